"""The states of a sweep over two-way links: how the past has joined the frontier into blocks.

The second word is 16 four-bit labels, each the lowest slot of its block. The low bits of the first
mark the label of each block with a terminal. An empty slot is a block of its own, ready for the
next node.
"""

import numpy as np

from mcfkit import kernel
from mcfkit_network.sweep.steps import FAILS, WORKS, Children, Link, States

START = np.array([[0, 0xFEDCBA9876543210]], np.uint64)

_ONE = np.uint64(1)
_FOUR = np.uint64(4)
_NIBBLE = np.uint64(15)
_ONES = np.uint64(0x1111111111111111)
_MARKS = np.uint64(0xFFFF)


@kernel
def _holding(labels: np.uint64, label: np.uint64) -> np.uint64:
    """The lowest bit of each slot with this label."""
    x = labels ^ (label * _ONES)
    x |= x >> np.uint64(2)
    return ~(x | (x >> _ONE)) & _ONES


@kernel
def _leave(labels: np.uint64, marks: np.uint64, slot: np.uint64) -> tuple[np.uint64, np.uint64, bool]:
    """The partition without a slot's node, and whether that cuts a terminal off for good."""
    label = (labels >> (_FOUR * slot)) & _NIBBLE
    if label != slot:
        return labels ^ ((label ^ slot) << (_FOUR * slot)), marks, False

    others = _holding(labels, slot) ^ (_ONE << (_FOUR * slot))
    marked = (marks >> slot) & _ONE
    if not others:
        return labels, marks, marked != 0

    below_the_next = ((others & (~others + _ONE)) - _ONE) & _ONES
    heir = ((below_the_next * _ONES) >> np.uint64(60)) & _NIBBLE
    return labels ^ (others * (slot ^ heir)), marks ^ (marked << slot) | (marked << heir), False


@kernel
def successors(states: States, link: Link) -> tuple[States, Children]:
    """The states after one more link, equal ones not yet merged."""
    after = np.empty((2 * len(states), 2), np.uint64)
    children = np.empty((len(states), 2), np.int32)
    a = np.uint64(link.a)
    b = np.uint64(link.b)
    count = 0
    for i in range(len(states)):
        at_a = (states[i, 1] >> (_FOUR * a)) & _NIBBLE
        at_b = (states[i, 1] >> (_FOUR * b)) & _NIBBLE
        low = min(at_a, at_b)
        high = max(at_a, at_b)
        joins = low != high and not states[i, 0] & np.uint64(link.blocking)
        flags = states[i, 0] & ~(_MARKS | np.uint64(link.spent))

        for failed in range(2):
            if failed and not (joins and link.can_fail):
                children[i, 1] = children[i, 0]
                break
            labels = states[i, 1]
            marks = states[i, 0] & _MARKS | np.uint64(link.terminals)
            if joins and not failed:
                labels ^= _holding(labels, high) * (low ^ high)
                marks = (marks & ~(_ONE << high)) | (((marks >> high) & _ONE) << low)
                if link.all_arrived and not marks & (marks - _ONE):
                    children[i, failed] = WORKS
                    continue

            lost = False
            if link.sealed >> link.a & 1:
                labels, marks, lost = _leave(labels, marks, a)
            if link.sealed >> link.b & 1 and not lost:
                labels, marks, lost = _leave(labels, marks, b)
            after[count, 0] = flags | marks
            after[count, 1] = labels
            children[i, failed] = FAILS if lost else count
            count += not lost
    return after[:count], children
