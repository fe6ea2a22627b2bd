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
from mcfkit_satellite.gates import Floats
from mcfkit_satellite.model import Part, System

Stage = functools.partial[None]

_LAST_UNIFORM = 1 - 2.0**-53


@attrs.frozen(eq=False, slots=False)
class Lifetimes(Observation):
    system: System

    @property
    def cost(self) -> float:
        logic = self.system.logic
        return 4 + 0.3 * (logic.size + logic.steps) + self.system.marginals.cost + 15 * len(self._special)

    def simulation(self) -> Simulation:
        return Simulation(self.system.logic.size, self._evaluate, self.cost)

    def observe(self, uniforms: Floats, sums: dict[str, NDArray[Any]]) -> Floats:
        lives = self._evaluate(uniforms)
        self._counting(lives, sums)(len(lives))
        return lives

    def stages(self, uniforms: Floats, values: Floats, sums: dict[str, NDArray[Any]]) -> list[Stage]:
        marginals, points = (self._common, values[None]) if self.system.identical else (self.system.marginals, uniforms)
        standardising = None if self._special else marginals.stages(points)
        if standardising is None:
            return []

        lives = [*standardising, functools.partial(kernels.scale_lives, points, marginals.shift, marginals.scale)]
        gates = kernels.gates_stage(self.system.logic.wiring, uniforms, -np.inf, np.inf, values)
        counting = self._counting(values, sums)
        return [gates, *lives, counting] if self.system.identical else [*lives, gates, counting]

    def describe(self, tally: Tally, level: float) -> Findings:
        return self._histogram.findings(tally.sums["lives"], level, "life", survival=True)

    def conditional(self) -> ConditionalMean:
        """Given the others, the system's life is one component's, clamped between two of theirs."""
        left_out = self._most_decisive()
        law = self.system.parts[left_out].life

        def evaluate(uniforms: Floats) -> Floats:
            components = self._components(uniforms)
            components[left_out] = 0.0
            low = self._life(components)
            components[left_out] = np.inf
            return low + law.excess(low) - law.excess(self._life(components))

        return ConditionalMean(self.system.logic.size, evaluate, 2 * self.cost + 40, self.system.names[left_out])

    def _most_decisive(self) -> int:
        """The part with a plain life that decides the most unusual lives of the system, in a fixed trial."""
        size = self.system.logic.size
        probes = self._components(np.random.default_rng(0).random((size, min(max(2**21 // size, 16), 1024))))
        lives = self._life(probes)
        merit = ((probes == lives) * (lives - lives.mean()) ** 2).sum(axis=1) * (self.system.marginals.scale > 0)
        merit[list(self._special)] = -1.0
        return int(merit.argmax())

    @functools.cached_property
    def _histogram(self) -> Histogram:
        return Histogram.spanning(*self.system.life_range(1e-7))

    @functools.cached_property
    def _special(self) -> dict[int, Part]:
        return {row: part for row, part in enumerate(self.system.parts) if not part.is_plain}

    @functools.cached_property
    def _common(self) -> Marginals:
        return Marginals([self.system.parts[0].life], compiled=True)

    def _evaluate(self, uniforms: Floats) -> Floats:
        if not self.system.identical:
            return self._life(self._components(uniforms))
        # A quantile function keeps the order, so with identical components only the decisive one needs it.
        decisive = self._life(np.ascontiguousarray(uniforms))
        return np.asarray(_lives(self._common, decisive[None])[0])

    def _counting(self, lives: Floats, sums: dict[str, NDArray[Any]]) -> Stage:
        histogram = self._histogram
        if not sums:
            sums["lives"] = np.zeros(histogram.bins, np.int64)
        places = np.empty(len(lives), np.uint32)
        return functools.partial(kernels.count_lives, lives, histogram.origin, histogram.shift, sums["lives"], places)

    def _components(self, uniforms: Floats) -> Floats:
        if self._special:
            uniforms = uniforms.copy()
        for row, part in self._special.items():
            if part.hazard_share < 1:
                uniforms[row] = np.minimum(-np.expm1(np.log1p(-uniforms[row]) / part.hazard_share), _LAST_UNIFORM)

        lives = _lives(self.system.marginals, uniforms)
        for row, part in self._special.items():
            if part.fixed_logs:
                lives[row] = np.where(uniforms[row] < np.exp(part.fixed_logs[1]), 0.0, np.inf)
        return lives

    def _life(self, components: Floats) -> Floats:
        return kernels.system_values(self.system.logic.wiring, components, -np.inf, np.inf)


def _lives(marginals: Marginals, uniforms: Floats) -> Floats:
    lives = marginals.standard(uniforms)
    if lives is uniforms:
        lives = uniforms.copy()
    kernels.scale_lives(lives, marginals.shift, marginals.scale, lives.shape[1])
    return lives
