"""From nodes and links with attributes, as GML, GraphML and networkx hold them, to a topology."""

import functools
from collections import defaultdict
from collections.abc import Hashable, Mapping, Sequence
from decimal import Decimal, InvalidOperation
from typing import Any, NamedTuple

import numpy as np

from mcfkit import InputError
from mcfkit_network.model import Topology
from mcfkit_network.readers.probabilities import SYNONYMS, ignored, link_logs


class Node(NamedTuple):
    place: str
    id: Hashable
    attributes: Mapping[Any, Any]


class Link(NamedTuple):
    place: str
    source: Hashable
    target: Hashable
    one_way: bool
    attributes: Mapping[Any, Any]


def from_networkx(graph: Any) -> Topology:
    nodes = [Node(f"node {node}", node, data) for node, data in graph.nodes(data=True)]
    links = [Link(f"link {u}-{v}", u, v, graph.is_directed(), data) for u, v, data in graph.edges(data=True)]
    return assemble("the graph", nodes, links)


def assemble(origin: str, nodes: Sequence[Node], links: Sequence[Link]) -> Topology:
    index: dict[Hashable, int] = {}
    for node in nodes:
        if node.id in index:
            raise InputError(f"{origin}, {node.place}: two nodes have the id {node.id}")
        index[node.id] = len(index)

    ends, logs, others = [], [], defaultdict[str, list[str]](list)
    for link in links:
        shares: dict[str, Any] = {"p": None, "q": None}
        for name, value in link.attributes.items():
            if (meaning := _meaning(str(name))) and shares[meaning] is None:
                shares[meaning] = value
            elif len(others[str(name)]) < 100:
                others[str(name)].append(str(value))
        try:
            ends.append((index[link.source], index[link.target]))
            logs.append(_logs(*(None if value is None else str(value) for value in shares.values())))
        except KeyError as missing:
            raise InputError(f"{origin}, {link.place}: a link ends at {missing.args[0]}, which is no node") from None
        except ValueError as cause:
            raise InputError(f"{origin}, {link.place}: {cause}") from None

    warnings = [warning for name, values in others.items() for warning in ignored(origin, name, values)]
    if any(_meaning(str(name)) for node in nodes for name in node.attributes):
        warnings.append(f"{origin}: the nodes' own probabilities are not used; --node-q gives one to every node")
    labels = [str(node.attributes.get("label", node.attributes.get("name", ""))) for node in nodes]
    one_way = np.array([link.one_way for link in links], np.bool_)
    return Topology(
        origin, list(index), np.array(ends, np.int32).reshape(-1, 2), np.array(logs), labels, one_way, warnings
    )


@functools.lru_cache(maxsize=1024)
def _meaning(name: str) -> str | None:
    bare = "".join(filter(str.isalnum, name.lower()))
    return next((key for key, names in SYNONYMS.items() if bare in (key, *(n.replace(" ", "") for n in names))), None)


@functools.lru_cache(maxsize=1024)
def _logs(p: str | None, q: str | None) -> tuple[float, float]:
    try:
        return link_logs(Decimal(p) if p else None, Decimal(q) if q else None)
    except InvalidOperation:
        raise ValueError(f"the probability {(p or q or '')[:40]!r} is not a number") from None
