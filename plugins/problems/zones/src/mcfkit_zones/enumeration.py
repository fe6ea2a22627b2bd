"""Exact counts under targets of amount, by visiting every selection of the zones that hold something needed."""

import math
from collections.abc import Callable, Sequence

import attrs
import numpy as np
from numpy.typing import NDArray

from mcfkit import Incompatible, check_time
from mcfkit.capabilities import pack, states_of_size
from mcfkit_zones.model import Incidence, Need
from mcfkit_zones.smallest import fewest_zones

Words = NDArray[np.uint64]

_FEW_AMOUNTS = 2e7
"""In all the selections together. numpy adds so many in far less time than numba takes to load."""


def visit_selections(needs: Sequence[Need], size: int, chosen: int, budget: float) -> tuple[int, list[float]]:
    """The number of covers of `chosen` among `size` zones, and each zone's share of them."""
    useful = np.flatnonzero(np.bincount(np.concatenate([need.zones for need in needs])))
    idle = size - len(useful)
    sizes = range(max(chosen - idle, fewest_zones(needs)), min(chosen, len(useful)) + 1)
    _afford(len(useful), sizes, sum(len(need.zones) for need in needs), budget)

    renumbered = [attrs.evolve(need, zones=np.searchsorted(useful, need.zones).astype(np.int32)) for need in needs]
    covers = _test(renumbered, len(useful), sum(math.comb(len(useful), taken) for taken in sizes))

    total = 0
    held = np.zeros(len(useful), object)  # Python's integers, since the idle zones multiply the counts
    idle_held = 0
    for taken in sizes:
        fillings = math.comb(idle, chosen - taken)
        for block in states_of_size(len(useful), taken):
            check_time()
            states = pack(block)
            met = covers(block, states)
            count = fillings * int(np.bitwise_count(met).sum())
            total += count
            held += fillings * np.bitwise_count(states & met).sum(axis=1).astype(object)
            idle_held += count * (chosen - taken)

    shares = np.full(size, idle_held / max(total * idle, 1))
    shares[useful] = [count / max(total, 1) for count in held]
    return total, shares.tolist()


def _test(needs: Sequence[Need], zones: int, selections: int) -> Callable[[NDArray[np.bool_], Words], Words]:
    """Says which selections are covers. It is given them both plain and packed."""

    def by_numpy(block: NDArray[np.bool_], states: Words) -> Words:
        is_cover = np.all([need.amounts @ block[need.zones] >= 1 for need in needs], axis=0)
        return np.asarray(pack(is_cover[None])[0])

    if selections * sum(len(need.zones) for need in needs) <= _FEW_AMOUNTS:
        return by_numpy
    from mcfkit_zones.kernels import covers

    incidence = Incidence.of(needs, zones)
    return lambda block, states: covers(incidence, states)


def _afford(zones: int, sizes: range, entries: int, budget: float) -> None:
    for taken in sizes:
        each = 30 * min(taken, zones - taken) + zones + 0.1 * entries
        selections = math.comb(zones, taken)
        if selections > budget / each:
            raise Incompatible(
                f"visiting 1e{math.log10(selections):.0f} selections or more takes longer than the budget of "
                f"{budget / 1e9:g} seconds"
            )
        budget -= selections * each
