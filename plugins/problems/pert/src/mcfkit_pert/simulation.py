"""The project's length, simulated outright and conditionally."""

import functools
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mcfkit import Findings, Tally
from mcfkit.capabilities import ConditionalMean, Histogram, Observation, Score, Simulation
from mcfkit_pert import findings, kernels
from mcfkit_pert.calendars import DAY
from mcfkit_pert.circuit import read
from mcfkit_pert.dates import Dates
from mcfkit_pert.deadline import Deadline
from mcfkit_pert.influence import Influence
from mcfkit_pert.model import Floats
from mcfkit_pert.plan import ProjectPlan
from mcfkit_pert.program import Program

Stage = functools.partial[None]

_HISTOGRAM_TAIL = 1e-9
_PILOT = 256
"""So many fixed replications show where the dates fall."""
_PILOT_RISK = 1e-4
_PILOT_TURNS = 32
"""Each risk that is at least so likely is made to occur in one of so many of them."""


class Simulator(Observation):
    def __init__(self, plan: ProjectPlan, deadline: Deadline | None) -> None:
        self.plan = plan
        self._inputs = plan.inputs
        self._deadline = deadline

        schedule = plan.schedule
        # On the clock a Saturday's finish is later than Friday's, so criticality is traced from there.
        dates = [] if schedule.finish is None else [schedule.finish, *schedule.milestones.values()]
        self._outputs = [*dates, schedule.length]
        self._program = Program.of(
            schedule.circuit, self._outputs, plan.inputs.row, plan.inputs.value_laws, caps=plan.keeps_caps
        )

    @property
    def cost(self) -> float:
        if self.plan.project.dating:
            return self._program.cost + 3 * len(self._outputs) + self._inputs.cost
        steps = self.plan.schedule.steps
        return 2 + 0.3 * (len(steps) + sum(len(step.waits) for step in steps)) + self._inputs.cost

    def lengths(self, standard: Floats, effects: Floats | None = None) -> Floats:
        """In the unit of the results. `effects` may stand in for those that the risks drew."""
        return self._length(self._program.run(self._inputs.values(standard, effects)))

    def simulation(self) -> Simulation:
        def evaluate(uniforms: Floats) -> NDArray[Any]:
            return self._value(self._program.run(self._inputs.values(self._inputs.from_uniforms(uniforms))))

        return Simulation(self._inputs.dimension, evaluate, self.cost)

    def score(self, deadline: Deadline) -> Score:
        unit = DAY if deadline.time == self.plan.schedule.finish else self.plan.day

        def lateness(normals: Floats) -> Floats:
            times = self._program.run(self._inputs.values(self._inputs.from_normals(normals)))
            return np.asarray((times[self._outputs.index(deadline.time)] - deadline.limit) / unit)

        return Score(self._inputs.dimension, lateness, self.cost + 25 * self._inputs.dimension)

    def observe(self, uniforms: Floats, sums: dict[str, NDArray[Any]]) -> NDArray[Any]:
        values = self._observed(self._inputs.from_uniforms(uniforms), sums)
        return values if self._deadline is None else values > 0

    def stages(self, uniforms: Floats, values: Floats, sums: dict[str, NDArray[Any]]) -> list[Stage]:
        project = self.plan.project
        standardising = None if project.risks or project.correlations else self._inputs.marginals.stages(uniforms)
        return [] if standardising is None else standardising + self._stages(uniforms, values, sums)

    def describe(self, tally: Tally, level: float) -> Findings:
        spread = self._histogram.findings(tally.sums["lengths"], level, "duration")
        if self._dates:
            spread = findings.in_dates(spread, self.plan, self._deadline, self._dates.tallied(tally), level)
        else:
            spread = findings.in_units(spread, self.plan, self._deadline)
        return findings.joined(spread, self._influence.findings(tally))

    def conditional(self, candidates: list[int]) -> ConditionalMean:
        """Given the other tasks, the length is max(a, b + d) in the duration d of one."""
        inputs = self._inputs
        task = self._most_telling(candidates)
        law, row = inputs.laws[task], inputs.row[task]
        reach = sum(abs(link.lag) for step in self.plan.schedule.steps for _, link in step.waits) + 1

        def evaluate(uniforms: Floats) -> Floats:
            standard = inputs.from_uniforms(uniforms).copy()
            standard[row] = -law.shift / law.scale
            a = self.lengths(standard)
            standard[row] = (a + reach - law.shift) / law.scale  # so long that the task is critical
            b = self.lengths(standard) - (a + reach)
            if self._deadline is None:
                return a + law.excess(a - b)

            limit = self._deadline.limit
            return np.array([(a <= limit) * law.cdf(limit - b), np.where(a <= limit, law.survival(limit - b), 1.0)])

        cost = 2 * self.cost + 3 * inputs.dimension + 30
        return ConditionalMean(inputs.dimension, evaluate, cost, f"task {inputs.project.tasks[task].id}")

    def _most_telling(self, candidates: list[int]) -> int:
        """The task whose criticality times its spread is greatest."""
        inputs, steps = self._inputs, self.plan.schedule.steps
        probes = inputs.marginals.probes(min(max(2**20 // inputs.dimension, 64), 1024))
        sums: dict[str, NDArray[Any]] = {}
        self._observed(probes, sums)
        count = {step.task: times for step, times in zip(steps, sums["critical"].tolist(), strict=True)}
        spreads = inputs.drivers(probes).std(axis=1)
        return max(candidates, key=lambda task: (count[task] + 1) * spreads[inputs.row[task]])

    def _observed(self, standard: Floats, sums: dict[str, NDArray[Any]]) -> Floats:
        values = np.empty(standard.shape[1])
        for some in self._program.slices(len(values)):
            for stage in self._stages(np.ascontiguousarray(standard[:, some]), values[some], sums):
                stage(len(values[some]))
        return values

    def _stages(self, standard: Floats, values: Floats, sums: dict[str, NDArray[Any]]) -> list[Stage]:
        """From the inputs in standard form to the values. Only where there are risks must those be drawn already."""
        n = len(values)
        histogram = self._histogram
        if not sums:
            sums["lengths"] = np.zeros(histogram.bins, np.int64)
            sums["critical"] = np.zeros(len(self.plan.schedule.steps), np.int64)

        results = np.empty((len(self._outputs), n))
        paths = self._program.paths(n, sums["critical"])
        run = self._program.stage(self._inputs.values(standard), results, paths)

        deadline = (-1, 0.0)
        if self._deadline:
            deadline = self._outputs.index(self._deadline.time), float(self._deadline.limit)
        bins = histogram.origin, histogram.shift, sums["lengths"], np.empty(n, np.uint32)
        drivers = self._influence.drivers(standard, sums)
        unit = float(self.plan.day)
        record = functools.partial(kernels.record, results, unit, deadline, values, paths, bins, drivers)

        return [run, record, self._dates.stage(results, sums)] if self._dates else [run, record]

    def _length(self, times: Floats) -> Floats:
        return np.asarray(times[-1] / self.plan.day if self.plan.project.dating else times[-1])

    def _value(self, times: Floats) -> NDArray[Any]:
        if self._deadline is None:
            return self._length(times)
        return np.asarray(times[self._outputs.index(self._deadline.time)] <= self._deadline.limit)

    @functools.cached_property
    def _histogram(self) -> Histogram:
        return Histogram.spanning(*self.plan.range(_HISTOGRAM_TAIL))

    @functools.cached_property
    def _influence(self) -> Influence:
        probe = self._inputs.marginals.probes(1)
        return Influence(self.plan, self._inputs.drivers(probe)[:, 0], float(self.lengths(probe)[0]))

    @functools.cached_property
    def _dates(self) -> Dates | None:
        if self.plan.project.dating is None:
            return None
        inputs = self._inputs
        standard = inputs.from_uniforms(np.random.default_rng(0).random((inputs.dimension, _PILOT)))
        occurs = inputs.occurs(standard)
        for k, risk in enumerate(inputs.project.risks):
            occurs[k, k % _PILOT_TURNS :: _PILOT_TURNS] = risk.probability >= _PILOT_RISK
        pilot = self._program.run(inputs.values(standard, inputs.impacts(standard) * occurs))
        planned = [read(self.plan.planned, time) for time in self._outputs[:-1]]
        return Dates.around(pilot[:-1], np.array(planned))
