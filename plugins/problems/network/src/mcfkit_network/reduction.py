"""Shrinks a network without changing its reliability.

Each link, node and group that is left is a block of the original components (see `blocks`). The
terminals that are left never fail and are in no group. A checkpoint's tally may depend on the order
of a plain network's reduced links, so that order must stay as it is.
"""

from __future__ import annotations

import collections
import functools
from typing import NamedTuple

import attrs
import numpy as np

from mcfkit import check_time
from mcfkit_network import relevance
from mcfkit_network.blocks import SOUND, Blocks
from mcfkit_network.model import Group, Indices, Network

Risks = frozenset[int]
"""The blocks of the groups that hold a link or a node."""

_BOTH_WAYS = -1
_NO_RISKS: Risks = frozenset()
_LINKS_A_LOOK = 10_000
"""So many are added between two looks at the time."""
_MOST_ROUNDS = 8
"""Folding a group into its last member can allow further merges. Later rounds gain little."""


@attrs.frozen(eq=False)
class Reduction:
    network: Network
    blocks: Blocks
    tops: Indices
    """The blocks of those of its components that can fail, in their order."""


class _Link(NamedTuple):
    u: int
    v: int
    one_way: bool
    block: int
    risks: Risks


class _Node(NamedTuple):
    block: int = SOUND
    risks: Risks = _NO_RISKS


_Way = tuple[int, int, Risks]
"""A link as one of its ends sees it: the other end, its tail, and its groups. Links alike in these are in parallel."""


def reduce(network: Network) -> Reduction:
    """The network must be able both to work and to fail."""
    blocks = Blocks(network.component_logs)
    links, nodes = _living(network, blocks)
    if network.groups:
        _stars_to_nodes(links, nodes)
    terminals = _relieve_terminals(network.terminals.tolist(), links, nodes, blocks)
    links, terminals = _contract_perfect_links(links, nodes, terminals)
    links = _relevant(links, len(nodes), terminals)
    for _ in range(_MOST_ROUNDS):
        links = _SeriesParallel(links, nodes, blocks).merged(set(terminals))
        if not network.groups or not _fold_lone_groups(links, nodes, blocks):
            break
    return _assembled(links, nodes, terminals, blocks)


def with_opposite_arcs_joined(network: Network) -> Network:
    """Opposite one-way links that are alike become one two-way link.

    A search from the first terminal only ever tries one of the two, so the reliability is the same.
    The importance of each is not.
    """
    if network.one_way is None:
        return network
    risks = _risks(network)[0]
    one_way = network.one_way.copy()
    logs = network.logs.copy()
    single: dict[object, list[int]] = collections.defaultdict(list)
    for link in np.flatnonzero(one_way).tolist():
        u, v = network.ends[link].tolist()
        likeness = float(logs[link, 1]), risks.get(link, _NO_RISKS)
        if twins := single[v, u, likeness]:
            one_way[twins.pop()] = False
            logs[link] = -np.inf, 0.0
        else:
            single[u, v, likeness].append(link)
    return attrs.evolve(network, one_way=one_way, logs=logs)


def _risks(network: Network) -> tuple[dict[int, Risks], dict[int, Risks]]:
    """For the links and for the nodes, the numbers as components of the groups that can take them down."""
    of_links = collections.defaultdict(set)
    of_nodes = collections.defaultdict(set)
    for component, group in enumerate(network.groups, len(network.ends) + network.nodes):
        if group.logs[1] > -np.inf:
            for link in group.links:
                of_links[int(link)].add(component)
            for node in group.nodes:
                of_nodes[int(node)].add(component)
    links, nodes = ({key: frozenset(risks) for key, risks in held.items()} for held in (of_links, of_nodes))
    return links, nodes


def _living(network: Network, blocks: Blocks) -> tuple[list[_Link], list[_Node]]:
    """The links that can be of use, and all the nodes."""
    count = len(network.ends)
    of_links, of_nodes = _risks(network)
    dead = set(np.flatnonzero(np.isneginf(network.component_logs[:, 0])).tolist())
    nodes = [_Node(blocks.of(count + v), of_nodes.get(v, _NO_RISKS)) for v in range(network.nodes)]
    lost = {v for v, node in enumerate(nodes) if node.block in dead or not dead.isdisjoint(node.risks)}
    one_way = [False] * count if network.one_way is None else network.one_way.tolist()

    links = []
    for link, (u, v) in enumerate(network.ends.tolist()):
        risks = of_links.get(link, _NO_RISKS)
        if u == v or link in dead or u in lost or v in lost or not dead.isdisjoint(risks):
            continue
        if risks:  # a group that takes down a link's end need not take the link as well
            risks = risks - nodes[u].risks - nodes[v].risks
        links.append(_Link(u, v, one_way[link], blocks.of(link), risks))
    check_time()
    return links, nodes


def _stars_to_nodes(links: list[_Link], nodes: list[_Node]) -> None:
    """A group whose links are just those of one node takes down that node instead, which flows can see exactly."""
    sizes = collections.Counter(group for link in links for group in link.risks)
    around = collections.defaultdict(list)
    for link in links:
        around[link.u].append(link.risks)
        around[link.v].append(link.risks)

    stars: set[int] = set()
    for v, risks in around.items():
        own = {group for group in risks[0].intersection(*risks) if sizes[group] == len(risks)} - stars
        nodes[v] = nodes[v]._replace(risks=nodes[v].risks | own)
        stars |= own
    links[:] = [link._replace(risks=link.risks - stars) for link in links]


def _relieve_terminals(terminals: list[int], links: list[_Link], nodes: list[_Node], blocks: Blocks) -> list[int]:
    """Whatever takes down a terminal is in series with all the rest, so it becomes a link to a new first terminal."""
    fatal = _NO_RISKS.union(*(nodes[v].risks for v in terminals))
    series = functools.reduce(blocks.series, [*(nodes[v].block for v in terminals), *sorted(fatal)])
    if series == SOUND:
        return terminals

    for v in terminals:
        nodes[v] = _Node()
    if fatal:
        nodes[:] = [node._replace(risks=node.risks - fatal) for node in nodes]
        links[:] = [link._replace(risks=link.risks - fatal) for link in links]
    links.append(_Link(len(nodes), terminals[0], False, series, _NO_RISKS))
    nodes.append(_Node())
    return [len(nodes) - 1, *(terminals[1:] if len(terminals) == 2 else terminals)]


def _contract_perfect_links(
    links: list[_Link], nodes: list[_Node], terminals: list[int]
) -> tuple[list[_Link], list[int]]:
    leader = list(range(len(nodes)))

    def find(v: int) -> int:
        while leader[v] != v:
            leader[v] = leader[leader[v]]
            v = leader[v]
        return v

    perfect = [
        (u, v)
        for u, v, one_way, block, risks in links
        if block == SOUND and not one_way and not risks and nodes[u] == nodes[v] == _Node()
    ]
    for u, v in perfect:
        leader[find(u)] = find(v)
    if perfect:
        links = [link._replace(u=find(link.u), v=find(link.v)) for link in links]
    return [link for link in links if link.u != link.v], list(dict.fromkeys(map(find, terminals)))


def _relevant(links: list[_Link], nodes: int, terminals: list[int]) -> list[_Link]:
    ends = np.array([link[:2] for link in links], np.int32)
    one_way = np.array([link.one_way for link in links])
    required = np.array(terminals, np.int32)
    kept = np.arange(len(links))
    if one_way.any():
        kept = kept[relevance.on_the_way(nodes, ends, one_way, required)]
    kept = kept[relevance.between_terminals(nodes, ends[kept], required)]
    check_time()
    return [links[link] for link in kept.tolist()]


class _SeriesParallel:
    def __init__(self, links: list[_Link], nodes: list[_Node], blocks: Blocks) -> None:
        self._nodes = nodes
        self._blocks = blocks
        self._around: dict[int, dict[_Way, int]] = {}
        for number, link in enumerate(links):
            self._add(link)
            if not number % _LINKS_A_LOOK:
                check_time()

    def merged(self, terminals: set[int]) -> list[_Link]:
        waiting = [v for v, ways in self._around.items() if len(ways) <= 2]
        while waiting:
            v = waiting.pop()
            if v not in terminals and 0 < len(self._around.get(v, ())) <= 2:
                waiting += self._bypass(v)
                check_time()

        links = []
        for u, ways in self._around.items():
            for (v, tail, risks), block in ways.items():
                if tail == u or (tail == _BOTH_WAYS and u < v):
                    links.append(_Link(u, v, tail == u, block, risks))
        return links

    def _add(self, link: _Link) -> None:
        u, v, one_way, block, risks = link
        tail = u if one_way else _BOTH_WAYS
        way = (v, tail, risks)
        ways = self._around.setdefault(u, {})
        if way in ways:
            block = self._blocks.parallel(block, ways[way])
        ways[way] = self._around.setdefault(v, {})[u, tail, risks] = block

    def _bypass(self, v: int) -> list[int]:
        """Removes a node of one or two links, keeps the way through it if there is one, and gives its neighbours."""
        ways = self._around.pop(v)
        for neighbour, tail, risks in ways:
            del self._around[neighbour][v, tail, risks]
        neighbours = [neighbour for neighbour, _, _ in ways]
        if len(set(neighbours)) < 2:
            return neighbours

        (left, left_tail, left_risks), (right, right_tail, right_risks) = ways
        left_block, right_block = ways.values()
        onward = left_tail != v and right_tail != right
        back = right_tail != v and left_tail != left
        if onward or back:
            node = self._nodes[v]
            block = self._blocks.series(self._blocks.series(left_block, right_block), node.block)
            a, b = neighbours if onward else neighbours[::-1]
            self._add(_Link(a, b, onward != back, block, left_risks | right_risks | node.risks))
        return neighbours


def _fold_lone_groups(links: list[_Link], nodes: list[_Node], blocks: Blocks) -> bool:
    """Puts each group that has one member left in series with it, and says whether there was any."""
    used = _ends(links)
    sizes = collections.Counter(group for link in links for group in link.risks)
    sizes.update(group for v in used for group in nodes[v].risks)
    lone = {group for group, size in sizes.items() if size == 1}
    if not lone:
        return False

    def folded(block: int, risks: Risks) -> tuple[int, Risks]:
        return functools.reduce(blocks.series, sorted(risks & lone), block), risks - lone

    links[:] = [_Link(u, v, one_way, *folded(block, risks)) for u, v, one_way, block, risks in links]
    for v in used:
        nodes[v] = _Node(*folded(*nodes[v]))
    return True


def _ends(links: list[_Link]) -> list[int]:
    return sorted({link.u for link in links} | {link.v for link in links})


def _assembled(links: list[_Link], nodes: list[_Node], terminals: list[int], blocks: Blocks) -> Reduction:
    used = _ends(links)
    members: dict[int, tuple[list[int], list[int]]] = collections.defaultdict(lambda: ([], []))
    for number, link in enumerate(links):
        for group in link.risks:
            members[group][0].append(number)
    for number, v in enumerate(used):
        for group in nodes[v].risks:
            members[group][1].append(number)
    groups = sorted(members)

    one_way = np.array([link.one_way for link in links])
    network = Network(
        len(used),
        np.searchsorted(used, [link[:2] for link in links]).astype(np.int32),
        np.array([blocks.logs(link.block) for link in links]),
        np.searchsorted(used, terminals).astype(np.int32),
        one_way if one_way.any() else None,
        np.array([blocks.logs(nodes[v].block) for v in used]),
        groups=[Group("", blocks.logs(group), *members[group]) for group in groups],
    )
    tops = np.array([*(link.block for link in links), *(nodes[v].block for v in used), *groups], np.int32)
    return Reduction(network, blocks, tops[tops != SOUND])
