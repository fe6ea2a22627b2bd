"""Which links can lie on a path from one terminal to another."""

import numpy as np
from numpy.typing import NDArray

from mcfkit_network.circuit import neighbours_of
from mcfkit_network.model import Indices

Flags = NDArray[np.bool_]


def between_terminals(nodes: int, ends: Indices, terminals: Indices) -> Flags:
    """Whatever their directions: with a hub linked to all the terminals, those in the hub's biconnected component."""
    hub = nodes
    both = np.vstack([ends, np.column_stack([terminals, np.full(len(terminals), hub)])])
    inside = _block_of(hub, neighbours_of(nodes + 1, both.ravel(), both[:, ::-1].ravel()))
    return np.asarray(inside[ends].all(axis=1))


def on_the_way(nodes: int, ends: Indices, one_way: Flags, terminals: Indices) -> Flags:
    """Those that the first terminal reaches, and that lead on to another."""
    tails, heads = np.vstack([ends, ends[~one_way, ::-1]]).T
    useful = _reached(terminals[:1], neighbours_of(nodes, tails, heads))
    useful &= _reached(terminals[1:], neighbours_of(nodes, heads, tails))

    pointless = ends[:, 1] == terminals[0]
    if len(terminals) == 2:
        pointless |= ends[:, 0] == terminals[1]
    return np.asarray(useful[ends].all(axis=1) & ~(one_way & pointless))


def _reached(origins: Indices, neighbours: list[list[int]]) -> Flags:
    reached = [False] * len(neighbours)
    waiting = origins.tolist()
    while waiting:
        v = waiting.pop()
        if not reached[v]:
            reached[v] = True
            waiting += neighbours[v]
    return np.array(reached)


def _block_of(hub: int, neighbours: list[list[int]]) -> Flags:
    """The nodes that no single other node separates from the hub (Hopcroft and Tarjan's low points)."""
    number = [0] * len(neighbours)
    low = [0] * len(neighbours)
    parent = [hub] * len(neighbours)
    number[hub] = low[hub] = 1

    visited = [hub]
    path = [(hub, iter(neighbours[hub]))]
    while path:
        v, untried = path[-1]
        for u in untried:
            if not number[u]:
                visited.append(u)
                number[u] = low[u] = len(visited)
                parent[u] = v
                path.append((u, iter(neighbours[u])))
                break
            if number[u] < low[v]:
                low[v] = number[u]
        else:
            path.pop()
            low[parent[v]] = min(low[parent[v]], low[v])

    inside = [False] * len(neighbours)
    for u in visited[1:]:
        inside[u] = parent[u] == hub or (inside[parent[u]] and low[u] < number[parent[u]])
    return np.array(inside)
