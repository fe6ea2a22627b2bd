"""A project with its circuit, its planned finish and the bounds on its length."""

import functools
import math

from mcfkit_pert.calendars import iso
from mcfkit_pert.circuit import read
from mcfkit_pert.dated import Dated
from mcfkit_pert.inputs import Inputs
from mcfkit_pert.model import Project, listed
from mcfkit_pert.proof import Proof, prove
from mcfkit_pert.schedule import undated


class ProjectPlan:
    def __init__(self, project: Project) -> None:
        self.project = project
        self.inputs = Inputs(project)
        self.keeps_caps = not self.inputs.dimension
        """A constraint that holds a task to its date would hide every delay, so only a certain project obeys it."""
        self.proof: Proof | None = None
        self.warnings = list(project.warnings)
        self.day = project.dating.day if project.dating else 1.0
        """The schedule's length that makes one unit of the results."""
        self.unit = "working days" if project.dating else project.unit

        if project.dating is None:
            self.schedule = undated(project)
            return
        dated = Dated(project, project.dating, self.inputs.row)
        self.schedule = dated.schedule
        if project.dating.tool:
            self.proof = prove(project, project.dating, dated, self.planned)
            self.warnings += filter(None, [self.proof.warning])
        capped = [task.id for task in project.tasks if task.timing and task.timing.is_capped and not task.is_done]
        if capped and not self.keeps_caps:
            self.warnings.append(
                f"{project.origin}: hard constraints or manual scheduling fix {listed(capped)} in the plan;"
                " replications let late predecessors move them, so as to hide no delay"
            )

    @functools.cached_property
    def planned(self) -> list[float]:
        """The circuit's values with every duration as planned."""
        durations = [task.planned for task in self.project.tasks]
        return self.schedule.circuit.values(durations, durations, caps=True)

    @property
    def length(self) -> float:
        """As planned."""
        return read(self.planned, self.schedule.length) / self.day

    @functools.cached_property
    def extreme_values(self) -> tuple[list[float], list[float]]:
        """The least and the greatest value of each gate."""
        return self._bounds(0.0)

    def range(self, tail: float = 0.0) -> tuple[float, float]:
        """Bounds on the length, leaving out an upper `tail` of each unbounded input."""
        least, greatest = self.extreme_values
        if tail and read(greatest, self.schedule.length) == math.inf:
            least, greatest = self._bounds(tail)
        return read(least, self.schedule.length) / self.day, read(greatest, self.schedule.length) / self.day

    def range_in_words(self) -> str:
        if self.schedule.finish is None:
            return "the project takes from {:g} to {:g}".format(*self.range())
        first, last = (read(values, self.schedule.finish) for values in self.extreme_values)
        return f"the project ends from {iso(first)} " + (f"to {iso(last)}" if last < math.inf else "on")

    def _bounds(self, tail: float) -> tuple[list[float], list[float]]:
        low, high = self.inputs.ranges(tail)
        values = functools.partial(self.schedule.circuit.values, caps=self.keeps_caps)
        return values(low, high), values(high, low)
