"""A block's moments, gathered a chunk at a time while the values are still in the cache."""

import functools
import math
from collections.abc import Iterable

import attrs
import numpy as np
from numpy.typing import NDArray

from mcfkit import InputError, Moments, kernel

Floats = NDArray[np.float64]

_LANES = 200


def gathered(chunks: Iterable[Floats]) -> Moments:
    """The first chunk gives a centre and a unit, so that the others' sums of powers keep their digits."""
    rest = iter(chunks)
    first = Moments.of(next(rest))
    centre = float(first.mean)
    unit = float(first.greatest - first.least)
    if not 1e-150 < unit < 1e150:
        return functools.reduce(Moments.merge, map(Moments.of, rest), first)

    lanes = np.repeat([[0.0], [0.0], [0.0], [np.inf], [-np.inf]], _LANES, axis=1)
    n = 0
    for values in rest:
        _add(np.ascontiguousarray(values, np.float64), centre, 1 / unit, lanes)
        n += len(values)
    if not n:
        return first

    total, squares, cubes = lanes[:3].sum(axis=1).tolist()
    if not math.isfinite(cubes):
        raise InputError("the model gave a value that is infinite or not a number")
    mean = total / n
    central = Moments(n, mean, max(squares - mean * total, 0.0), cubes - 3 * mean * squares + 2 * mean**2 * total, 0, 0)
    peaks = lanes[3:][np.isfinite(lanes[3:])]
    return first.merge(attrs.evolve(central.scaled(unit, centre), least=peaks.min(), greatest=peaks.max(), peaks=peaks))


@kernel
def _add(values: Floats, centre: float, scale: float, lanes: Floats) -> None:
    """Each lane has its own sums and extremes, so that the loop is one of vectors."""
    sums = lanes.ravel()
    for start in range(0, len(values), _LANES):
        part = values[start : start + _LANES]
        for lane in range(len(part)):
            x = part[lane]
            low = sums[lane + 3 * _LANES]
            high = sums[lane + 4 * _LANES]
            gap = (x - centre) * scale
            sums[lane] += gap
            sums[lane + _LANES] += gap * gap
            sums[lane + 2 * _LANES] += gap * gap * gap
            # Adding 0 keeps these plain stores; masked ones are slow on some processors.
            sums[lane + 3 * _LANES] = (x if x < low else low) + 0.0
            sums[lane + 4 * _LANES] = (x if x > high else high) + 0.0
