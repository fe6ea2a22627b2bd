"""An order of the links that keeps the frontier narrow, which is all that the exact sweep's cost depends on."""

import numpy as np

from mcfkit import kernel
from mcfkit_network.circuit import starts
from mcfkit_network.model import Floats, Indices, Network

WIDEST = 16
GROWTH = 3.5
"""About so many times more partitions occur with each further node on the frontier."""


def link_order(network: Network) -> Indices | None:
    """The best of many greedy orders, or None if each has more than WIDEST nodes on its frontier.

    The search goes on while it costs less than the sweep that it may shorten.
    """
    tails, heads = network.ends.ravel(), network.ends[:, ::-1].ravel()
    first, neighbours = starts(tails, network.nodes), heads[np.argsort(tails, kind="stable")]
    generator = np.random.default_rng(0)
    origins = [*network.terminals[:2], *np.argsort(np.diff(first), kind="stable")[:4]]
    least, best = np.inf, None
    for attempt in range(2000):
        spent = attempt * (200.0 * len(tails) + 2e4)
        if attempt >= len(origins) and spent > min(least / 4, 3e7 if best is None else 4e8):
            break
        origin = origins[attempt] if attempt < len(origins) else generator.integers(network.nodes)
        noise = generator.random(network.nodes) * (attempt >= len(origins)) * generator.choice([0.3, 1.2])
        cost, position = _greedy(first, neighbours, int(origin), noise, least)
        if cost < least:
            least, best = cost, position
    if best is None:
        return None
    earlier, later = np.sort(best[network.ends], axis=1).T
    # Of a new node's links, those that let an old node leave the frontier come first.
    last = np.zeros(network.nodes, np.int32)
    np.maximum.at(last, earlier, later)
    return np.lexsort((earlier, last[earlier] != later, later)).astype(np.int32)


@kernel
def _greedy(first: Indices, neighbours: Indices, origin: int, noise: Floats, bound: float) -> tuple[float, Indices]:
    """Each node's position when the next is always the one that widens the frontier least, and the order's cost."""
    nodes = len(first) - 1
    position, unplaced = np.full(nodes, -1, np.int32), first[1:] - first[:-1]
    candidates, listed = np.empty(nodes, np.int32), np.zeros(nodes, np.bool_)
    candidates[0], listed[origin], count, width, cost = origin, True, 1, 0, 0.0
    for step in range(nodes):
        choice, least = 0, np.inf
        for i in range(min(count, 200)):
            v = candidates[i]
            change = (unplaced[v] > 0) + noise[v] + 1e-3 * i - 0.05 * (first[v + 1] - first[v] - unplaced[v])
            for u in neighbours[first[v] : min(first[v + 1], first[v] + 64)]:
                change -= position[u] >= 0 and unplaced[u] == 1
            if change < least:
                choice, least = i, change
        v, count = candidates[choice], count - 1
        for i in range(choice, count):
            candidates[i] = candidates[i + 1]
        position[v], width = step, width + 1
        cost += GROWTH**width * max(first[v + 1] - first[v] - unplaced[v], 1)
        if width > WIDEST or cost >= bound:
            return np.inf, position
        width -= unplaced[v] == 0
        for u in neighbours[first[v] : first[v + 1]]:
            unplaced[u] -= 1
            width -= position[u] >= 0 and unplaced[u] == 0
            if not listed[u]:
                candidates[count], listed[u], count = u, True, count + 1
    return cost, position
