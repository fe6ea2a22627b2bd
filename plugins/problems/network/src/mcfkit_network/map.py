"""The components' names, and the picture of the network on which their importance is drawn."""

import collections
from typing import Any

import numpy as np

from mcfkit import Exhibit
from mcfkit.capabilities import Components
from mcfkit_network.circuit import uncertain
from mcfkit_network.model import Network, component_names

_MOST_MARKED = 12
"""More terminals than this are not pointed out."""


def components_of(network: Network) -> Components:
    names = component_names(network)
    return Components([names[i] for i in np.flatnonzero(uncertain(network)).tolist()], _map(network, names))


def _map(network: Network, names: list[str]) -> Exhibit:
    """The nodes, the links, and then each group as the links that it takes down."""
    count = len(network.ends)
    first_group = count + network.nodes
    rows = [*zip(names[:count], range(count), strict=True)]
    for name, links in zip(names[first_group:], _links_of_groups(network), strict=True):
        rows += [(name, link) for link in links]
    ends = network.ends[[link for _, link in rows]]

    columns: dict[str, Any] = {
        "name": [*names[count:first_group], *(name for name, _ in rows)],
        "value": [None] * (network.nodes + len(rows)),
    }
    if network.coordinates is not None:
        axes = ("longitude", "latitude") if network.geographic else ("x", "y")
        for axis, places in zip(axes, network.coordinates.T, strict=True):
            columns[axis] = [*places.tolist(), *[None] * len(rows)]
    for title, nodes in zip(("from", "to"), ends.T, strict=True):
        columns[title] = [*[None] * network.nodes, *nodes.tolist()]
    return Exhibit("Weak points", "map", columns, marks=_marks(network, names[count:first_group]))


def _links_of_groups(network: Network) -> list[list[int]]:
    at_node = collections.defaultdict(list)
    if any(group.nodes for group in network.groups):
        for link, ends in enumerate(network.ends.tolist()):
            for node in ends:
                at_node[node].append(link)
    return [sorted(set(group.links).union(*(at_node[node] for node in group.nodes))) for group in network.groups]


def _marks(network: Network, node_names: list[str]) -> dict[str, int]:
    terminals = network.terminals.tolist()
    if len(terminals) > _MOST_MARKED or 2 < len(terminals) == network.nodes:
        terminals = terminals[: network.one_way is not None]
    return {node_names[node]: node for node in terminals}
