"""A run is a sequence of numbered blocks. Each has its own stream, and they are merged in order."""

from __future__ import annotations

import math

import attrs
import numpy as np

from mcfkit._contracts.protocols import Plan, Sampler

BLOCKS, PLANNING, PILOTS, SUPPLEMENT, AUDIT = range(5)
"""The families of streams under one seed."""

_BLOCK_WORK = 8e6
"""Nanoseconds in a full block: enough to hide Python's overhead, short enough to stop promptly."""
_LEAST_COST = 0.5
_BLOCK_CELLS = 2**21
"""The most uniforms that a block should hold at once."""
_FIRST_BLOCK = 1024
_RANDOMISED_SIZES = (256, 2**14)
"""The range of a block's size under dependent points, unless -n asks for less."""

_FIRST_COSTLY_BLOCK = 16
_COSTLY_GROWTH = 16
"""A block of a costly model adds a sixteenth to the run, so that little is drawn in vain."""
_FIXED_GROWTH = 3
"""Under -n none is drawn in vain, so it adds a third, which spares a cheap function the blocks' overhead."""
_WIDE_COST = 2000
"""The nanoseconds a replication past which a costly model has so many inputs that tiny blocks waste time."""

# Once glibc has freed one large array, it keeps that much memory instead of handing it back at
# once. Otherwise every block's temporaries fault their pages in anew, up to a third of the time.
np.empty(30 * 2**20, np.uint8)


def generator(seed: int, *key: int) -> np.random.Generator:
    return np.random.Generator(np.random.SFC64(np.random.SeedSequence(seed, spawn_key=key)))


@attrs.frozen
class Block:
    number: int
    start: int
    size: int
    whole: bool
    """False for a last block that -n cuts short; a longer run would draw it differently."""


@attrs.frozen
class BlockSizes:
    """Blocks start at the size `first`, and grow with the run until they are `full`."""

    full: int
    first: int = _FIRST_BLOCK
    growth: int = 1
    """A growing block holds 1 / growth of the replications before it."""

    @classmethod
    def of(cls, plan: Plan, sampler: Sampler, limit: int | None, *, costly: bool, fixed: bool) -> BlockSizes:
        """`limit` is the most replications that the run may have, and `fixed` says that it will have them all."""
        size = _BLOCK_WORK / max(plan.cost, _LEAST_COST)
        if plan.dimension is not None:
            size = min(size, _BLOCK_CELLS / max(plan.dimension, 1))
        size = max(size, plan.batch)

        if sampler.randomisations:
            least, most = _RANDOMISED_SIZES
            if limit is not None:
                most = max(limit // sampler.randomisations, 2)
            return cls.even(_power_of_two(min(max(size, least), most)))
        if costly:
            first = max(plan.batch, _FIRST_COSTLY_BLOCK) if plan.cost > _WIDE_COST else _FIRST_COSTLY_BLOCK
            growth = _FIXED_GROWTH if fixed else _COSTLY_GROWTH
            return cls(_power_of_two(size), max(int(first / plan.evaluations), 1), growth)
        return cls(_power_of_two(size))

    @classmethod
    def even(cls, size: int) -> BlockSizes:
        return cls(size, size)

    def after(self, replications: int) -> int:
        return min(self.full, max(replications // self.growth, self.first))


def _power_of_two(size: float) -> int:
    return 1 << max(int(size), 1).bit_length() - 1


@attrs.define
class Feed:
    """Hands out the blocks that are still to be drawn."""

    sizes: BlockSizes
    number: int
    start: int
    limit: float = math.inf
    """The replications at which the run ends."""
    horizon: float = math.inf
    """The replications past which blocks may prove needless, and so are not begun ahead of time."""

    def take(self, *, idle: bool) -> Block | None:
        """The next block, if there is one. `idle` says that none is under way."""
        if self.start >= self.limit or (self.start >= self.horizon and not idle):
            return None
        full = self.sizes.after(self.start)
        size = int(min(full, self.limit - self.start))
        block = Block(self.number, self.start, size, size == full)
        self.number += 1
        self.start += size
        return block
