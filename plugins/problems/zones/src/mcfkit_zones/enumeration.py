"""Exact counts under targets of amount, by visiting every selection of the zones that hold something needed."""

import math
from collections.abc import Sequence

import attrs
import numpy as np

from mcfkit import Incompatible, check_time
from mcfkit.capabilities import pack, states_of_size
from mcfkit_zones.model import Incidence, Need
from mcfkit_zones.smallest import fewest_zones


def visit_selections(needs: Sequence[Need], size: int, chosen: int, budget: float) -> tuple[int, list[float]]:
    """The number of covers of `chosen` among `size` zones, and each zone's share of them."""
    useful = np.unique(np.concatenate([need.zones for need in needs]))
    idle = size - len(useful)
    sizes = range(max(chosen - idle, fewest_zones(needs)), min(chosen, len(useful)) + 1)
    _afford(len(useful), sizes, sum(len(need.zones) for need in needs), budget)

    from mcfkit_zones.kernels import covers

    renumbered = [attrs.evolve(need, zones=np.searchsorted(useful, need.zones).astype(np.int32)) for need in needs]
    incidence = Incidence.of(renumbered, len(useful))
    total = 0
    held = np.zeros(len(useful), object)  # Python's integers, since the idle zones multiply the counts
    idle_held = 0
    for taken in sizes:
        fillings = math.comb(idle, chosen - taken)
        for block in states_of_size(len(useful), taken):
            check_time()
            states = pack(block)
            met = covers(incidence, states)
            count = fillings * int(np.bitwise_count(met).sum())
            total += count
            held += fillings * np.bitwise_count(states & met).sum(axis=1).astype(object)
            idle_held += count * (chosen - taken)

    shares = np.full(size, idle_held / max(total * idle, 1))
    shares[useful] = [count / max(total, 1) for count in held]
    return total, shares.tolist()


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
