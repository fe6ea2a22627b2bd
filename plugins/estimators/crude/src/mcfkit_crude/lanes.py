"""SFC64 generators stepped side by side, so that the compiler turns them into vector instructions."""

import math

import numpy as np
from numpy.typing import NDArray

from mcfkit import kernel
from mcfkit_crude.bits import DIGITS_A_PASS, Recipes

Words = NDArray[np.uint64]

LANES = 128
_STRIDE = LANES + 8
"""The state is one array: the words a, b, c and the counter of each lane, and of one spare for single draws."""

Lane = tuple[np.uint64, np.uint64, np.uint64, np.uint64]


def aligned(size: int) -> Words:
    """Empty words that start at a cache line, so that no vector straddles two."""
    room = np.empty(size + 8, np.uint64)
    return room[-room.ctypes.data % 64 // 8 :][:size]


def seeded(generator: np.random.Generator) -> Words:
    state = aligned(4 * _STRIDE)
    state[:] = generator.bit_generator.random_raw(len(state))
    return state


def uniforms(state: Words, room: Words, dimension: int, n: int) -> NDArray[np.float64]:
    """Uniforms written into `room`, which must hold 4 · LANES more than are asked for."""
    _fill_uniforms(state, room.view(np.float64), dimension * n)
    return room[: dimension * n].view(np.float64).reshape(dimension, n)


@kernel
def _load(state: Words, lane: int) -> Lane:
    return state[lane], state[lane + _STRIDE], state[lane + 2 * _STRIDE], state[lane + 3 * _STRIDE]


@kernel
def _store(state: Words, lane: int, words: Lane) -> None:
    state[lane], state[lane + _STRIDE], state[lane + 2 * _STRIDE], state[lane + 3 * _STRIDE] = words


@kernel
def _next(words: Lane) -> tuple[np.uint64, Lane]:
    a, b, c, count = words
    word, turned = a + b + count, (c << np.uint64(24)) | (c >> np.uint64(40))
    return word, (b ^ (b >> np.uint64(11)), c + (c << np.uint64(3)), turned + word, count + np.uint64(1))


@kernel
def _fraction(word: np.uint64) -> float:
    return np.int64(word >> np.uint64(11)) * 2.0**-53


# In both loops a lane takes four steps between loading and storing, which would otherwise cost the most.


@kernel
def _fill_uniforms(state: Words, values: NDArray[np.float64], count: int) -> None:
    for start in range(0, count, 4 * LANES):
        part = values[start:]
        for lane in range(LANES):
            words = _load(state, lane)
            for step in range(4):
                word, words = _next(words)
                part[lane + step * LANES] = _fraction(word)
            _store(state, lane, words)


@kernel
def _exponential(state: Words) -> float:
    word, words = _next(_load(state, LANES))
    _store(state, LANES, words)
    return -math.log(1 - _fraction(word))


@kernel
def fill_bits(state: Words, recipes: Recipes, bits: Words, width: int) -> None:
    """Fills `width` words for each component in turn, with bits that are set where it works."""
    # The single bits are a Poisson process along all the words; `hazard` is what is left until the next.
    hazard, begin, one = _exponential(state), 0, np.uint64(1)
    for run in range(len(recipes.end)):
        flip, rate, span = recipes.flip[run], recipes.rate[run], bits[begin * width : recipes.end[run] * width]
        for start in range(0, len(span), LANES):
            part = span[start : start + LANES]
            for lane in range(len(part)):
                part[lane] = flip
            for turn in range(recipes.passes[run]):
                digits = np.uint64(recipes.numerator[run] >> DIGITS_A_PASS * turn) ^ flip
                for lane in range(len(part)):
                    words, x = _load(state, lane), part[lane]
                    for digit in range(DIGITS_A_PASS):
                        word, words = _next(words)
                        either = np.uint64(0) - (digits >> np.uint64(digit) & one)
                        x = (x & word) | ((x | word) & either)  # OR for a 1, AND for a 0; flipped, the reverse
                    part[lane] = x
                    _store(state, lane, words)
        place, length = 0.0, 64.0 * len(span)
        while hazard < (length - place) * rate:
            place += hazard / rate
            bit = np.uint64(np.int64(min(place, length - 1)))
            word, mask = bit >> np.uint64(6), one << (bit & np.uint64(63))
            span[word], hazard = (span[word] & ~mask) | (mask & ~flip), _exponential(state)
        hazard, begin = max(hazard - (length - place) * rate, 0.0), recipes.end[run]
