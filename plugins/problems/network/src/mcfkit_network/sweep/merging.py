"""Keeps the first of each set of equal states, and makes the children point at it."""

import numpy as np
from numpy.typing import NDArray

from mcfkit import kernel
from mcfkit_network.sweep.steps import FAILS, WORKS, Children, States

_MIXER = np.uint64(0x9E3779B97F4A7C15)
_SHIFT = np.uint64(29)
_WORD_BITS = 64
_ONE = np.uint64(1)


def merge_at_once(states: States, children: Children) -> tuple[States, Children]:
    """For states of two words. It gives just what `merge` does."""
    rows = np.arange(len(states), dtype=np.int32)
    first_alike = np.empty(len(states), np.int32)

    # The first state to claim a place in a table keeps it. Those unlike it try again, with other places.
    waiting = rows
    flags, labels = states.T.copy()
    keys = labels ^ (flags * _MIXER)
    while len(waiting):
        bits = _table_bits(len(waiting))
        keys = (keys ^ (keys >> _SHIFT)) * _MIXER
        places = (keys >> np.uint64(_WORD_BITS - bits)).view(np.int64)
        table = np.full(1 << bits, len(waiting), np.int32)
        np.minimum.at(table, places, rows[: len(waiting)])
        holders = table.take(places).astype(np.intp)
        first_alike[waiting] = waiting.take(holders)

        unlike = np.flatnonzero((flags.take(holders) != flags) | (labels.take(holders) != labels))
        waiting, flags, labels, keys = waiting[unlike], flags[unlike], labels[unlike], keys[unlike]

    kept = np.flatnonzero(first_alike == rows)
    number = np.empty(len(states), np.int32)
    number[kept] = rows[: len(kept)]
    kept_as = np.concatenate([number.take(first_alike), np.array([FAILS, WORKS], np.int32)])
    return states.take(kept, axis=0), kept_as.take(children)


def merge(states: States, children: Children) -> tuple[States, Children]:
    """It works in place."""
    bits = _table_bits(len(states))
    kept_as = np.empty(len(states) + 2, np.uint32)
    count = _merge(states, children, bits, np.zeros(1 << bits, np.uint32), kept_as)
    return states[:count], children


def _table_bits(states: int) -> int:
    """Of a table that stays at least half empty."""
    return (2 * states + 1).bit_length()


@kernel
def _merge(
    states: States, children: Children, bits: int, table: NDArray[np.uint32], kept_as: NDArray[np.uint32]
) -> int:
    """A place in the table holds the number of a kept state, plus one."""
    words = states.shape[1]
    for i in range(len(states)):
        key = states[i, 1] ^ (states[i, 0] * _MIXER)
        for word in range(2, words):
            key = (key ^ (key >> _SHIFT)) * _MIXER ^ states[i, word]
        kept_as[i] = ((key ^ (key >> _SHIFT)) * _MIXER) >> np.uint64(_WORD_BITS - bits)

    # Every state has two words, and most have no more, so those are treated outside the loops.
    count = np.uint64(0)
    for i in range(len(states)):
        flags = states[i, 0]
        second = states[i, 1]
        place = np.uint64(kept_as[i])
        while table[place]:
            row = table[place] - _ONE
            difference = (states[row, 0] ^ flags) | (states[row, 1] ^ second)
            for word in range(2, words):
                difference |= states[row, word] ^ states[i, word]
            if not difference:
                break
            place = (place + _ONE) & np.uint64(len(table) - 1)

        if not table[place]:
            states[count, 0] = flags
            states[count, 1] = second
            for word in range(2, words):
                states[count, word] = states[i, word]
            count += _ONE
            table[place] = count
        kept_as[i] = table[place] - _ONE

    kept_as[FAILS] = FAILS
    kept_as[WORKS] = WORKS
    for outcome in range(2):
        for i in range(children.shape[1]):
            children[outcome, i] = kept_as[children[outcome, i]]
    return int(count)
