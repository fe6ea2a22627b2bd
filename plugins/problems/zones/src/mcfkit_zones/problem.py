"""The problem `zones`: its options, and what it offers."""

from __future__ import annotations

import contextlib
import functools
import math
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from types import ModuleType
from typing import TYPE_CHECKING, Any, ClassVar

import attrs

from mcfkit import Answer, Example, Findings, Incompatible, InputError, Offers, Problem, Quantity, Setup, option
from mcfkit.capabilities import (
    BinarySystem,
    ConditionalMean,
    Cuts,
    ExactSolver,
    LinearTargets,
    Observation,
    Simulation,
    Supplement,
)
from mcfkit.inputs import TableOptions
from mcfkit_zones.examples import SIZE, reserve
from mcfkit_zones.findings import irreplaceability
from mcfkit_zones.model import Need, Region, some
from mcfkit_zones.smallest import EFFORT, Bounds, Smallest
from mcfkit_zones.targets import linear_targets

if TYPE_CHECKING:
    from mcfkit_zones.system import Selections

MOST_ZONES = 200_000

_NO_COVER = "no selection covers every species"
_EXACT_SHARES_WORK = 5e8
"""The nanoseconds that exact irreplaceability is worth, where the estimator gave none."""


@attrs.frozen(eq=False, slots=False)
class Zones(TableOptions, Problem):
    """The number of selections of so many zones that hold every species."""

    name: ClassVar[str] = "zones"
    examples: ClassVar[Sequence[Example]] = (Example({"size": 5}, 2809), Example({"size": 3}, 244))

    input: Path | None = option(
        "A zone x species matrix, a list of records (zone, species), or a Marxan folder or its input.dat.", Path
    )
    example: str | None = option("A built-in region; the default.", choices=("reserve",))
    size: int | None = option(
        f"How many zones are selected, locked-in ones included; {SIZE} for the example. "
        "Leave it out to be told the smallest that will do.",
        int,
        low=0,
    )
    transpose: bool = option("The matrix has a row for each species and a column for each zone.", bool)

    _region: Region = attrs.field(init=False, repr=False)

    def __attrs_post_init__(self) -> None:
        if self.input and self.example:
            raise InputError("--input and --example exclude each other")
        if self.transpose and not self.input:
            raise InputError("--transpose is for a matrix that is given as --input")

        region = reserve()
        if self.input:
            from mcfkit_zones.readers import read

            region = read(self.input, transpose=self.transpose)
        object.__setattr__(self, "_region", region)
        if len(region.zones) > MOST_ZONES:
            raise InputError(f"{region.origin} has more than the limit of {MOST_ZONES:,} zones")

        available = len(region.zones) - len(region.locked_out)
        if self.input and self.size is None:
            hint = f"but none will do, since {self._shortage}" if self._shortage else self._told(self._smallest.best())
            raise InputError(f"{region.origin}: give --size, the number of its {available:,} zones to select; {hint}")
        if (self.size or 0) > available:
            raise InputError(f"--size is {self.size}; {region.origin} has only {available:,} zones to select from")

    @functools.cached_property
    def quantity(self) -> Quantity:
        selections = math.comb(len(self._region.free), self._chosen) if self._chosen >= 0 else 0
        return Quantity.count("covering selections", selections)

    def offers(self) -> Offers:
        return {
            Simulation: lambda: self._system.simulation(),
            Observation: lambda: _compiled().Shares(self._system),
            BinarySystem: lambda: self._system,
            ConditionalMean: lambda: self._system.conditional(),
            Cuts: lambda: _compiled().TightestNeeds(self._system),
            LinearTargets: lambda: linear_targets(self._region, self._needs, self._chosen),
            ExactSolver: lambda: ExactSolver(self._solve),
            Supplement: lambda: Supplement(self._supplement, borrows=not self._is_too_small),
        }

    def settled(self) -> Answer | None:
        if self._shortage:
            return Answer(0, findings=Findings(warnings=[f"{_NO_COVER}: {self._shortage}"]))

        bounds = self._smallest.deciding(self._chosen)
        if self._chosen < bounds.low:
            return Answer(0, findings=self._too_small(bounds))
        if self._needs:
            return None

        free = len(self._region.free)
        findings = irreplaceability(self._region, [self._chosen / max(free, 1)] * free, [0.0] * free)
        return Answer(self.quantity.total or 0, findings=findings)

    def warnings(self) -> Sequence[str]:
        known = self._smallest.known
        if known and not known.decide(self._chosen):
            return [*self._region.warnings, f"there may be no cover of this size: {self._told(known)}"]
        return self._region.warnings

    def summary(self) -> Mapping[str, Any]:
        region = self._region
        locks = {"locked_in": len(region.locked_in), "locked_out": len(region.locked_out)}
        return {"zones": len(region.zones), "species": region.species} | {key: n for key, n in locks.items() if n}

    def extras(self) -> Sequence[str]:
        if self._shortage:
            return ()
        return ("smallest_size",) if self._is_too_small else ("irreplaceability",)

    def files(self) -> Sequence[Path]:
        return self._region.files

    def _solve(self, budget: float) -> Answer:
        if all(need.any_zone_will_do for need in self._needs):
            from mcfkit_zones.counting import count_covers

            count, shares = count_covers(self._needs, len(self._region.free), self._chosen, budget)
        else:
            from mcfkit_zones.enumeration import visit_selections

            count, shares = visit_selections(self._needs, len(self._region.free), self._chosen, budget)

        if not count:
            return Answer(0, findings=Findings(warnings=[f"{_NO_COVER}: --size is too small"]))
        return Answer(count, findings=irreplaceability(self._region, shares, [0.0] * len(shares)))

    def _supplement(self, setup: Setup, level: float, details: Mapping[str, Any]) -> Iterator[Findings]:
        if all(key in details for key in self.extras()):
            return
        if self._is_too_small:
            for bounds in self._smallest.bounds():
                yield Findings(self._smallest_size(bounds), warnings=[self._told(bounds)])
            return
        with contextlib.suppress(Incompatible):  # then it is borrowed from another estimator
            yield self._solve(min(setup.budget, _EXACT_SHARES_WORK)).findings

    # The smallest size

    @property
    def _is_too_small(self) -> bool:
        known = self._smallest.known
        return known is not None and self._chosen < known.low

    def _too_small(self, bounds: Bounds) -> Findings:
        """If the smallest size is not known yet, the supplement seeks it, so that a time limit leaves the answer."""
        cause = f"{_NO_COVER}: --size is too small"
        if bounds.low < bounds.high:
            return Findings(warnings=[cause])
        return Findings(self._smallest_size(bounds), warnings=[f"{cause}; {self._told(bounds)}"])

    def _smallest_size(self, bounds: Bounds) -> dict[str, Any]:
        locked = len(self._region.locked_in)
        return {"smallest_size": {"low": bounds.low + locked, "high": bounds.high + locked}}

    def _told(self, bounds: Bounds) -> str:
        locked = len(self._region.locked_in)
        among = f", including the {locked:,} locked in" if locked else ""
        if bounds.low == bounds.high:
            return f"the smallest size that meets every target is {bounds.low + locked}{among}"
        effort = f"; {EFFORT} did not tell more" if self._smallest.is_exhausted else ""
        sizes = f"at least {bounds.low + locked} and at most {bounds.high + locked}"
        return f"the smallest size that meets every target is {sizes}{among}{effort}"

    @functools.cached_property
    def _smallest(self) -> Smallest:
        return Smallest(self._needs, len(self._region.free))

    @functools.cached_property
    def _shortage(self) -> str | None:
        """Why no size will do, if none does."""
        lacking = list(dict.fromkeys(need.species for need in self._needs if need.amounts.sum() < 1))
        if not lacking:
            return None
        if not self._region.files:
            return f"no zone holds {some(lacking)}"
        zones = "the zones that are not locked out" if self._region.locked_out else "all the zones together"
        return f"{zones} hold too little of {some(lacking)}"

    # The model, as the estimators see it

    @property
    def _chosen(self) -> int:
        """How many of the free zones are selected."""
        return (SIZE if self.size is None else self.size) - len(self._region.locked_in)

    @functools.cached_property
    def _needs(self) -> list[Need]:
        return self._region.open_needs()

    @functools.cached_property
    def _system(self) -> Selections:
        selections: Selections = _compiled().Selections(self._region, self._needs, self._chosen)
        return selections


def _compiled() -> ModuleType:
    """The module that needs numba, imported only when an estimator asks for it."""
    from mcfkit_zones import system

    return system
