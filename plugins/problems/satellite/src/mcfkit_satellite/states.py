"""The system as a binary one: at the end of a mission, or over a life of identical components."""

from __future__ import annotations

import math
from collections.abc import Hashable

import attrs
import numpy as np
from numpy.typing import NDArray

from mcfkit.capabilities import BinarySystem, Independent, Law
from mcfkit_satellite import kernels
from mcfkit_satellite.model import Floats, Indices, System
from mcfkit_satellite.survival import component_logs

Words = NDArray[np.uint64]
_NONE, _ALL = np.uint64(0), ~np.uint64(0)


@attrs.frozen(eq=False)
class States(BinarySystem):
    system: System
    _law: Law
    _fixed: NDArray[np.int8]
    """For each component, 1 if it works for certain, -1 if it has failed for certain, else 0."""

    @classmethod
    def at(cls, system: System, time: float) -> States:
        log_p, log_q = component_logs(system, np.array([time]))[:, :, 0]
        fixed = np.isneginf(log_q).astype(np.int8) - np.isneginf(log_p)
        return cls(system, Independent(log_p[fixed == 0], log_q[fixed == 0]), fixed)

    @property
    def law(self) -> Law:
        return self._law

    @property
    def cost(self) -> float:
        return 0.005 * (len(self._fixed) + self.system.steps)

    @property
    def structure(self) -> Hashable:
        return tuple(self.system.gates), self._fixed.tobytes()

    def works(self, states: Words) -> Words:
        if self._fixed.any():
            free, states = states, np.repeat(np.where(self._fixed > 0, _ALL, _NONE)[:, None], states.shape[1], axis=1)
            states[self._fixed == 0] = free
        return kernels.system_values(self.system.wiring, np.ascontiguousarray(states), _NONE, _ALL)

    def critical_ranks(self, orders: Indices) -> Indices:
        # With time run backward, the component repaired first lives longest.
        lives = np.repeat(np.where(self._fixed > 0, 0.0, -np.inf)[:, None], len(orders), axis=1)
        lives[np.flatnonzero(self._fixed == 0)[orders], np.arange(len(orders))[:, None]] = -1.0 - np.arange(
            orders.shape[1]
        )
        return (-kernels.system_values(self.system.wiring, lives, -np.inf, np.inf)).astype(np.int32)

    def size_bounds(self) -> tuple[int, int]:
        ones = np.ones(self.law.size)
        return int(self._lightest(ones, to_work=True)[0]), self.law.size - int(self._lightest(ones, to_work=False)[0])

    def light_cut(self) -> Indices:
        return np.array(sorted(self._lightest(self._weights, to_work=False)[1]), np.int32)

    def cut_weight(self) -> float:
        return self._lightest(self._weights, to_work=False)[0]

    @property
    def _weights(self) -> Floats:
        return -self.law.log_q if isinstance(self.law, Independent) else np.ones(self.law.size)

    def _lightest(self, weights: Floats, *, to_work: bool) -> tuple[float, set[int]]:
        """A light path or cut, and a lower bound on the weight of any; without sharing, both are the best."""
        index = (np.cumsum(self._fixed == 0) - 1).tolist()
        nodes: list[tuple[float, set[int]]] = [
            (float(weights[i]), {i}) if not fixed else (0.0 if (fixed > 0) == to_work else math.inf, set())
            for i, fixed in zip(index, self._fixed.tolist(), strict=True)
        ]
        overlaps = [node in self.system.shared for node in range(len(nodes))]
        for gate in self.system.gates:
            needed = gate.k if to_work else len(gate.members) - gate.k + 1
            members = sorted(gate.members, key=lambda member: nodes[member][0])[:needed]
            alone = sum(overlaps[member] for member in gate.members) <= 1
            bound = (sum if alone else max)(nodes[member][0] for member in members)
            overlaps.append(len(nodes) in self.system.shared or any(overlaps[member] for member in gate.members))
            nodes.append((bound, set().union(*(nodes[member][1] for member in members))))
        return nodes[-1]
