"""Tanh-sinh quadrature (Takahasi and Mori), which keeps its accuracy where a curve is steep at the end of a piece.

With x = 1 / (1 + exp(-π sinh t)), the integral of f over [0, 1] is that of f(x) x (1 - x) π cosh t over all t. This
falls off so fast that the trapezoidal rule about doubles its digits each time that its step is halved.
"""

from collections.abc import Callable

import numpy as np

from mcfkit_satellite.gates import Floats

_REACH = 3.5
"""The greatest t. Beyond it lies less than 1e-22 of a piece."""
_FIRST_STEP = 0.25
_MOST_HALVINGS = 8
_TOLERANCE = 1e-11
"""A piece is finished once a halving changes it by less than this share of the whole."""


def integral(curve: Callable[[Floats], Floats], edges: Floats) -> float:
    """Of a curve that is never negative, and is smooth between each two edges."""
    starts = edges[:-1, None]
    lengths = np.diff(edges)[:, None]

    def sums(t: Floats, pieces: slice | np.ndarray) -> Floats:
        x = 1 / (1 + np.exp(-np.pi * np.sinh(t)))
        weights = np.pi / 4 * np.cosh(t) / np.cosh(np.pi / 2 * np.sinh(t)) ** 2
        points = starts[pieces] + lengths[pieces] * x
        return np.asarray(lengths[pieces] * curve(points.ravel()).reshape(points.shape) @ weights)

    step = _FIRST_STEP
    areas = step * sums(np.arange(-_REACH, _REACH + step, step), slice(None))
    unfinished = np.arange(len(areas))
    for _ in range(_MOST_HALVINGS):
        midpoints = np.arange(-_REACH + step / 2, _REACH, step)
        changes = (step * sums(midpoints, unfinished) - areas[unfinished]) / 2
        areas[unfinished] += changes
        step /= 2

        unfinished = unfinished[np.abs(changes) > _TOLERANCE * areas.sum()]
        if not len(unfinished):
            break
    return float(areas.sum())
