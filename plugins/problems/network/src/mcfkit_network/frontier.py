"""Exact reliability by a frontier sweep.

Links are decided one by one. The past matters only through how it has joined the frontier, the
nodes with links on both sides, and through which of those blocks hold a terminal. Equal partitions
are merged and their probabilities added. Success and failure are each summed directly, from
positive terms, so the smaller keeps its full relative precision.
"""

import math
from decimal import Decimal
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from mcfkit import Answer, Incompatible, kernel
from mcfkit_network.model import Floats, Indices, Network
from mcfkit_network.ordering import WIDEST, link_order

MOST_PARTITIONS = 6_000_000

Labels = NDArray[np.uint64]
Marks = NDArray[np.uint16]


class Step(NamedTuple):
    """One link, in terms of the frontier's slots."""

    a: int
    b: int
    arriving: int
    """A bit for each slot that a terminal takes now."""
    a_leaves: bool
    b_leaves: bool
    all_arrived: bool


def solve(network: Network, budget: float) -> Answer:
    order = link_order(network)
    if order is None:
        raise Incompatible(f"every sweep that was tried has more than {WIDEST} nodes on its frontier")
    steps, widths = _steps(network, order)
    works, fails = _sweep(steps, widths, network.logs[order], budget, in_logs=False)
    if min(works, fails) > 1e-250:
        return Answer(min(works, fails), complement=fails < works)
    works, fails = _sweep(steps, widths, network.logs[order], budget, in_logs=True)
    return Answer(Decimal(min(works, fails)).exp(), complement=fails < works)


def _steps(network: Network, order: Indices) -> tuple[list[Step], list[int]]:
    left, awaited = np.bincount(network.ends.ravel()).tolist(), set(network.terminals.tolist())
    slots: dict[int, int] = {}
    free, steps, widths = list(range(2 * WIDEST)), [], []
    for u, v in network.ends[order].tolist():
        arriving = 0
        for node in (u, v):
            if node not in slots:
                slots[node] = free.pop(free.index(min(free)))
                arriving |= (node in awaited) << slots[node]
                awaited.discard(node)
            left[node] -= 1
        steps.append(Step(slots[u], slots[v], arriving, not left[u], not left[v], not awaited))
        free += [slots.pop(node) for node in (u, v) if not left[node]]
        widths.append(len(slots))
    return steps, widths


def _cost(partitions: Any) -> Any:
    """The nanoseconds that one link takes; far more for each partition once they outgrow the cache."""
    return partitions * (35.0 + 100.0 * (partitions > 3e5))


def _sweep(steps: list[Step], widths: list[int], logs: Floats, budget: float, *, in_logs: bool) -> tuple[float, float]:
    labels, marks = np.array([0xFEDCBA9876543210], np.uint64), np.zeros(1, np.uint16)
    weights, totals = np.array([0.0 if in_logs else 1.0]), np.full(2, -math.inf if in_logs else 0.0)
    spent, next_forecast, ahead = 0.0, 2000, np.array(widths, float)
    for i, (step, (p, q)) in enumerate(zip(steps, (logs if in_logs else np.exp(logs)).tolist(), strict=True)):
        labels, marks, weights = _decide(labels, marks, weights, step, p, q, in_logs, totals)
        spent, to_come, peak = spent + _cost(len(labels)), 0.0, float(len(labels))
        if len(labels) > next_forecast:
            # A low forecast: half of what follows if each node past the second multiplies the partitions as now.
            sizes, next_forecast = len(labels) ** ((ahead[i:] - 2) / (widths[i] - 2)) / 2, 2 * len(labels)
            to_come, peak = _cost(sizes).sum(), max(sizes.max(), peak)
        if spent + to_come > budget or peak > MOST_PARTITIONS:
            limit = f"{budget / 1e9:g} seconds and 1 GB"
            raise Incompatible(f"a frontier of {max(widths) + 1} nodes takes more than the budget of {limit}")
    return float(totals[0]), float(totals[1])


# A partition is 16 four-bit labels, each the lowest slot of its block, and a mark on the label of
# each block with a terminal. An empty slot is a block of its own, ready for the next node.
_ONES, _FOUR, _NIBBLE = np.uint64(0x1111111111111111), np.uint64(4), np.uint64(15)


@kernel
def _holding(labels: np.uint64, label: np.uint64) -> np.uint64:
    """The lowest bit of each slot with this label."""
    x = labels ^ (label * _ONES)
    x |= x >> np.uint64(2)
    return ~(x | (x >> np.uint64(1))) & _ONES


@kernel
def _leave(labels: np.uint64, marks: np.uint64, slot: np.uint64) -> tuple[np.uint64, np.uint64, bool]:
    """The partition without a slot's node, and whether that cuts a terminal off for good."""
    label, one = (labels >> (_FOUR * slot)) & _NIBBLE, np.uint64(1)
    if label != slot:
        return labels ^ ((label ^ slot) << (_FOUR * slot)), marks, False
    others, marked = _holding(labels, slot) ^ (one << (_FOUR * slot)), (marks >> slot) & one
    if not others:
        return labels, marks, marked != 0
    heir = (((((others & (~others + one)) - one) & _ONES) * _ONES) >> np.uint64(60)) & _NIBBLE
    return labels ^ (others * (slot ^ heir)), marks ^ (marked << slot) | (marked << heir), False


@kernel
def _sum(x: float, y: float, in_logs: bool) -> float:
    return np.logaddexp(x, y) if in_logs else x + y


@kernel
def _decide(
    labels: Labels, marks: Marks, weights: Floats, step: Step, p: float, q: float, in_logs: bool, totals: Floats
) -> tuple[Labels, Marks, Floats]:
    """The partitions after one more link. What succeeds is added to totals[0], what fails to totals[1]."""
    room, one, a, b = 2 * len(labels), np.uint64(1), np.uint64(step.a), np.uint64(step.b)
    new_labels, new_marks, new_weights = np.empty(room, np.uint64), np.empty(room, np.uint16), np.empty(room)
    bits = 3
    while 1 << bits < 1.5 * room:
        bits += 1
    table, count = np.zeros(1 << bits, np.uint32), 0
    for i in range(len(labels)):
        low, high = (labels[i] >> (_FOUR * a)) & _NIBBLE, (labels[i] >> (_FOUR * b)) & _NIBBLE
        low, high = min(low, high), max(low, high)
        for working in range(1 + (low != high)):
            label, mark, weight = labels[i], np.uint64(marks[i]) | np.uint64(step.arriving), weights[i]
            if low != high:
                factor = p if working else q
                weight = weight + factor if in_logs else weight * factor
            if working:
                label ^= _holding(label, high) * (low ^ high)
                mark = (mark & ~(one << high)) | (((mark >> high) & one) << low)
                if step.all_arrived and not mark & (mark - one):
                    totals[0] = _sum(totals[0], weight, in_logs)
                    continue
            lost = False
            if step.a_leaves:
                label, mark, lost = _leave(label, mark, a)
            if step.b_leaves and not lost:
                label, mark, lost = _leave(label, mark, b)
            if lost:
                totals[1] = _sum(totals[1], weight, in_logs)
                continue
            key = (label ^ (label >> np.uint64(29)) ^ (mark << np.uint64(44))) * np.uint64(0x9E3779B97F4A7C15)
            place = key >> np.uint64(64 - bits)
            while table[place] and (new_labels[table[place] - one] != label or new_marks[table[place] - one] != mark):
                place = (place + one) & np.uint64(len(table) - 1)
            if table[place]:
                new_weights[table[place] - one] = _sum(new_weights[table[place] - one], weight, in_logs)
            else:
                new_labels[count], new_marks[count], new_weights[count] = label, mark, weight
                count += 1
                table[place] = count
    return new_labels[:count], new_marks[:count], new_weights[:count]
