"""How comparisons and sweeps make their runs."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from typing import Any, TypeVar

import attrs

from mcfkit._contracts.errors import InputError
from mcfkit._contracts.options import flag, options_of, values_of
from mcfkit._contracts.protocols import Problem
from mcfkit._engine.request import Request, estimator_options, fresh_seed
from mcfkit._engine.run import run
from mcfkit._engine.stopping import Goal
from mcfkit._output.result import Result

T = TypeVar("T")

_PATIENCE = 10.0
"""The default --max-time for each run of a comparison, and of a sweep that has no end."""
_TINY_RUN = 2
_WORTH_REPEATING = 2.0
"""An answer that took longer without any replication is not timed again."""


@attrs.frozen
class Shared:
    """The options of every run in a study, with one seed for all."""

    options: dict[str, Any]
    of_estimators: Sequence[str]
    """The names of the options that the study's estimators have. Each goes only to those that have it."""

    @classmethod
    def of(cls, options: dict[str, Any], estimators: Sequence[str], *, limited: bool) -> Shared:
        """`limited` gives each run a time limit, if the user gave none."""
        theirs = [option for name in estimators for option in estimator_options(name)]
        known = {*options_of(Goal), "seed", "workers", "scheduler", "ci", "progress", *theirs}
        if strange := [name for name in options if name not in known]:
            raise InputError(f"there is no option {flag(strange[0])} for {', '.join(estimators)}")

        defaults = {"seed": fresh_seed(), "max_time": _PATIENCE if limited else None}
        return cls(defaults | {name: value for name, value in options.items() if value is not None}, theirs)

    def request(self, problem: Problem, estimator: str, sampler: str, changes: dict[str, Any] | None = None) -> Request:
        foreign = set(self.of_estimators) - set(estimator_options(estimator))
        options = {name: value for name, value in (self.options | (changes or {})).items() if name not in foreign}
        return Request.of(problem, estimator, sampler, options.pop("ci", None), options)


def names_in(names: str | Iterable[str]) -> list[str]:
    listed = names.split(",") if isinstance(names, str) else names
    return list(dict.fromkeys(name.strip() for name in listed))


def timed(request: Request) -> Result:
    """A run after a tiny one, so that its time leaves out imports. A costly model is spared the tiny one."""
    if request.costly:
        return run(request)
    tiny = attrs.evolve(request.goal, n=_TINY_RUN, abs_error=None, rel_error=None)
    first = run(attrs.evolve(request, goal=tiny, on_share=None))
    if first.stopped == "interrupt" or (not first.n and first.seconds > _WORTH_REPEATING):
        others = {name: value for name, value in first.options.items() if name != "n"}
        return attrs.evolve(first, options=others | values_of(request.goal))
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
