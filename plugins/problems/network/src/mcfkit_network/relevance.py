"""Which links can lie on a path from one terminal to another."""

import numpy as np
from numpy.typing import NDArray

from mcfkit import kernel
from mcfkit_network.circuit import starts
from mcfkit_network.model import Indices

Flags = NDArray[np.bool_]


def between_terminals(nodes: int, ends: Indices, terminals: Indices) -> Flags:
    """Whatever their directions: with a hub linked to all the terminals, those in the hub's biconnected component."""
    hub = nodes
    both = np.vstack([ends, np.column_stack([terminals, np.full(len(terminals), hub)])]).astype(np.int32)
    inside = _block_of(hub, *_neighbours(nodes + 1, both.ravel(), both[:, ::-1].ravel()))
    return np.asarray(inside[ends].all(axis=1))


def on_the_way(nodes: int, ends: Indices, one_way: Flags, terminals: Indices) -> Flags:
    """Those that the first terminal reaches, and that lead on to another."""
    tails, heads = np.vstack([ends, ends[~one_way, ::-1]]).T
    useful = _reached(terminals[:1], *_neighbours(nodes, tails, heads))
    useful &= _reached(terminals[1:], *_neighbours(nodes, heads, tails))

    pointless = ends[:, 1] == terminals[0]
    if len(terminals) == 2:
        pointless |= ends[:, 0] == terminals[1]
    return np.asarray(useful[ends].all(axis=1) & ~(one_way & pointless))


def _neighbours(nodes: int, tails: Indices, heads: Indices) -> tuple[Indices, Indices]:
    return starts(tails, nodes), heads[np.argsort(tails, kind="stable")]


@kernel
def _reached(origins: Indices, first: Indices, neighbours: Indices) -> Flags:
    reached = np.zeros(len(first) - 1, np.bool_)
    queue = np.empty(len(first) - 1, np.int32)
    found = 0
    for v in origins:
        reached[v] = True
        queue[found] = v
        found += 1

    done = 0
    while done < found:
        for k in range(first[queue[done]], first[queue[done] + 1]):
            if not reached[neighbours[k]]:
                reached[neighbours[k]] = True
                queue[found] = neighbours[k]
                found += 1
        done += 1
    return reached


@kernel
def _block_of(hub: int, first: Indices, neighbours: Indices) -> Flags:
    """The nodes that no single other node separates from the hub (Hopcroft and Tarjan's low points)."""
    nodes = len(first) - 1
    number = np.zeros(nodes, np.int32)
    low = np.zeros(nodes, np.int32)
    parent = np.zeros(nodes, np.int32)
    visited = np.zeros(nodes, np.int32)
    cursor = first.copy()

    number[hub] = low[hub] = count = 1
    v = hub
    while v != hub or cursor[v] < first[v + 1]:
        if cursor[v] == first[v + 1]:
            low[parent[v]] = min(low[parent[v]], low[v])
            v = parent[v]
            continue
        u = neighbours[cursor[v]]
        cursor[v] += 1
        if number[u]:
            low[v] = min(low[v], number[u])
        else:
            visited[count] = u
            count += 1
            number[u] = low[u] = count
            parent[u] = v
            v = u

    inside = np.zeros(nodes, np.bool_)
    for k in range(1, count):
        u = visited[k]
        inside[u] = parent[u] == hub or (inside[parent[u]] and low[u] < number[parent[u]])
    return inside
