"""Shrinks a plain network without changing its reliability."""

import math

import numpy as np
from numpy.typing import NDArray

from mcfkit import kernel
from mcfkit_network.circuit import starts
from mcfkit_network.model import Indices, Network

Logs = tuple[float, float]


def reduce(network: Network) -> Network:
    """Contracts perfect links, drops dead and irrelevant ones, and merges series and parallel ones.

    The terminals must be connected, and not by perfect links alone.
    """
    leader = _leaders(network.nodes, network.ends[np.isneginf(network.logs[:, 1])])
    ends, terminals = leader[network.ends], np.array(list(dict.fromkeys(leader[network.terminals].tolist())), np.int32)
    kept = np.flatnonzero(np.isfinite(network.logs[:, 0]) & (ends[:, 0] != ends[:, 1]))
    # A link matters if it is on a path between two terminals: with a hub linked to all the
    # terminals, if it is in the hub's biconnected component.
    hub = network.nodes
    both = np.vstack([ends[kept], np.column_stack([terminals, np.full(len(terminals), hub)])]).astype(np.int32)
    tails, heads = both.ravel(), both[:, ::-1].ravel()
    relevant = _block_of(hub, starts(tails, hub + 1), heads[np.argsort(tails, kind="stable")])
    kept = kept[relevant[ends[kept]].all(axis=1)]

    links = _series_parallel(ends[kept].tolist(), network.logs[kept].tolist(), set(terminals.tolist()))
    names, numbers = np.unique([(u, v) for u, v, _ in links], return_inverse=True)
    logs = np.array([pair for _, _, pair in links])
    return Network(
        len(names), numbers.reshape(-1, 2).astype(np.int32), logs, np.searchsorted(names, terminals).astype(np.int32)
    )


def _leaders(nodes: int, joined: Indices) -> Indices:
    leader = list(range(nodes))

    def find(v: int) -> int:
        while leader[v] != v:
            leader[v] = leader[leader[v]]
            v = leader[v]
        return v

    for u, v in joined.tolist():
        leader[find(u)] = find(v)
    return np.array([find(v) for v in range(nodes)] if len(joined) else leader, np.int32)


@kernel
def _block_of(hub: int, first: Indices, neighbours: Indices) -> NDArray[np.bool_]:
    """The nodes that no single other node separates from the hub (Hopcroft and Tarjan's low points)."""
    nodes = len(first) - 1
    number, low, parent = np.zeros(nodes, np.int32), np.zeros(nodes, np.int32), np.zeros(nodes, np.int32)
    visited, cursor, count, v = np.zeros(nodes, np.int32), first.copy(), 1, hub
    number[hub] = low[hub] = 1
    while v != hub or cursor[v] < first[v + 1]:
        if cursor[v] == first[v + 1]:
            low[parent[v]], v = min(low[parent[v]], low[v]), parent[v]
            continue
        u = neighbours[cursor[v]]
        cursor[v] += 1
        if number[u]:
            low[v] = min(low[v], number[u])
        else:
            visited[count], count = u, count + 1
            number[u], low[u], parent[u], v = count, count, v, u
    inside = np.zeros(nodes, np.bool_)
    for k in range(1, count):
        u = visited[k]
        inside[u] = parent[u] == hub or (inside[parent[u]] and low[u] < number[parent[u]])
    return inside


def _both(a: Logs, b: Logs) -> Logs:
    """(ln P, ln (1 - P)) for two independent events together. The smaller is summed, the other follows."""
    first = a[0] + b[0]
    if first < -0.7:
        return first, min(math.log1p(-math.exp(first)), -1e-300)
    low, high = sorted((a[1], a[0] + b[1]))
    return first, high + math.log1p(math.exp(low - high))


def _series_parallel(
    ends: list[list[int]], logs: list[list[float]], terminals: set[int]
) -> list[tuple[int, int, Logs]]:
    around: dict[int, dict[int, Logs]] = {}

    def add(u: int, v: int, link: Logs) -> None:
        if twin := around.setdefault(u, {}).get(v):
            link = _both(link[::-1], twin[::-1])[::-1]  # both must fail
        around[u][v] = around.setdefault(v, {})[u] = link

    for (u, v), (log_p, log_q) in zip(ends, logs, strict=True):
        add(u, v, (log_p, log_q))
    waiting = [v for v, links in around.items() if len(links) <= 2]
    while waiting:
        v = waiting.pop()
        if v not in terminals and len(around.get(v, ())) == 2:
            (a, left), (b, right) = around.pop(v).items()
            del around[a][v], around[b][v]
            add(a, b, _both(left, right))
            waiting += (a, b)
    return [(u, v, link) for u, links in around.items() for v, link in links.items() if u < v]
