"""Every kind of network as one thing: arcs, each open while its components work."""

from __future__ import annotations

import itertools
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from mcfkit_network.model import Floats, Indices, Network


class Arcs(NamedTuple):
    """An arc is open while its own component and all its groups work.

    The components are those of the network that can both work and fail, numbered from 0 in their order.
    """

    nodes: int
    tail: Indices
    head: Indices
    own: Indices
    """-1 for an arc that has no component of its own."""
    shared: Indices
    """Rows of an arc and one of its groups, sorted."""
    root: int
    targets: Indices
    logs: Floats
    """Each component's (ln p, ln q)."""


class Circuit(NamedTuple):
    """Arcs of one component each. Those into node v are first[v]:first[v + 1]; those out of it are in `leaving`."""

    first: Indices
    tail: Indices
    head: Indices
    component: Indices
    """-1 for an arc that never fails."""
    first_leaving: Indices
    leaving: Indices
    root: int
    targets: Indices


def uncertain(network: Network) -> NDArray[np.bool_]:
    """Which components can both work and fail."""
    return np.asarray(np.isfinite(network.component_logs).all(axis=1))


def arcs_of(network: Network) -> Arcs:
    """A two-way link is two arcs with one component. A node that can fail is an arc from its entrance to its exit."""
    links = len(network.ends)
    logs = network.component_logs
    fallible = logs[links : links + network.nodes, 1] > -np.inf
    for group in network.groups:
        fallible[list(group.nodes)] = True
    split = np.flatnonzero(fallible)
    exits = np.arange(network.nodes)
    exits[split] = network.nodes + np.arange(len(split))

    u, v = network.ends.T
    back = np.arange(links) if network.one_way is None else np.flatnonzero(~network.one_way)
    tail = np.concatenate([exits[u], exits[v[back]], split])
    head = np.concatenate([v, u[back], exits[split]])
    part = np.concatenate([np.arange(links), back, links + split])
    shared = _memberships(network, part)

    alive = np.isfinite(logs[part, 0]) & (tail != head)
    alive[shared[np.isneginf(logs[shared[:, 1], 0]), 0]] = False
    counted = uncertain(network)
    number = np.where(counted, np.cumsum(counted) - 1, -1)
    shared = shared[alive[shared[:, 0]] & counted[shared[:, 1]]]
    shared = np.column_stack([np.cumsum(alive)[shared[:, 0]] - 1, number[shared[:, 1]]])

    root = int(network.terminals[0])
    targets = exits[network.terminals]
    return Arcs(
        network.nodes + len(split),
        tail[alive].astype(np.int32),
        head[alive].astype(np.int32),
        number[part[alive]].astype(np.int32),
        shared.astype(np.int32),
        root,
        targets[targets != root].astype(np.int32),
        logs[counted],
    )


def _memberships(network: Network, part: NDArray[Any]) -> Indices:
    """Rows of an arc and a group that holds its link or node, as one of the network's components."""
    links = len(network.ends)
    pairs = {
        (int(member), component)
        for component, group in enumerate(network.groups, links + network.nodes)
        for member in (*group.links, *(links + node for node in group.nodes))
    }
    members, groups = np.array(sorted(pairs), np.int32).reshape(-1, 2).T
    first = starts(members, links + network.nodes)
    arcs, places = _ranges(first[part], first[part + 1])
    return np.column_stack([arcs, groups[places]])


def circuit_of(arcs: Arcs) -> Circuit:
    """An arc that is in groups becomes a chain, with a further node and arc for each group."""
    members, groups = arcs.shared.T
    added = arcs.nodes + np.arange(len(members))
    is_first = np.diff(members, prepend=-1) > 0
    is_last = np.diff(members, append=len(arcs.tail)) > 0
    own_head = arcs.head.copy()
    own_head[members[is_first]] = added[is_first]

    tail = np.append(arcs.tail, added)
    head = np.append(own_head, np.where(is_last, arcs.head[members], added + 1))
    component = np.append(arcs.own, groups)
    order = np.argsort(head, kind="stable")
    nodes = arcs.nodes + len(members)
    return Circuit(
        starts(head, nodes),
        tail[order].astype(np.int32),
        head[order].astype(np.int32),
        component[order],
        starts(tail, nodes),
        np.argsort(tail[order], kind="stable").astype(np.int32),
        arcs.root,
        arcs.targets,
    )


def distances(circuit: Circuit) -> tuple[Indices, Indices]:
    """The fewest components on a path from the root to each node (-1 if none), and the nodes nearest first."""
    nodes = len(circuit.first) - 1
    tails = circuit.tail[circuit.leaving]
    heads = circuit.head[circuit.leaving]
    never_fails = circuit.component[circuit.leaving] < 0
    next_to = neighbours_of(nodes, tails, heads)
    surely_next_to = neighbours_of(nodes, tails[never_fails], heads[never_fails])

    distance = [-1] * nodes
    distance[circuit.root] = 0

    def reach(origins: list[int], neighbours: list[list[int]], length: int, found: list[int]) -> None:
        for v in origins:
            for u in neighbours[v]:
                if distance[u] < 0:
                    distance[u] = distance[v] + length
                    found.append(u)

    order: list[int] = []
    level = [circuit.root]
    while level:
        reach(level, surely_next_to, 0, level)  # the level grows as it is read, until it is closed
        order += level
        level, previous = [], level
        reach(previous, next_to, 1, level)
    return np.array(distance, np.int32), np.array(order, np.int32)


def neighbours_of(nodes: int, tails: NDArray[Any], heads: NDArray[Any]) -> list[list[int]]:
    """For each node, the heads of the arcs that leave it."""
    by_tail = heads[np.argsort(tails, kind="stable")].tolist()
    return [by_tail[start:stop] for start, stop in itertools.pairwise(starts(tails, nodes).tolist())]


def starts(owners: NDArray[Any], size: int) -> Indices:
    """Where each owner's items start, once the items are sorted by owner."""
    return np.append(0, np.cumsum(np.bincount(owners, minlength=size))).astype(np.int32)


def _ranges(begins: Indices, ends: Indices) -> tuple[Indices, Indices]:
    """All the numbers in these ranges, each with the place of its range: (places, numbers)."""
    sizes = ends - begins
    places = np.repeat(np.arange(len(sizes), dtype=np.int32), sizes)
    return places, (np.arange(len(places)) + (begins + sizes - np.cumsum(sizes))[places]).astype(np.int32)
