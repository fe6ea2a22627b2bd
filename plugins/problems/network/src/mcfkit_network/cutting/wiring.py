"""A reduced network's arcs, laid out for residual flows and for searches in both directions."""

from __future__ import annotations

import collections
from typing import Any, NamedTuple

import attrs
import numpy as np
from numpy.typing import NDArray

from mcfkit_network.circuit import Arcs, arcs_of, circuit_of, distances, starts
from mcfkit_network.model import Floats, Indices, Network

Records = NDArray[Any]
"""An array of a structured type, whose fields a kernel reads as attributes."""

_HALF = np.dtype(
    [
        ("to", np.int32),
        ("mate", np.int32),
        ("first_group", np.int32),  # its groups are groups[first_group:end_group]
        ("end_group", np.int32),
        ("is_through", np.bool_),  # whether it is its tail's only way on, as from a node's entrance to its exit
    ],
    align=True,
)


class Wiring(NamedTuple):
    """An arc is two halves: a forward one, and its mate that leads back.

    An item is a reason why arcs can be blocked: a forward half stands for its arc's own component,
    and the groups are numbered after the halves. Nodes are numbered outward from the root, which is 0.
    """

    first: Indices
    """The forward halves that leave node v start at first[2v], and the others at first[2v + 1]."""
    halves: Records
    groups: Indices
    """The items of the halves' groups."""
    first_arc: Indices
    arcs: Indices
    """The forward halves of component c are arcs[first_arc[c]:first_arc[c + 1]]."""
    component: Indices
    """Each item's, or -1."""
    weights: Floats
    """Each item's: infinite for an arc with no component of its own. A half that leads back has 0, or infinity."""
    targets: Indices
    rank: Indices
    """Each node's place among the targets: -1 for the root, and past the last for other nodes."""


def wiring_of(network: Network, weights: Floats) -> Wiring:
    arcs = _outward(arcs_of(_with_inner_links(network)))
    count = len(arcs.tail)
    rank = np.full(arcs.nodes, len(arcs.targets), np.int32)
    rank[arcs.targets] = np.arange(len(arcs.targets))
    rank[0] = -1
    is_through = (np.bincount(arcs.tail)[arcs.tail] == 1) & (rank[arcs.tail] == len(arcs.targets))

    # The halves are sorted by their tails. Before that, those that lead back are numbered after the arcs.
    keys = np.append(2 * arcs.tail, 2 * arcs.head + 1)
    order = np.argsort(keys, kind="stable")
    place = np.argsort(order)
    halves = np.zeros(2 * count, _HALF)
    halves["to"] = np.append(arcs.head, arcs.tail)[order]
    halves["mate"] = place[(order + count) % (2 * count)]
    halves["is_through"][place[:count]] = is_through

    # A group is on the forward halves of its arcs, and on the other halves of its inner ones.
    group_components, numbers = np.unique(arcs.shared[:, 1], return_inverse=True)
    inner = np.flatnonzero(_are_inner(arcs, is_through))
    holders = place[np.append(arcs.shared[:, 0], count + arcs.shared[inner, 0])]
    numbers = np.append(numbers, numbers[inner])[np.argsort(holders, kind="stable")]
    first_group = starts(holders, 2 * count)
    halves["first_group"] = first_group[:-1]
    halves["end_group"] = first_group[1:]

    # A node can only be beyond a cut if its only way on is too. So no cut may cross that arc backwards.
    forward_weights = np.append(weights, np.inf)[arcs.own]
    backward_weights = np.where(is_through, np.inf, 0.0)

    owned = np.flatnonzero(arcs.own >= 0)
    held, holder = np.vstack([np.column_stack([owned, arcs.own[owned]]), arcs.shared]).T
    return Wiring(
        first=starts(keys, 2 * arcs.nodes),
        halves=halves,
        groups=(2 * count + numbers).astype(np.int32),
        first_arc=starts(holder, len(weights)),
        arcs=place[held[np.argsort(holder, kind="stable")]].astype(np.int32),
        component=np.append(np.append(arcs.own, np.full(count, -1))[order], group_components).astype(np.int32),
        weights=np.append(np.append(forward_weights, backward_weights)[order], weights[group_components]),
        targets=arcs.targets,
        rank=rank,
    )


def _are_inner(arcs: Arcs, is_through: NDArray[np.bool_]) -> NDArray[np.bool_]:
    """For each arc and group: whether a path can run along the group both before the arc and after it.

    Only then can taking flow back along the arc break a stretch in two, which the group must pay for.
    """
    tails, heads = arcs.tail.tolist(), arcs.head.tolist()
    onward = dict(zip(arcs.tail[is_through].tolist(), arcs.head[is_through].tolist(), strict=True))
    ending = collections.defaultdict(list)
    for row, (arc, group) in enumerate(arcs.shared.tolist()):
        ending[group, heads[arc]].append(row)
        if heads[arc] in onward:
            ending[group, onward[heads[arc]]].append(row)

    members = arcs.shared[:, 0].tolist()
    follows = np.zeros(len(members), np.bool_)
    leads = np.zeros(len(members), np.bool_)
    for row, (arc, group) in enumerate(arcs.shared.tolist()):
        for before in ending.get((group, tails[arc]), ()):
            turns_back = tails[members[before]] in (heads[arc], onward.get(heads[arc]))
            if not turns_back:
                follows[row] = leads[before] = True
    return follows & leads


def _with_inner_links(network: Network) -> Network:
    """A group gains the links between its nodes. That changes nothing, but that a path through it is one stretch."""
    if not any(group.nodes for group in network.groups):
        return network
    leaving = collections.defaultdict(list)
    for link, (u, v) in enumerate(network.ends.tolist()):
        leaving[u].append((link, v))

    groups = []
    for group in network.groups:
        nodes = set(group.nodes)
        inner = [link for u in group.nodes for link, v in leaving[u] if v in nodes]
        groups.append(attrs.evolve(group, links=[*group.links, *inner]))
    return attrs.evolve(network, groups=groups)


def _outward(arcs: Arcs) -> Arcs:
    """With the nodes numbered, and the targets listed, nearest to the root first."""
    steps = arcs._replace(own=np.zeros_like(arcs.own), shared=arcs.shared[:0])
    distance = distances(circuit_of(steps))[0]
    number = np.argsort(np.argsort(distance.view(np.uint32), kind="stable")).astype(np.int32)
    return arcs._replace(tail=number[arcs.tail], head=number[arcs.head], root=0, targets=np.sort(number[arcs.targets]))
