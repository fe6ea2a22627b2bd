"""The system's life, simulated outright and conditionally."""

import functools
from typing import Any

import attrs
import numpy as np
from numpy.typing import NDArray

from mcfkit import Findings, Tally
from mcfkit.capabilities import ConditionalMean, Histogram, Observation, Simulation
from mcfkit.inputs import Marginals
from mcfkit_satellite import kernels
from mcfkit_satellite.model import Floats, System


@attrs.frozen(eq=False, slots=False)
class Lifetimes(Observation):
    system: System

    @property
    def cost(self) -> float:
        return 4 + 0.3 * (len(self.system.lives) + self.system.steps) + self.system.marginals.cost

    def simulation(self) -> Simulation:
        return Simulation(len(self.system.lives), self._evaluate, self.cost)

    def observe(self, uniforms: Floats, sums: dict[str, NDArray[Any]]) -> Floats:
        lives, histogram = self._evaluate(uniforms), self._histogram
        if not sums:
            sums["lives"] = np.zeros(histogram.bins, np.int64)
        kernels.count_into(sums["lives"], lives, histogram.origin, histogram.shift)
        return lives

    def describe(self, tally: Tally, level: float) -> Findings:
        return self._histogram.findings(tally.sums["lives"], level, "life", survival=True)

    def conditional(self) -> ConditionalMean:
        """Given the others, the system's life is one component's, clamped between two of theirs."""
        probes = self._components(self.system.marginals.probes(min(max(2**21 // len(self.system.lives), 16), 1024)))
        lives = self._life(probes)
        # The best one to leave out is the one that decides the most unusual lives.
        merit = ((probes == lives) * (lives - lives.mean()) ** 2).sum(axis=1) * (self.system.marginals.scale > 0)
        left_out = int(merit.argmax())
        law = self.system.lives[left_out]

        def evaluate(uniforms: Floats) -> Floats:
            components = self._components(self.system.marginals.standard(uniforms))
            components[left_out] = 0.0
            low = self._life(components)
            components[left_out] = np.inf
            return low + law.excess(low) - law.excess(self._life(components))

        return ConditionalMean(len(probes), evaluate, 2 * self.cost + 40, self.system.names[left_out])

    @functools.cached_property
    def _histogram(self) -> Histogram:
        return Histogram.spanning(*self.system.life_range(1e-7))

    def _evaluate(self, uniforms: Floats) -> Floats:
        if self._common is None:
            return self._life(self._components(self.system.marginals.standard(uniforms)))
        # A quantile function keeps the order, so with identical components only the decisive one needs it.
        decisive = self._common.standard(self._life(np.ascontiguousarray(uniforms))[None])
        return np.asarray(kernels.component_lives(decisive, self._common.shift, self._common.scale)[0])

    @functools.cached_property
    def _common(self) -> Marginals | None:
        return Marginals(self.system.lives[:1], compiled=True) if len(set(self.system.lives)) == 1 else None

    def _components(self, standard: Floats) -> Floats:
        return kernels.component_lives(standard, self.system.marginals.shift, self.system.marginals.scale)

    def _life(self, components: Floats) -> Floats:
        return kernels.system_values(self.system.wiring, components, -np.inf, np.inf)
