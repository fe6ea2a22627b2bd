"""Draws the states of a system of independent components, 64 to a word."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from mcfkit.capabilities import Independent
from mcfkit_crude import bits, kernels, lanes

Words = NDArray[np.uint64]

_CACHED_WORDS = 2**11
_MOST_WORDS = 2**23
"""64 MB."""


class Drawer:
    def __init__(self, law: Independent) -> None:
        self.size = law.size
        # Rows stay in the cache if they can; an odd multiple of 32 words keeps them off each other's lines.
        multiple = min(max(_CACHED_WORDS // law.size, 2), 32) | 1
        self.words = min(32 * multiple, max(_MOST_WORDS // law.size, 1))
        self._recipes = bits.recipes(law, longest=max(_CACHED_WORDS // self.words, 1))  # single bits land in the cache
        self.cost = bits.cost(self._recipes)

    def chunks(self, generator: np.random.Generator, n: int) -> Iterator[Words]:
        """n states and those that fill the last word, one row a component. Each chunk overwrites the one before."""
        generators = lanes.seeded(generator)
        room = lanes.aligned(self.size * self.words)
        places = lanes.room_for(0)
        widths = [min(self.words, -(-(n - done) // 64)) for done in range(0, n, 64 * self.words)]
        singles = generator.poisson(np.outer(widths, 64 * self._recipes.rate))
        for width, counts in zip(widths, singles, strict=True):
            kernels.fill_bits(generators, self._recipes, counts, room, width, places)
            yield room[: self.size * width].reshape(self.size, width)


def count_set(words: list[Words], n: int) -> int:
    """How many of the first n bits are set, where those end in the last word."""
    outcomes = np.concatenate(words)
    outcomes[-1] <<= np.uint64(-n % 64)
    return int(np.bitwise_count(outcomes).sum())
