"""The loops that build decision diagrams and pass over them. For a small one, `loops` runs them uncompiled.

A node is a row of `nodes`. It tests the variable at its level, and goes on to `high` if that has failed and to `low`
if not. Nodes 0 and 1 are false and true, and every node comes after those that it leads to.
"""

import math

import numpy as np
from numpy.typing import NDArray

from mcfkit import kernel
from mcfkit_satellite.gates import Floats, Indices

AND, OR, AND_NOT, NODE = 0, 1, 2, 3
"""The operations on functions. NODE joins a low and a high one under a level."""
MINUS, WITHOUT, SET_NODE = 4, 5, 6
"""The operations on families of sets, in which a variable that no node tests is absent (Minato's suppressed zeros).

MINUS drops the sets of one family that are in another, and WITHOUT those that contain a set of another, minimal one.
"""

LEVEL, LOW, HIGH, NEXT = 0, 1, 2, 3
"""The columns of a node. NEXT chains the nodes of one hash bucket."""
INSTRUCTION, TASKS, RESULTS, NODES = 0, 1, 2, 3
"""The counters with which `execute` takes up its work again."""

_OPEN = -1
_LATEST = np.int32(-2)
"""In a task, the result of the task before it."""
_MIXERS = np.uint64(0x9E3779B97F4A7C15), np.uint64(0xC2B2AE3D27D4EB4F), np.uint64(0x165667B19E3779F9)


@kernel
def _slot(a: int, b: int, c: int, slots: int) -> np.uint64:
    mixed = np.uint64(a) * _MIXERS[0] + np.uint64(b) * _MIXERS[1] + np.uint64(c) * _MIXERS[2]
    return (mixed >> np.uint64(32)) & np.uint64(slots - 1)


@kernel
def _obvious(operation: int, a: int, b: int) -> int:
    """The result, where it takes no descent. For AND and OR, a ≤ b."""
    if operation == AND:
        if a == 0 or a == b:
            return a
        return b if a == 1 else _OPEN
    if operation == OR:
        if a == 1 or a == b:
            return a
        return b if a == 0 else _OPEN
    if a == 0 or a == b or (b == 1 and operation != MINUS):
        return 0
    return a if b == 0 else _OPEN


@kernel
def _branches(nodes: Indices, node: int, level: int, operation: int) -> tuple[int, int]:
    """A node's low and high branch at a level, which it may not test."""
    if nodes[node, LEVEL] == level:
        return nodes[node, LOW], nodes[node, HIGH]
    return node, 0 if operation >= MINUS else node


@kernel
def _push(tasks: Indices, waiting: int, a: int | np.int32, b: int) -> int:
    tasks[waiting, 0] = a
    tasks[waiting, 1] = b
    tasks[waiting, 2] = _OPEN
    return waiting + 1


@kernel
def execute(
    program: Indices,
    registers: Indices,
    nodes: Indices,
    buckets: Indices,
    cache: Indices,
    tasks: Indices,
    results: Indices,
    counters: NDArray[np.int64],
    steps: int,
) -> int:
    """Runs instructions (operation, target, a, b, level) until they end, the nodes are full or the steps are spent.

    This is Bryant's recursion with its stack in arrays, so that it can stop anywhere. A task (a, b, level) with an
    open level is split on its first variable; the same task with that level then joins the results of the halves.
    It returns the steps that it took.
    """
    at = counters[INSTRUCTION]
    waiting = counters[TASKS]
    ready = counters[RESULTS]
    count = counters[NODES]
    taken = 0

    while at < len(program) and count < len(nodes) and taken < steps:
        operation = program[at, 0]

        # Between tasks: store an instruction's result, or start on the next.
        if not waiting:
            if ready:
                registers[program[at, 1]] = results[0]
                ready = 0
                at += 1
                continue
            tasks[0, 0] = results[0] = registers[program[at, 2]]
            tasks[0, 1] = results[1] = registers[program[at, 3]]
            tasks[0, 2] = program[at, 4]
            waiting = 1
            ready = 0 if program[at, 4] == _OPEN else 2

        # Take the latest task.
        waiting -= 1
        if tasks[waiting, 0] == _LATEST:
            ready -= 1
            tasks[waiting, 0] = results[ready]
        a = tasks[waiting, 0]
        b = tasks[waiting, 1]
        level = tasks[waiting, 2]
        if operation <= OR and a > b:
            a, b = b, a
        slot = _slot(a, b, operation, len(cache))

        # Look its result up, or split it.
        if level == _OPEN:
            result = _obvious(operation, a, b)
            if result == _OPEN and cache[slot, 0] == a and cache[slot, 1] == b and cache[slot, 2] == operation:
                result = cache[slot, 3]
            if result != _OPEN:
                results[ready] = result
                ready += 1
                continue

            level = min(nodes[a, LEVEL], nodes[b, LEVEL])
            tasks[waiting, 2] = level
            a_low, a_high = _branches(nodes, a, level, operation)
            b_low, b_high = _branches(nodes, b, level, operation)
            if operation == WITHOUT:
                waiting = _push(tasks, waiting + 1, _LATEST, b_high)
                waiting = _push(tasks, waiting, a_high, b_low)
            else:
                waiting = _push(tasks, waiting + 1, a_high, b_high)
            waiting = _push(tasks, waiting, a_low, b_low)
            continue

        # Join its halves in a node, which is made only if there is none like it.
        ready -= 1
        low = results[ready - 1]
        high = results[ready]
        result = low
        if high != (0 if operation >= MINUS else low):
            bucket = _slot(low, high, level, len(buckets))
            result = buckets[bucket]
            while result and (
                nodes[result, LOW] != low or nodes[result, HIGH] != high or nodes[result, LEVEL] != level
            ):
                result = nodes[result, NEXT]
            if not result:
                result = count
                count += 1
                nodes[result, LEVEL] = level
                nodes[result, LOW] = low
                nodes[result, HIGH] = high
                nodes[result, NEXT] = buckets[bucket]
                buckets[bucket] = result
        results[ready - 1] = result
        cache[slot, 0] = a
        cache[slot, 1] = b
        cache[slot, 2] = operation
        cache[slot, 3] = result
        taken += 1

    counters[INSTRUCTION] = at
    counters[TASKS] = waiting
    counters[RESULTS] = ready
    counters[NODES] = count
    return taken


@kernel
def rehash(nodes: Indices, start: int, end: int, buckets: Indices) -> None:
    for node in range(start, end):
        bucket = _slot(nodes[node, LOW], nodes[node, HIGH], nodes[node, LEVEL], len(buckets))
        nodes[node, NEXT] = buckets[bucket]
        buckets[bucket] = node


@kernel
def mark(nodes: Indices, inner: Indices, live: NDArray[np.bool_]) -> None:
    """Extends `live` to all that its nodes lead to. `inner` is the root that each level's variable stands for, or 0."""
    for node in range(len(live) - 1, 1, -1):
        if live[node]:
            live[nodes[node, LOW]] = True
            live[nodes[node, HIGH]] = True
            live[inner[nodes[node, LEVEL]]] = True


@kernel
def fill_logs(rows: Indices, start: int, end: int, logs: Floats) -> None:
    """Fills logs[row] = (ln P(false), ln P(true)) for rows (test, low, high), by sums of positive terms.

    Where it is not compiled, `logs` may have a further axis, of cases.
    """
    for row in range(start, end):
        sound = logs[rows[row, 0], 0]
        failed = logs[rows[row, 0], 1]
        for side in range(2):
            logs[row, side] = np.logaddexp(sound + logs[rows[row, 1], side], failed + logs[rows[row, 2], side])


@kernel
def spread_slopes(rows: Indices, start: int, end: int, logs: Floats, gaps: Floats, slopes: Floats) -> None:
    """One backward pass of the chain rule: how the top's probability moves with each row's.

    A slope, like a gap P(high) - P(low), is the logarithms of its positive and of its negative part.
    """
    for row in range(end - 1, start - 1, -1):
        test = rows[row, 0]
        for sign in range(2):
            slope = slopes[row, sign]
            if slope == -math.inf:
                continue
            for side in range(2):
                branch = rows[row, 1 + side]
                slopes[branch, sign] = np.logaddexp(slopes[branch, sign], slope + logs[test, side])
                if gaps[row, side] > -math.inf:
                    slopes[test, sign ^ side] = np.logaddexp(slopes[test, sign ^ side], slope + gaps[row, side])
