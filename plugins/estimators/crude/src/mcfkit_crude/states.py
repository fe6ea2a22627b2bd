"""Draws the states of a system of independent components, 64 to a word."""

from collections.abc import Callable, Iterator

import numpy as np
from numpy.typing import NDArray

from mcfkit.capabilities import BinarySystem, BooleanSystem, Independent
from mcfkit_crude import bits, kernels, lanes, linking

Words = NDArray[np.uint64]
Counter = Callable[[np.random.Generator, int], int]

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
        generators, widths, singles = self._begin(generator, n)
        room = lanes.aligned(self.size * self.words)
        places = lanes.room_for(0)
        for width, counts in zip(widths, singles, strict=True):
            kernels.fill_bits(generators, self._recipes, counts, room, width, places)
            yield room[: self.size * width].reshape(self.size, width)

    def counter(self, system: BinarySystem | BooleanSystem) -> Counter:
        """Counts the working states among those of `chunks`; in a single call, if the system has a kernel."""
        staged = getattr(system, "staged", lambda words: None)
        sample = staged(self.words)
        if sample is None:
            return lambda generator, n: count_set([system.works(states) for states in self.chunks(generator, n)], n)

        words = np.empty(0, np.uint64)
        table = np.empty((1, 1), np.uint64)
        own = words, self._recipes, table.view(np.int64), words, self.words, np.empty(0), words
        judge_block = linking.Linked(kernels.judge_block, own, [sample], [table, words])

        def count(generator: np.random.Generator, n: int) -> int:
            generators, widths, singles = self._begin(generator, n)
            room = lanes.aligned(self.size * self.words)
            outcomes = np.empty(sum(widths), np.uint64)
            places = lanes.room_for(0)
            judge_block((generators, self._recipes, singles, room, self.words, places, outcomes), [staged(self.words)])
            return count_set([outcomes], n)

        return count

    def _begin(self, generator: np.random.Generator, n: int) -> tuple[Words, list[int], kernels.Counts]:
        """All that a block takes from its stream.

        That is the lanes' generators, the words in each chunk, and how many bits are placed one by one
        in each chunk and run of components.
        """
        generators = lanes.seeded(generator)
        widths = [min(self.words, -(-(n - done) // 64)) for done in range(0, n, 64 * self.words)]
        singles = generator.poisson(np.outer(widths, 64 * self._recipes.rate))
        return generators, widths, singles


def count_set(words: list[Words], n: int) -> int:
    """How many of the first n bits are set, where those end in the last word."""
    outcomes = np.concatenate(words)
    outcomes[-1] <<= np.uint64(-n % 64)
    return int(np.bitwise_count(outcomes).sum())
