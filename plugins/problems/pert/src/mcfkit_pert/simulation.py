"""The project's length, simulated outright and conditionally."""

import functools
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mcfkit import Findings, Tally
from mcfkit.capabilities import ConditionalMean, Histogram, Observation, Score, Simulation
from mcfkit_pert import findings, kernels
from mcfkit_pert.inputs import Inputs
from mcfkit_pert.schedule import Floats, Schedule, finish_range

_UNCOUNTED = np.zeros(0, np.int64)
ROUNDING = 1e-12
"""A project that meets its deadline but for rounding is on time."""


class Simulator(Observation):
    def __init__(self, schedule: Schedule, inputs: Inputs, deadline: float | None) -> None:
        self._schedule, self._inputs = schedule, inputs
        self._deadline = None if deadline is None else deadline * (1 + ROUNDING)
        tasks = schedule.task.tolist()
        self._row = np.array([inputs.row.get(task, -1) for task in tasks], np.int32)
        self._shift = np.array([inputs.laws[task].shift if task >= 0 else 0.0 for task in tasks])
        self._scale = np.array([inputs.laws[task].scale if task >= 0 else 0.0 for task in tasks])

    @property
    def cost(self) -> float:
        return 2 + 0.3 * (len(self._schedule.task) + len(self._schedule.source)) + self._inputs.cost

    def simulation(self) -> Simulation:
        return Simulation(
            self._inputs.dimension, lambda u: self._value(self._lengths(self._inputs.from_uniforms(u))), self.cost
        )

    def score(self) -> Score:
        def lateness(normals: Floats) -> Floats:
            return self._lengths(self._inputs.from_normals(normals)) - (self._deadline or 0.0)

        return Score(self._inputs.dimension, lateness, self.cost + 25 * self._inputs.dimension)

    def observe(self, uniforms: Floats, sums: dict[str, NDArray[Any]]) -> NDArray[Any]:
        standard, histogram, is_first = self._inputs.from_uniforms(uniforms), self._histogram, not sums
        if is_first:
            sums |= {"lengths": np.zeros(histogram.bins, np.int64), "critical": np.zeros(len(self._row), np.int64)}
        lengths = self._lengths(standard, sums["critical"])
        kernels.count_into(sums["lengths"], lengths, histogram.origin, histogram.shift)
        if is_first:  # a ranking needs far fewer replications than a mean does
            centres, centre = self._centres
            sums["products"] = findings.products(
                self._inputs.drivers(standard[:, :2048]) - centres, lengths[:2048] - centre
            )
        return self._value(lengths)

    def describe(self, tally: Tally, level: float) -> Findings:
        spread = self._histogram.findings(tally.sums["lengths"], level, "duration")
        return findings.describe(spread, self._inputs, self._schedule, tally)

    def conditional(self, candidates: list[int]) -> ConditionalMean:
        """Given the other tasks, the length is max(a, b + d) in the duration d of one."""
        inputs = self._inputs
        probes = inputs.marginals.probes(min(max(2**20 // inputs.dimension, 64), 1024))
        critical = np.zeros(len(self._row), np.int64)
        self._lengths(probes, critical)
        share = dict(zip(self._schedule.task.tolist(), critical.tolist(), strict=True))
        spreads = inputs.drivers(probes).std(axis=1)
        task = max(candidates, key=lambda task: (share[task] + 1) * spreads[inputs.row[task]])
        law, row, reach = inputs.laws[task], inputs.row[task], np.abs(self._schedule.lag).sum() + 1

        def evaluate(uniforms: Floats) -> Floats:
            drivers = inputs.drivers(inputs.from_uniforms(uniforms))
            drivers[row] = 0.0
            a = self._from_drivers(drivers)
            drivers[row] = a + reach  # so long that the task is critical
            b = self._from_drivers(drivers) - drivers[row]
            if self._deadline is None:
                return a + law.excess(a - b)
            possible = a <= self._deadline
            return np.array(
                [possible * law.cdf(self._deadline - b), np.where(possible, law.survival(self._deadline - b), 1.0)]
            )

        return ConditionalMean(
            inputs.dimension,
            evaluate,
            2 * self.cost + 3 * inputs.dimension + 30,
            f"task {inputs.project.tasks[task].id}",
        )

    @functools.cached_property
    def _histogram(self) -> Histogram:
        return Histogram.spanning(*finish_range(self._schedule, *self._inputs.ranges(1e-9)))

    @functools.cached_property
    def _centres(self) -> tuple[Floats, float]:
        """Typical drivers and length, to measure from, so that sums of squares keep their digits."""
        probe = self._inputs.marginals.probes(1)
        return self._inputs.drivers(probe), float(self._lengths(probe)[0])

    def _value(self, lengths: Floats) -> NDArray[Any]:
        return lengths if self._deadline is None else lengths <= self._deadline

    def _lengths(self, standard: Floats, critical: NDArray[np.int64] = _UNCOUNTED) -> Floats:
        if self._inputs.project.risks:
            return self._from_drivers(self._inputs.drivers(standard), critical)
        values = np.ascontiguousarray(standard) if len(standard) else np.zeros((1, standard.shape[1]))
        durations = kernels.Durations(self._row, self._shift, self._scale, values)
        return kernels.finishes(self._schedule, durations, critical)

    def _from_drivers(self, drivers: Floats, critical: NDArray[np.int64] = _UNCOUNTED) -> Floats:
        shift, whole = np.where(self._row < 0, self._shift, 0.0), self._inputs.with_delays(drivers)
        return kernels.finishes(
            self._schedule, kernels.Durations(self._row, shift, np.ones(len(shift)), whole), critical
        )
