"""Descends the tree of cuts, keeping a maximum flow and its cut up to date through every decision.

Each node is on the side of the sources or of the sinks, and no half with room leads from the first
side to the second. So the arcs that cross are a lightest cut of those that the decisions allow, and
the flow's total is a bound on the weight of them all.

- An item that is taken into the cut makes its tail a source and its head a sink. The flow stays.
- An item that is spared gets infinite room. More flow passes there, or nodes change sides, and the
  searches for that are mostly local.

A group has one budget, its weight, and a path pays it for each unbroken stretch along its arcs.
Nothing is refunded, so with groups the bound is valid but may be low. When a group is taken, the
flow starts anew without its arcs.

All that a decision changes is in one array of cells, with a trail by which it is undone.
"""

import math
from collections.abc import Callable
from typing import Any, NamedTuple, cast

import numpy as np
from numpy.typing import NDArray

from mcfkit import kernel
from mcfkit_network.cutting.wiring import GROUPS, MATE, THROUGH, TO, Wiring
from mcfkit_network.model import Floats, Indices

Counts = NDArray[np.int64]
Trail = list[tuple[int, float]]
Pending = list[tuple[int, int]]
"""A linked stack of the arcs that may cross: each entry is an arc and the entry below."""
Options = list[tuple[int, int, float, float]]
"""For each way on: its decision, the length of the trail before that, its bound, and its relative chance."""
Growth = list[tuple[float, float, float, float, float]]
"""New branches: the one that each hangs from, its owner, its decision, its bound and the weight taken so far."""

_index = cast(Callable[[Any], int], np.int64)
"""Indices have one type, so that each kernel is compiled once."""

LOOK, GREEDY, RANDOM = range(3)
"""How a descent goes on from its start: not at all, to the lightest cut, or to a random one."""

# The cells are each item's room, then each node's side, then these.
_TOTAL, _TAKEN, _TARGET, _TOP, _PENDING = map(_index, range(-5, 0))
_IN_CUT = -1.0
"""The room of an item that was taken."""
_SOURCE, _NEAR_SOURCES, _NEAR_SINKS, _SINK = -2.0, -1.0, 1.0, 2.0

# The rows of the scratch array. The last holds counters.
_SEEN, _QUEUE, _VIA, _PATH, _STRETCHES, _LAST, _COUNTERS = range(7)
_STAMP, _FOUND, _WORK = range(3)

_MARGIN = 5.0
"""Alternatives are listed until they weigh so much more than the first. The rest are one more alternative."""
_FAR = 15.0
"""It does not matter by how much more than this the rest outweigh the first."""
_REST = 2.0
"""The rest count as so many of their lightest."""
_TEMPER = 0.85
"""A heavier cut has more members, and so more variants. Extra weight therefore counts for only this share."""
_SURPRISE = 2.0
"""A branch that outweighs its earlier bound by more is left open, or else is given up by Russian roulette."""
_LEAST_SURVIVAL = 0.03
_LONGEST_LIST = 3e7
"""The nanoseconds after which a list of alternatives is cut short."""
_HALF_COST, _STEP_COST = 3, 150
"""Nanoseconds, to look at a half and to make a decision."""


class Descents(NamedTuple):
    """A decision is 2 · item, plus 1 if the item is taken. A path's first is the place of its target instead."""

    ends: Counts
    decisions: Indices
    """Those of path i come before ends[i]."""
    bounds: Floats
    """The bound at each start."""
    last_bounds: Floats
    log_values: Floats
    """ln(the probability of the cut at the end / the chance of getting there), or -inf where there is none."""
    last: Counts
    """The new branch in which each ended, or its start."""
    growth: Floats
    """Rows as in `Growth`."""
    work: float


@kernel
def _put(cells: Floats, trail: Trail, cell: int, value: float) -> None:
    trail.append((cell, cells[cell]))
    cells[cell] = value


@kernel
def _undo(cells: Floats, trail: Trail, mark: int) -> None:
    while len(trail) > mark:
        cell, value = trail.pop()
        cells[cell] = value


@kernel
def _search(wiring: Wiring, cells: Floats, scratch: Counts, start: int) -> int:
    """The nearest source that reaches `start` within its side, or the nearest sink that it reaches; else -1."""
    first, halves, groups, rank = wiring.first, wiring.halves, wiring.groups, wiring.rank
    sides = len(wiring.weights)
    backward = cells[sides + start] < 0
    scratch[_COUNTERS, _STAMP] += 1
    stamp = scratch[_COUNTERS, _STAMP]
    scratch[_SEEN, start] = stamp
    scratch[_QUEUE, 0] = start
    end = start if abs(cells[sides + start]) == _SINK or rank[start] < cells[_TARGET] else -1

    found = 1
    done = looked = 0
    while done < found and end < 0:
        v = scratch[_QUEUE, done]
        done += 1
        for k in range(first[2 * v], first[2 * v + 2]):
            looked += 1
            u = halves[k, TO]
            half = halves[k, MATE] if backward else k
            if scratch[_SEEN, u] == stamp or cells[half] <= 0 or (cells[sides + u] < 0) != backward:
                continue
            has_room = True
            for g in range(halves[half, GROUPS], halves[half + 1, GROUPS]):
                has_room &= cells[groups[g]] > 0
            if has_room:
                scratch[_SEEN, u] = stamp
                scratch[_VIA, u] = half
                scratch[_QUEUE, found] = u
                found += 1
                if abs(cells[sides + u]) == _SINK or rank[u] < cells[_TARGET]:
                    end = u
                    break
    scratch[_COUNTERS, _FOUND] = found
    scratch[_COUNTERS, _WORK] += _HALF_COST * (looked + 2 * found + 10)
    return end


@kernel
def _move(wiring: Wiring, cells: Floats, trail: Trail, pending: Pending, scratch: Counts, side: float) -> None:
    """Moves the nodes that the last search found to the other side. The nearest arc that now crosses comes on top."""
    first, halves = wiring.first, wiring.halves
    sides = len(wiring.weights)
    found = scratch[_COUNTERS, _FOUND]
    for i in range(found):
        _put(cells, trail, sides + scratch[_QUEUE, i], side)

    top = int(cells[_TOP])
    while len(pending) > cells[_PENDING]:
        pending.pop()
    for i in range(found - 1, -1, -1):
        begin = 2 * scratch[_QUEUE, i] + (side > 0)
        for k in range(first[begin], first[begin + 1]):
            if cells[sides + halves[k, TO]] * side < 0:
                pending.append((_index(halves[k, MATE] if side > 0 else k), top))
                top = len(pending) - 1
        scratch[_COUNTERS, _WORK] += _HALF_COST * (first[begin + 1] - first[begin] + 3)
    _put(cells, trail, _TOP, float(top))
    _put(cells, trail, _PENDING, float(len(pending)))


@kernel
def _push(wiring: Wiring, cells: Floats, trail: Trail, scratch: Counts, length: int) -> None:
    """Sends all that fits along the path."""
    halves, groups = wiring.halves, wiring.groups
    count = len(halves) - 1
    amount = np.inf
    for i in range(length):
        half = scratch[_PATH, i]
        amount = min(amount, cells[half])
        for g in range(halves[half, GROUPS], halves[half + 1, GROUPS]):
            group = groups[g] - count
            gap = i - scratch[_LAST, group]
            goes_on = gap == 1 or (gap == 2 and halves[scratch[_PATH, i - 1], THROUGH])
            scratch[_STRETCHES, group] += not (scratch[_STRETCHES, group] and goes_on)
            scratch[_LAST, group] = i
            amount = min(amount, cells[groups[g]] / scratch[_STRETCHES, group])

    _put(cells, trail, _TOTAL, cells[_TOTAL] + amount)
    if amount == np.inf:
        amount = 0.0
    for i in range(length):
        half = scratch[_PATH, i]
        _put(cells, trail, _index(halves[half, MATE]), cells[halves[half, MATE]] + amount)
        _spend(cells, trail, half, amount)
        for g in range(halves[half, GROUPS], halves[half + 1, GROUPS]):
            if scratch[_STRETCHES, groups[g] - count]:
                _spend(cells, trail, _index(groups[g]), amount * scratch[_STRETCHES, groups[g] - count])
                scratch[_STRETCHES, groups[g] - count] = 0
    scratch[_COUNTERS, _WORK] += 8 * _HALF_COST * length


@kernel
def _spend(cells: Floats, trail: Trail, item: int, amount: float) -> None:
    """What rounding alone would leave counts as nothing."""
    left = cells[item] - amount
    _put(cells, trail, item, left if left > 1e-12 * amount else 0.0)


@kernel
def _seal(
    wiring: Wiring, cells: Floats, trail: Trail, pending: Pending, scratch: Counts, half: int, limit: float
) -> None:
    """Sees to it that this half does not cross with room left, unless the total passes the limit first."""
    halves, groups = wiring.halves, wiring.groups
    sides = len(wiring.weights)
    tail = _index(halves[halves[half, MATE], TO])
    head = _index(halves[half, TO])
    while cells[sides + tail] < 0 < cells[sides + head] and cells[half] > 0 and cells[_TOTAL] < limit:
        for g in range(halves[half, GROUPS], halves[half + 1, GROUPS]):
            if cells[groups[g]] <= 0:
                return

        length = 0
        for start in (tail, head):
            v = _search(wiring, cells, scratch, start)
            if v < 0:
                _move(wiring, cells, trail, pending, scratch, -cells[sides + start])
                # Along an arc that cannot be cut, a source or a sink spreads.
                beyond = cells[sides + tail + head - start]
                if cells[half] == np.inf and halves[half, GROUPS] == halves[half + 1, GROUPS]:
                    cells[sides + start] = beyond
                return

            begin = length
            while v != start:
                scratch[_PATH, length] = scratch[_VIA, v]
                v = halves[scratch[_VIA, v] if start == tail else halves[scratch[_VIA, v], MATE], TO]
                length += 1
            if start == tail:
                scratch[_PATH, length] = half
                length += 1
            else:  # it was traced from the sink
                for i in range((length - begin) // 2):
                    a, b = begin + i, length - 1 - i
                    scratch[_PATH, a], scratch[_PATH, b] = scratch[_PATH, b], scratch[_PATH, a]
        _push(wiring, cells, trail, scratch, length)


@kernel
def _drain(wiring: Wiring, cells: Floats, trail: Trail, scratch: Counts) -> int:
    """Takes all flow away, and leaves the sinks alone on their side. It queues them, and says how many they are."""
    weights = wiring.weights
    sides = len(weights)
    for item in range(sides):
        if 0 <= cells[item] < np.inf and cells[item] != weights[item]:
            _put(cells, trail, item, weights[item])

    sinks = 0
    for v in range(len(wiring.rank)):
        if cells[sides + v] == _NEAR_SINKS:
            _put(cells, trail, sides + v, _NEAR_SOURCES)
        elif cells[sides + v] == _SINK:
            scratch[_QUEUE, sinks] = v
            sinks += 1
    _put(cells, trail, _TOTAL, cells[_TAKEN])
    _put(cells, trail, _TOP, -1.0)
    scratch[_COUNTERS, _WORK] += 2 * len(cells)
    return sinks


@kernel
def _decide(
    wiring: Wiring, cells: Floats, trail: Trail, pending: Pending, scratch: Counts, decision: int, limit: float
) -> None:
    first, halves = wiring.first, wiring.halves
    sides = len(wiring.weights)
    item = decision >> 1
    is_group = item >= len(halves) - 1
    scratch[_COUNTERS, _WORK] += _STEP_COST

    sinks = 0
    opened = [item]
    if cells[_TARGET] < 0:
        _put(cells, trail, _TARGET, float(decision))
        scratch[_QUEUE, 0] = wiring.targets[decision]
        sinks = 1
    elif decision & 1:
        _put(cells, trail, item, _IN_CUT)
        _put(cells, trail, _TAKEN, cells[_TAKEN] + wiring.weights[item])
        if not is_group:
            _put(cells, trail, sides + halves[halves[item, MATE], TO], _SOURCE)
            _put(cells, trail, sides + halves[item, TO], _SINK)
            return
        sinks = _drain(wiring, cells, trail, scratch)
    else:
        _put(cells, trail, item, np.inf)

    if sinks or is_group:
        opened.pop()
    if sinks:
        scratch[_COUNTERS, _FOUND] = sinks
        _move(wiring, cells, trail, pending, scratch, _SINK)
        for i in range(sinks):
            for k in range(first[2 * scratch[_QUEUE, i] + 1], first[2 * scratch[_QUEUE, i] + 2]):
                opened.append(_index(halves[k, MATE]))
    elif is_group:
        for k in range(wiring.first_arc[wiring.component[item]], wiring.first_arc[wiring.component[item] + 1]):
            opened.append(_index(wiring.arcs[k]))
            opened.append(_index(halves[wiring.arcs[k], MATE]))
    for half in opened:
        _seal(wiring, cells, trail, pending, scratch, half, limit)


@kernel
def _next_item(wiring: Wiring, cells: Floats, trail: Trail, pending: Pending) -> int:
    """An item with no room, on an arc that crosses and is not yet blocked; -1 if the items taken are a cut."""
    halves, groups = wiring.halves, wiring.groups
    sides = len(wiring.weights)
    top = int(cells[_TOP])
    item = -1
    while top >= 0 and item < 0:
        half, below = pending[top]
        if cells[sides + halves[halves[half, MATE], TO]] < 0 < cells[sides + halves[half, TO]]:
            item = half
            for g in range(halves[half, GROUPS], halves[half + 1, GROUPS]):
                if cells[groups[g]] <= cells[item]:
                    item = groups[g]
        if item < 0 or cells[item] == _IN_CUT:
            item = -1
            top = below
    _put(cells, trail, _TOP, float(top))
    return item


@kernel
def _list_options(
    wiring: Wiring, cells: Floats, trail: Trail, pending: Pending, scratch: Counts, options: Options
) -> float:
    """Take the next item; or spare it and take the next; and so on; or spare them all. It gives their chances' sum."""
    lightest = cells[_TOTAL]
    enough = scratch[_COUNTERS, _WORK] + _LONGEST_LIST
    whole = 0.0
    options.clear()
    while cells[_TOTAL] < lightest + _MARGIN and scratch[_COUNTERS, _WORK] < enough:
        item = _next_item(wiring, cells, trail, pending)
        if item < 0:
            break
        bound = max(cells[_TOTAL], cells[_TAKEN] + wiring.weights[item])
        chance = math.exp(_TEMPER * max(lightest - bound, -_FAR))
        options.append((2 * item + 1, len(trail), bound, chance))
        whole += chance
        _decide(wiring, cells, trail, pending, scratch, 2 * item, lightest + _FAR)

    if options and cells[_TOTAL] < np.inf:
        chance = _REST * math.exp(_TEMPER * max(lightest - cells[_TOTAL], -_FAR))
        if scratch[_COUNTERS, _WORK] >= enough:
            chance = max(chance, whole)
        options.append((options[-1][0] - 1, options[-1][1], cells[_TOTAL], chance))
        whole += chance
    return whole


@kernel
def _record(growth: Growth, options: Options, weights: Floats, taken: float, branch: int, owner: int, new: int) -> None:
    """Each item gives two branches, numbered from `new`: it is taken, or it is spared and the next is in question."""
    for i in range(len(options)):
        decision, _, bound, _ = options[i]
        above = float(new + 2 * i - 1 if i else branch)
        if decision & 1:
            rest = options[i + 1][2] if i + 1 < len(options) else np.inf
            growth.append((above, float(owner), float(decision), bound, taken + weights[decision >> 1]))
            growth.append((above, float(owner), decision - 1.0, rest, taken))


@kernel
def descend(
    wiring: Wiring,
    ends: Counts,
    decisions: Indices,
    starts: Floats,
    mode: int,
    first_new: int,
    allowance: float,
    generator: np.random.Generator,
) -> Descents:
    """Follows paths of decisions and goes on from each, until the allowance of work is spent.

    A path shares the work of the one before as far as they agree. A row of `starts` is the branch at which a
    path ends, the owner of what hangs from it, and its bound. Unless `first_new` is 0, new branches are kept,
    and are numbered from it.
    """
    nodes = len(wiring.rank)
    cells = np.full(len(wiring.weights) + nodes + 5, _NEAR_SOURCES)
    for item in range(len(wiring.weights)):
        cells[item] = wiring.weights[item]
    cells[_TOTAL] = cells[_TAKEN] = cells[_PENDING] = 0.0
    cells[_TARGET] = cells[_TOP] = -1.0
    scratch = np.zeros((7, max(nodes, len(wiring.weights) - len(wiring.halves)) + 3), np.int64)
    trail = [(0, 0.0)][:0]
    pending = [(0, 0)][:0]
    options = [(0, 0, 0.0, 0.0)][:0]
    marks = [0]

    made = [0][:0]
    growth = [(0.0, 0.0, 0.0, 0.0, 0.0)][:0]
    new_ends = np.zeros(len(ends), np.int64)
    last = np.zeros(len(ends), np.int64)
    bounds = np.zeros(len(ends))
    last_bounds = np.zeros(len(ends))
    log_values = np.zeros(len(ends))

    path = begin = before = 0
    while path < len(ends) and scratch[_COUNTERS, _WORK] < allowance:
        shared = 0
        most = min(len(marks) - 1, ends[path] - begin)
        while shared < most and decisions[before + shared] == decisions[begin + shared]:
            shared += 1
        while len(marks) > shared + 1:
            marks.pop()
        _undo(cells, trail, marks[-1])
        for k in range(begin, ends[path]):
            made.append(_index(decisions[k]))
            if k >= begin + shared:
                _decide(wiring, cells, trail, pending, scratch, made[-1], math.inf)
                marks.append(len(trail))
        scratch[_COUNTERS, _WORK] += 3 * _HALF_COST * (ends[path] - begin)

        branch, owner, bound = int(starts[path, 0]), int(starts[path, 1]), starts[path, 2]
        bounds[path] = max(bound, cells[_TOTAL])
        log_value = -np.inf
        log_chance = 0.0
        while mode != LOOK and cells[_TOTAL] < np.inf:
            if cells[_TOTAL] > bound + _SURPRISE:
                survival = 0.0 if first_new else max(math.exp(_TEMPER * (bound - cells[_TOTAL])), _LEAST_SURVIVAL)
                if generator.random() >= survival:
                    break
                log_chance += math.log(survival)

            taken = cells[_TAKEN]
            whole = _list_options(wiring, cells, trail, pending, scratch, options)
            if not options:
                log_value = -taken - log_chance
                break

            left = generator.random() * whole if mode == RANDOM else 0.0
            choice = 0
            while choice < len(options) - 1 and left >= options[choice][3]:
                left -= options[choice][3]
                made.append(options[choice][0] - 1)
                choice += 1
            decision, mark, bound, chance = options[choice]
            if decision & 1:
                made.append(decision)
            log_chance += math.log(chance / whole)
            _undo(cells, trail, mark)
            _decide(wiring, cells, trail, pending, scratch, decision, math.inf)

            if first_new:
                new = first_new + len(growth)
                _record(growth, options, wiring.weights, taken, branch, owner, new)
                branch = new + 2 * choice - (not decision & 1)
                owner = branch if decision & 1 else owner

        log_values[path] = log_value
        last[path] = branch
        last_bounds[path] = max(bound, cells[_TOTAL])
        new_ends[path] = len(made)
        before = begin
        begin = ends[path]
        path += 1

    rows = np.empty((len(growth), 5))
    for i, row in enumerate(growth):
        rows[i, 0], rows[i, 1], rows[i, 2], rows[i, 3], rows[i, 4] = row
    work = float(scratch[_COUNTERS, _WORK] + 2 * len(cells))
    paths = np.array(made, np.int32)
    return Descents(
        new_ends[:path], paths, bounds[:path], last_bounds[:path], log_values[:path], last[:path], rows, work
    )
