"""The problem `pert`: its options, and what it offers."""

from __future__ import annotations

import functools
import math
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any, ClassVar

import attrs
import numpy as np

from mcfkit import Answer, Example, Findings, InputError, Offers, Problem, Quantity, Tally, option
from mcfkit.capabilities import ConditionalMean, Observation, Score, Simulation, Stages, Supplement
from mcfkit.inputs import TableOptions
from mcfkit_pert.circuit import read
from mcfkit_pert.deadline import Deadline, deadline_of, normalised
from mcfkit_pert.examples import house
from mcfkit_pert.model import Project
from mcfkit_pert.plan import ProjectPlan
from mcfkit_pert.steps import Role

if TYPE_CHECKING:
    from mcfkit_pert.simulation import Simulator


@attrs.frozen(eq=False, slots=False)
class Pert(TableOptions, Problem):
    """The length of a project whose tasks have uncertain durations."""

    name: ClassVar[str] = "pert"
    examples: ClassVar[Sequence[Example]] = (
        Example({"example": "house"}, 168.5651, 2e-4),
        Example({"example": "house", "deadline": 190}, 1 - 0.01799, 4e-5),
    )

    input: Path | None = option("A task table, a P6 XER, an MS Project XML, or a PSPLIB or Patterson file.", Path)
    example: str | None = option("A built-in project; the default.", choices=("house",))
    deadline: Any = option("Ask for the probability of finishing by this time or date, not the mean.", object)
    uncertainty: Any = option("LOW,HIGH: spread each single duration between these factors, such as 0.8,1.5.", object)
    risks: Path | None = option("A table of risk events (id, probability, impact, tasks).", Path)
    correlations: Path | None = option("A table of tasks that vary together (tasks, correlation).", Path)
    three_point: str | None = option("What three points mean; Beta-PERT by default.", choices=("pert", "triangular"))
    pert_lambda: float | None = option(
        "The weight of the most likely value in Beta-PERT; 4 by default.", float, low=0, high=100
    )
    hours_per_day: float | None = option("Working hours in a day; 8 by default.", float, low=0.01, high=24)

    ranges: Path | None = option("A table of ranges (tasks, low, high), by task or by branch of the outline.", Path)
    start: str | None = option("The date on which a task table starts; it then works from Monday to Friday.")
    holidays: Path | None = option("With --start: a table of the days off (date).", Path)
    project: str | None = option("Which project to read from an XER file that holds several.")
    encoding: str | None = option("The code page of an XER file, such as cp1251; guessed by default.")

    _plan: ProjectPlan = attrs.field(init=False, repr=False)
    _deadline: Deadline | None = attrs.field(init=False, repr=False)

    def __attrs_post_init__(self) -> None:
        if self.input and self.example:
            raise InputError("--input and --example exclude each other")
        if self.deadline is not None:
            object.__setattr__(self, "deadline", normalised(self.deadline))
        plan = ProjectPlan(self._read())
        object.__setattr__(self, "_plan", plan)
        object.__setattr__(self, "_deadline", None if self.deadline is None else deadline_of(self.deadline, plan))

    @functools.cached_property
    def quantity(self) -> Quantity:
        if self._deadline:
            return Quantity.probability("P(on time)", "P(late)")
        support = self._plan.range()
        # What is bounded, a rare risk above all, can reach its extreme while the rest is typical.
        extremes = self._plan.range(tail=0.5) if support[1] == math.inf else None
        return Quantity("mean duration", support, extremes=extremes)

    def offers(self) -> Offers:
        conditional = "calendars make the finish jump as a duration grows"
        if self._plan.project.dating is None:
            conditional = "correlations, shares, links to a finish or links from a summary's start tie up every task"
        deadline = self._deadline
        return {
            Simulation: lambda: self._simulator.simulation(),
            Observation: lambda: self._simulator,
            Stages: lambda: Stages(self._simulator.stages),
            ConditionalMean: (lambda: self._simulator.conditional(self._separable)) if self._separable else conditional,
            Score: (lambda: self._simulator.score(deadline)) if deadline else "a mean has no event; give --deadline",
            Supplement: self._supplement,
        }

    def settled(self) -> Answer | None:
        is_certain = not self._plan.inputs.dimension
        if self._deadline is None:
            return Answer(self._plan.range()[0], findings=self._certain_findings()) if is_certain else None

        least, greatest = (read(values, self._deadline.time) for values in self._plan.extreme_values)
        if least <= self._deadline.limit < greatest:
            return None
        warning = f"the deadline leaves nothing to chance: {self._plan.range_in_words()}"
        findings = attrs.evolve(self._certain_findings() if is_certain else Findings(), warnings=[warning])
        return Answer(int(least <= self._deadline.limit), findings=findings)

    def warnings(self) -> Sequence[str]:
        return self._plan.warnings

    def summary(self) -> Mapping[str, Any]:
        project = self._plan.project
        tasks = [task for task in project.tasks if task.duration is not None]
        counts = {
            "links": sum(len(task.links) for task in project.tasks),
            "summary_rows": len(project.tasks) - len(tasks),
            "finished_tasks": sum(task.is_done for task in tasks),
            "calendars": len({task.timing.calendar for task in tasks if task.timing and not task.is_done}),
            "risks": len(project.risks),
        }
        return {"tasks": len(tasks)} | {name: count for name, count in counts.items() if count}

    def extras(self) -> Sequence[str]:
        return "percentiles", "criticality"

    def _read(self) -> Project:
        sources = (self.input, self.risks, self.correlations, self.uncertainty, self.ranges)
        if all(given is None for given in (*sources, self.start, self.holidays, self.project, self.encoding)):
            return house()
        from mcfkit_pert.readers import read_project

        return read_project(self)

    def _supplement(self) -> Supplement:
        from mcfkit_pert.supplement import supplement

        return Supplement(functools.partial(supplement, self._simulator), explains=True)

    def _certain_findings(self) -> Findings:
        """Those of the one replication that there is."""
        sums: dict[str, Any] = {}
        self._simulator.observe(np.zeros((0, 1)), sums)
        found = self._simulator.describe(Tally(1, sums=sums), 0.95)

        details = dict(found.details)
        details["percentiles"] = dict.fromkeys(details["percentiles"], self._plan.range()[0])
        details["percentile_intervals"] = {key: (value, value) for key, value in details["percentiles"].items()}
        if "dates" in details:
            details["date_intervals"] = {key: (date, date) for key, date in details["dates"].items()}
        details["note"] = "no duration is uncertain; --uncertainty or --ranges spreads them"
        return Findings(details)

    @functools.cached_property
    def _separable(self) -> list[int]:
        """The tasks in whose duration d the length is max(a, b + d), with d independent of a and b."""
        project, inputs = self._plan.project, self._plan.inputs
        if project.dating or any(step.role is Role.FIRST_START for step in self._plan.schedule.steps):
            return []
        if any(link.share for task in project.tasks for link in task.links):
            return []
        tied = {task for correlation in project.correlations for task in correlation.tasks}
        tied |= {task for risk in project.risks if not risk.only_adds for task in risk.tasks}
        free = (i for i in inputs.tasks if i not in tied and not inputs.laws[i].is_constant)
        return [i for i in free if all(link.kind[1] == "S" for link in project.tasks[i].links)]

    @functools.cached_property
    def _simulator(self) -> Simulator:
        from mcfkit_pert.simulation import Simulator

        return Simulator(self._plan, self._deadline)
