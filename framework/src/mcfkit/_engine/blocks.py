"""A run is a sequence of numbered blocks. Each has its own stream, and they are merged in order."""

import itertools
from collections import deque
from collections.abc import Callable, Generator, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from decimal import localcontext
from typing import TypeVar

import attrs
import numpy as np

from mcfkit._contracts.protocols import Plan, Sampler, Stream
from mcfkit._contracts.tally import Tally
from mcfkit._contracts.wide import WIDE

T = TypeVar("T")
R = TypeVar("R")

_BLOCK_WORK = 8e6
"""Nanoseconds in a full block: enough to hide Python's overhead, short enough to stop promptly."""
_BLOCK_CELLS = 2**21
"""The most uniforms that a block should hold at once."""
_FIRST_BLOCK = 1024

BLOCKS, PLANNING, PILOTS = range(3)
"""The families of streams under one seed."""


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


def block_size(plan: Plan, sampler: Sampler, limit: int | None) -> int:
    """The size of a full block, a power of two."""
    size = _BLOCK_WORK / max(plan.cost, 0.5)
    if plan.dimension is not None:
        size = min(size, _BLOCK_CELLS / max(plan.dimension, 1))
    size = max(size, plan.batch)
    if sampler.randomisations:
        size = min(max(size, 256), 2**14 if limit is None else max(limit / sampler.randomisations, 2))
    return 1 << max(int(size), 1).bit_length() - 1


def blocks(size: int, limit: int | None, *, grow: bool, number: int = 0, start: int = 0) -> Iterator[Block]:
    """The blocks from `number` on. If they `grow`, each doubles the run until it has the full size."""
    for block in itertools.count(number):
        full = min(size, max(start, _FIRST_BLOCK)) if grow else size
        taken = full if limit is None else min(full, limit - start)
        if taken <= 0:
            return
        yield Block(block, start, taken, taken == full)
        start += taken


def simulate(plan: Plan, sampler: Sampler, seed: int, block: Block, family: int = BLOCKS) -> Tally:
    with localcontext(WIDE):
        return plan.simulate(Stream(generator(seed, family, block.number), sampler, block.start), block.size)


def in_threads(work: Callable[[T], R], items: Iterable[T], workers: int) -> Generator[tuple[T, R], None, None]:
    """Each item with its result, in order. Only a few are under way at once, so memory stays flat."""
    if workers == 1:
        yield from ((item, work(item)) for item in items)
        return
    pool, waiting, rest = ThreadPoolExecutor(workers, "mcf"), deque[tuple[T, Future[R]]](), iter(items)
    try:
        while True:
            waiting.extend(
                (item, pool.submit(work, item)) for item in itertools.islice(rest, 3 * workers - len(waiting))
            )
            if not waiting:
                return
            item, future = waiting.popleft()
            yield item, future.result()
    finally:
        pool.shutdown(cancel_futures=True)
