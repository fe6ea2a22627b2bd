"""The problem `zones`: its options, and what it offers."""

from __future__ import annotations

import functools
import math
from collections.abc import Sequence
from pathlib import Path
from types import ModuleType
from typing import TYPE_CHECKING, ClassVar

import attrs

from mcfkit import Answer, Example, Findings, InputError, Offers, Problem, Quantity, option
from mcfkit.capabilities import BinarySystem, ConditionalMean, Cuts, ExactSolver, Observation, Simulation
from mcfkit_zones.examples import SIZE, reserve
from mcfkit_zones.feasibility import too_few
from mcfkit_zones.findings import irreplaceability
from mcfkit_zones.model import Need, Region

if TYPE_CHECKING:
    from mcfkit_zones.system import Selections

MOST_ZONES = 200_000


@attrs.frozen(eq=False, slots=False)
class Zones(Problem):
    """The number of selections of so many zones that hold every species."""

    name: ClassVar[str] = "zones"
    examples: ClassVar[Sequence[Example]] = (Example({"size": 5}, 2809), Example({"size": 3}, 244))

    input: Path | None = option("A zone x species matrix, a list of pairs (zone, species), or a Marxan folder.", Path)
    example: str | None = option("A built-in region; the default.", choices=("reserve",))
    size: int | None = option(
        f"How many zones are selected, locked-in ones included; {SIZE} for the example.", int, low=0
    )

    _region: Region = attrs.field(init=False, repr=False)

    def __attrs_post_init__(self) -> None:
        if self.input and self.example:
            raise InputError("--input and --example exclude each other")
        region = reserve()
        if self.input:
            from mcfkit_zones.readers import read

            region = read(self.input)
        object.__setattr__(self, "_region", region)
        if len(region.zones) > MOST_ZONES:
            raise InputError(f"{region.origin} has more than the limit of {MOST_ZONES:,} zones")
        available = len(region.zones) - len(region.locked_out)
        if self.input and self.size is None:
            raise InputError(f"{region.origin}: give --size, the number of its {available:,} zones to select")
        if (self.size or 0) > available:
            raise InputError(f"--size is {self.size}; {region.origin} has only {available:,} zones to select from")

    @functools.cached_property
    def quantity(self) -> Quantity:
        return Quantity.count(
            "covering selections", math.comb(len(self._region.free), self._chosen) if self._chosen >= 0 else 0
        )

    def offers(self) -> Offers:
        by_presence = all((need.amounts == 1).all() for need in self._needs)
        return {
            Simulation: lambda: self._system.simulation(),
            Observation: lambda: _compiled().Shares(self._system),
            BinarySystem: lambda: self._system,
            ConditionalMean: lambda: self._system.conditional(),
            Cuts: lambda: _compiled().TightestNeeds(self._system),
            ExactSolver: (lambda: ExactSolver(self._solve)) if by_presence else "amounts have no exact solver",
        }

    def settled(self) -> Answer | None:
        if self._obstacle:
            return Answer(0, findings=Findings(warnings=[f"no selection covers every species: {self._obstacle}"]))
        if self._needs:
            return None
        free = len(self._region.free)
        findings = irreplaceability(self._region, [self._chosen / max(free, 1)] * free, [0.0] * free)
        return Answer(self.quantity.total or 0, findings=findings)

    def warnings(self) -> Sequence[str]:
        return self._region.warnings

    def extras(self) -> Sequence[str]:
        return () if self._obstacle else ("irreplaceability",)

    def files(self) -> Sequence[Path]:
        return self._region.files

    def _solve(self, budget: float) -> Answer:
        from mcfkit_zones.counting import solve

        return solve(self._region, self._needs, self._chosen, budget)

    @property
    def _chosen(self) -> int:
        """How many of the free zones are selected."""
        return (SIZE if self.size is None else self.size) - len(self._region.locked_in)

    @functools.cached_property
    def _needs(self) -> list[Need]:
        return self._region.open_needs()

    @functools.cached_property
    def _obstacle(self) -> str | None:
        region, locked = self._region, len(self._region.locked_in)
        if lacking := list(dict.fromkeys(need.species for need in self._needs if need.amounts.sum() < 1)):
            names = ", ".join(lacking[:5]) + (f" and {len(lacking) - 5} more" if len(lacking) > 5 else "")
            absent = not region.files
            return (
                f"no zone holds {names}" if absent else f"the zones that are not locked out hold too little of {names}"
            )
        if self._chosen < 0:
            return f"--size is too small, since {locked:,} zones are locked in"
        least = too_few(self._needs, len(region.free), self._chosen) if self._needs else None
        return None if least is None else f"--size is too small, since it takes at least {least + locked:,} zones"

    @functools.cached_property
    def _system(self) -> Selections:
        selections: Selections = _compiled().Selections(self._region, self._needs, self._chosen)
        return selections


def _compiled() -> ModuleType:
    """The module that needs numba, imported only when an estimator asks for it."""
    from mcfkit_zones import system

    return system
