"""The sweep's programme: which component each step decides, in terms of the slots and flags of a state.

A state is a row of words. Its first word has a flag for each node and group that has failed and
still has links to come. A link is useless while any of its flags is up, so the sweep treats a node
as the group of its links.
"""

import collections
import heapq
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from mcfkit import Incompatible
from mcfkit_network.circuit import uncertain
from mcfkit_network.model import Indices, Network
from mcfkit_network.sweep.ordering import WIDEST

States = NDArray[np.uint64]
Children = NDArray[np.int32]
"""Two rows: each state's next one if the component works, and if it fails. It is a state's number, WORKS or FAILS."""

WORKS, FAILS = -1, -2
_FLAGS = range(WIDEST, 63)
"""The bits below are for a partition's marks."""
_FLAG_WIDTH = 0.5
"""A group's flag multiplies the states about as much as so many nodes on the frontier."""


class Link(NamedTuple):
    """From slot a to slot b. The sets of slots and of flags are bits."""

    a: int
    b: int
    one_way: bool
    can_fail: bool
    blocking: int
    """The flags that make it useless."""
    spent: int
    """The flags that no later link asks about."""
    taken: int
    """The slots that a node takes now."""
    terminals: int
    """Those of them that a terminal takes."""
    root: int
    """That of them which the first terminal takes."""
    sealed: int
    """The slots that no later link leads into."""
    drained: int
    """The slots that no later link leads out of."""
    all_arrived: bool


class Step(NamedTuple):
    component: int
    """Among those that can fail, or -1 for a link that cannot."""
    action: Link | int
    """A link, or the flag of a node or a group."""
    width: float
    """The nodes on the frontier afterwards, and a part for each group."""


class _Places:
    """Hands out the lowest free one of some numbers."""

    def __init__(self, numbers: Iterable[int], refusal: str) -> None:
        self.held: dict[int, int] = {}
        self._free = list(numbers)
        self._refusal = refusal

    def take(self, owner: int) -> int:
        if not self._free:
            raise Incompatible(self._refusal)
        self.held[owner] = heapq.heappop(self._free)
        return self.held[owner]

    def release(self, owner: int) -> None:
        heapq.heappush(self._free, self.held.pop(owner))

    def bits(self, owners: Iterable[int]) -> int:
        return sum(1 << self.held[owner] for owner in owners)


def steps_of(network: Network, order: Indices) -> list[Step]:
    """The network is reduced, so that its terminals never fail."""
    counted = uncertain(network)
    number = np.where(counted, np.cumsum(counted) - 1, -1).tolist()
    one_way = np.zeros(len(order), np.bool_) if network.one_way is None else network.one_way
    arcs = np.vstack([network.ends, network.ends[~one_way, ::-1]])
    ways_out, ways_in = (np.bincount(ends, minlength=network.nodes).tolist() for ends in arcs.T)
    risks = _risks(network, one_way.tolist(), counted.tolist())
    uses = collections.Counter(risk for own in risks for risk in own)

    widest = WIDEST if network.one_way is None else WIDEST - 1
    slots = _Places(range(widest), f"the sweep has more than {widest} nodes on its frontier")
    flags = _Places(_FLAGS, f"the sweep has more than {len(_FLAGS)} nodes and groups on its frontier")
    awaited = set(network.terminals.tolist())
    first_group = len(order) + network.nodes

    def width() -> float:
        return len(slots.held) + _FLAG_WIDTH * sum(risk >= first_group for risk in flags.held)

    steps = []
    for link, (u, v) in zip(order.tolist(), network.ends[order].tolist(), strict=True):
        for risk in risks[link]:
            if risk not in flags.held:
                steps.append(Step(number[risk], 1 << flags.take(risk), width()))
            uses[risk] -= 1
        spent = [risk for risk in risks[link] if not uses[risk]]

        arriving = [node for node in (u, v) if node not in slots.held]
        for node in arriving:
            slots.take(node)
        terminals = awaited.intersection(arriving)
        awaited -= terminals
        for tail, head in ((u, v),) if one_way[link] else ((u, v), (v, u)):
            ways_out[tail] -= 1
            ways_in[head] -= 1

        action = Link(
            a=slots.held[u],
            b=slots.held[v],
            one_way=bool(one_way[link]),
            can_fail=number[link] >= 0,
            blocking=flags.bits(risks[link]),
            spent=flags.bits(spent),
            taken=slots.bits(arriving),
            terminals=slots.bits(terminals),
            root=slots.bits(terminals & {int(network.terminals[0])}),
            sealed=slots.bits(node for node in (u, v) if not ways_in[node]),
            drained=slots.bits(node for node in (u, v) if not ways_out[node]),
            all_arrived=not awaited,
        )
        for risk in spent:
            flags.release(risk)
        for node in (u, v):
            if not ways_in[node] and not ways_out[node]:
                slots.release(node)
        steps.append(Step(number[link], action, width()))
    return steps


def _risks(network: Network, one_way: list[bool], can_fail: list[bool]) -> list[list[int]]:
    """For each link, the nodes and groups that make it useless. A node that nothing enters is as good as dead."""
    links = len(one_way)
    of_nodes = [{links + v} if can_fail[links + v] else set() for v in range(network.nodes)]
    of_links = collections.defaultdict(set)
    for component, group in enumerate(network.groups, links + network.nodes):
        for node in group.nodes:
            of_nodes[node].add(component)
        for link in group.links:
            of_links[link].add(component)
    return [
        sorted(of_nodes[v].union(of_links.get(link, ()), () if one_way[link] else of_nodes[u]))
        for link, (u, v) in enumerate(network.ends.tolist())
    ]
