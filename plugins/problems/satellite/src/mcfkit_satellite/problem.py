"""The problem `satellite`: its options, and what it offers."""

from __future__ import annotations

import functools
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, ClassVar

import attrs
import numpy as np

from mcfkit import Answer, Example, InputError, Offers, Problem, Quantity, option
from mcfkit.capabilities import BinarySystem, ConditionalMean, ExactSolver, Observation, Score, Simulation
from mcfkit.inputs import read_text
from mcfkit_satellite import survival
from mcfkit_satellite.examples import EXAMPLES
from mcfkit_satellite.model import System
from mcfkit_satellite.readers import parse

if TYPE_CHECKING:
    from mcfkit_satellite.lifetimes import Lifetimes
    from mcfkit_satellite.states import States


@attrs.frozen(eq=False, slots=False)
class Satellite(Problem):
    """The life of a system of series, parallel and k-out-of-n parts, where k is the number that must work."""

    name: ClassVar[str] = "satellite"
    examples: ClassVar[Sequence[Example]] = (
        Example({"example": "panels"}, 11000 / 3),
        Example({"example": "computers"}, 875 / 3),
        Example({"example": "panels", "mission_time": 3000}, 26 / 32),
        Example({"example": "computers", "mission_time": 300}, 0.64 * 0.8),
    )

    input: Path | None = option("A TOML file of components and a system.", Path)
    example: str | None = option("A built-in system; the first by default.", choices=tuple(EXAMPLES))
    mission_time: float | None = option(
        "Ask for the probability of outliving this time, not the mean life.", float, low=0
    )

    _system: System = attrs.field(init=False, repr=False)
    _warnings: list[str] = attrs.field(init=False, repr=False, factory=list)

    def __attrs_post_init__(self) -> None:
        if self.input and self.example:
            raise InputError("--input and --example exclude each other")
        name = self.example or "panels"
        system, warnings = parse(read_text(self.input), str(self.input)) if self.input else parse(EXAMPLES[name], name)
        object.__setattr__(self, "_system", system)
        self._warnings.extend(warnings)

    @functools.cached_property
    def quantity(self) -> Quantity:
        if self.mission_time is None:
            return Quantity("mean time to failure", self._system.life_range())
        return Quantity.probability("reliability", "unreliability")

    def offers(self) -> Offers:
        exact = {ExactSolver: lambda: ExactSolver(functools.partial(survival.solve, self._system, self.mission_time))}
        if self.mission_time is not None:
            return exact | {
                Simulation: lambda: Simulation.of(self._states),
                BinarySystem: lambda: self._states,
                Score: lambda: Score.of(self._states),
            }
        identical = len(set(self._system.lives)) == 1
        return exact | {
            Simulation: lambda: self._lifetimes.simulation(),
            Observation: lambda: self._lifetimes,
            ConditionalMean: lambda: self._lifetimes.conditional(),
            BinarySystem: (lambda: self._states) if identical else "for a mean life it needs identical components",
            Score: "a mean has no event; give --mission-time",
        }

    def settled(self) -> Answer | None:
        if self.mission_time is None:
            low, high = self.quantity.support
            return Answer(low) if low == high else None
        never, always = np.isneginf(survival.component_logs(self._system, np.array([self.mission_time]))[:, :, 0])
        worst, best = self._system.life(always.tolist()), self._system.life((~never).tolist())
        return Answer(int(worst)) if worst == best else None

    def warnings(self) -> Sequence[str]:
        time = self.mission_time
        lives = [
            life for life in set(self._system.lives) if time is not None and life.support[0] < time < life.support[1]
        ]
        if any(min(life.cdf(time or 0), life.survival(time or 0)) == 0 for life in lives):
            return [
                *self._warnings,
                "a component's chance to outlive the mission, or not to, is below 1e-308 and counts as 0",
            ]
        return self._warnings

    def extras(self) -> Sequence[str]:
        return ("percentiles",) if self.mission_time is None else ()

    @functools.cached_property
    def _lifetimes(self) -> Lifetimes:
        from mcfkit_satellite.lifetimes import Lifetimes

        return Lifetimes(self._system)

    @functools.cached_property
    def _states(self) -> States:
        from mcfkit_satellite.states import States

        if self.mission_time is not None:
            return States.at(self._system, self.mission_time)
        m = len(self._system.lives)
        return States(self._system, survival.time_by_size(self._system.lives[0], m), np.zeros(m, np.int8))
