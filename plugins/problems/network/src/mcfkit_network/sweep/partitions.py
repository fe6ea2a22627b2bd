"""The states of a sweep over two-way links: how the past has joined the frontier into blocks.

The second word is 16 four-bit labels, each the lowest slot of its block. The low bits of the first
mark the label of each block with a terminal. An empty slot is a block of its own, ready for the
next node.

The two moves, `_join` and `_leave`, have no branches. So numpy can make them on all the states at
once, and a kernel on one state after another.
"""

from collections.abc import Callable
from typing import Any

import numpy as np

from mcfkit import kernel
from mcfkit_network.sweep.steps import FAILS, WORKS, Children, Link, States

Words = Any
"""One np.uint64, or an array of them."""

START = np.array([[0, 0xFEDCBA9876543210]], np.uint64)

_ONE = np.uint64(1)
_TWO = np.uint64(2)
_FOUR = np.uint64(4)
_NIBBLE = np.uint64(15)
_TO_LAST_NIBBLE = np.uint64(60)
_ONES = np.uint64(0x1111111111111111)
_MARKS = np.uint64(0xFFFF)


@kernel
def _join(labels: Words, marks: Words, a: np.uint64, b: np.uint64) -> tuple[Words, Words]:
    """The partition in which the blocks of two slots are one."""
    at_a = (labels >> (_FOUR * a)) & _NIBBLE
    at_b = (labels >> (_FOUR * b)) & _NIBBLE
    low = np.minimum(at_a, at_b)
    high = at_a ^ at_b ^ low

    differs = labels ^ (high * _ONES)
    differs |= differs >> _TWO
    holding_high = ~(differs | (differs >> _ONE)) & _ONES

    marked = (marks >> high) & _ONE
    return labels ^ (holding_high * (low ^ high)), marks ^ (marked << high) | (marked << low)


@kernel
def _leave(labels: Words, marks: Words, slot: np.uint64) -> tuple[Words, Words, Words]:
    """The partition without a slot's node, and whether that cuts a terminal off for good."""
    own = _ONE << (_FOUR * slot)
    differs = labels ^ (slot * _ONES)
    differs |= differs >> _TWO
    others = ~(differs | (differs >> _ONE)) & (_ONES ^ own)

    # The lowest of the other slots that have this one for their label is their new label.
    below_the_heir = (others - _ONE) & ~others & _ONES
    heir = (below_the_heir * _ONES) >> _TO_LAST_NIBBLE
    labels = (labels ^ (others * (slot ^ heir))) & ~(own * _NIBBLE) | (own * slot)

    marked = (marks >> slot) & _ONE
    return labels, marks ^ (marked << slot) | (marked << heir), marked > others


def successors_at_once(states: States, link: Link) -> tuple[States, Children]:
    """The states after one more link, equal ones not yet merged. It gives just what `successors` does."""
    flags = states[:, 0]
    labels = states[:, 1].copy()
    marks = flags & _MARKS | np.uint64(link.terminals)
    joined_labels, joined_marks = _in_numpy(_join)(labels, marks, np.uint64(link.a), np.uint64(link.b))
    joins = (joined_labels != labels) & (flags & np.uint64(link.blocking) == 0)

    # First come the states in which the link changes nothing, and then those in which it joins two blocks.
    joining = np.flatnonzero(joins)
    flags = np.concatenate([flags, flags[joining]]) & ~(_MARKS | np.uint64(link.spent))
    labels = np.concatenate([labels, joined_labels[joining]])
    marks = np.concatenate([marks, joined_marks[joining]])

    works = np.zeros(len(marks), np.bool_)
    works[len(states) :] = link.all_arrived and marks[len(states) :] & (marks[len(states) :] - _ONE) == 0
    ended = works.copy()
    ended[: len(states)] = not link.can_fail and joins
    for slot in (link.a, link.b):
        if link.sealed >> slot & 1:
            labels, marks, lost = _in_numpy(_leave)(labels, marks, np.uint64(slot))
            ended |= lost

    kept = np.flatnonzero(~ended)
    fates = np.where(works, np.int32(WORKS), np.int32(FAILS))
    fates[kept] = np.arange(len(kept), dtype=np.int32)
    if_working = fates[: len(states)].copy()
    if_working[joining] = fates[len(states) :]
    if_failed = fates[: len(states)] if link.can_fail else if_working
    return np.column_stack([(flags | marks)[kept], labels[kept]]), np.stack([if_working, if_failed])


def successors(states: States, link: Link) -> tuple[States, Children]:
    """The states after one more link, equal ones not yet merged."""
    after = np.empty((2 * len(states), 2), np.uint64)
    children = np.empty((2, len(states)), np.int32)
    return after[: _fill_successors(states, link, after, children)], children


@kernel
def _fill_successors(states: States, link: Link, after: States, children: Children) -> int:
    a = np.uint64(link.a)
    b = np.uint64(link.b)
    count = 0
    for if_joined in range(2):
        for i in range(len(states)):
            labels = states[i, 1]
            marks = states[i, 0] & _MARKS | np.uint64(link.terminals)
            apart = ((labels >> (_FOUR * a)) ^ (labels >> (_FOUR * b))) & _NIBBLE != 0
            joins = apart & (states[i, 0] & np.uint64(link.blocking) == 0)

            works = False
            if if_joined:
                labels, marks = _join(labels, marks, a, b)
                works = link.all_arrived & (marks & (marks - _ONE) == 0)
            ended = works
            if link.sealed >> link.a & 1:
                labels, marks, lost = _leave(labels, marks, a)
                ended |= lost
            if link.sealed >> link.b & 1:
                labels, marks, lost = _leave(labels, marks, b)
                ended |= lost

            after[count, 0] = states[i, 0] & ~(_MARKS | np.uint64(link.spent)) | marks
            after[count, 1] = labels
            fate = WORKS if works else FAILS if ended else count
            if if_joined:
                children[0, i] = fate if joins else children[1, i]
                children[1, i] = children[1, i] if link.can_fail else children[0, i]
                count += joins & (not ended)
            else:
                children[1, i] = fate
                count += (link.can_fail | (not joins)) & (not ended)
    return count


def _in_numpy(move: Any) -> Callable[..., Any]:
    function: Callable[..., Any] = move.py_func
    return function
