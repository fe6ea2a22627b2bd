"""The critical ranks of 64 orders at once, as the bottlenecks of the best paths.

A node is reached at the rank min over its arcs of max(the tail's rank, the arc's rank). Passes over all arcs
lower the nodes' ranks until that holds (Bellman and Ford). That takes more steps than a search does, but they are
the same in every order, so the processor's vectors make them for many orders together.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from mcfkit import kernel
from mcfkit_network.model import Indices

Lanes = NDArray[np.uint16]
"""For each node or component in turn, its rank in each of `_LANES` orders."""
Unsigned = NDArray[np.uint32]

MOST_ARCS = 2**13
"""With more, the lanes outgrow the processor's cache."""
_LANES = 64
_STRIDE = np.uint64(_LANES)
_NEVER = np.iinfo(np.uint16).max
_CACHE_LINE = 64


def fill_ranks(
    nodes: int, arcs: NDArray[Any], root: int, targets: Indices, orders: Indices, ranks: Indices, worth: int
) -> int:
    """Fills in the ranks for as long as that is quicker than a search, and says how many it has.

    A search takes as long for each repair as the passes do for `worth` arcs.
    A row of `arcs` is a tail, a head and a component, which is -1 if the arc never fails.
    """
    components = orders.shape[1]
    arcs = np.ascontiguousarray(arcs, np.int32)
    route = np.zeros(arcs.shape, np.uint32)
    latest, place, queue = np.full((3, nodes), -1, np.int32)
    _lay_route(arcs, root, components, latest, np.empty(len(arcs), np.int32), place, queue, route)
    return _relax(route, root, targets, orders, _lanes(components + 1), _lanes(nodes), ranks, worth)


def _lanes(count: int) -> Lanes:
    """Zeros that start at a cache line, so that no vector lies across two."""
    size = count * _LANES
    memory = np.zeros(size + _CACHE_LINE, np.uint16)
    start = -memory.ctypes.data % _CACHE_LINE // memory.itemsize
    return memory[start : start + size]


@kernel
def _lay_route(
    arcs: Indices,
    root: int,
    components: int,
    latest: Indices,
    before: Indices,
    place: Indices,
    queue: Indices,
    route: Unsigned,
) -> None:
    """Orders the arcs of a pass: outward from the root, and then back. Those out of its reach stay idle loops."""
    # Chain the arcs that have the same tail.
    for arc in range(len(arcs)):
        before[arc] = latest[arcs[arc, 0]]
        latest[arcs[arc, 0]] = arc

    queue[0] = root
    place[root] = 0
    found = 1
    done = 0
    outward = 0
    inward = len(arcs)
    while done < found:
        tail = queue[done]
        arc = latest[tail]
        while arc >= 0:
            head = arcs[arc, 1]
            if place[head] < 0:
                place[head] = found
                queue[found] = head
                found += 1

            if place[head] > done:
                row = outward
                outward += 1
            else:
                inward -= 1
                row = inward
            route[row, 0] = tail
            route[row, 1] = head
            route[row, 2] = arcs[arc, 2] if arcs[arc, 2] >= 0 else components
            arc = before[arc]
        done += 1


@kernel
def _relax(
    route: Unsigned,
    root: int,
    targets: Indices,
    orders: Indices,
    repaired: Lanes,
    reached: Lanes,
    ranks: Indices,
    worth: int,
) -> int:
    """The last component of `repaired` keeps the rank 0. Unsigned indices let the loops over lanes be vectorised."""
    credit = 0
    for first in range(0, len(orders), _LANES):
        rows = min(_LANES, len(orders) - first)

        # Give each order a lane. Lanes that are left over keep earlier ranks, which do no harm.
        for row in range(rows):
            for k in range(orders.shape[1]):
                repaired[np.uint32(orders[first + row, k]) * _STRIDE + np.uint64(row)] = k + 1
        for cell in range(len(reached)):
            reached[cell] = _NEVER
        for row in range(_LANES):
            reached[root * _LANES + row] = 0

        # Ranks only fall, so they are final once a pass leaves their sum as it was.
        total = -1
        earlier_total = -2
        while total != earlier_total:
            credit -= rows * len(route)
            if credit + rows * worth * orders.shape[1] < 0:
                return first
            for arc in range(len(route)):
                tail = route[arc, 0] * _STRIDE
                head = route[arc, 1] * _STRIDE
                component = route[arc, 2] * _STRIDE
                for lane in range(_STRIDE):
                    by_this_arc = max(reached[tail + lane], repaired[component + lane])
                    reached[head + lane] = min(reached[head + lane], by_this_arc)

            earlier_total = total
            total = 0
            for cell in range(len(reached)):
                total += reached[cell]

        # The network works once its last target is reached.
        for row in range(rows):
            last = 0
            for target in targets:
                last = max(last, reached[target * _LANES + row])
            ranks[first + row] = last
            credit += worth * last
        if credit < 0:
            return first + rows
    return len(orders)
