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

# Every command imports this file, so the rest of the package is imported where it is needed.
if TYPE_CHECKING:
    from mcfkit_zones.model import Need, Region
    from mcfkit_zones.sizing import Sizing
    from mcfkit_zones.system import Selections

MOST_ZONES = 200_000

_EXAMPLE_SIZE = 5
_EXACT_SHARES_WORK = 1e9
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
        f"How many zones are selected, locked-in ones included; {_EXAMPLE_SIZE} for the example. "
        "Leave it out to be told the smallest that will do.",
        int,
        low=0,
    )
    transpose: bool = option("The matrix has a row for each species and a column for each zone.", bool)

    _region: Region = attrs.field(init=False, repr=False)
    _solved: Answer | None = attrs.field(init=False, repr=False, default=None)

    def __attrs_post_init__(self) -> None:
        if self.input and self.example:
            raise InputError("--input and --example exclude each other")
        if self.transpose and not self.input:
            raise InputError("--transpose is for a matrix that is given as --input")

        region = self._read()
        object.__setattr__(self, "_region", region)
        if len(region.zones) > MOST_ZONES:
            raise InputError(f"{region.origin} has more than the limit of {MOST_ZONES:,} zones")
        if (self.size or 0) > region.available:
            only = f"only {region.available:,} zones to select from"
            raise InputError(f"--size is {self.size}; {region.origin} has {only}")

        # A longer search for the smallest size is left to the run, whose time limit then holds for it.
        if self._lacks_size and self._sizing.is_plain():
            raise self._sizing.request()

    def _read(self) -> Region:
        if self.input:
            from mcfkit_zones.readers import read

            return read(self.input, transpose=self.transpose)

        from mcfkit_zones.examples import reserve

        return reserve()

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
            LinearTargets: self._linear_targets,
            ExactSolver: lambda: ExactSolver(self._solve),
            Supplement: lambda: Supplement(self._supplement, borrows=not self._sizing.is_too_small),
        }

    def settled(self) -> Answer | None:
        from mcfkit_zones.findings import irreplaceability

        if self._lacks_size:
            self._sizing.search()
            raise self._sizing.request()
        if findings := self._sizing.why_no_cover():
            return Answer(0, findings=findings)
        if self._needs:
            return None

        free = len(self._region.free)
        findings = irreplaceability(self._region, [self._chosen / max(free, 1)] * free, [0.0] * free)
        return Answer(self.quantity.total or 0, findings=findings)

    def warnings(self) -> Sequence[str]:
        if self._lacks_size:  # the run was stopped in its search, and must still end in a refusal
            raise self._sizing.request()
        return [*self._region.warnings, *self._sizing.doubts()]

    def summary(self) -> Mapping[str, Any]:
        region = self._region
        locks = {"locked_in": len(region.locked_in), "locked_out": len(region.locked_out)}
        return {"zones": len(region.zones), "species": region.species} | {key: n for key, n in locks.items() if n}

    def extras(self) -> Sequence[str]:
        if self._lacks_size or self._sizing.shortage:
            return ()
        return ("smallest_size",) if self._sizing.is_too_small else ("irreplaceability",)

    def files(self) -> Sequence[Path]:
        return self._region.files

    def _solve(self, budget: float) -> Answer:
        """Under targets of amount the shares are left to the supplement: release 0.1's CSV of `exact` is the count."""
        answer = self._count_with_shares(budget)
        if self._has_amounts and answer.value:
            object.__setattr__(self, "_solved", answer)
            return Answer(answer.value)
        return answer

    def _count_with_shares(self, budget: float) -> Answer:
        from mcfkit_zones.counting import count_covers
        from mcfkit_zones.enumeration import visit_selections
        from mcfkit_zones.findings import irreplaceability
        from mcfkit_zones.sizing import TOO_SMALL

        solve = visit_selections if self._has_amounts else count_covers
        count, shares = solve(self._needs, len(self._region.free), self._chosen, budget)
        if not count:
            return Answer(0, findings=Findings(warnings=[TOO_SMALL]))
        return Answer(count, findings=irreplaceability(self._region, shares, [0.0] * len(shares)))

    def _supplement(self, setup: Setup, level: float, details: Mapping[str, Any]) -> Iterator[Findings]:
        if all(key in details for key in self.extras()):
            return
        if self._sizing.is_too_small:
            yield from self._sizing.closing_in()
            return
        with contextlib.suppress(Incompatible):  # then it is borrowed from another estimator
            answer = self._solved or self._count_with_shares(min(setup.budget, _EXACT_SHARES_WORK))
            yield answer.findings

    def _linear_targets(self) -> LinearTargets:
        from mcfkit_zones.targets import linear_targets

        return linear_targets(self._region, self._needs, self._chosen)

    @property
    def _lacks_size(self) -> bool:
        return self.input is not None and self.size is None

    @functools.cached_property
    def _sizing(self) -> Sizing:
        from mcfkit_zones.sizing import Sizing

        return Sizing(self._region, self._needs, self._chosen)

    # The model, as the estimators see it

    @property
    def _chosen(self) -> int:
        """How many of the free zones are selected."""
        return (_EXAMPLE_SIZE if self.size is None else self.size) - len(self._region.locked_in)

    @functools.cached_property
    def _needs(self) -> list[Need]:
        return self._region.open_needs()

    @property
    def _has_amounts(self) -> bool:
        return not all(need.any_zone_will_do for need in self._needs)

    @functools.cached_property
    def _system(self) -> Selections:
        selections: Selections = _compiled().Selections(self._region, self._needs, self._chosen)
        return selections


def _compiled() -> ModuleType:
    """The module that needs numba, imported only when an estimator asks for it."""
    from mcfkit_zones import system

    return system
