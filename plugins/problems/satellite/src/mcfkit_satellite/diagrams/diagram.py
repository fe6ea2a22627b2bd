"""Finished decision diagrams, one for each module, and the probabilities that they give."""

from __future__ import annotations

import functools
from collections.abc import Iterator

import attrs
import numpy as np
from numpy.typing import ArrayLike

from mcfkit import check_time
from mcfkit_satellite.diagrams.kernels import LEVEL
from mcfkit_satellite.diagrams.loops import loops, room_left
from mcfkit_satellite.diagrams.machine import Machine
from mcfkit_satellite.gates import Floats, Indices

MODULE = -1
PASS_COST = 30.0
"""The nanoseconds that one pass over a diagram takes for each node."""

_SLICE = 2**20


@attrs.frozen(eq=False, slots=False)
class Diagram:
    """A variable is a component or a whole module, and true is failure."""

    nodes: Indices
    """Rows of (level, low, high), from false and true on. Each comes after its branches and its module's root."""
    components: Indices
    """For each level, its component, or `MODULE`."""
    inner: Indices
    """For each level, its module's root, or 0."""
    roots: Indices

    @classmethod
    def taken_from(cls, machine: Machine, components: Indices, inner: Indices, roots: ArrayLike) -> Diagram:
        """What lies below some of a machine's nodes."""
        live = np.zeros(machine.size, np.bool_)
        live[:2] = True
        live[np.asarray(roots)] = True
        loops(machine.size).mark(machine.nodes, inner, live)

        kept = np.flatnonzero(live)
        places = np.zeros(machine.size, np.int32)
        places[kept] = np.arange(len(kept))
        nodes = np.ascontiguousarray(machine.nodes[kept, :3])
        nodes[:, 1:] = places[nodes[:, 1:]]
        return cls(nodes, components, places[inner], places[np.asarray(roots)])

    @classmethod
    def constant(cls, *, fails: bool) -> Diagram:
        no_levels = np.zeros(0, np.int32)
        return cls(np.zeros((2, 3), np.int32), no_levels, no_levels, np.array([fails], np.int32))

    @functools.cached_property
    def rows(self) -> Indices:
        """The nodes, each with the row that it tests in place of its level. Component c has row len(nodes) + c."""
        tests = np.where(self.components == MODULE, self.inner, len(self.nodes) + self.components)
        rows = self.nodes.copy()
        rows[2:, LEVEL] = tests[rows[2:, LEVEL]]
        return rows

    def slices(self) -> Iterator[tuple[int, int]]:
        """The rows after false and true, in parts that take little time."""
        for start in range(2, len(self.nodes), _SLICE):
            yield start, min(start + _SLICE, len(self.nodes))

    def logs(self, component_logs: Floats) -> Floats:
        """(ln P(works), ln P(fails)) of every row, from the same pair for each component."""
        logs = np.empty((len(self.nodes) + len(component_logs), *component_logs.shape[1:]))
        logs[0, 0] = logs[1, 1] = 0.0
        logs[0, 1] = logs[1, 0] = -np.inf
        logs[len(self.nodes) :] = component_logs
        for start, end in self.slices():
            check_time()
            loops(len(self.nodes)).fill_logs(self.rows, start, end, logs)
        return logs

    def top_logs(self, component_logs: Floats) -> Floats:
        """That pair for the first root, in many cases: from shape (2, components, cases) to shape (2, cases)."""
        if not room_left(len(self.nodes)):
            return np.array([self.logs(case)[self.roots[0]] for case in component_logs.T]).T
        return np.asarray(self.logs(component_logs.swapaxes(0, 1))[self.roots[0]])
