"""Beta quantiles from a table of cubics (see _beta_table.py), and exactly in the far tails.

Below the mean, P(X ≤ x) = x^a (1 - x)^b F / (a B(a, b)), with F the quickly converging series
Σ_k x^k (a + b)_k / (a + 1)_k. For b ≥ 1 its logarithm is concave in ln x, so Newton's method rises to
the root from the leading term's, in a few steps: some ten times as fast as the general inverse.
"""

import math

import numpy as np
from numpy.typing import NDArray

from mcfkit._contracts.kernel import kernel
from mcfkit._contracts.protocols import Floats
from mcfkit.inputs._families import BETA

SHIFT = 49
PER_OCTAVE = 8
PIECE_OF_ONE = PER_OCTAVE * 1023
"""A piece's number is the bits of its first double >> SHIFT."""
UNSOLVED = -1.0

_MOST_STEPS = 50
_LAST_STEP = 1e-6
"""Newton's method squares the error, so after a step this small the digits are there."""
_LAST_TERM = 1e-13
_LEAST_TAIL = 1e-300


def lower_quantile(tails: Floats, a: Floats, b: Floats) -> Floats:
    if b.min() < 1:
        return np.asarray(BETA.quantile(tails, a, b))
    quantiles = np.empty(len(tails))
    _solve_each(tails, a, b, quantiles)
    return quantiles


def upper_quantile(tails: Floats, a: Floats, b: Floats) -> Floats:
    return 1 - lower_quantile(tails, b, a)


@kernel
def look_up(
    cubics: Floats,
    shapes: Floats,
    shape_of: NDArray[np.intp],
    rows: NDArray[np.intp],
    uniforms: Floats,
    values: Floats,
    odds: Floats,
    n: int,
) -> None:
    """Writes the quantiles of the first n uniforms in each of the rows. `values` may be `uniforms` itself.

    Outside the table, a shape below 1 leaves its value UNSOLVED. `odds` is room to work in.
    """
    count = np.uint64(n)
    pieces = np.uint64(cubics.shape[1] // 4)
    first_piece = np.uint64(PIECE_OF_ONE - cubics.shape[1] // 8)

    for own in range(len(rows)):
        row = np.uint64(rows[own])
        shape = np.uint64(shape_of[own])

        for w in range(count):
            odds[w] = uniforms[row, w] / (1 - uniforms[row, w])

        for w in range(count):
            r = odds[w]
            piece = (np.float64(r).view(np.uint64) >> np.uint64(SHIFT)) - first_piece
            if piece < pieces:
                at = np.uint64(4) * piece
                cubic = cubics[shape, at] * r + cubics[shape, at + np.uint64(1)]
                cubic = cubic * r + cubics[shape, at + np.uint64(2)]
                values[row, w] = cubic * r + cubics[shape, at + np.uint64(3)]
            elif shapes[shape, 0] < 1 or shapes[shape, 1] < 1:
                values[row, w] = UNSOLVED
            elif r < 1:
                values[row, w] = _solve(r / (1 + r), shapes[shape, 0], shapes[shape, 1])
            else:
                values[row, w] = 1 - _solve(1 / (1 + r), shapes[shape, 1], shapes[shape, 0])


@kernel
def _solve_each(tails: Floats, a: Floats, b: Floats, quantiles: Floats) -> None:
    for i in range(len(tails)):
        quantiles[i] = _solve(tails[i], a[i], b[i])


@kernel
def _solve(tail: float, a: float, b: float) -> float:
    """The x with P(X ≤ x) = tail."""
    log_tail = math.log(tail if tail > _LEAST_TAIL else _LEAST_TAIL)
    target = log_tail + math.lgamma(a + 1) + math.lgamma(b) - math.lgamma(a + b)
    log_x = target / a
    for _ in range(_MOST_STEPS):
        x = math.exp(log_x)
        series = 1.0
        term = 1.0
        k = 0.0
        while term > _LAST_TERM:
            term *= x * (a + b + k) / (a + 1 + k)
            series += term
            k += 1

        step = (target - a * log_x - b * math.log1p(-x) - math.log(series)) * (1 - x) * series / a
        log_x += step
        if step < _LAST_STEP:
            break
    return math.exp(log_x)
