"""Runs along the values of one option."""

from __future__ import annotations

import contextlib
import itertools
from collections.abc import Iterable, Iterator
from typing import Any

import attrs

from mcfkit._contracts.errors import Incompatible, InputError, unknown
from mcfkit._contracts.options import options_of
from mcfkit._contracts.protocols import Problem
from mcfkit._engine.run import run_with_neighbours
from mcfkit._engine.stopping import Goal
from mcfkit._output.result import Result
from mcfkit._plugins.building import varied
from mcfkit._plugins.registry import AUTO
from mcfkit._studies.ranges import parse_values
from mcfkit._studies.study import PATIENCE, Study, names_in, own_options, request_for, shared, timed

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
    names, vary = names_in(estimators), vary.lstrip("-").replace("-", "_")
    of_problem = vary in options_of(type(problem))
    others = [*options_of(Goal), "seed", "workers", "ci", *(o for name in names for o in own_options(name))]
    if not of_problem and vary not in others:
        raise unknown("option to vary", vary, [*options_of(type(problem)), *others])
    points, endless = parse_values(values) if isinstance(values, str) else (list(values), False)
    if endless and of_problem:
        raise InputError(f"the range {values} has no end, which only an option of the run may have, such as n")
    options = shared(options, names)
    if endless:
        options["max_time"] = options.get("max_time") or PATIENCE
    problems = [varied(problem, {vary: point}) for point in points] if of_problem else []

    def along_run(name: str) -> Iterator[Row]:
        for point in parse_values(values)[0] if isinstance(values, str) else points:
            result = timed(request_for(problem, name, sampler, options | {vary: point}))
            yield point, result
            if (result.stopped == "time" and (endless or vary == "n")) or (endless and result.exact):
                return

    def along_problem(name: str) -> Iterator[Row]:
        """An earlier run answers for a later problem where it can. A point that is refused is noted."""
        answered: dict[int, Result] = {}
        for i, point in enumerate(points):
            request = request_for(problems[i], name, sampler, options)
            may_reuse = sampler == "random" and (name != AUTO or request.goal.has_target)
            later = [j for j in range(i + 1, len(problems)) if may_reuse and j not in answered]
            try:
                if i not in answered:
                    request = attrs.evolve(request, neighbours=[problems[j] for j in later])
                    answered[i], reused = run_with_neighbours(request)
                    answered |= {j: result for j, result in zip(later, reused, strict=True) if result}
                yield point, answered[i]
            except Incompatible as refusal:
                notes.append(f"{vary} = {point}: {refusal}")

    rows, notes, interrupted = list[Row](), list[str](), True
    with contextlib.suppress(KeyboardInterrupt):
        for row in itertools.chain.from_iterable(map(along_problem if of_problem else along_run, names)):
            rows.append(row)
            if row[1].stopped == "interrupt":
                break
        else:
            interrupted = False
    if not rows:
        raise (KeyboardInterrupt if interrupted else Incompatible(notes[0] if notes else "no value is given"))
    return Study([result for _, result in rows], notes, [{"value": point} for point, _ in rows], vary, interrupted)
