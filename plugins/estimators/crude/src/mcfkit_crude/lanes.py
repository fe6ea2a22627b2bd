"""SFC64 generators stepped side by side, so that the compiler turns them into vector instructions."""

import math

import numpy as np
from numpy.typing import NDArray

from mcfkit import kernel
from mcfkit_crude.bits import Recipes

Words = NDArray[np.uint64]

LANES = 128
_STRIDE = LANES + 8
"""The state is one array: the words a, b, c and the counter of each lane, and of one spare for single draws."""


def seeded(generator: np.random.Generator) -> Words:
    return generator.integers(2**64, size=4 * _STRIDE, dtype=np.uint64)


@kernel
def _next(state: Words, lane: int) -> np.uint64:
    a, b, c, count = state[lane], state[lane + _STRIDE], state[lane + 2 * _STRIDE], state[lane + 3 * _STRIDE]
    word: np.uint64 = a + b + count
    state[lane] = b ^ (b >> np.uint64(11))
    state[lane + _STRIDE] = c + (c << np.uint64(3))
    state[lane + 2 * _STRIDE] = ((c << np.uint64(24)) | (c >> np.uint64(40))) + word
    state[lane + 3 * _STRIDE] = count + np.uint64(1)
    return word


@kernel
def _fraction(word: np.uint64) -> float:
    return np.int64(word >> np.uint64(11)) * 2.0**-53  # type: ignore[return-value]


@kernel
def uniforms(state: Words, dimension: int, n: int) -> NDArray[np.float64]:
    values = np.empty(dimension * n + LANES)
    for start in range(0, dimension * n, LANES):
        for lane in range(LANES):
            values[np.uint64(start + lane)] = _fraction(_next(state, lane))
    return values[: dimension * n].reshape(dimension, n)


@kernel
def fill_bits(state: Words, recipes: Recipes, states: Words) -> None:
    """Fills each component's row with bits that are set where it works."""
    words, zero = states.shape[1], np.uint64(0)
    # The single bits are a Poisson process along all the rows; `hazard` is what is left until the next.
    hazard = -math.log(1 - _fraction(_next(state, LANES)))
    for c in range(len(states)):
        flip, rate = recipes.flip[c], recipes.rate[c]
        for start in range(0, words, LANES):
            count, offset = min(LANES, words - start), np.uint64(start)
            for lane in range(count):
                states[c, offset + np.uint64(lane)] = flip
            for digit in range(recipes.digits[c]):
                # In a flipped row, AND and OR change places.
                if ((recipes.numerator[c] >> digit) & 1) != (flip != zero):
                    for lane in range(count):
                        states[c, offset + np.uint64(lane)] |= _next(state, lane)
                else:
                    for lane in range(count):
                        states[c, offset + np.uint64(lane)] &= _next(state, lane)
        place = 0.0
        while hazard < (64 * words - place) * rate:
            place += hazard / rate
            bit = np.uint64(min(place, 64 * words - 1))
            word, mask = bit >> np.uint64(6), np.uint64(1) << (bit & np.uint64(63))
            states[c, word] = (states[c, word] & ~mask) | (mask & ~flip)
            hazard = -math.log(1 - _fraction(_next(state, LANES)))
        hazard = max(hazard - (64 * words - place) * rate, 0.0)
