"""A study of several runs, and what comparisons and sweeps share."""

from __future__ import annotations

import os
from collections.abc import Callable, Iterable, Mapping, Sequence
from decimal import localcontext
from typing import Any, TypeVar

import attrs

from mcfkit._contracts.errors import InputError
from mcfkit._contracts.options import flag, options_of
from mcfkit._contracts.protocols import Problem
from mcfkit._contracts.wide import WIDE
from mcfkit._engine.request import Request, fresh_seed
from mcfkit._engine.run import run
from mcfkit._engine.stopping import Goal
from mcfkit._output import study_views as views
from mcfkit._output.result import FORMAT, Result, jsonable
from mcfkit._plugins.registry import AUTO, installed

T = TypeVar("T")

PATIENCE = 10.0
"""The default --max-time for each run of a comparison, and of a sweep that has no end."""
_WORTH_REPEATING = 2.0
"""An answer that took longer without any replication is not timed again."""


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
        from mcfkit._output.plots import draw_study

        with localcontext(WIDE):
            draw_study(path, self.to_dict())

    def report(self, path: str | os.PathLike[str]) -> None:
        """Writes one HTML page that stands alone: the table, its plots, and how to repeat it."""
        from mcfkit._output.page import write_study

        with localcontext(WIDE):
            write_study(path, self.to_dict())

    def __repr__(self) -> str:
        with localcontext(WIDE):
            return views.as_text(self.to_dict())

    def _repr_html_(self) -> str:
        with localcontext(WIDE):
            return views.as_html(self.to_dict())


def names_in(names: str | Iterable[str]) -> list[str]:
    listed = names.split(",") if isinstance(names, str) else names
    return list(dict.fromkeys(name.strip() for name in listed))


def own_options(estimator: str) -> list[str]:
    return [] if estimator == AUTO else list(options_of(installed().get("estimator", estimator)))


def shared(options: dict[str, Any], names: Sequence[str]) -> dict[str, Any]:
    """The options of every run in a study, with one seed for all."""
    known = {*options_of(Goal), "seed", "workers", "scheduler", "ci", "progress"}.union(*map(own_options, names))
    if strange := [name for name in options if name not in known]:
        raise InputError(f"there is no option {flag(strange[0])} for {', '.join(names)}")
    return options | {"seed": fresh_seed() if options.get("seed") is None else options["seed"]}


def request_for(problem: Problem, name: str, sampler: str, options: dict[str, Any]) -> Request:
    others = {option for cls in installed().classes("estimator").values() for option in options_of(cls)}
    own = {key: item for key, item in options.items() if key not in others or key in own_options(name)}
    return Request.of(problem, name, sampler, own.pop("ci", None), own)


def timed(request: Request) -> Result:
    """A run after a tiny one, so that its time leaves out imports. A costly model is spared the tiny one."""
    if request.costly:
        return run(request)
    tiny = attrs.evolve(request.goal, n=2, abs_error=None, rel_error=None)
    first = run(attrs.evolve(request, goal=tiny, on_share=None))
    if first.stopped == "interrupt" or (not first.n and first.seconds > _WORTH_REPEATING):
        return first
    return run(request)


def until_interrupted(rows: Iterable[T], result_of: Callable[[T], Result]) -> tuple[list[T], bool]:
    """The rows that are done when the user interrupts, or else all, and whether that happened."""
    done = []
    try:
        for row in rows:
            done.append(row)
            if result_of(row).stopped == "interrupt":
                return done, True
    except KeyboardInterrupt:
        return done, True
    return done, False
