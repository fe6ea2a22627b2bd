"""A reserve problem: zones, and what a selection of them must hold."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import attrs
import numpy as np
from numpy.typing import NDArray

from mcfkit import check_time

Floats = NDArray[np.float64]
Indices = NDArray[np.int32]

_ROUNDING = 1e-11
"""A target that is missed by less than this share is met: sums in another order round differently."""
_MOST_COMPARED = 50
"""How many smaller needs, for each zone of a need, are tried as making it redundant."""


@attrs.frozen(eq=False)
class Need:
    """The selected zones' amounts must add up to the target."""

    species: str
    zones: Indices
    amounts: Floats
    target: float

    @classmethod
    def presence(cls, species: str, zones: Sequence[int] | NDArray[np.intp]) -> Need:
        return cls(species, np.array(zones, np.int32), np.ones(len(zones)), 1.0)

    @property
    def any_zone_will_do(self) -> bool:
        """For an open need, whose amounts are shares in falling order."""
        return bool(len(self.zones) and self.amounts[-1] == 1)


@attrs.frozen(eq=False)
class Coordinates:
    axes: tuple[str, str]
    points: Floats
    """A row for each zone; NaN where it is not known."""


@attrs.frozen(eq=False)
class Region:
    origin: str
    zones: Sequence[str]
    needs: Sequence[Need]
    species: int
    locked_in: frozenset[int] = frozenset()
    locked_out: frozenset[int] = frozenset()
    coordinates: Coordinates | None = None
    files: Sequence[Path] = ()
    warnings: Sequence[str] = ()

    @property
    def available(self) -> int:
        return len(self.zones) - len(self.locked_out)

    @property
    def free(self) -> list[int]:
        return [zone for zone in range(len(self.zones)) if zone not in self.locked_in and zone not in self.locked_out]

    def open_needs(self) -> list[Need]:
        """What the locked-in zones leave to the free ones, numbered among those.

        Amounts are shares of the target, so each target is 1; the largest come first. A need that
        any one zone meets is dropped if meeting another such need always meets it too.
        """
        number = np.full(len(self.zones), -1, np.int32)
        number[self.free] = np.arange(len(self.free))
        given = np.zeros(len(self.zones), np.bool_)
        given[list(self.locked_in)] = True

        needs = []
        for need in self.needs:
            rest = need.target * (1 - _ROUNDING) - need.amounts[given[need.zones]].sum()
            if rest > 0:
                kept = np.flatnonzero((number[need.zones] >= 0) & (need.amounts > 0))
                shares = np.minimum(need.amounts[kept] / rest, 1.0)
                order = np.argsort(-shares, kind="stable")
                needs.append(Need(need.species, number[need.zones[kept[order]]], shares[order], 1.0))
        return _essential(needs)


def _essential(needs: list[Need]) -> list[Need]:
    essential = []
    by_first_zone: dict[int, list[frozenset[int]]] = {}
    for need in sorted(needs, key=lambda need: len(need.zones)):
        check_time()
        if need.any_zone_will_do:
            zones = frozenset(need.zones.tolist())
            if any(other <= zones for zone in zones for other in by_first_zone.get(zone, ())[:_MOST_COMPARED]):
                continue
            by_first_zone.setdefault(min(zones), []).append(zones)
        essential.append(need)
    return essential


class Incidence(NamedTuple):
    """Open needs as arrays, by need and by zone. Need s has zones[first[s]:first[s + 1]]."""

    first: Indices
    zones: Indices
    shares: Floats
    zone_first: Indices
    zone_needs: Indices
    zone_shares: Floats

    @classmethod
    def of(cls, needs: Sequence[Need], size: int) -> Incidence:
        lengths = np.array([len(need.zones) for need in needs])
        zones = np.concatenate([need.zones for need in needs])
        shares = np.concatenate([need.amounts for need in needs])
        owners = np.repeat(np.arange(len(needs), dtype=np.int32), lengths)

        by_zone = np.argsort(zones, kind="stable")
        zone_first = starts(np.bincount(zones, minlength=size))
        return cls(starts(lengths), zones, shares, zone_first, owners[by_zone], shares[by_zone])


def starts(lengths: NDArray[np.intp]) -> Indices:
    """Where each of some consecutive runs starts, and where the last one ends."""
    return np.append(0, np.cumsum(lengths)).astype(np.int32)


def some(names: list[str], most: int = 5) -> str:
    """The first few of many names."""
    shown = ", ".join(name[:60] for name in names[:most])
    return shown if len(names) <= most else f"{shown} and {len(names) - most:,} more"
