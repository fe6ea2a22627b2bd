"""Holds the nodes of decision diagrams, and runs programs of operations on them within a budget."""

from __future__ import annotations

import attrs
import numpy as np
from numpy.typing import ArrayLike

from mcfkit import Incompatible, check_time
from mcfkit_satellite.diagrams import kernels
from mcfkit_satellite.diagrams.kernels import INSTRUCTION, LEVEL, NODES
from mcfkit_satellite.diagrams.loops import room_left, uncompiled
from mcfkit_satellite.gates import Indices

MOST_NODES = 2**25
"""With their buckets and the cache, they take 0.8 GB."""

_FIRST_NODES = 2**12
_GROWTH = 4
_LARGEST_CACHE = 2**22
_SLICE = 2**18
"""The steps between two looks at the time."""
_NEAR_NODES = 2**18
_NEAR_COST = 50.0
_FAR_COST = 230.0
"""The nanoseconds of a step while the tables fit the processor's cache, and afterwards."""


@attrs.define
class Budget:
    """Nanoseconds of counted work."""

    total: float
    spent: float = 0.0

    @property
    def left(self) -> float:
        return self.total - self.spent

    def spend(self, work: float) -> None:
        check_time()
        self.spent += work
        if self.spent > self.total:
            raise Incompatible(f"its decision diagram takes more than the budget of {self.total / 1e9:g} seconds")


def instructions(operation: int, target: ArrayLike, a: ArrayLike, b: ArrayLike, level: ArrayLike = -1) -> Indices:
    """Rows of a program. `target`, `a` and `b` are registers; the two kinds of NODE also take a level."""
    return np.stack(np.broadcast_arrays(operation, target, a, b, level), axis=-1, dtype=np.int32)


class Machine:
    """Nodes are never freed: a budget of seconds is spent at about the time that they run out."""

    def __init__(self, levels: int) -> None:
        self.nodes = np.zeros((_FIRST_NODES, 4), np.int32)
        self.nodes[:2, LEVEL] = levels
        self._buckets = np.zeros(_FIRST_NODES, np.int32)
        self._cache = np.zeros((_FIRST_NODES, 4), np.int32)
        self._tasks = np.empty((3 * levels + 4, 3), np.int32)
        self._results = np.empty(levels + 4, np.int32)
        self._counters = np.array([0, 0, 0, 2], np.int64)
        self._steps = 0

    @property
    def size(self) -> int:
        return int(self._counters[NODES])

    @property
    def done(self) -> int:
        """How many instructions of the program under way have been run."""
        return int(self._counters[INSTRUCTION])

    def run(self, program: Indices, registers: Indices, budget: Budget) -> None:
        self._counters[:NODES] = 0
        while self.done < len(program):
            self.advance(program, registers, budget)

    def advance(self, program: Indices, registers: Indices, budget: Budget, steps: int = _SLICE) -> float:
        """Takes some more steps of the program under way, and returns their work."""
        if self.size == len(self.nodes):
            self._grow()
        tables = self.nodes, self._buckets, self._cache
        arguments = program, registers, *tables, self._tasks, self._results, self._counters

        taken: int = 0
        if room_left(len(program)) and room_left(self._steps):
            with np.errstate(over="ignore"):  # hashes wrap round
                taken = uncompiled().execute(*arguments, min(steps, room_left(self._steps)))
        if self.done < len(program):
            taken += kernels.execute(*arguments, steps - taken)

        self._steps += taken
        work = taken * (_NEAR_COST if len(self.nodes) <= _NEAR_NODES else _FAR_COST)
        budget.spend(work)
        return work

    def _grow(self) -> None:
        size = self.size
        if size >= MOST_NODES:
            raise Incompatible(f"its decision diagram has more than the limit of {MOST_NODES:,} nodes")
        room = min(_GROWTH * size, MOST_NODES)
        nodes = np.empty((room, 4), np.int32)
        nodes[:size] = self.nodes
        self.nodes = nodes

        self._buckets = np.zeros(room, np.int32)
        for start in range(2, size, 8 * _SLICE):
            check_time()
            kernels.rehash(nodes, start, min(start + 8 * _SLICE, size), self._buckets)

        # An entry's slot in the larger cache is its old one plus a multiple of the old size, so copies keep them all.
        self._cache = np.tile(self._cache, (min(room, _LARGEST_CACHE) // len(self._cache), 1))
