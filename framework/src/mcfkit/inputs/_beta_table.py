"""Beta quantiles several hundred times as fast as inverting the distribution function.

Against the odds r = u / (1 - u) the quantile is smooth, and on each eighth of an octave a cubic
with its exact values and slopes is within about 4e-7 of it. The leading bits of r number the piece,
so no logarithm is needed. The far tails, one draw in 8,000, are inverted exactly.
"""

import functools
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mcfkit._contracts.kernel import kernel
from mcfkit._contracts.protocols import Floats
from mcfkit.inputs._beta_tails import lower_quantile
from mcfkit.inputs._families import BETA

_SHIFT = 49
_FIRST = 8 * (1023 - 14)
_PIECES = 8 * 28
"""Piece k starts at the double whose bits are (_FIRST + k) << _SHIFT: the odds run from 2^-14 to 2^14."""
_ROWS_FOR_COMPILED_TAILS = 100
"""With fewer, a run is over before one more kernel has paid for its compiling."""


class BetaTable:
    def __init__(self, rows: NDArray[np.intp], a: Floats, b: Floats) -> None:
        from scipy.special import betaln, xlog1py, xlogy

        self._rows = rows
        self._a = a.ravel()
        self._b = b.ravel()

        shapes, which = np.unique(np.hstack([a, b]), axis=0, return_inverse=True)
        a, b = np.hsplit(shapes, 2)
        odds = ((_FIRST + np.arange(_PIECES + 1)) << _SHIFT).view(np.float64)
        x = BETA.quantile(odds / (1 + odds), a, b)
        slope = np.exp(betaln(a, b) - xlogy(a - 1, x) - xlog1py(b - 1, -x)) / (1 + odds) ** 2

        rise = np.diff(x)
        left = slope[:, :-1] * np.diff(odds)
        right = slope[:, 1:] * np.diff(odds)
        self._cubics = np.stack([left + right - 2 * rise, 3 * rise - 2 * left - right, left, x[:, :-1]], axis=2)
        self._which = which.ravel()

    def fill(self, uniforms: Floats, values: Floats) -> None:
        far = _compiled()(self._cubics, self._which, self._rows, uniforms, values)
        if not len(far):
            return
        own, column = np.divmod(far, uniforms.shape[1])
        u = uniforms[self._rows[own], column]
        a = self._a[own]
        b = self._b[own]
        if len(self._rows) < _ROWS_FOR_COMPILED_TAILS:
            values[self._rows[own], column] = BETA.quantile(u, a, b)
            return

        upper = u > 0.5
        tails = lower_quantile(np.minimum(u, 1 - u), np.where(upper, b, a), np.where(upper, a, b))
        values[self._rows[own], column] = np.where(upper, 1 - tails, tails)


@functools.cache
def _compiled() -> Callable[..., Any]:
    return kernel(_look_up)


def _look_up(cubics: Floats, which: NDArray[np.intp], rows: NDArray[np.intp], uniforms: Floats, values: Floats) -> Any:
    """Writes the rows' quantiles, and gives the places that lie outside the table."""
    n = uniforms.shape[1]
    far = [0][:0]
    bits = values.view(np.int64)
    for own in range(len(rows)):
        row = rows[own]
        table = which[own]
        for w in range(n):
            values[row, w] = uniforms[row, w] / (1 - uniforms[row, w])
        for w in range(n):
            piece = np.uint64((bits[row, w] >> _SHIFT) - _FIRST)
            t = (bits[row, w] & (2**_SHIFT - 1)) * 0.5**_SHIFT
            if piece < _PIECES:
                curve = (cubics[table, piece, 0] * t + cubics[table, piece, 1]) * t + cubics[table, piece, 2]
                values[row, w] = curve * t + cubics[table, piece, 3]
            else:
                far.append(own * n + w)
    return np.array(far, np.int64)
