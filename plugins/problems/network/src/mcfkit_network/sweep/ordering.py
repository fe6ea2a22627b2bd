"""An order of the links that keeps the frontier narrow, which is all that the exact sweep's cost depends on."""

import numpy as np
from numpy.typing import NDArray

from mcfkit import check_time, kernel
from mcfkit_network.circuit import starts
from mcfkit_network.model import Floats, Indices, Network

WIDEST = 16
GROWTH = 3.5
"""About so many times more partitions occur with each further node on the frontier."""

_MOST_ATTEMPTS = 2000
_WORK_TO_FIND, _WORK_TO_IMPROVE = 3e7, 4e8
"""The most nanoseconds that go into finding any order, and a better one."""


def link_order(network: Network) -> Indices | None:
    """The best of many greedy orders, or None if each has more than WIDEST nodes on its frontier."""
    tails = network.ends.ravel()
    by_tail = np.argsort(tails, kind="stable")
    first = starts(tails, network.nodes)
    neighbours = network.ends[:, ::-1].ravel()[by_tail]

    position = None
    if network.one_way is not None:
        leads = np.column_stack([network.one_way, np.zeros_like(network.one_way)]).ravel()[by_tail]
        position = _downstream(network, first, neighbours, leads)
    if position is None:
        position = _narrowest(network, first, neighbours)
    if position is None:
        return None

    # Of a new node's links, those that let an old node leave the frontier come first.
    earlier, later = np.sort(position[network.ends], axis=1).T
    last = np.zeros(network.nodes, np.int32)
    np.maximum.at(last, earlier, later)
    return np.lexsort((earlier, last[earlier] != later, later)).astype(np.int32)


def _downstream(network: Network, first: Indices, neighbours: Indices, leads: NDArray[np.bool_]) -> Indices | None:
    """Positions that no one-way link leads back from, if there are any. A state is then little more than a set."""
    cost, position = _greedy(first, neighbours, leads, int(network.terminals[0]), np.zeros(network.nodes), np.inf)
    tails, heads = position[network.ends[network.one_way]].T
    return position if cost < np.inf and (tails < heads).all() and 2 * len(tails) > len(network.ends) else None


def _narrowest(network: Network, first: Indices, neighbours: Indices) -> Indices | None:
    """The search goes on while it costs less than the sweep that it may shorten."""
    generator = np.random.default_rng(0)
    origins = [*network.terminals[:2], *np.argsort(np.diff(first), kind="stable")[:4]]
    no_leads = np.zeros(len(neighbours), np.bool_)
    least = np.inf
    best = None
    for attempt in range(_MOST_ATTEMPTS):
        check_time()
        is_random = attempt >= len(origins)
        spent = attempt * (200.0 * len(neighbours) + 2e4)
        if is_random and spent > min(least / 4, _WORK_TO_FIND if best is None else _WORK_TO_IMPROVE):
            break

        origin = generator.integers(network.nodes) if is_random else origins[attempt]
        noise = generator.random(network.nodes) * is_random * generator.choice([0.3, 1.2])
        cost, position = _greedy(first, neighbours, no_leads, int(origin), noise, least)
        if cost < least:
            least = cost
            best = position
    return best


@kernel
def _greedy(
    first: Indices, neighbours: Indices, leads: NDArray[np.bool_], origin: int, noise: Floats, bound: float
) -> tuple[float, Indices]:
    """Each node's position when the next is always the one that widens the frontier least, and the order's cost.

    A node waits, if it can, for all those from which a link that `leads` comes to it.
    """
    nodes = len(first) - 1
    position = np.full(nodes, -1, np.int32)
    unplaced = np.zeros(nodes, np.int32)
    awaited = np.zeros(nodes, np.int32)
    for k in range(len(neighbours)):
        unplaced[neighbours[k]] += 1
        awaited[neighbours[k]] += leads[k]

    candidates = np.empty(nodes, np.int32)
    listed = np.zeros(nodes, np.bool_)
    candidates[0] = origin
    listed[origin] = True
    count = 1
    width = 0
    cost = 0.0
    for step in range(nodes):
        choice = 0
        least = np.inf
        for i in range(min(count, 200)):
            v = candidates[i]
            change = (unplaced[v] > 0) + noise[v] + 1e-3 * i - 0.05 * (first[v + 1] - first[v] - unplaced[v])
            change += 100 * (awaited[v] > 0)
            for u in neighbours[first[v] : min(first[v + 1], first[v] + 64)]:
                change -= position[u] >= 0 and unplaced[u] == 1
            if change < least:
                choice = i
                least = change

        v = candidates[choice]
        count -= 1
        for i in range(choice, count):
            candidates[i] = candidates[i + 1]
        position[v] = step
        width += 1
        cost += GROWTH**width * max(first[v + 1] - first[v] - unplaced[v], 1)
        if width > WIDEST or cost >= bound:
            return np.inf, position

        width -= unplaced[v] == 0
        for k in range(first[v], first[v + 1]):
            u = neighbours[k]
            unplaced[u] -= 1
            awaited[u] -= leads[k]
            width -= position[u] >= 0 and unplaced[u] == 0
            if not listed[u]:
                listed[u] = True
                candidates[count] = u
                count += 1
    return cost, position
