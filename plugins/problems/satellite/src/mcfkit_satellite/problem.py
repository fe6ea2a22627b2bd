"""The problem `satellite`: its options, and what it offers."""

from __future__ import annotations

import functools
import math
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any, ClassVar

import attrs
import numpy as np

from mcfkit import Answer, Example, InputError, Offers, Problem, Quantity, option
from mcfkit.capabilities import (
    BinarySystem,
    Circuit,
    ConditionalMean,
    ExactSolver,
    Observation,
    Score,
    Simulation,
    Stages,
)
from mcfkit.inputs import note_file, read_text
from mcfkit_satellite.examples import EXAMPLES

# Every command that lists the problems imports this file, so the rest is imported where it is needed.
if TYPE_CHECKING:
    from mcfkit_satellite.analysis import Analysis
    from mcfkit_satellite.lifetimes import Lifetimes
    from mcfkit_satellite.model import System
    from mcfkit_satellite.states import States

_NOT_IDENTICAL = "for a mean life it needs identical components"
_UNDERFLOW = "a component's chance to outlive the mission, or not to, is below 1e-308 and counts as 0"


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
        from mcfkit_satellite.readers import parse

        if self.input and self.example:
            raise InputError("--input and --example exclude each other")
        origin = str(self.input or self.example or "panels")
        system, warnings, unused = parse(read_text(self.input) if self.input else EXAMPLES[origin], origin)
        if self.input:
            note_file(self.input, "TOML", unused)
        object.__setattr__(self, "_system", system)
        self._warnings.extend(warnings)

        if self._time is None and system.life_range(0.5)[1] == math.inf:
            raise InputError(
                f"{origin}: its parts of fixed probability can keep it going for ever; give --mission-time"
            )

    @functools.cached_property
    def quantity(self) -> Quantity:
        if self._time is None:
            return Quantity("mean time to failure", self._system.life_range())
        return Quantity.probability("reliability", "unreliability")

    def offers(self) -> Offers:
        if self._time is not None:
            return {**self._analysis.offers(), ExactSolver: self._exact_solver}

        no_event = "a mean has no event; give --mission-time"
        plain = any(part.is_plain for part in self._system.kinds)
        return {
            ExactSolver: self._exact_solver,
            Simulation: lambda: self._lifetimes.simulation(),
            Observation: lambda: self._lifetimes,
            Stages: lambda: Stages(self._lifetimes.stages),
            ConditionalMean: (lambda: self._lifetimes.conditional()) if plain else "it needs a part with a plain life",
            BinarySystem: (lambda: self._states) if self._system.identical else _NOT_IDENTICAL,
            Score: no_event,
            Circuit: no_event,
        }

    def settled(self) -> Answer | None:
        if self._time is not None:
            return self._analysis.settled()
        low, high = self.quantity.support
        return Answer(low) if low == high else None

    def warnings(self) -> Sequence[str]:
        if self.mission_time is None:
            return self._warnings
        time = self.mission_time
        lives = (part.life for part in self._system.kinds if not part.fixed_logs)
        in_doubt = (life for life in lives if life.support[0] < time < life.support[1])
        if any(min(life.cdf(time), life.survival(time)) == 0 for life in in_doubt):
            return [*self._warnings, _UNDERFLOW]
        return self._warnings

    def summary(self) -> Mapping[str, Any]:
        return self._system.summary

    def extras(self) -> Sequence[str]:
        return ("percentiles",) if self._time is None else ()

    @property
    def _time(self) -> float | None:
        """When the system is asked to work. With fixed probabilities alone, any time gives the same."""
        timeless = all(part.fixed_logs for part in self._system.kinds)
        return 0.0 if self.mission_time is None and timeless else self.mission_time

    def _exact_solver(self) -> ExactSolver:
        from mcfkit_satellite import survival

        solve = functools.partial(survival.solve, self._system, self._time)
        if self._time is None:
            return ExactSolver(solve)
        return ExactSolver(solve, explain=functools.partial(survival.explain, self._system, self._time))

    @functools.cached_property
    def _analysis(self) -> Analysis:
        from mcfkit_satellite.analysis import Analysis

        return Analysis(self._system.at(self._time or 0.0), as_written=True)

    @functools.cached_property
    def _lifetimes(self) -> Lifetimes:
        from mcfkit_satellite.lifetimes import Lifetimes

        return Lifetimes(self._system)

    @functools.cached_property
    def _states(self) -> States:
        from mcfkit_satellite.states import States
        from mcfkit_satellite.survival import time_by_size

        logic = self._system.logic
        law = time_by_size(self._system.parts[0].life, logic.size)
        return States(logic, law, np.zeros(logic.size, np.int8))
