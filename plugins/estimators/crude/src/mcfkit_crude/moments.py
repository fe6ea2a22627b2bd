"""A block's moments, gathered a chunk at a time while the values are still in the cache."""

import math
import sys
from collections.abc import Iterable
from decimal import Decimal

import numpy as np

from mcfkit import InputError, Moments
from mcfkit_crude import kernels, lanes
from mcfkit_crude.kernels import CENTRE, GREATEST, LEAST, UNIT, Floats


def gathered(chunks: Iterable[Floats]) -> Moments:
    """A short run, of one chunk to a block, needs no kernel."""
    rest = iter(chunks)
    first = Moments.of(next(rest))

    sums = no_sums()
    n = 0
    for values in rest:
        kernels.add_values(sums, np.ascontiguousarray(values, np.float64))
        n += len(values)
    return first.merge(from_sums(sums, n)) if n else first


def no_sums() -> Floats:
    """The running moments of no values."""
    sums = lanes.aligned(UNIT + 1).view(np.float64)
    sums[:] = 0.0
    sums[LEAST:GREATEST] = np.inf
    sums[GREATEST:CENTRE] = -np.inf
    sums[UNIT] = sys.float_info.min
    return sums


def from_sums(sums: Floats, n: int) -> Moments:
    """The moments of the n values that were added. Each lane's extremes stand for the outermost values."""
    total, squares, cubes = sums[:LEAST].reshape(3, -1).sum(axis=1).tolist()
    if not math.isfinite(cubes):
        raise InputError("the model gave a value that is infinite or not a number")

    lows = sums[LEAST:GREATEST]
    highs = sums[GREATEST:CENTRE]
    least = lows.min()
    greatest = highs.max()
    if least == greatest:
        return Moments.constant(least, n)
    peaks = np.concatenate([lows[lows < np.inf], highs[highs > lows]])

    mean = total / n
    m2 = max(squares - mean * total, 0.0)
    m3 = cubes - 3 * mean * squares + 2 * mean**2 * total
    centre, unit = (Decimal(repr(x)) for x in sums[CENTRE:].tolist())
    central = centre + unit * Decimal(total) / n, unit**2 * Decimal(m2), unit**3 * Decimal(m3)

    return Moments(n, *central, least, greatest, peaks=peaks)
