"""Makes the flow a maximum one again after some halves have gained room. Its searches are mostly local.

A group has one budget, its weight, and a path pays it for each unbroken stretch along its arcs.
Nothing is refunded, so with groups the bound is valid but may be low.
"""

import numpy as np

from mcfkit import kernel
from mcfkit_network.cutting.compiling import index
from mcfkit_network.cutting.flow import PENDING, SINK, TARGET, TOP, TOTAL, Flow, is_full, put
from mcfkit_network.cutting.wiring import Records, Wiring
from mcfkit_network.model import Floats, Indices

_ROUNDING = 1e-12
"""Room that is this share of the last amount sent is only left by rounding, and counts as none."""

# The nanoseconds of counted work.
_HALF_COST = 2
_NODE_COST = 8
_SEARCH_COST = 24
_PUSH_COST = 16


@kernel
def augment(wiring: Wiring, flow: Flow, count: int, limit: float) -> None:
    """Sees to it that none of the first `count` opened halves leaks, unless the total passes the limit first."""
    halves, groups = wiring.halves, wiring.groups
    cells, queue = flow.cells, flow.queue
    sides = len(wiring.weights)

    for i in range(count):
        half = index(flow.opened[i])
        tail = index(halves[halves[half].mate].to)
        head = index(halves[half].to)
        while cells[TOTAL] < limit and _leaks(halves, groups, cells, sides, half):
            if is_full(cells, flow.trail, flow.pending, flow.counters, len(halves)):
                return

            # Fill it along a path from a source to a sink.
            source, found = _search(wiring, flow, tail)
            sink = -1
            if source >= 0:
                sink, found = _search(wiring, flow, head)
            if sink >= 0:
                length = _trace(halves, flow.visits, queue, source, half, sink)
                amount = _bottleneck(halves, groups, cells, flow.stretches, queue, length)
                _push(halves, groups, flow, length, amount)
                continue

            # Where there is none, the nodes that the search found change sides.
            stranded = tail if source < 0 else head
            other = head if source < 0 else tail
            move(wiring, flow, found, -cells[sides + stranded])
            if cells[half] == np.inf and halves[half].first_group == halves[half].end_group:
                cells[sides + stranded] = cells[sides + other]  # along a half that cannot be cut, an end spreads


@kernel
def move(wiring: Wiring, flow: Flow, count: int, side: float) -> None:
    """Moves the nodes in the queue to this side. The arcs that now cross become pending, the nearest on top."""
    first, halves = wiring.first, wiring.halves
    cells, trail, pending, queue, counters = flow.cells, flow.trail, flow.pending, flow.queue, flow.counters
    sides = len(wiring.weights)
    for i in range(count):
        put(cells, trail, counters, sides + queue[i], side)

    top = int(cells[TOP])
    used = int(cells[PENDING])
    inward = side > 0
    for i in range(count - 1, -1, -1):
        begin = first[2 * queue[i] + inward]
        end = first[2 * queue[i] + inward + 1]
        for k in range(begin, end):
            if cells[sides + halves[k].to] * side < 0:
                pending[used].half = halves[k].mate if inward else k
                pending[used].below = top
                top = used
                used += 1
        counters.work += _HALF_COST * (end - begin) + _NODE_COST
    put(cells, trail, counters, TOP, float(top))
    put(cells, trail, counters, PENDING, float(used))


@kernel
def _leaks(halves: Records, groups: Indices, cells: Floats, sides: int, half: int) -> bool:
    """Whether this half crosses with room left."""
    tail = halves[halves[half].mate].to
    leaks = cells[sides + tail] < 0 and cells[sides + halves[half].to] > 0 and cells[half] > 0
    for g in range(halves[half].first_group, halves[half].end_group):
        leaks &= cells[groups[g]] > 0
    return bool(leaks)


@kernel
def _search(wiring: Wiring, flow: Flow, start: int) -> tuple[int, int]:
    """The nearest source that reaches `start` within its side, or the nearest sink that it reaches; else -1.

    It also says how many nodes it left in the queue.
    """
    first, halves, groups, rank = wiring.first, wiring.halves, wiring.groups, wiring.rank
    cells, visits, queue, counters = flow.cells, flow.visits, flow.queue, flow.counters
    sides = len(wiring.weights)
    target = cells[TARGET]
    backward = cells[sides + start] < 0

    counters.searches += 1
    search = counters.searches
    visits[start].search = search
    queue[0] = start
    end = start if abs(cells[sides + start]) == SINK or rank[start] < target else -1
    found = 1
    done = 0
    looked = 0

    while done < found and end < 0:
        v = queue[done]
        done += 1
        for k in range(first[2 * v], first[2 * v + 2]):
            looked += 1
            step = halves[np.uint32(k)]
            u = np.uint32(step.to)
            half = np.uint32(step.mate if backward else k)
            if cells[half] <= 0 or visits[u].search == search or (cells[sides + u] < 0) != backward:
                continue
            has_room = True
            for g in range(halves[half].first_group, halves[half].end_group):
                has_room &= cells[groups[g]] > 0
            if not has_room:
                continue

            visits[u].search = search
            visits[u].via = half
            queue[found] = u
            found += 1
            if abs(cells[sides + u]) == SINK or rank[u] < target:
                end = index(u)
                break

    counters.work += _SEARCH_COST + _HALF_COST * looked + _NODE_COST * found
    return end, found


@kernel
def _trace(halves: Records, visits: Records, path: Indices, source: int, half: int, sink: int) -> int:
    """Lists the halves that two searches found from a source through `half` to a sink. It gives their number."""
    length = 0
    v = source
    while v != halves[halves[half].mate].to:
        path[length] = visits[v].via
        v = halves[visits[v].via].to
        length += 1
    path[length] = half
    length += 1

    # The second part is known from its end, so it is turned round.
    low = length
    v = sink
    while v != halves[half].to:
        path[length] = visits[v].via
        v = halves[halves[visits[v].via].mate].to
        length += 1
    high = length - 1
    while low < high:
        path[low], path[high] = path[high], path[low]
        low += 1
        high -= 1
    return length


@kernel
def _bottleneck(halves: Records, groups: Indices, cells: Floats, stretches: Records, path: Indices, n: int) -> float:
    """What fits along a path of n halves. It counts the stretches that each group must pay for."""
    amount = np.inf
    for i in range(n):
        amount = min(amount, cells[path[i]])
        for g in range(halves[path[i]].first_group, halves[path[i]].end_group):
            along = stretches[groups[g] - len(halves)]
            gap = i - along.last
            goes_on = gap == 1 or (gap == 2 and halves[path[i - 1]].is_through)
            if not (along.count and goes_on):
                along.count += 1
            along.last = i
            amount = min(amount, cells[groups[g]] / along.count)
    return amount


@kernel
def _push(halves: Records, groups: Indices, flow: Flow, n: int, amount: float) -> None:
    """Sends so much along the path of n halves in the queue."""
    cells, trail, path, stretches, counters = flow.cells, flow.trail, flow.queue, flow.stretches, flow.counters
    put(cells, trail, counters, TOTAL, cells[TOTAL] + amount)
    if amount == np.inf:  # no cut is left, and only the counts of stretches need clearing
        amount = 0.0

    for i in range(n):
        half = index(path[i])
        mate = index(halves[half].mate)
        put(cells, trail, counters, mate, cells[mate] + amount)
        put(cells, trail, counters, half, _less(cells[half], amount))
        for g in range(halves[half].first_group, halves[half].end_group):
            group = index(groups[g])
            along = stretches[group - len(halves)]
            if along.count:
                put(cells, trail, counters, group, _less(cells[group], amount * along.count))
                along.count = 0
    counters.work += _PUSH_COST * n


@kernel
def _less(room: float, amount: float) -> float:
    return room - amount if room - amount > _ROUNDING * amount else 0.0
