"""Which links are one-way, and which rows are one link listed in both directions."""

from collections import defaultdict, deque
from collections.abc import Callable, Hashable

import attrs
import numpy as np

from mcfkit import InputError
from mcfkit_network.topology import Links, Topology

Warn = Callable[[str], None]


def as_directed(topology: Topology, warn: Warn) -> Topology:
    """Under --directed, every link is one-way unless the file tells one-way links from two-way ones."""
    if topology.direction == "directed":
        return topology
    if topology.direction == "undirected":
        warn(f"{topology.origin} is undirected; each link is read as leading from its first end")
    one_way = np.ones(len(topology.links), np.bool_)
    return attrs.evolve(topology, links=attrs.evolve(topology.links, one_way=one_way))


def as_undirected(topology: Topology, warn: Warn) -> Topology:
    """Under --undirected, a link and its opposite become one, and every link is two-way."""
    links = topology.links
    alike, unlike = _opposites(links)
    if unlike:
        warn(
            f"{topology.origin}: the two directions of {len(unlike):,} links, such as "
            f"{topology.link_between(unlike[0][0])}, differ in probability; the likelier failure is taken"
        )

    names = list(links.names)
    is_kept = np.ones(len(links), np.bool_)
    log_q = np.nan_to_num(links.failures.logs[:, 1], nan=-np.inf, neginf=-np.finfo(float).max)
    for first, second in alike + unlike:
        kept, dropped = (second, first) if log_q[second] > log_q[first] else (first, second)
        names[kept] = tuple(dict.fromkeys(names[kept] + names[dropped]))
        is_kept[dropped] = False

    two_way = attrs.evolve(links, names=names, one_way=np.zeros(len(links), np.bool_))
    return attrs.evolve(topology, links=two_way[np.flatnonzero(is_kept)])


def as_stated(topology: Topology, warn: Warn) -> Topology:
    """With neither flag, links are two-way, and a file that suggests otherwise is refused or warned of."""
    links = topology.links
    if topology.direction == "symmetric":
        return as_undirected(topology, warn)
    if links.one_way.any():
        raise InputError(f"{topology.origin} is directed; give --directed, or --undirected to make its links two-way")

    alike, unlike = _opposites(links)
    pairs = alike + unlike
    is_wholly_paired = 2 * len(pairs) == np.count_nonzero(links.ends[:, 0] != links.ends[:, 1])
    # A few opposite rows are true parallel links where the format says so, or where their probabilities differ.
    if pairs and (is_wholly_paired or (alike and topology.direction == "unstated")):
        who = (
            "every link is" if is_wholly_paired else f"{len(pairs):,} of the links {'is' if len(pairs) == 1 else 'are'}"
        )
        warn(
            f"{topology.origin}: {who} listed in both directions, as {topology.link_between(pairs[0][0])} is, and "
            "each row counts as a link of its own; --undirected makes one link of two, and --directed two one-way links"
        )
    return topology


def _opposites(links: Links) -> tuple[list[tuple[int, int]], list[tuple[int, int]]]:
    """Pairs of opposite links: those that fail alike, and of the others, those that do not."""
    u, v = links.ends.astype(np.int64).T
    nodes = int(links.ends.max()) + 1
    forward = np.sort(u * nodes + v)
    backward = v * nodes + u
    has_opposite = forward.take(np.searchsorted(forward, backward), mode="clip") == backward
    candidates = np.flatnonzero((u != v) & has_opposite).tolist()
    if not candidates:
        return [], []
    ends = dict(zip(candidates, links.ends[candidates].tolist(), strict=True))

    def paired(among: list[int], kind_of: Callable[[int], Hashable]) -> tuple[list[tuple[int, int]], list[int]]:
        waiting = defaultdict[tuple[int, int, Hashable], deque[int]](deque)
        pairs = []
        for link in among:
            tail, head = ends[link]
            if opposite := waiting.get((head, tail, kind_of(link))):
                pairs.append((opposite.popleft(), link))
            else:
                waiting[tail, head, kind_of(link)].append(link)
        return pairs, sorted(link for queue in waiting.values() for link in queue)

    alike, rest = paired(candidates, lambda link: links.failures.logs[link].tobytes())
    return alike, paired(rest, lambda link: None)[0]
