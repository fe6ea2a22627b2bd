"""Random numbers and running moments, in lanes side by side, which the compiler turns into vector instructions.

Each lane of the generator is an SFC64 of its own.
"""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mcfkit import kernel
from mcfkit_crude.bits import Recipes

Words = NDArray[np.uint64]
Floats = NDArray[np.float64]
Counts = NDArray[np.int64]
Lane = tuple[np.uint64, np.uint64, np.uint64, np.uint64]
Listed = Sequence[Callable[..., None]]
"""A kernel in a list of one (see linking.py)."""
Stage = Listed | None
Arguments = tuple[Any, ...]

LANES = 128
STRIDE = LANES + 8
"""The state is one array: the words a, b, c and the counter of each lane, with gaps to part them in the cache."""
_STEPS = 4
"""A lane takes so many steps between loading and storing, which would otherwise cost the most."""
ROUND = _STEPS * LANES
"""Uniforms are drawn so many at a time."""

SUM_LANES = 200
TOTAL, SQUARES, CUBES, LEAST, GREATEST, CENTRE = range(0, 6 * SUM_LANES, SUM_LANES)
UNIT = CENTRE + 1
"""Running moments are one array: five rows of lanes, and then the centre and the unit that the sums are measured in."""
_EXPONENT_BITS = 2047 << 52


# The generator


@kernel
def _load(state: Words, lane: int) -> Lane:
    return state[lane], state[lane + STRIDE], state[lane + 2 * STRIDE], state[lane + 3 * STRIDE]


@kernel
def _store(state: Words, lane: int, words: Lane) -> None:
    state[lane], state[lane + STRIDE], state[lane + 2 * STRIDE], state[lane + 3 * STRIDE] = words


@kernel
def _next(words: Lane) -> tuple[np.uint64, Lane]:
    a, b, c, count = words
    word = a + b + count
    turned = (c << np.uint64(24)) | (c >> np.uint64(40))
    return word, (b ^ (b >> np.uint64(11)), c + (c << np.uint64(3)), turned + word, count + np.uint64(1))


@kernel
def fill_uniforms(state: Words, uniforms: Floats, count: int) -> None:
    """Writes `count` uniforms, and those that complete the last round."""
    for start in range(0, count, ROUND):
        part = uniforms[start:]
        for lane in range(LANES):
            words = _load(state, lane)
            for step in range(_STEPS):
                word, words = _next(words)
                # 52 bits are the mantissa of a number in [1, 2): AVX2 has no instruction to convert an integer.
                bits = np.uint64(word >> np.uint64(12) | np.uint64(1023 << 52))
                part[lane + step * LANES] = bits.view(np.float64) - 1.0
            _store(state, lane, words)


# Bernoulli bits (see bits.py)


@kernel
def _mix(x: np.uint64, word: np.uint64, digits: np.uint64) -> np.uint64:
    """OR if the last digit is 1, AND if it is 0."""
    return (x & word) | ((x | word) & (np.uint64(0) - (digits & np.uint64(1))))


@kernel
def _fill_dyadic(state: Words, part: Words, digits: np.uint64, count: int, flip: np.uint64) -> None:
    for lane in range(len(part)):
        part[lane] = flip

    for _ in range(count // _STEPS):
        for lane in range(len(part)):
            words = _load(state, lane)
            x = part[lane]
            for step in range(_STEPS):
                word, words = _next(words)
                x = _mix(x, word, digits >> np.uint64(step))
            part[lane] = x
            _store(state, lane, words)
        digits >>= np.uint64(_STEPS)

    for _ in range(count % _STEPS):
        for lane in range(len(part)):
            word, words = _next(_load(state, lane))
            part[lane] = _mix(part[lane], word, digits)
            _store(state, lane, words)
        digits >>= np.uint64(1)


@kernel
def fill_bits(state: Words, recipes: Recipes, singles: Counts, bits: Words, width: int, places: Floats) -> None:
    """Fills `width` words for each component in turn, with bits that are set where it works.

    `places` is room for a round of uniforms.
    """
    used = len(places)
    begin = 0
    for run in range(len(singles)):
        flip = recipes.flip[run]
        span = bits[begin * width : recipes.end[run] * width]
        begin = recipes.end[run]

        digits = np.uint64(recipes.numerator[run]) ^ flip
        for start in range(0, len(span), LANES):
            _fill_dyadic(state, span[start : start + LANES], digits, recipes.digits[run], flip)

        length = 64.0 * len(span)
        left = singles[run]
        while left:
            if used == len(places):
                fill_uniforms(state, places, used)
                used = 0
            taken = places[used : used + left]
            for place in taken:
                bit = np.uint64(np.int64(place * length))
                word = bit >> np.uint64(6)
                mask = np.uint64(1) << (bit & np.uint64(63))
                span[word] = (span[word] & ~mask) | (mask & ~flip)
            used += len(taken)
            left -= len(taken)


# Moments


@kernel
def _raise_unit(sums: Floats, values: Floats) -> None:
    """The unit is the power of two of the largest value so far, so that no cube that matters overflows or vanishes."""
    largest = 0
    for w in range(len(values)):
        exponent = int(np.float64(values[w]).view(np.int64)) & _EXPONENT_BITS
        largest = exponent if exponent > largest else largest
    unit = np.int64(largest).view(np.float64)

    if unit > sums[UNIT]:
        ratio = sums[UNIT] / unit
        sums[UNIT] = unit
        for lane in range(SUM_LANES):
            sums[TOTAL + lane] *= ratio
            sums[SQUARES + lane] *= ratio * ratio
            sums[CUBES + lane] *= ratio * ratio * ratio


@kernel
def add_values(sums: Floats, values: Floats) -> None:
    """Adds to running moments. The very first value is their centre, so that the sums of powers keep their digits."""
    if sums[LEAST] == np.inf:
        sums[CENTRE] = values[0]
    _raise_unit(sums, values)
    centre = sums[CENTRE]
    scale = 1 / sums[UNIT]

    for start in range(0, len(values), SUM_LANES):
        part = values[start : start + SUM_LANES]
        for lane in range(len(part)):
            x = part[lane]
            least = sums[LEAST + lane]
            greatest = sums[GREATEST + lane]
            gap = (x - centre) * scale
            sums[TOTAL + lane] += gap
            sums[SQUARES + lane] += gap * gap
            sums[CUBES + lane] += gap * gap * gap
            # Adding 0 keeps these plain stores; masked ones are slow on some processors.
            sums[LEAST + lane] = (x if x < least else least) + 0.0
            sums[GREATEST + lane] = (x if x > greatest else greatest) + 0.0


# Whole blocks (see linking.py)


def judge_block(
    state: Words,
    recipes: Recipes,
    singles: Counts,
    bits: Words,
    width: int,
    places: Floats,
    outcomes: Words,
    works: Listed,
    arguments: Arguments,
) -> None:
    """Draws states and writes whether the system works in them, a chunk of `width` words at a time."""
    size = recipes.end[-1]
    for chunk in range(len(singles)):
        part = outcomes[chunk * width : (chunk + 1) * width]
        fill_bits(state, recipes, singles[chunk], bits, len(part), places)
        states = bits[: size * len(part)].reshape(size, len(part))
        works[0](*arguments, states, part)


def simulate_block(
    state: Words,
    uniforms: Floats,
    cells: int,
    values: Floats,
    sums: Floats,
    n: int,
    first: Stage,
    first_arguments: Arguments,
    second: Stage,
    second_arguments: Arguments,
    third: Stage,
    third_arguments: Arguments,
    fourth: Stage,
    fourth_arguments: Arguments,
) -> None:
    """Draws, evaluates and tallies n replications, a piece of `cells` uniforms at a time."""
    for done in range(0, n, len(values)):
        piece = values[: n - done]
        fill_uniforms(state, uniforms, cells)

        if first is not None:
            first[0](*first_arguments, len(piece))
        if second is not None:
            second[0](*second_arguments, len(piece))
        if third is not None:
            third[0](*third_arguments, len(piece))
        if fourth is not None:
            fourth[0](*fourth_arguments, len(piece))

        add_values(sums, piece)
