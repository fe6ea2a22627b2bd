"""Selections of the free zones as a binary system, and the capabilities that follow."""

from __future__ import annotations

import functools
from collections.abc import Hashable, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mcfkit import Findings, Tally
from mcfkit.capabilities import BinarySystem, Branches, BySize, ConditionalMean, Cuts, Observation, Simulation, unpack
from mcfkit_zones import branching, kernels
from mcfkit_zones.findings import from_hits, irreplaceability
from mcfkit_zones.model import Floats, Incidence, Indices, Need, Region
from mcfkit_zones.smallest import fewest_zones


class Selections(BinarySystem):
    """A component is a free zone, which works if it is selected."""

    def __init__(self, region: Region, needs: Sequence[Need], chosen: int) -> None:
        self.region = region
        self.needs = needs
        self.chosen = chosen
        self.size = len(region.free)
        self.incidence = Incidence.of(needs, self.size)

    @functools.cached_property
    def law(self) -> BySize:
        return BySize.subsets(self.size, self.chosen)

    @property
    def cost(self) -> float:
        return 0.005 * len(self.incidence.zones) + 0.1 * int((self.incidence.shares < 1).sum())

    @property
    def structure(self) -> Hashable:
        return tuple(part.tobytes() for part in self.incidence)

    def works(self, states: kernels.Words) -> kernels.Words:
        return kernels.covers(self.incidence, states)

    def critical_ranks(self, orders: Indices) -> Indices:
        return kernels.critical_ranks(self.incidence, orders)

    def size_bounds(self) -> tuple[int, int]:
        return fewest_zones(self.needs), self.size - len(self.light_cut())

    def light_cut(self) -> Indices:
        # A need's zones come largest first; the cut ends where the rest no longer suffice.
        return min((need.zones[np.cumsum(need.amounts[::-1])[::-1] >= 1] for need in self.needs), key=len)

    def simulation(self) -> Simulation:
        crude = Shares(self)
        return Simulation(crude.draws, lambda uniforms: crude.observe(uniforms, {}), crude.cost)

    def conditional(self) -> ConditionalMean:
        """Draw all but one zone, and count those that complete the cover."""
        drawn = self.chosen - 1

        def evaluate(uniforms: Floats) -> Floats:
            selected = unpack(kernels.select(uniforms, self.size, drawn), uniforms.shape[1])
            return kernels.completions(self.incidence, selected.T) / (self.size - drawn)

        cost = 100.0 + 3 * self.size + 2 * len(self.incidence.zones)
        return ConditionalMean(min(drawn, self.size - drawn), evaluate, cost, "the last zone")


class Shares(Observation):
    """Crude selections, with a count for each zone of the covers that hold it."""

    def __init__(self, system: Selections) -> None:
        self._system = system
        self.draws = min(system.chosen, system.size - system.chosen)

    @property
    def cost(self) -> float:
        return 2 + 1.0 * self.draws + 0.06 * self._system.size + self._system.cost

    def observe(self, uniforms: Floats, sums: dict[str, NDArray[Any]]) -> NDArray[np.bool_]:
        states = kernels.select(uniforms, self._system.size, self._system.chosen)
        covers = self._system.works(states)
        sums["held"] = sums.get("held", 0) + np.bitwise_count(states & covers).sum(axis=1, dtype=np.int64)
        return unpack(covers, uniforms.shape[1])

    def describe(self, tally: Tally, level: float) -> Findings:
        held = tally.sums["held"]
        hits = int(held.sum()) // max(self._system.chosen, 1)
        return from_hits(self._system.region, held, hits) if hits else Findings()


class TightestNeeds(Cuts):
    def __init__(self, system: Selections) -> None:
        self._system = system

    @property
    def law(self) -> BySize:
        return self._system.law

    @property
    def cost(self) -> float:
        return 500 + 5.0 * len(self._system.incidence.zones) + 3 * self._system.size

    def branches(self, states: NDArray[np.int8], notes: NDArray[Any] | None) -> Branches:
        incidence = self._system.incidence
        if notes is None:
            notes = np.ones((len(states), len(incidence.zones) + 1), np.float32)
            notes[:, -1] = 0
        return Branches(*branching.branches(incidence, self._system.chosen, states, notes), notes)

    def describe(self, shares: Sequence[float], errors: Sequence[float]) -> Findings:
        return irreplaceability(self._system.region, shares, errors)
