"""Random orders of repair, one row for each column of uniforms."""

import numpy as np
from numpy.typing import NDArray

from mcfkit import kernel


@kernel
def shuffled(uniforms: NDArray[np.float64]) -> NDArray[np.int32]:
    """Uniform orders, by the inside-out Fisher-Yates shuffle; 16 at a time, to read the rows in runs."""
    m, n = uniforms.shape
    orders = np.empty((n, m), np.int32)
    for start in range(0, n, 16):
        for k in range(m):
            for row in range(np.uint64(start), np.uint64(min(start + 16, n))):
                place = np.uint32(np.int32(uniforms[k, row] * (k + 1)))
                orders[row, k] = orders[row, place]
                orders[row, place] = k
    return orders


def by_rates(uniforms: NDArray[np.float64], rates: NDArray[np.float64]) -> NDArray[np.int32]:
    """The order of independent exponential times."""
    return np.argsort(np.divide(np.log1p(-uniforms).T, -rates, order="C"), axis=1).astype(np.int32)
