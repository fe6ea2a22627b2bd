"""A reserve problem: zones, and what a selection of them must hold."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import attrs
import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Indices = NDArray[np.int32]

_ROUNDING = 1e-11
"""A target that is missed by less than this share is met: sums in another order round differently."""


@attrs.frozen(eq=False)
class Need:
    """The selected zones' amounts must add up to the target."""

    species: str
    zones: Indices
    amounts: Floats
    target: float

    @classmethod
    def presence(cls, species: str, zones: Sequence[int] | Indices) -> Need:
        return cls(species, np.array(zones, np.int32), np.ones(len(zones)), 1.0)


@attrs.frozen(eq=False)
class Region:
    origin: str
    zones: Sequence[str]
    needs: Sequence[Need]
    locked_in: frozenset[int] = frozenset()
    locked_out: frozenset[int] = frozenset()
    files: Sequence[Path] = ()
    warnings: Sequence[str] = ()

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
            if (rest := need.target * (1 - _ROUNDING) - need.amounts[given[need.zones]].sum()) > 0:
                kept = np.flatnonzero((number[need.zones] >= 0) & (need.amounts > 0))
                shares = np.minimum(need.amounts[kept] / rest, 1.0)
                order = np.argsort(-shares, kind="stable")
                needs.append(Need(need.species, number[need.zones[kept[order]]], shares[order], 1.0))

        essential, by_zone = [], dict[int, list[frozenset[int]]]()
        for need in sorted(needs, key=lambda need: len(need.zones)):
            if len(need.zones) and need.amounts[-1] == 1:
                zones = frozenset(need.zones.tolist())
                if any(other <= zones for zone in zones for other in by_zone.get(zone, ())[:50]):
                    continue
                by_zone.setdefault(min(zones), []).append(zones)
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
        lengths = [len(need.zones) for need in needs]
        zones, shares = np.concatenate([n.zones for n in needs]), np.concatenate([n.amounts for n in needs])
        order, owners = np.argsort(zones, kind="stable"), np.repeat(np.arange(len(needs), dtype=np.int32), lengths)
        first, zone_first = (
            np.append(0, np.cumsum(c)).astype(np.int32) for c in (lengths, np.bincount(zones, minlength=size))
        )
        return cls(first, zones, shares, zone_first, owners[order], shares[order])
