"""Random orders of repair, one row a replication."""

import numpy as np
from numpy.typing import NDArray

from mcfkit import Stream, kernel

Indices = NDArray[np.int32]
Words = NDArray[np.uint64]

# The constants of SFC64.
_RIGHT_SHIFT = np.uint64(11)
_LEFT_SHIFT = np.uint64(3)
_ROTATION = np.uint64(24)
_WORD = np.uint64(64)


def shuffled(stream: Stream, m: int, n: int, *, independent: bool, chunk: int | None = None) -> Indices:
    """Uniform orders, drawn `chunk` at a time. Independent points need no uniforms: 32 bits a component will do."""
    orders = np.empty((n, m), np.int32)
    chunk = chunk or max(n, 1)
    for start in range(0, n, chunk):
        some = orders[start : start + chunk]
        spare = 64 + (some.size * m >> 30)  # far more than the rejections, of which n m² / 2³³ are expected
        if independent:
            bits = raw_words(stream.generator, (some.size + spare + 1) // 2).view(np.uint32)
        else:
            points = (stream.uniforms(m, len(some)).T * 2.0**32).astype(np.uint32, order="C")
            bits = np.append(points, stream.generator.integers(2**32, size=spare, dtype=np.uint32))
        _shuffle(bits, some)
    return orders


def raw_words(generator: np.random.Generator, count: int) -> Words:
    """The words of `random_raw`. That makes a call for each, which takes several times as long as SFC64's own step."""
    source = generator.bit_generator
    if not isinstance(source, np.random.SFC64):
        return source.random_raw(count)
    words = np.empty(count, np.uint64)
    state = source.state
    _step_sfc64(state["state"]["state"], words)
    source.state = state
    return words


@kernel
def _step_sfc64(state: Words, words: Words) -> None:
    """Doty-Humphrey's Small Fast Chaotic generator."""
    a, b, c, counter = state[0], state[1], state[2], state[3]

    # The counter has a loop of its own. Among the other sums, it leads the compiler to code that is far slower.
    for k in range(len(words)):
        words[k] = counter + np.uint64(k)
    for k in range(len(words)):
        words[k] += a + b
        a = b ^ (b >> _RIGHT_SHIFT)
        b = c + (c << _LEFT_SHIFT)
        c = ((c << _ROTATION) | (c >> (_WORD - _ROTATION))) + words[k]

    state[0], state[1], state[2] = a, b, c
    state[3] = counter + np.uint64(len(words))


@kernel
def _shuffle(bits: NDArray[np.uint32], orders: Indices) -> None:
    """The inside-out Fisher-Yates shuffle, with Lemire's unbiased bounded integers; a rejection takes a spare word."""
    n, m = orders.shape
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


def by_rates(uniforms: NDArray[np.float64], rates: NDArray[np.float64]) -> Indices:
    """The order of independent exponential times."""
    return np.argsort(np.divide(np.log1p(-uniforms).T, -rates, order="C"), axis=1).astype(np.int32)
