"""Minimal cut sets, held in a zero-suppressed diagram (Rauzy, 1993), where they are counted and ranked.

Where a node of a monotone function tests x, its minimal cut sets are those of the low branch, and x with each of
the high branch's that is not also the low's. With negations, those that contain one of the low's must go too.
A cut set is then a minimal set of components that fail the system while all others work.
"""

from __future__ import annotations

import heapq
import itertools
import math
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from mcfkit import check_time
from mcfkit_satellite.diagrams.diagram import Diagram
from mcfkit_satellite.diagrams.kernels import MINUS, SET_NODE, WITHOUT
from mcfkit_satellite.diagrams.machine import Budget, Machine, instructions
from mcfkit_satellite.gates import Floats

MOST_LISTED = 100
_SLICE = 2**17
_RANKING_COST = 300.0
"""The nanoseconds that counting and ranking take for each node."""

Chain = tuple[int, Any] | None
"""A linked list, so that many share their tails."""


class CutSets:
    """The minimal cut sets of each root of a diagram."""

    def __init__(self, diagram: Diagram, log_q: Floats, budget: Budget, *, coherent: bool) -> None:
        family = _minimal_sets(diagram, MINUS if coherent else WITHOUT, budget)
        budget.spend(_RANKING_COST * len(family.nodes))

        self._family = family
        self._size = len(family.nodes)
        self._counts = [0, 1, *[1] * (self._size - 2 + len(log_q))]
        self._best = [-math.inf, 0.0, *[0.0] * (self._size - 2), *log_q.tolist()]
        """For each row, the logarithm of its likeliest set's probability."""
        self._count_and_rate()

    def count(self, root: int) -> int:
        return self._counts[int(self._family.roots[root])]

    def likeliest(self, products: Iterable[Sequence[int]]) -> list[list[int]]:
        """The likeliest sets, in order, that join one cut set of each root of some product.

        A best-first search: it follows the best branch to the end of a set, and queues each branch that it passes.
        """
        best = self._best
        tickets = itertools.count()
        queue: list[tuple[float, int, Chain, Chain]] = []

        def enqueue(chosen: Chain, pending: Chain, log_bound: float) -> None:
            if log_bound > -math.inf:
                heapq.heappush(queue, (-log_bound, next(tickets), chosen, pending))

        for product in products:
            rows = self._family.roots[list(product)].tolist()
            enqueue(None, _chained(rows), sum(best[row] for row in rows))

        found: list[list[int]] = []
        while queue and len(found) < MOST_LISTED:
            check_time()
            negated, _, chosen, pending = heapq.heappop(queue)
            while pending:
                row, pending = pending
                if row >= self._size:
                    chosen = (row - self._size, chosen)
                elif row > 1:
                    test, low, high = self._family.rows[row].tolist()
                    branches = [(best[low], (low, pending)), (best[test] + best[high], (test, (high, pending)))]
                    (_, pending), (log_other, other) = branches if branches[0][0] == best[row] else branches[::-1]
                    enqueue(chosen, other, -negated - best[row] + log_other)
            found.append(_unchained(chosen))
            queue[:] = heapq.nsmallest(MOST_LISTED, queue)
        return found

    def _count_and_rate(self) -> None:
        counts = self._counts
        best = self._best
        for start in range(2, self._size, _SLICE):
            check_time()
            for row, (test, low, high) in enumerate(self._family.rows[start : start + _SLICE].tolist(), start):
                counts[row] = counts[low] + counts[test] * counts[high]
                best[row] = max(best[low], best[test] + best[high])


def _minimal_sets(diagram: Diagram, operation: int, budget: Budget) -> Diagram:
    """Each node's register gets its family, after those of its branches have got theirs."""
    machine = Machine(len(diagram.components))
    registers = np.arange(len(diagram.nodes), dtype=np.int32)
    for start, end in diagram.slices():
        own = np.arange(start, end)
        level, low, high = diagram.nodes[start:end].T
        pairs = [instructions(operation, own, high, low), instructions(SET_NODE, own, low, own, level)]
        machine.run(np.stack(pairs, axis=1).reshape(-1, 5), registers, budget)
    return Diagram.taken_from(machine, diagram.components, registers[diagram.inner], registers[diagram.roots])


def _chained(items: Iterable[int]) -> Chain:
    chain: Chain = None
    for item in items:
        chain = (item, chain)
    return chain


def _unchained(chain: Chain) -> list[int]:
    items = []
    while chain:
        item, chain = chain
        items.append(item)
    return items
