"""How few zones can meet every need."""

import math
from collections.abc import Sequence

import numpy as np

from mcfkit_zones.model import Incidence, Need


def fewest_zones(needs: Sequence[Need]) -> int:
    """A quick lower bound: needs that share no zone each take their own."""
    counts = [int(np.searchsorted(np.cumsum(need.amounts), 1 - 1e-12)) + 1 for need in needs]
    used, total = set[int](), 0
    for need, count in zip(needs, counts, strict=True):
        if used.isdisjoint(zones := need.zones.tolist()):
            used.update(zones)
            total += count
    return max([total, *counts])


def too_few(needs: Sequence[Need], size: int, chosen: int) -> int | None:
    """A number above `chosen` that every cover has at least, if one can be shown."""
    if chosen < (least := fewest_zones(needs)):
        return least
    incidence = Incidence.of(needs, size)
    if chosen >= _greedy_cover(incidence, size):
        return None
    from scipy.optimize import LinearConstraint, milp
    from scipy.sparse import csr_array

    matrix = csr_array((incidence.shares, incidence.zones, incidence.first), shape=(len(needs), size))
    whole = np.full(size, len(incidence.zones) < 20_000 and incidence.shares.min() == 1)  # else the relaxation must do
    found = milp(
        np.ones(size),
        constraints=LinearConstraint(matrix, lb=1),
        bounds=(0, 1),
        integrality=whole,
        options={"node_limit": 200},
    )
    bound = found.mip_dual_bound if whole.any() else found.fun
    return math.ceil(bound - 1e-4) if bound is not None and bound - 1e-4 > chosen else None


def _greedy_cover(incidence: Incidence, size: int) -> int:
    """The size of some cover: each need in turn takes the zones that do the most for all."""
    merit, taken = np.bincount(incidence.zones, incidence.shares, size), np.zeros(size, np.bool_)
    for start, end in zip(incidence.first[:-1], incidence.first[1:], strict=True):
        zones, shares = incidence.zones[start:end], incidence.shares[start:end]
        if (rest := 1 - shares[taken[zones]].sum()) > 0:
            best = np.lexsort((-merit[zones], -shares, taken[zones]))
            taken[zones[best[: np.searchsorted(np.cumsum(shares[best]), rest) + 1]]] = True
    return int(taken.sum())
