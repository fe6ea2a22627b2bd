"""The gates as a binary system: at one time, or over a life of identical components."""

from __future__ import annotations

import math
from collections.abc import Hashable

import attrs
import numpy as np
from numpy.typing import NDArray

from mcfkit.capabilities import BinarySystem, Independent, Law
from mcfkit_satellite import kernels
from mcfkit_satellite.gates import Floats, Indices, Logic

Words = NDArray[np.uint64]
_NONE, _ALL = np.uint64(0), ~np.uint64(0)


@attrs.frozen(eq=False)
class States(BinarySystem):
    """With negations it is only a `BooleanSystem`: `law`, `cost` and `works` hold."""

    logic: Logic
    _law: Law
    _fixed: NDArray[np.int8]
    """For each component, 1 if it works for certain, -1 if it has failed for certain, else 0."""

    @classmethod
    def of(cls, logic: Logic, logs: Floats) -> States:
        log_p, log_q = logs.T
        fixed = np.isneginf(log_q).astype(np.int8) - np.isneginf(log_p)
        return cls(logic, Independent(log_p[fixed == 0], log_q[fixed == 0]), fixed)

    @property
    def law(self) -> Law:
        return self._law

    @property
    def cost(self) -> float:
        return 0.005 * (self.logic.size + self.logic.steps)

    @property
    def structure(self) -> Hashable:
        return tuple(self.logic.gates), self._fixed.tobytes()

    def works(self, states: Words) -> Words:
        if self._fixed.any():
            everything = np.where(self._fixed > 0, _ALL, _NONE)[:, None].repeat(states.shape[1], axis=1)
            everything[self._fixed == 0] = states
            states = everything
        return kernels.system_values(self.logic.wiring, np.ascontiguousarray(states), _NONE, _ALL)

    def critical_ranks(self, orders: Indices) -> Indices:
        # With time run backward, the component repaired first lives longest.
        lives = np.where(self._fixed > 0, 0.0, -np.inf)[:, None].repeat(len(orders), axis=1)
        components = np.flatnonzero(self._fixed == 0)[orders]
        lives[components, np.arange(len(orders))[:, None]] = -1.0 - np.arange(orders.shape[1])
        return (-kernels.system_values(self.logic.wiring, lives, -np.inf, np.inf)).astype(np.int32)

    def size_bounds(self) -> tuple[int, int]:
        ones = np.ones(self.law.size)
        shortest_path, _ = self._lightest(ones, to_work=True)
        smallest_cut, _ = self._lightest(ones, to_work=False)
        return int(shortest_path), self.law.size - int(smallest_cut)

    def light_cut(self) -> Indices:
        return np.array(sorted(self._lightest(self._weights, to_work=False)[1]), np.int32)

    def cut_weight(self) -> float:
        return self._lightest(self._weights, to_work=False)[0]

    @property
    def _weights(self) -> Floats:
        return -self.law.log_q if isinstance(self.law, Independent) else np.ones(self.law.size)

    def _lightest(self, weights: Floats, *, to_work: bool) -> tuple[float, set[int]]:
        """A lower bound on the weight of any path or cut, and a light one; without sharing, both are the best."""
        free = np.flatnonzero(self._fixed == 0)
        certain = np.where((self._fixed > 0) == to_work, 0.0, math.inf)
        certain[free] = weights
        bounds: list[float] = certain.tolist()
        overlaps = [node in self.logic.shared for node in range(self.logic.size)]
        chosen = []

        for node, gate in enumerate(self.logic.gates, self.logic.size):
            chosen.append(sorted(gate.members, key=bounds.__getitem__)[: gate.k if to_work else gate.failures])
            overlapping = sum(overlaps[member] for member in gate.members)
            bounds.append((sum if overlapping <= 1 else max)(bounds[member] for member in chosen[-1]))
            overlaps.append(node in self.logic.shared or overlapping > 0)

        taken = {self.logic.top}
        for node in range(self.logic.top, self.logic.size - 1, -1):
            if node in taken:
                taken.update(chosen[node - self.logic.size])
        return bounds[-1], {place for place, component in enumerate(free.tolist()) if component in taken}
