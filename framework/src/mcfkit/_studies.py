"""Studies of several runs: estimators side by side, and an option swept over a range."""

from __future__ import annotations

import contextlib
import itertools
import os
import secrets
from collections.abc import Iterable, Iterator, Mapping, Sequence
from decimal import Decimal, localcontext
from typing import Any

import attrs

from mcfkit import _study_views as views
from mcfkit._errors import Incompatible, InputError, unknown
from mcfkit._options import flag, options_of
from mcfkit._protocols import Problem
from mcfkit._ranges import parse_values
from mcfkit._registry import AUTO, installed, one_line
from mcfkit._request import Request
from mcfkit._result import FORMAT, Result, jsonable
from mcfkit._stopping import Goal
from mcfkit._wide import WIDE

_PATIENCE = 10.0
"""The default --max-time for each run of a comparison, and of a sweep that has no end."""


@attrs.frozen(repr=False)
class Study:
    """The results of `compare` or `sweep`."""

    results: Sequence[Result]
    notes: Sequence[str]
    """What was left out, and why."""
    _extras: Sequence[Mapping[str, Any]]
    """For each result, the study's own columns."""
    _vary: str | None = None
    _interrupted: bool = False

    def to_dict(self) -> dict[str, Any]:
        """What `--json` prints: each result's own keys, with the study's columns added."""
        rows = [result.to_dict() | jsonable(extra) for result, extra in zip(self.results, self._extras, strict=True)]
        return {"format": FORMAT, "vary": self._vary, "results": rows, "notes": list(self.notes)}

    def to_csv(self) -> str:
        """What `--csv` prints."""
        return views.as_csv(self.to_dict())

    def plot(self, path: str | os.PathLike[str]) -> None:
        """Draws the study to a PNG, SVG or PDF file."""
        from mcfkit._plots import draw_study

        draw_study(path, self.to_dict())

    def __repr__(self) -> str:
        with localcontext(WIDE):
            return views.as_text(self.to_dict())

    def _repr_html_(self) -> str:
        with localcontext(WIDE):
            return views.as_html(self.to_dict())


def compare(
    problem: Problem,
    estimators: str | Iterable[str] | None = None,
    *,
    samplers: str | Iterable[str] = "random",
    **options: Any,
) -> Study:
    """Runs several estimators, by default all that fit, and several samplers on one problem.

    Further keywords are those of `run`. Variance reduction and efficiency (variance times time)
    are relative to crude simulation with random points.
    """
    names, methods = _names(estimators or installed().fitting(problem)), _names(samplers)
    options = _shared(options, names)
    options["max_time"] = options.get("max_time") or _PATIENCE
    results, notes = list[Result](), list[str]()
    interrupted = True
    with contextlib.suppress(KeyboardInterrupt):
        for name, sampler in itertools.product(names, methods):
            if any(result.exact and result.estimator == name for result in results):
                continue
            try:
                results.append(_timed(_request(problem, name, sampler, options)))
            except Incompatible as refusal:
                if estimators and len(methods) == 1:
                    raise
                notes.append(str(refusal).partition("; these fit")[0])
            except InputError:
                raise
            except Exception as error:  # one faulty plugin must not cost the whole table
                notes.append(f"{name} failed with {one_line(error)}")
            if results and results[-1].stopped == "interrupt":
                break
        else:
            interrupted = False
    if not results:
        raise KeyboardInterrupt if interrupted else Incompatible("; ".join(notes) or "no installed estimator fits")
    with localcontext(WIDE):
        return Study(results, notes, _standings(results), interrupted=interrupted)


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
    names, vary = _names(estimators), vary.lstrip("-").replace("-", "_")
    of_problem = vary in options_of(type(problem))
    others = [*options_of(Goal), "seed", "workers", "ci", *(o for name in names for o in _options_of(name))]
    if not of_problem and vary not in others:
        raise unknown("option to vary", vary, [*options_of(type(problem)), *others])
    points, endless = parse_values(values) if isinstance(values, str) else (list(values), False)
    if endless and of_problem:
        raise InputError(f"the range {values} has no end, which only an option of the run may have, such as n")
    options = _shared(options, names)
    if endless:
        options["max_time"] = options.get("max_time") or _PATIENCE
    problems = [attrs.evolve(problem, **{vary: point}) for point in points] if of_problem else []  # type: ignore[misc]

    def along_run(name: str) -> Iterator[tuple[Any, Result]]:
        for point in parse_values(values)[0] if isinstance(values, str) else points:
            result = _timed(_request(problem, name, sampler, options | {vary: point}))
            yield point, result
            if (result.stopped == "time" and (endless or vary == "n")) or (endless and result.exact):
                return

    rows, interrupted = list[tuple[Any, Result]](), True
    with contextlib.suppress(KeyboardInterrupt):
        curves = (
            zip(points, _along(problems, name, sampler, options), strict=True) if of_problem else along_run(name)
            for name in names
        )
        for row in itertools.chain.from_iterable(curves):
            rows.append(row)
            if row[1].stopped == "interrupt":
                break
        else:
            interrupted = False
    if not rows:
        raise KeyboardInterrupt if interrupted else InputError("there is no value to sweep over")
    return Study([result for _, result in rows], [], [{"value": point} for point, _ in rows], vary, interrupted)


def _along(problems: Sequence[Problem], name: str, sampler: str, options: dict[str, Any]) -> Iterator[Result]:
    """A result for each problem. An earlier run answers for a later problem where it meets the goal."""
    answered: dict[int, Result] = {}
    for i, problem in enumerate(problems):
        if i not in answered:
            request = _request(problem, name, sampler, options)
            later = [j for j in range(i + 1, len(problems)) if j not in answered and sampler == "random"]
            answered[i], reused = request.run_with_neighbours([problems[j] for j in later])
            answered |= {j: result for j, result in zip(later, reused, strict=True) if result}
        yield answered[i]


def _names(names: str | Iterable[str]) -> list[str]:
    listed = names.split(",") if isinstance(names, str) else names
    return list(dict.fromkeys(name.strip() for name in listed))


def _options_of(estimator: str) -> list[str]:
    return [] if estimator == AUTO else list(options_of(installed().get("estimator", estimator)))


def _shared(options: dict[str, Any], names: Sequence[str]) -> dict[str, Any]:
    """The options of every run in a study, with one seed for all."""
    known = {
        *options_of(Goal),
        "seed",
        "workers",
        "scheduler",
        "ci",
        "progress",
        *(o for n in names for o in _options_of(n)),
    }
    if strange := [name for name in options if name not in known]:
        raise InputError(f"there is no option {flag(strange[0])} for {', '.join(names)}")
    return options | {"seed": secrets.randbelow(2**32) if options.get("seed") is None else options["seed"]}


def _request(problem: Problem, name: str, sampler: str, options: dict[str, Any]) -> Request:
    others = {option for cls in installed().classes("estimator").values() for option in options_of(cls)}
    own = {key: item for key, item in options.items() if key not in others or key in _options_of(name)}
    return Request.of(problem, name, sampler, own.pop("ci", None), own)


def _timed(request: Request) -> Result:
    """A run after a tiny one, so that its time leaves out the loading of kernels."""
    first = attrs.evolve(request, goal=Goal(n=2), on_share=None).run()
    return request.run() if not first.exact or first.seconds < 2 else first


def _standings(results: Sequence[Result]) -> list[dict[str, Decimal | None]]:
    def number(value: Any) -> Decimal:
        return Decimal(str(value))

    exact = next((result for result in results if result.exact), None)
    baselines = [name for name, cls in installed().classes("estimator").items() if cls.baseline]
    plain = next((r for r in results if r.estimator in baselines and r.sampler == "random" and not r.exact), None)
    side = views.small_side(exact.to_dict() if exact else results[0].to_dict())
    truth = number(side(exact.to_dict())["estimate"]) if exact else None

    baseline = number(plain.std_error) ** 2 * plain.n if plain else None
    if plain and plain.complement and not baseline:  # it saw no hit, but its variance is known to be p(1 - p)
        p = truth if truth is not None else max(number(side(r.to_dict())["estimate"]) for r in results)
        baseline = p * (1 - p)

    def standing(result: Result) -> dict[str, Decimal | None]:
        variance = number(result.std_error) ** 2 * result.n
        reduction = baseline / variance if baseline and variance else None
        pace = number((plain.seconds / plain.n) / (result.seconds / result.n)) if plain and reduction else None
        error = None if truth is None else number(side(result.to_dict())["estimate"]) - truth
        return {"error": error, "variance_reduction": reduction, "efficiency": reduction and pace and reduction * pace}

    return [standing(result) for result in results]
