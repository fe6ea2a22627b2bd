"""Runs along the values of one option."""

from __future__ import annotations

import itertools
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

import attrs

from mcfkit._contracts.errors import Incompatible, InputError, unknown
from mcfkit._contracts.options import options_of
from mcfkit._contracts.protocols import Problem
from mcfkit._engine.request import Request, estimator_options
from mcfkit._engine.run import run_with_neighbours
from mcfkit._engine.stopping import Goal
from mcfkit._output.result import Result
from mcfkit._plugins.building import varied
from mcfkit._plugins.registry import AUTO
from mcfkit._studies.ranges import parse_values
from mcfkit._studies.runs import Shared, names_in, timed, until_interrupted
from mcfkit._studies.study import Study

Row = tuple[Any, Result]


def sweep(
    problem: Problem,
    vary: str,
    values: str | Iterable[Any],
    estimators: str | Iterable[str] = AUTO,
    *,
    sampler: str = "random",
    **options: Any,
) -> Study:
    """Runs estimators at each value of one option: the problem's, an estimator's or the run's.

    `values` is a list, or text: "0:1:0.1", "1e-6:1e-1:x10", "5,6", or "10::x10", which goes on
    until a run passes `max_time`. Where one run gives the whole curve, it is reused. Further
    keywords are those of `run`.
    """
    names = names_in(estimators)
    vary = vary.lstrip("-").replace("-", "_")
    of_estimators = [option for name in names for option in estimator_options(name)]
    own = [option for option in options_of(type(problem)) if option not in of_estimators]
    others = [*options_of(Goal), "seed", "workers", "ci", *of_estimators]
    if vary not in own and vary not in others:
        raise unknown("option to vary", vary, [*own, *others])

    given, endless = parse_values(values) if isinstance(values, str) else (values, False)
    if endless and vary in own:
        raise InputError(f"the range {values} has no end, which only an option of the run may have, such as n")

    study = _Sweep(vary, sampler, Shared.of(options, names, limited=endless))
    if vary in own:
        cases = [(point, varied(problem, {vary: point})) for point in given]
        curves = [study.along_problem(name, cases) for name in names]
    else:
        copies = itertools.tee(given, len(names))
        curves = [study.along_run(name, problem, points, endless) for name, points in zip(names, copies, strict=True)]

    rows, interrupted = until_interrupted(itertools.chain.from_iterable(curves), lambda row: row[1])
    if not rows:
        raise KeyboardInterrupt if interrupted else Incompatible(study.notes[0] if study.notes else "no value is given")
    results = [result for _, result in rows]
    return Study(results, study.notes, [{"value": point} for point, _ in rows], vary, interrupted)


@attrs.frozen
class _Sweep:
    vary: str
    sampler: str
    shared: Shared
    notes: list[str] = attrs.field(factory=list)

    def along_run(self, name: str, problem: Problem, points: Iterable[Any], endless: bool) -> Iterator[Row]:
        """Ends early where further points would only run out of time too, or repeat an exact answer for ever."""
        for point in points:
            result = timed(self.shared.request(problem, name, self.sampler, {self.vary: point}))
            yield point, result
            if result.stopped == "time" and (endless or self.vary == "n"):
                return
            if endless and result.exact:
                return

    def along_problem(self, name: str, cases: Sequence[tuple[Any, Problem]]) -> Iterator[Row]:
        """An earlier run answers for a later problem where it can. A point that is refused is noted."""
        answered: dict[int, Result] = {}
        for i, (point, problem) in enumerate(cases):
            request = self.shared.request(problem, name, self.sampler)
            if i not in answered:
                later = [j for j in range(i + 1, len(cases)) if j not in answered] if _may_reuse(request) else []
                request = attrs.evolve(request, neighbours=[cases[j][1] for j in later])
                try:
                    answered[i], reused = run_with_neighbours(request)
                except Incompatible as refusal:
                    self.notes.append(f"{self.vary} = {point}: {refusal}")
                    continue
                answered |= {j: result for j, result in zip(later, reused, strict=True) if result}
            yield point, answered[i]


def _may_reuse(request: Request) -> bool:
    """A reused point has no details, and only a target shows that the choice of `auto` suits it too."""
    if request.sampler.randomisations or request.goal.explain:
        return False
    return request.estimator is not None or request.goal.has_target
