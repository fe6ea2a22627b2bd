"""Beta quantiles several hundred times as fast as inverting the distribution function.

Against the odds r = u / (1 - u) the quantile is smooth, and on each eighth of an octave a cubic
with its exact values and slopes is within about 4e-7 of it. The leading bits of r number the piece,
so no logarithm is needed. The far tails, one draw in 8,000 at most, are inverted exactly.
"""

import functools
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mcfkit._contracts.kernel import kernel
from mcfkit._contracts.limits import check_time
from mcfkit._contracts.protocols import Floats
from mcfkit.inputs._beta_tails import lower_quantile
from mcfkit.inputs._families import BETA

_SHIFT = 49
_PER_OCTAVE = 8
_PIECE_OF_ONE = _PER_OCTAVE * 1023
"""A piece's number is the bits of its first double >> _SHIFT."""
_OCTAVES = 14
_OCTAVES_OF_FEW = 22
"""The odds that a table covers on each side of 1. A few shapes can afford to leave less to the slow inverse."""
_FEW = 32
_SHAPES_AT_ONCE = 128
_ROWS_FOR_COMPILED_TAILS = 100
"""With fewer, a run is over before one more kernel has paid for its compiling."""
_FAR = -1.0


class BetaTable:
    def __init__(self, rows: NDArray[np.intp], a: Floats, b: Floats) -> None:
        self._rows = rows
        self._a = a.ravel()
        self._b = b.ravel()

        shapes, which = np.unique(np.hstack([a, b]), axis=0, return_inverse=True)
        reach = _PER_OCTAVE * (_OCTAVES_OF_FEW if len(shapes) <= _FEW else _OCTAVES)
        odds = ((_PIECE_OF_ONE + np.arange(-reach, reach + 1)) << _SHIFT).view(np.float64)
        self._which = which.ravel()
        self._cubics = np.empty((len(shapes), 4 * 2 * reach))
        for first in range(0, len(shapes), _SHAPES_AT_ONCE):
            check_time()
            some = slice(first, first + _SHAPES_AT_ONCE)
            self._cubics[some] = _cubics(odds, *np.hsplit(shapes[some], 2)).reshape(-1, 4 * 2 * reach)

    def fill(self, uniforms: Floats, values: Floats) -> None:
        has_far = np.zeros(len(self._rows), np.bool_)
        if _compiled()(self._cubics, self._which, self._rows, uniforms, values, has_far):
            marked = np.flatnonzero(has_far)
            own, column = np.divmod(np.flatnonzero(values[self._rows[marked]] == _FAR), values.shape[1])
            own = marked[own]
            places = (self._rows[own], column)
            values[places] = self._inverse(uniforms[places], self._a[own], self._b[own])

    def _inverse(self, u: Floats, a: Floats, b: Floats) -> Floats:
        if len(self._rows) < _ROWS_FOR_COMPILED_TAILS or len(self._cubics) <= _FEW:
            return np.asarray(BETA.quantile(u, a, b))
        upper = u > 0.5
        tails = lower_quantile(np.minimum(u, 1 - u), np.where(upper, b, a), np.where(upper, a, b))
        return np.where(upper, 1 - tails, tails)


def _cubics(odds: Floats, a: Floats, b: Floats) -> Floats:
    """For each shape and piece, the coefficients of a cubic in the odds, the highest first."""
    from scipy.special import betaln, xlog1py, xlogy

    x = BETA.quantile(odds / (1 + odds), a, b)
    slope = np.exp(betaln(a, b) - xlogy(a - 1, x) - xlog1py(b - 1, -x)) / (1 + odds) ** 2

    start = odds[:-1]
    width = np.diff(odds)
    chord = np.diff(x) / width
    left = slope[:, :-1]
    right = slope[:, 1:]
    cube = (left + right - 2 * chord) / width**2
    square = (3 * chord - 2 * left - right) / width

    # Those are of the powers of r - start.
    linear = left - (2 * square - 3 * cube * start) * start
    constant = x[:, :-1] - (left - (square - cube * start) * start) * start
    return np.stack([cube, square - 3 * cube * start, linear, constant], axis=2)


@functools.cache
def _compiled() -> Callable[..., Any]:
    return kernel(_look_up)


def _look_up(
    cubics: Floats,
    which: NDArray[np.intp],
    rows: NDArray[np.intp],
    uniforms: Floats,
    values: Floats,
    has_far: NDArray[np.bool_],
) -> bool:
    """Writes the rows' quantiles, or _FAR outside the table, and says whether there is any such."""
    n = np.uint64(uniforms.shape[1])
    size = np.uint64(cubics.shape[1])
    first = np.uint64(4 * _PIECE_OF_ONE - cubics.shape[1] // 2)
    any_far = False
    for own in range(len(rows)):
        source = uniforms[rows[own]]
        target = values[rows[own]]
        table = cubics[which[own]]
        for w in range(n):
            target[w] = source[w] / (1 - source[w])

        for w in range(n):
            r = target[w]
            place = np.uint64(4) * (np.float64(r).view(np.uint64) >> np.uint64(_SHIFT)) - first
            if place < size:
                curve = (table[place] * r + table[place + np.uint64(1)]) * r + table[place + np.uint64(2)]
                target[w] = curve * r + table[place + np.uint64(3)]
            else:
                target[w] = _FAR
                has_far[own] = any_far = True
    return any_far
