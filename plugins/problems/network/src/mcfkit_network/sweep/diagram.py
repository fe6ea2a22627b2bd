"""One level of a decision diagram: merging its states, and passing probabilities down it and back up.

Probabilities are plain numbers, or logarithms where they would underflow.
"""

import math

import numpy as np

from mcfkit import kernel
from mcfkit_network.model import Floats
from mcfkit_network.sweep.steps import FAILS, WORKS, Children, States

_MIXER = np.uint64(0x9E3779B97F4A7C15)
_SHIFT = np.uint64(29)
_ONE = np.uint64(1)


@kernel
def merge(states: States, children: Children) -> States:
    """Keeps one of each state, in place, and makes the children point at it."""
    bits = 3
    while 1 << bits < 2 * len(states):
        bits += 1
    table = np.zeros(1 << bits, np.uint32)
    kept_as = np.empty(len(states) + 2, np.int32)
    kept_as[FAILS] = FAILS
    kept_as[WORKS] = WORKS
    words = states.shape[1]
    count = np.uint32(0)

    # Every state has two words, and most have no more, so those are treated outside the loops.
    for i in range(len(states)):
        flags, second = states[i, 0], states[i, 1]
        key = second ^ (flags * _MIXER)
        for word in range(2, words):
            key = (key ^ (key >> _SHIFT)) * _MIXER ^ states[i, word]
        place = ((key ^ (key >> _SHIFT)) * _MIXER) >> np.uint64(64 - bits)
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
            count += np.uint32(1)
            table[place] = count
        kept_as[i] = table[place] - 1

    for i in range(len(children)):
        children[i, 0] = kept_as[children[i, 0]]
        children[i, 1] = kept_as[children[i, 1]]
    return states[:count]


@kernel
def _plus(x: float, y: float, in_logs: bool) -> float:
    return np.logaddexp(x, y) if in_logs else x + y


@kernel
def _times(x: float, y: float, in_logs: bool) -> float:
    return x + y if in_logs else x * y


@kernel
def descend(children: Children, weights: Floats, p: float, q: float, in_logs: bool, below: Floats) -> None:
    """Adds each state's probability to its children's in `below`, whose last two are FAILS and WORKS."""
    for i in range(len(children)):
        works, fails = children[i, 0], children[i, 1]
        if works == fails:
            below[works] = _plus(below[works], weights[i], in_logs)
        else:
            below[works] = _plus(below[works], _times(weights[i], p, in_logs), in_logs)
            below[fails] = _plus(below[fails], _times(weights[i], q, in_logs), in_logs)


@kernel
def ascend(
    children: Children, weights: Floats, p: float, q: float, in_logs: bool, below: Floats
) -> tuple[Floats, float, float]:
    """Each state's chance of an outcome, from its children's in `below`; again the last two are FAILS and WORKS.

    Also the size of the slope in q of the outcome's whole chance, and that chance if the component works.
    """
    chances = np.empty(len(children) + 2)
    chances[-2] = below[-2]
    chances[-1] = below[-1]
    slope = -np.inf if in_logs else 0.0
    sound = _times(weights[-2], below[-2], in_logs)
    for i in range(len(children)):
        works, fails = below[children[i, 0]], below[children[i, 1]]
        sound = _plus(sound, _times(weights[i], works, in_logs), in_logs)
        if works == fails:
            chances[i] = works
            continue

        chances[i] = _plus(_times(p, works, in_logs), _times(q, fails, in_logs), in_logs)
        gap = abs(works - fails)
        if in_logs:
            gap = max(works, fails) + math.log(-math.expm1(-gap))
        slope = _plus(slope, _times(weights[i], gap, in_logs), in_logs)
    return chances, slope, sound
