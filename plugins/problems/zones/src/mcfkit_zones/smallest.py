"""How few zones can meet every need: bounds that close in, from the cheapest argument to integer programming."""

from __future__ import annotations

import functools
import math
from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING

import attrs
import numpy as np
from numpy.typing import NDArray

from mcfkit import check_time
from mcfkit_zones.model import Floats, Incidence, Need

if TYPE_CHECKING:
    from scipy.sparse import csr_array

Selection = NDArray[np.bool_]

_RELAXATION_SECONDS = 10.0
_CORE_SECONDS = 5.0
_WHOLE_SECONDS = 15.0
EFFORT = f"{_CORE_SECONDS + _WHOLE_SECONDS:g} seconds of integer programming"
_CORE = 200
"""How many zones, besides those that the relaxation splits, are left open in the first integer program."""
_TOLERANCE = 1e-4
"""How far a solver's bound may be off."""
_WHOLE = 1e-9
"""A zone's share in the relaxation that is this close to 0 or 1 is taken for it."""


@attrs.frozen
class Bounds:
    low: int
    """No cover is smaller."""
    high: int
    """A cover of this size was found, and checked."""

    @property
    def is_tight(self) -> bool:
        return self.low == self.high

    def decide(self, size: int) -> bool:
        return not self.low <= size < self.high


def fewest_zones(needs: Sequence[Need]) -> int:
    """A quick lower bound: needs that share no zone each take their own."""
    counts = list(map(_fewest_for, needs))
    used: set[int] = set()
    total = 0
    for need, count in zip(needs, counts, strict=True):
        zones = need.zones.tolist()
        if used.isdisjoint(zones):
            used.update(zones)
            total += count
    return max([total, *counts])


def _fewest_for(need: Need) -> int:
    return int(np.searchsorted(np.cumsum(need.amounts), 1 - 1e-12)) + 1


class Smallest:
    """The least number of free zones that meet some open needs, each of which can be met."""

    def __init__(self, needs: Sequence[Need], size: int) -> None:
        self._needs = needs
        self._size = size
        self._stages = (self._greedily, self._by_relaxation, self._on_the_core, self._on_the_whole)
        self._found: list[Bounds] = []

    @property
    def known(self) -> Bounds | None:
        """The closest bounds so far, with no further work."""
        return self._found[-1] if self._found else None

    @property
    def is_exhausted(self) -> bool:
        return len(self._found) == len(self._stages)

    def bounds(self) -> Iterator[Bounds]:
        """Ever closer ones, until they meet or the effort is spent. What was found is kept for the next caller."""
        for number, stage in enumerate(self._stages):
            if number == len(self._found):
                found = stage()
                best = self.known or found
                high = min(best.high, found.high)
                self._found.append(Bounds(min(max(best.low, found.low), high), high))
            yield self._found[number]
            if self._found[number].is_tight:
                return

    def best(self) -> Bounds:
        return list(self.bounds())[-1]

    def deciding(self, size: int) -> Bounds:
        """The first bounds that say whether this size has a cover, or else the closest."""
        return next((bounds for bounds in self.bounds() if bounds.decide(size)), None) or self.best()

    def _greedily(self) -> Bounds:
        if not self._needs:
            return Bounds(0, 0)
        return Bounds(fewest_zones(self._needs), self._completed(np.zeros(self._size, np.bool_)))

    def _by_relaxation(self) -> Bounds:
        if self._relaxation is None:
            return self._found[-1]
        shares, _ = self._relaxation
        return Bounds(math.ceil(shares.sum() - _TOLERANCE), self._completed(shares > _WHOLE))

    def _on_the_core(self) -> Bounds:
        """Most zones are clearly in or out of the relaxation's cover. A program on the others finds a small one."""
        from mcfkit_zones.integer_program import solve

        if self._relaxation is None or self._size <= 2 * _CORE:
            return self._found[-1]
        shares, prices = self._relaxation
        is_split = (shares > _WHOLE) & (shares < 1 - _WHOLE)
        core = is_split.copy()
        for side in (shares > 0.5, shares <= 0.5):
            zones = np.flatnonzero(side & ~is_split)
            core[zones[np.argsort(np.abs(prices[zones]), kind="stable")[: _CORE // 2]]] = True

        matrix, targets = self._program
        taken = (shares > 0.5) & ~core
        found, _ = solve(matrix[:, np.flatnonzero(core)], targets - matrix @ taken, _CORE_SECONDS)
        taken[core] = found
        return Bounds(0, self._completed(taken))

    def _on_the_whole(self) -> Bounds:
        from mcfkit_zones.integer_program import solve

        found, bound = solve(*self._program, _WHOLE_SECONDS, enough=self._found[-1].high)
        return Bounds(math.ceil(bound - _TOLERANCE), self._completed(found))

    @functools.cached_property
    def _incidence(self) -> Incidence:
        return Incidence.of(self._needs, self._size)

    @functools.cached_property
    def _program(self) -> tuple[csr_array, Floats]:
        """matrix · x ≥ targets. A need of amounts has a second row, for the whole number of zones that it takes."""
        from scipy.sparse import csr_array, vstack

        incidence = self._incidence
        shares = csr_array((incidence.shares, incidence.zones, incidence.first), (len(self._needs), self._size))
        counts = np.array(list(map(_fewest_for, self._needs)), np.float64)
        several = np.flatnonzero(counts > 1)
        matrix = vstack([shares, shares[several].sign()], format="csr")
        return matrix, np.concatenate([np.ones(len(counts)), counts[several]])

    @functools.cached_property
    def _relaxation(self) -> tuple[Floats, Floats] | None:
        """The least cover in which a zone may be taken in part, and each zone's reduced cost."""
        from scipy.optimize import linprog

        matrix, targets = self._program
        options = {"time_limit": _RELAXATION_SECONDS, "presolve": False}
        found = linprog(np.ones(self._size), -matrix, -targets, bounds=(0, 1), options=options)
        check_time()
        return (found.x, found.lower.marginals + found.upper.marginals) if found.success else None

    def _completed(self, start: Selection) -> int:
        """The size of a cover made from a selection: each need takes what it lacks, and spare zones are let go."""
        incidence = self._incidence
        merit = np.bincount(incidence.zones, incidence.shares, self._size)
        taken = start.copy()
        for need in self._needs:
            check_time()
            if (rest := 1 - need.amounts[taken[need.zones]].sum()) > 0:
                best = np.lexsort((-merit[need.zones], -need.amounts, taken[need.zones]))
                taken[need.zones[best[: np.searchsorted(np.cumsum(need.amounts[best]), rest) + 1]]] = True

        held = np.array([need.amounts[taken[need.zones]].sum() for need in self._needs])
        for zone in np.flatnonzero(taken)[np.argsort(merit[taken], kind="stable")].tolist():
            check_time()
            entries = slice(incidence.zone_first[zone], incidence.zone_first[zone + 1])
            without = held[incidence.zone_needs[entries]] - incidence.zone_shares[entries]
            if (without >= 1).all():
                held[incidence.zone_needs[entries]] = without
                taken[zone] = False
        return int(taken.sum())
