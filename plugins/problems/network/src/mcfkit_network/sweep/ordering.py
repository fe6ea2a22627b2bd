"""An order of the links that keeps the frontier narrow, which is all that the exact sweep's cost depends on."""

from __future__ import annotations

import functools
from typing import Any

import attrs
import numpy as np
from numpy.typing import NDArray

from mcfkit import check_time, kernel
from mcfkit_network.circuit import starts
from mcfkit_network.model import Floats, Indices, Network
from mcfkit_network.sweep.allowance import without_kernels

WIDEST = 16
GROWTH = 3.5
"""About so many times more partitions occur with each further node on the frontier."""

_MOST_ATTEMPTS = 2000
_WORK_TO_FIND, _WORK_TO_IMPROVE = 3e7, 4e8
"""The most nanoseconds that go into finding any order, and a better one."""
_ATTEMPT_WORK, _NEIGHBOUR_WORK = 5e4, 100.0
_LISTING_WORK, _INTERPRETED_WORK = 100.0, 600.0
"""Without the kernel: the nanoseconds for each node, and for each neighbour of one that is placed."""
_LEAST_LINKED_ORIGINS = 4
_PULLS, _NOISES, _TIE_BREAK = (1, 3, 10), (0.05, 0.3), 0.01
"""The ranges of handicaps, in nodes of frontier."""

_MOST_CANDIDATES = 200
_LATENESS, _ATTACHMENT, _WAITING = 1e-3, 0.05, 100.0
"""In nodes of frontier: against each earlier candidate, for each link to a placed node, and against one awaited."""


def link_order(network: Network) -> Indices | None:
    """The best of many greedy orders, or None if each has more than WIDEST nodes on its frontier."""
    tails = network.ends.ravel()
    by_tail = np.argsort(tails, kind="stable")
    first = starts(tails, network.nodes)
    neighbours = network.ends[:, ::-1].ravel()[by_tail]

    position = None
    if network.one_way is not None:
        leads = np.column_stack([network.one_way, np.zeros_like(network.one_way)]).ravel()[by_tail]
        position = _downstream(network, _Placer(first, neighbours, leads))
    if position is None:
        position = _narrowest(network, _Placer(first, neighbours, np.zeros(len(neighbours), np.bool_)))
    if position is None:
        return None

    # Of a new node's links, those that let an old node leave the frontier come first.
    earlier, later = np.sort(position[network.ends], axis=1).T
    last = np.zeros(network.nodes, np.int32)
    np.maximum.at(last, earlier, later)
    return np.lexsort((earlier, last[earlier] != later, later)).astype(np.int32)


def _downstream(network: Network, placer: _Placer) -> Indices | None:
    """Positions that no one-way link leads back from, if there are any. A state is then little more than a set."""
    cost, position = placer.attempt(int(network.terminals[0]), np.zeros(network.nodes))
    tails, heads = position[network.ends[network.one_way]].T
    return position if cost < np.inf and (tails < heads).all() and 2 * len(tails) > len(network.ends) else None


def _narrowest(network: Network, placer: _Placer) -> Indices | None:
    """The search goes on while it costs less than the sweep that it may shorten."""
    generator = np.random.default_rng(0)
    origins = [*network.terminals[:2], *np.argsort(placer.degrees, kind="stable")[:_LEAST_LINKED_ORIGINS]]
    least = np.inf
    best = latest = None
    for attempt in range(_MOST_ATTEMPTS):
        check_time()
        spent = attempt * (_NEIGHBOUR_WORK * len(placer.neighbours) + _ATTEMPT_WORK)
        if attempt < len(origins):
            origin, handicap = int(origins[attempt]), np.zeros(network.nodes)
        elif spent <= min(least / 4, _WORK_TO_FIND if best is None else _WORK_TO_IMPROVE):
            origin, handicap = _next_start((best, latest, None)[attempt % 3], network.nodes, generator)
        else:
            break

        cost, position = placer.attempt(origin, handicap)
        if cost < np.inf:
            latest = position
        if cost < least:
            least = cost
            best = position
    return best


def _next_start(guide: Indices | None, nodes: int, generator: np.random.Generator) -> tuple[int, Floats]:
    """An origin, and a handicap for each node. They lead back along an earlier order, or else start anywhere.

    A greedy order is poor where it leaves a corner behind. On the way back, that corner comes early.
    """
    if guide is None:
        return int(generator.integers(nodes)), _TIE_BREAK * generator.random(nodes)
    pull = generator.choice(_PULLS) * (1 - guide / nodes)
    return int(guide.argmax()), pull + generator.choice(_NOISES) * generator.random(nodes)


@attrs.frozen(eq=False)
class _Placer:
    """Places next the node that widens the frontier least. Node v's neighbours are at first[v]:first[v + 1]."""

    first: Indices
    neighbours: Indices
    leads: NDArray[np.bool_]
    """A node waits, if it can, for all those from which a link that leads comes to it."""

    @functools.cached_property
    def degrees(self) -> Indices:
        return np.diff(self.first)

    def attempt(self, origin: int, handicap: Floats) -> tuple[float, Indices]:
        """The order's cost, or inf if it is too wide; and each node's position."""
        nodes = len(handicap)
        awaited = np.bincount(self.neighbours[self.leads], minlength=nodes).astype(np.int32)
        change = 1 + handicap + _WAITING * (awaited > 0)
        position = np.full(nodes, -1, np.int32)
        arrays = self.degrees.copy(), awaited, change, np.empty_like(position), position
        if not without_kernels.covers(_LISTING_WORK * nodes):
            return _place(self.first, self.neighbours, self.leads, origin, *arrays), position

        uncompiled: Any = _place
        lists = [array.tolist() for array in arrays]
        cost = uncompiled.py_func(*self._as_lists, origin, *lists)
        position = np.array(lists[-1], np.int32)
        without_kernels.covers(_INTERPRETED_WORK * self.degrees[position >= 0].sum())
        return cost, position

    @functools.cached_property
    def _as_lists(self) -> list[Any]:
        return [self.first.tolist(), self.neighbours.tolist(), self.leads.tolist()]


@kernel
def _place(
    first: Indices,
    neighbours: Indices,
    leads: NDArray[np.bool_],
    origin: int,
    unplaced: Indices,
    awaited: Indices,
    change: Floats,
    candidates: Indices,
    position: Indices,
) -> float:
    """For each node it keeps count of the neighbours that are unplaced or awaited, and of its change to the width."""
    candidates[0] = origin
    count = 1
    width = 0
    cost = 0.0
    for step in range(len(position)):
        choice = 0
        least = np.inf
        for i in range(min(count, _MOST_CANDIDATES)):
            score = change[candidates[i]] + _LATENESS * i
            if score < least:
                choice = i
                least = score

        v = candidates[choice]
        count -= 1
        for i in range(choice, count):
            candidates[i] = candidates[i + 1]
        position[v] = step
        width += 1
        cost += GROWTH**width * max(first[v + 1] - first[v] - unplaced[v], 1)
        if width > WIDEST:
            return np.inf

        width -= unplaced[v] == 0
        for k in range(first[v], first[v + 1]):
            u = neighbours[k]
            unplaced[u] -= 1
            if position[u] < 0:
                if unplaced[u] == first[u + 1] - first[u] - 1:
                    candidates[count] = u
                    count += 1
                awaited[u] -= leads[k]
                change[u] -= _ATTACHMENT + (unplaced[u] == 0) + (unplaced[v] == 1)
                if leads[k] and not awaited[u]:
                    change[u] -= _WAITING
            elif unplaced[u] == 0:
                width -= 1
            elif unplaced[u] == 1:  # its last neighbour would let it leave the frontier
                for j in range(first[u], first[u + 1]):
                    change[neighbours[j]] -= 1
    return cost
