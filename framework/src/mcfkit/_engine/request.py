"""What the user asks for."""

from __future__ import annotations

import os
import secrets
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path
from typing import Any

import attrs

from mcfkit._contracts.errors import InputError, unknown
from mcfkit._contracts.limits import Metered
from mcfkit._contracts.options import build, flag, option, options_of
from mcfkit._contracts.protocols import Estimator, Interval, Problem, Sampler
from mcfkit._engine.stopping import Goal
from mcfkit._plugins.registry import AUTO, installed


def cores() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def fresh_seed() -> int:
    return secrets.randbelow(2**32)


@attrs.frozen
class Machinery:
    """Where a run takes place. Only the seed has any effect on its numbers."""

    seed: int | None = option("The seed; without it, one is drawn and reported.", int, low=0)
    workers: int | None = option("The number of threads; all cores by default.", int, low=1, high=1024)
    scheduler: Any = option("Run the blocks on the Dask scheduler at this address.", object)
    checkpoint: Path | None = option("Save the progress to this file, and resume from it.", Path)


@attrs.frozen(kw_only=True)
class Request:
    problem: Problem
    estimator: Estimator | None
    """None for `auto`."""
    sampler: Sampler
    interval: Interval | None = None
    goal: Goal = attrs.field(factory=Goal)
    machinery: Machinery = attrs.field(factory=Machinery)
    on_share: Callable[[float], None] | None = None
    """Told now and then what share of the run is done."""
    neighbours: Sequence[Problem] = ()
    """Other points of a sweep, which the same replications may answer."""
    extras: bool = True
    """Whether to supply the details that the problem's users expect, where the estimator does not."""

    @classmethod
    def of(cls, problem: Problem, estimator: Any, sampler: Any, ci: Any, options: dict[str, Any]) -> Request:
        """Resolves the names of plugins, and checks the options."""
        if not hasattr(problem, "offers"):
            raise InputError(f"{problem!r} is not a problem; build one with mcfkit.problem(name, ...)")

        options = {name: value for name, value in options.items() if value is not None}
        on_share = options.pop("progress", None)

        # An estimator keeps an option of its own, even if the core has since gained one of that name.
        own = _taken(estimator_options(estimator), options) if isinstance(estimator, str) else {}
        goal = Goal(**_taken(options_of(Goal), options))
        machinery = Machinery(**_taken(options_of(Machinery), options))

        request = cls(
            problem=problem,
            estimator=_estimator(estimator, own | options),
            sampler=installed().get("sampler", sampler)() if isinstance(sampler, str) else sampler,
            interval=installed().get("interval", ci)() if isinstance(ci, str) else ci,
            goal=goal,
            machinery=machinery,
            on_share=on_share,
        )
        if goal.max_evaluations is not None and not request.costly:
            raise InputError(f"max_evaluations is for a function of your own; limit {problem.name} by n or max_time")
        return request

    @property
    def workers(self) -> int:
        return self.machinery.workers or cores()

    @property
    def costly(self) -> bool:
        """Whether the model is a user's function, whose work is counted in evaluations."""
        return isinstance(self.problem, Metered)

    @property
    def seed(self) -> int:
        if self.machinery.seed is None:
            raise LookupError("the request has no seed yet")
        return self.machinery.seed

    def seeded(self, seed: int | None) -> Request:
        """The request with this seed, or with a fresh one."""
        machinery = attrs.evolve(self.machinery, seed=fresh_seed() if seed is None else seed)
        return attrs.evolve(self, machinery=machinery)


def estimator_options(name: str) -> list[str]:
    return [] if name == AUTO else list(options_of(_estimator_class(name)))


def _taken(names: Iterable[str], options: dict[str, Any]) -> dict[str, Any]:
    """The options of these names, which are removed from the rest."""
    return {name: options.pop(name) for name in names if name in options}


def _estimator_class(name: str) -> type[Estimator]:
    entries = installed().entries["estimator"]
    if name not in entries:
        raise unknown("estimator", name, [*entries, AUTO])
    cls: type[Estimator] = entries[name].cls
    return cls


def _estimator(estimator: str | Estimator, options: dict[str, Any]) -> Estimator | None:
    if isinstance(estimator, str) and estimator != AUTO:
        return build(_estimator_class(estimator), options)
    if options:
        raise InputError(f"there is no option {flag(next(iter(options)))}, unless an estimator that takes it is named")
    return None if isinstance(estimator, str) else estimator
