"""A network as the numbers that a question about it needs."""

from __future__ import annotations

import math
from collections.abc import Hashable, Sequence
from decimal import Decimal

import attrs
import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Indices = NDArray[np.int32]

MOST_LINKS = 1_000_000
PERFECT = (0.0, -math.inf)
"""(ln p, ln q) of a component that never fails."""


def logs(*, p: Decimal | None = None, q: Decimal | None = None) -> tuple[float, float]:
    """(ln p, ln q) from either, or NaNs from neither. Decimal subtraction keeps 1 - 0.999999999 exact."""
    if p is None:
        return (math.nan, math.nan) if q is None else logs(p=q)[::-1]
    small = min(p, 1 - p)
    pair = (
        (float(small.ln()) if small < 1e-300 else math.log(small), min(math.log1p(-small), -1e-300))
        if small
        else (-math.inf, 0.0)
    )
    return pair if small == p else pair[::-1]


@attrs.frozen(eq=False)
class Group:
    """A shared risk: one event, independent of all others, that takes down all its members."""

    name: str
    logs: tuple[float, float]
    """(ln p, ln q), where q is the chance of the event."""
    links: Sequence[int] = ()
    nodes: Sequence[int] = ()
    repair_hours: float = math.nan


@attrs.frozen(eq=False)
class Network:
    """It works if its first terminal reaches all the others through working links and nodes.

    Its components are numbered in one sequence: the links, then the nodes, then the groups.
    """

    nodes: int
    ends: Indices
    logs: Floats
    """Each link's (ln p, ln q)."""
    terminals: Indices
    one_way: NDArray[np.bool_] | None = None
    """None if no link is directed."""
    node_logs: Floats | None = None
    """Each node's (ln p, ln q), which is `PERFECT` for one that never fails; None if none does."""
    groups: Sequence[Group] = attrs.field(default=(), kw_only=True)
    link_names: Sequence[str] = attrs.field(default=(), kw_only=True)
    """A link without a name, or with an empty one, is named after its ends."""
    node_names: Sequence[Hashable] = attrs.field(default=(), kw_only=True)
    link_repair_hours: Floats | None = attrs.field(default=None, kw_only=True)
    """Each link's mean time to repair, NaN where it has none."""
    node_repair_hours: Floats | None = attrs.field(default=None, kw_only=True)
    coordinates: Floats | None = attrs.field(default=None, kw_only=True)
    """Each node's (x, y) or (longitude, latitude), NaN where it has none."""
    geographic: bool = attrs.field(default=False, kw_only=True)
    """Whether the coordinates are degrees of longitude and latitude."""

    @property
    def is_plain(self) -> bool:
        """Whether links are two-way and fail independently between perfect nodes, as methods on graphs assume."""
        perfect_nodes = self.node_logs is None or bool(np.isneginf(self.node_logs[:, 1]).all())
        return self.one_way is None and perfect_nodes and not self.groups

    @property
    def component_logs(self) -> Floats:
        """Every component's (ln p, ln q)."""
        nodes = np.tile(PERFECT, (self.nodes, 1)) if self.node_logs is None else self.node_logs
        groups = np.array([group.logs for group in self.groups]).reshape(-1, 2)
        return np.vstack([self.logs, nodes, groups])

    @property
    def repair_hours(self) -> Floats:
        """Every component's mean time to repair, NaN where it has none."""
        links = np.full(len(self.ends), np.nan) if self.link_repair_hours is None else self.link_repair_hours
        nodes = np.full(self.nodes, np.nan) if self.node_repair_hours is None else self.node_repair_hours
        return np.concatenate([links, nodes, [group.repair_hours for group in self.groups]])


def link_names(network: Network) -> list[str]:
    """Each link's own name, else its ends: `a-b`, or `a->b` if it is one-way. A repeated name gains ` #2`."""
    nodes = network.node_names or range(network.nodes)
    names = []
    for link, (u, v) in enumerate(network.ends.tolist()):
        own = network.link_names[link] if len(network.link_names) else ""
        joint = "->" if network.one_way is not None and network.one_way[link] else "-"
        names.append(own or f"{nodes[u]}{joint}{nodes[v]}")
    return _numbered(names)


def component_names(network: Network) -> list[str]:
    """A name of its own for every component. A node or group that shares a name gains its kind: `node 7`."""
    names = link_names(network)
    nodes = [str(name) for name in network.node_names or range(network.nodes)]
    for kind, own in (("node", nodes), ("group", [group.name for group in network.groups])):
        clashes = not set(names).isdisjoint(own)
        names += [f"{kind} {name}" for name in own] if clashes else own
    return _numbered(names)


def _numbered(names: list[str]) -> list[str]:
    taken = set(names)
    latest: dict[str, int] = {}
    unique = []
    for name in names:
        number = latest.get(name, 0) + 1
        while number > 1 and f"{name} #{number}" in taken:
            number += 1
        latest[name] = number
        unique.append(name if number == 1 else f"{name} #{number}")
    return unique
