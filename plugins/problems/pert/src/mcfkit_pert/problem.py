"""The problem `pert`: its options, and what it offers."""

from __future__ import annotations

import functools
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any, ClassVar

import attrs
import numpy as np

from mcfkit import Answer, Example, Findings, InputError, Offers, Problem, Quantity, Tally, option
from mcfkit.capabilities import ConditionalMean, Histogram, Observation, Score, Simulation
from mcfkit_pert.examples import house
from mcfkit_pert.inputs import Inputs
from mcfkit_pert.schedule import Schedule, finish_range, schedule_of

if TYPE_CHECKING:
    from mcfkit_pert.simulation import Simulator


@attrs.frozen(eq=False, slots=False)
class Pert(Problem):
    """The length of a project whose tasks have uncertain durations."""

    name: ClassVar[str] = "pert"
    examples: ClassVar[Sequence[Example]] = (
        Example({"example": "house"}, 168.5651, 2e-4),
        Example({"example": "house", "deadline": 190}, 1 - 0.01799, 4e-5),
    )

    input: Path | None = option("A task table (id, duration, predecessors), or a PSPLIB or Patterson file.", Path)
    example: str | None = option("A built-in project; the default.", choices=("house",))
    deadline: float | None = option("Ask for the probability of finishing by this time, not the mean.", float, low=0)
    uncertainty: Any = option("LOW,HIGH: spread each single duration between these factors, such as 0.8,1.5.", object)
    risks: Path | None = option("A table of risk events (id, probability, impact, tasks).", Path)
    correlations: Path | None = option("A table of tasks that vary together (tasks, correlation).", Path)
    three_point: str | None = option("What three points mean; Beta-PERT by default.", choices=("pert", "triangular"))
    pert_lambda: float | None = option(
        "The weight of the most likely value in Beta-PERT; 4 by default.", float, low=0, high=100
    )
    hours_per_day: float | None = option("Working hours in a day; 8 by default.", float, low=0.01, high=24)

    _inputs: Inputs = attrs.field(init=False, repr=False)
    _schedule: Schedule = attrs.field(init=False, repr=False)

    def __attrs_post_init__(self) -> None:
        if self.input and self.example:
            raise InputError("--input and --example exclude each other")
        project = house()
        if self.input or self.risks or self.correlations or self.uncertainty is not None:
            from mcfkit_pert.readers import Conventions, read

            weight = 4.0 if self.pert_lambda is None else self.pert_lambda
            conventions = Conventions(self.hours_per_day or 8.0, self.three_point or "pert", weight)
            project = read(self.input or project, conventions, self.uncertainty, self.risks, self.correlations)
        object.__setattr__(self, "_schedule", schedule_of(project))
        object.__setattr__(self, "_inputs", Inputs(project))

    @property
    def quantity(self) -> Quantity:
        return (
            Quantity("mean duration", self._range)
            if self.deadline is None
            else Quantity.probability("P(on time)", "P(late)")
        )

    def offers(self) -> Offers:
        entangled = "correlations, links to a finish or links from a summary's start tie up every uncertain task"
        return {
            Simulation: lambda: self._simulator.simulation(),
            Observation: lambda: self._simulator,
            ConditionalMean: (lambda: self._simulator.conditional(self._separable)) if self._separable else entangled,
            Score: "a mean has no event; give --deadline" if self.deadline is None else lambda: self._simulator.score(),
        }

    def settled(self) -> Answer | None:
        low, high = self._range
        if self.deadline is not None and not low <= self.deadline * (1 + 1e-12) < high:
            warning = f"the deadline leaves nothing to chance: the project takes from {low:g} to {high:g}"
            return Answer(int(low <= self.deadline * (1 + 1e-12)), findings=Findings(warnings=[warning]))
        if self._inputs.dimension:
            return None
        sums: dict[str, Any] = {}
        self._simulator.observe(np.zeros((0, 1)), sums)
        details = dict(self._simulator.describe(Tally(1, sums=sums), 0.95).details)
        details["percentiles"] = dict.fromkeys(map(str, Histogram.PERCENTS), low)
        details["percentile_intervals"] = dict.fromkeys(details["percentiles"], (low, low))
        return Answer(
            low, findings=Findings(details | {"note": "no duration is uncertain; --uncertainty spreads them"})
        )

    def warnings(self) -> Sequence[str]:
        return self._inputs.project.warnings

    def extras(self) -> Sequence[str]:
        return ("percentiles", "criticality") if self.deadline is None else ()

    @functools.cached_property
    def _range(self) -> tuple[float, float]:
        return finish_range(self._schedule, *self._inputs.ranges())

    @functools.cached_property
    def _separable(self) -> list[int]:
        """The tasks in whose duration d the length is max(a, b + d), with d independent of a and b."""
        if self._schedule.earliest.any():
            return []
        project = self._inputs.project
        tied = {task for correlation in project.correlations for task in correlation.tasks}
        free = (i for i in self._inputs.tasks if i not in tied and not self._inputs.laws[i].is_constant)
        return [i for i in free if all(link.kind[1] == "S" for link in project.tasks[i].links)]

    @functools.cached_property
    def _simulator(self) -> Simulator:
        from mcfkit_pert.simulation import Simulator

        return Simulator(self._schedule, self._inputs, self.deadline)
