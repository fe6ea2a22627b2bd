"""SFC64 generators stepped side by side, so that the compiler turns them into vector instructions."""

import numpy as np
from numpy.typing import NDArray

from mcfkit import kernel
from mcfkit_crude.bits import Recipes

Words = NDArray[np.uint64]

LANES = 128
_STRIDE = LANES + 8
"""The state is one array: the words a, b, c and the counter of each lane, with gaps to part them in the cache."""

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
    word = a + b + count
    turned = (c << np.uint64(24)) | (c >> np.uint64(40))
    return word, (b ^ (b >> np.uint64(11)), c + (c << np.uint64(3)), turned + word, count + np.uint64(1))


@kernel
def _fraction(word: np.uint64) -> float:
    """52 bits as the mantissa of a number in [1, 2), less 1: converting an integer is no vector instruction in AVX2."""
    return float(np.uint64(word >> np.uint64(12) | np.uint64(1023 << 52)).view(np.float64)) - 1.0


# A lane takes four steps between loading and storing, which would otherwise cost the most.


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
def _mix(x: np.uint64, word: np.uint64, digits: np.uint64) -> np.uint64:
    """OR if the last digit is 1, AND if it is 0."""
    return (x & word) | ((x | word) & (np.uint64(0) - (digits & np.uint64(1))))


@kernel
def _fill_dyadic(state: Words, part: Words, digits: np.uint64, count: int, flip: np.uint64) -> None:
    for lane in range(len(part)):
        part[lane] = flip
    for _ in range(count // 4):
        for lane in range(len(part)):
            words = _load(state, lane)
            x = part[lane]
            for step in range(4):
                word, words = _next(words)
                x = _mix(x, word, digits >> np.uint64(step))
            part[lane] = x
            _store(state, lane, words)
        digits >>= np.uint64(4)
    for _ in range(count % 4):
        for lane in range(len(part)):
            word, words = _next(_load(state, lane))
            part[lane] = _mix(part[lane], word, digits)
            _store(state, lane, words)
        digits >>= np.uint64(1)


@kernel
def fill_bits(state: Words, recipes: Recipes, singles: NDArray[np.int64], bits: Words, width: int) -> None:
    """Fills `width` words for each component in turn, with bits that are set where it works."""
    places = np.empty(4 * LANES)
    used = len(places)
    begin = 0
    for run, flip in enumerate(recipes.flip):
        span = bits[begin * width : recipes.end[run] * width]
        begin = recipes.end[run]

        digits = np.uint64(recipes.numerator[run]) ^ flip
        for start in range(0, len(span), LANES):
            _fill_dyadic(state, span[start : start + LANES], digits, recipes.digits[run], flip)

        length = 64.0 * len(span)
        left = singles[run]
        while left:
            if used == len(places):
                _fill_uniforms(state, places, used)
                used = 0
            taken = places[used : used + left]
            for place in taken:
                bit = np.uint64(np.int64(place * length))
                word = bit >> np.uint64(6)
                mask = np.uint64(1) << (bit & np.uint64(63))
                span[word] = (span[word] & ~mask) | (mask & ~flip)
            used += len(taken)
            left -= len(taken)
