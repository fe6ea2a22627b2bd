"""Draws each link's second trial, and contracts the links that pass it."""

from __future__ import annotations

import itertools
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from mcfkit import check_time, kernel
from mcfkit.capabilities import Graph
from mcfkit_cuts.arrays import Flags, Floats, Indices
from mcfkit_cuts.quotient import log_unreliabilities

Unsigned = NDArray[np.uint32]

_CELLS = 2**18
"""The link states that are drawn at once."""
_LOG_LARGEST = 200
_CUT_WORK = 6.0
"""The nanoseconds that each listed cut adds to a replication."""
_TRIALS_AT_ONCE = 8
_PIECES_TRIED = 4


class CutList(NamedTuple):
    first: NDArray[np.int64]
    links: Indices
    log_chances: Floats

    @classmethod
    def of(cls, cuts: Sequence[Sequence[int]], graph: Graph) -> CutList:
        first = np.cumsum([0, *map(len, cuts)])
        links = np.fromiter(itertools.chain(*cuts), np.int32)
        return cls(first, links, np.add.reduceat(graph.law.log_q[links], first[:-1]))


class Contraction:
    def __init__(self, graph: Graph, theta: float) -> None:
        self.graph = graph
        self.theta = float(theta)
        self.log_unit = float((1 - theta) * graph.law.log_q[graph.light_cut].sum())
        self._log_b = (theta - 1) * graph.flow
        self._drawn = np.exp(graph.law.log_q - self._log_b)  # q / b
        carrying = np.flatnonzero(self._log_b)
        self._network = graph.ends[carrying], self._log_b[carrying], graph.terminals
        self._rows = max(_CELLS // graph.law.size, 1)

    def draw(self, n: int, listed: CutList, generator: np.random.Generator) -> tuple[Floats, Floats, float]:
        """X and Y of n replications, in units of r, and the counted work of solving."""
        x = np.empty(n)
        y = np.empty(n)
        work = 0.0
        values = np.exp(np.add.reduceat(self._log_b[listed.links], listed.first[:-1]) - self.log_unit)
        for start in range(0, n, self._rows):
            down, pieces = self._pieces(min(self._rows, n - start), generator)
            logs, spent = log_unreliabilities(*self._network, pieces, generator, True)
            x[start : start + len(down)] = np.exp(np.minimum(logs - self.log_unit, _LOG_LARGEST))
            work += spent
            _sum_whole_cuts(down, listed.first, listed.links, values, y[start:])
        return x, y, work + _CUT_WORK * n * len(listed.log_chances)

    def too_large(self, trials: int, allowed: int, generator: np.random.Generator) -> bool:
        """Whether more than `allowed` of so many contractions cannot be solved at once."""
        for _ in range(0, trials, _TRIALS_AT_ONCE):
            pieces = self._pieces(_TRIALS_AT_ONCE, generator)[1]
            allowed -= np.isnan(log_unreliabilities(*self._network, pieces, generator, False)[0]).sum()
            if allowed < 0:
                return True
        return False

    def cuts_seen(self, generator: np.random.Generator) -> list[tuple[int, ...]]:
        """Minimal cuts of one contraction: those around a few of the terminals' pieces."""
        piece = self._pieces(1, generator)[1][0]
        sides = np.unique(piece[self.graph.terminals])
        if len(sides) == 1:
            return []
        ends = piece[self.graph.ends]
        between = np.flatnonzero(ends[:, 0] != ends[:, 1])
        ends = ends[between]
        cuts = []
        # Of many, the small pieces' cuts are mostly stars, which are listed anyway.
        largest = sides[np.argsort(-np.bincount(piece)[sides], kind="stable")[:_PIECES_TRIED]]
        for side in largest:
            touching = (ends == side).any(axis=1)
            other = largest[largest != side][0]
            beyond = _pieces_of(len(piece), ends, touching[None])[0]
            cuts.append(tuple(between[touching & (beyond[ends] == beyond[other]).any(axis=1)].tolist()))
        return cuts

    def _pieces(self, n: int, generator: np.random.Generator) -> tuple[Flags, Indices]:
        check_time()
        down = generator.random((n, len(self._drawn))) < self._drawn
        return down, _pieces_of(self.graph.nodes, self.graph.ends, down)


def _pieces_of(nodes: int, ends: Indices, down: Flags) -> Indices:
    """For each row of link states, the lowest node of each node's piece."""
    pieces = np.empty((len(down), nodes), np.int32)
    _join(ends.astype(np.uint32), down, pieces.view(np.uint32), np.empty(len(ends) + 1, np.uint32))
    return pieces


@kernel
def _join(ends: Unsigned, down: Flags, parent: Unsigned, up: Unsigned) -> None:
    """Rem's union-find. Unsigned numbers spare each lookup the test for a negative index."""
    for row in range(len(down)):
        for v in range(parent.shape[1]):
            parent[row, v] = v

        count = np.uint64(0)
        for link in range(len(ends)):
            up[count] = link
            count += np.uint64(not down[row, link])

        for k in range(count):
            a = ends[up[k], 0]
            b = ends[up[k], 1]
            while parent[row, a] != parent[row, b]:
                if parent[row, a] < parent[row, b]:
                    a, b = b, a
                above = parent[row, a]
                parent[row, a] = parent[row, b]
                a = above

        for v in range(parent.shape[1]):
            parent[row, v] = parent[row, parent[row, v]]


@kernel
def _sum_whole_cuts(down: Flags, first: NDArray[np.int64], links: Indices, values: Floats, sums: Floats) -> None:
    """For each row, the sum of the values of the cuts whose links are all down."""
    for row in range(len(down)):
        total = 0.0
        for cut in range(len(values)):
            k = first[cut]
            while k < first[cut + 1] and down[row, links[k]]:
                k += 1
            if k == first[cut + 1]:
                total += values[cut]
        sums[row] = total
