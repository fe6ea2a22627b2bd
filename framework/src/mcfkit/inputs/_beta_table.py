"""Beta quantiles several hundred times as fast as inverting the distribution function.

Against the odds r = u / (1 - u) the quantile is smooth, and on each eighth of an octave a cubic
with its exact values and slopes is within about 4e-7 of it. The leading bits of r number the piece,
so no logarithm is needed. The far tails, one draw in 8,000 at most, are inverted exactly.
"""

import functools

import numpy as np
from numpy.typing import NDArray

from mcfkit._contracts.limits import check_time
from mcfkit._contracts.protocols import Floats
from mcfkit.inputs._beta_kernels import PER_OCTAVE, PIECE_OF_ONE, SHIFT, UNSOLVED, look_up
from mcfkit.inputs._families import BETA

_OCTAVES = 14
_OCTAVES_OF_FEW = 22
"""The odds that a table covers on each side of 1. A few shapes can afford to leave less to the slow inverse."""
_FEW = 32
_SHAPES_AT_ONCE = 128


class BetaTable:
    def __init__(self, rows: NDArray[np.intp], a: Floats, b: Floats) -> None:
        shapes, shape_of = np.unique(np.hstack([a, b]), axis=0, return_inverse=True)
        self._rows = rows
        self._shapes = np.ascontiguousarray(shapes)
        self._shape_of = shape_of.ravel()
        self.solves_all = bool(shapes.min() >= 1)
        """Whether its kernel can invert every far tail by itself."""

        reach = PER_OCTAVE * (_OCTAVES_OF_FEW if len(shapes) <= _FEW else _OCTAVES)
        odds = ((PIECE_OF_ONE + np.arange(-reach, reach + 1)) << SHIFT).view(np.float64)
        self._cubics = np.empty((len(shapes), 4 * 2 * reach))
        for first in range(0, len(shapes), _SHAPES_AT_ONCE):
            check_time()
            some = slice(first, first + _SHAPES_AT_ONCE)
            self._cubics[some] = _cubics(odds, *np.hsplit(shapes[some], 2)).reshape(-1, 4 * 2 * reach)

    def stage(self, uniforms: Floats, values: Floats) -> functools.partial[None]:
        odds = np.empty(uniforms.shape[1])
        tables = self._cubics, self._shapes, self._shape_of, self._rows
        return functools.partial(look_up, *tables, uniforms, values, odds)

    def fill(self, uniforms: Floats, values: Floats) -> None:
        self.stage(uniforms, values)(uniforms.shape[1])
        if not self.solves_all:
            own, column = np.nonzero(values[self._rows] == UNSOLVED)
            places = self._rows[own], column
            values[places] = BETA.quantile(uniforms[places], *self._shapes[self._shape_of[own]].T)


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
