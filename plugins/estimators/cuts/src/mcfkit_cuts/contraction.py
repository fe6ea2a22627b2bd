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

_CELLS = 2**18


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
            x[start : start + len(down)] = np.exp(np.minimum(logs - self.log_unit, 200))
            work += spent
            y[start : start + len(down)] = _whole(down, listed.first, listed.links, values)
        return x, y, work + 6.0 * n * len(listed.log_chances)

    def too_large(self, trials: int, allowed: int, generator: np.random.Generator) -> bool:
        """Whether more than `allowed` of so many contractions cannot be solved at once."""
        for _ in range(0, trials, 8):
            pieces = self._pieces(8, generator)[1]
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
        largest = sides[np.argsort(-np.bincount(piece)[sides], kind="stable")[:4]]
        for side in largest:
            touching = (ends == side).any(axis=1)
            other = largest[largest != side][0]
            beyond = _pieces(len(piece), ends, touching[None])[0]
            cuts.append(tuple(between[touching & (beyond[ends] == beyond[other]).any(axis=1)].tolist()))
        return cuts

    def _pieces(self, n: int, generator: np.random.Generator) -> tuple[Flags, Indices]:
        check_time()
        down = generator.random((n, len(self._drawn))) < self._drawn
        return down, _pieces(self.graph.nodes, self.graph.ends, down)


@kernel
def _pieces(nodes: int, ends: Indices, down: Flags) -> Indices:
    """For each row of link states, the lowest node of each node's piece (Rem's union-find)."""
    pieces = np.empty((len(down), nodes), np.int32)
    up = np.empty(len(ends) + 1, np.uint32)
    for row in range(len(down)):
        parent = pieces[row].view(np.uint32)
        count = 0
        for v in range(nodes):
            parent[v] = v
        for link in range(len(ends)):
            up[np.uint32(count)] = link
            count += not down[row, link]
        for link in up[:count]:
            a, b = np.uint32(ends[link, 0]), np.uint32(ends[link, 1])
            while parent[a] != parent[b]:
                a, b = (a, b) if parent[a] > parent[b] else (b, a)
                above = parent[a]
                parent[a] = parent[b]
                a = above
        for v in range(nodes):
            parent[v] = parent[parent[v]]
    return pieces


@kernel
def _whole(down: Flags, first: NDArray[np.int64], links: Indices, values: Floats) -> Floats:
    """For each row, the sum of the values of the cuts whose links are all down."""
    sums = np.zeros(len(down))
    for row in range(len(down)):
        for cut in range(len(values)):
            k = first[cut]
            while k < first[cut + 1] and down[row, links[k]]:
                k += 1
            if k == first[cut + 1]:
                sums[row] += values[cut]
    return sums
