"""Random orders of repair, one row a replication."""

import numpy as np
from numpy.typing import NDArray

from mcfkit import Stream, kernel


def shuffled(stream: Stream, m: int, n: int, *, independent: bool) -> NDArray[np.int32]:
    """Uniform orders. Independent points need no uniforms: 32 random bits a component will do."""
    spare = 64 + (n * m * m >> 30)  # far more than the rejections, of which n m² / 2³³ are expected
    if independent:
        bits = stream.generator.bit_generator.random_raw((n * m + spare + 1) // 2).view(np.uint32)
    else:
        points = (stream.uniforms(m, n).T * 2.0**32).astype(np.uint32, order="C")
        bits = np.append(points, stream.generator.integers(2**32, size=spare, dtype=np.uint32))
    return _shuffle(bits, m, n)


@kernel
def _shuffle(bits: NDArray[np.uint32], m: int, n: int) -> NDArray[np.int32]:
    """The inside-out Fisher-Yates shuffle, with Lemire's unbiased bounded integers; a rejection takes a spare word."""
    orders = np.empty((n, m), np.int32)
    spare = n * m
    low = np.uint64(2**32 - 1)
    for row in range(n):
        for k in range(np.uint64(m)):
            choices = k + np.uint64(1)
            product = bits[np.uint64(row * m) + k] * choices
            while product & low < choices and product & low < np.uint64(2**32) % choices and spare < len(bits):
                product = bits[spare] * choices
                spare += 1

            place = product >> np.uint64(32)
            orders[row, k] = orders[row, place]
            orders[row, place] = k
    return orders


def by_rates(uniforms: NDArray[np.float64], rates: NDArray[np.float64]) -> NDArray[np.int32]:
    """The order of independent exponential times."""
    return np.argsort(np.divide(np.log1p(-uniforms).T, -rates, order="C"), axis=1).astype(np.int32)
