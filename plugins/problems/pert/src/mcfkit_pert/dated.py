"""The circuit of a project with calendars.

A task's times are kept in the minutes worked on its own calendar, where a duration is simply added.
Only a link between two calendars goes by way of the clock.
"""

import math
from collections.abc import Collection, Iterable
from typing import NamedTuple

import attrs

from mcfkit_pert.calendars import ALWAYS, HAIR, Calendar
from mcfkit_pert.circuit import NONE, Circuit, Time, fixed
from mcfkit_pert.model import Dating, Link, Milestone, Project, Timing
from mcfkit_pert.schedule import Schedule
from mcfkit_pert.steps import Role, Step, steps_of

_JUST_BEFORE = -100 * HAIR


class Moment(NamedTuple):
    """A time in the minutes worked on a calendar, or on the clock if that is `ALWAYS`."""

    time: Time
    calendar: Calendar = ALWAYS
    is_start: bool = False
    """Between two spans of work, whether it means the start of the later one."""


class Dated:
    """Builds the circuit. A task of no duration is an instant, which may stretch if it is among the `uncertain`."""

    def __init__(self, project: Project, dating: Dating, uncertain: Collection[int]) -> None:
        self._tasks = project.tasks
        self._uncertain = uncertain
        self._circuit = Circuit()
        self._starts: list[Moment] = []
        self._finishes: list[Moment] = []
        self.task_finishes: dict[int, Moment] = {}
        """The finish of each task that is not done."""

        steps = steps_of(project)
        last: dict[Calendar, Moment] = {}  # joined as they come, so that few times need keeping
        ended = [task.timing.actual_finish for task in self._tasks if task.timing and task.timing.actual_finish]
        ended += [task.timing.finish_floor for task in self._tasks if task.timing and task.duration is None]
        followed = self._followed(steps)
        for place, step in enumerate(steps):
            finish = self._time(step, place)
            if step.role is Role.TASK and not self._tasks[step.task].is_done:
                self.task_finishes[step.task] = finish
            if step.task in self.task_finishes and place not in followed:
                so_far = last.get(finish.calendar, finish)
                last[finish.calendar] = finish._replace(time=self._circuit.latest([so_far.time, finish.time]))

        end = self._latest([*last.values(), Moment(fixed(max([dating.start, *ended])))], ALWAYS)
        length = self._on(Moment(end), dating.calendar).after(-_worked(dating.calendar, dating.start))
        milestones = {i: self._on(at, ALWAYS) for i, at in self.task_finishes.items() if self._tasks[i].is_milestone}
        self.schedule = Schedule(self._circuit, steps, length, end, dict(sorted(milestones.items())))

    def _followed(self, steps: Iterable[Step]) -> set[int]:
        """The steps that cannot end the project alone, as a task starts only after them."""
        followed: set[int] = set()
        for step in steps:
            task = self._tasks[step.task]
            if task.duration and task.timing and task.timing.follows and not task.timing.is_capped and not task.is_done:
                after = (source for source, link in step.waits if link.kind == "FS" and min(link.lag, link.share) >= 0)
                followed.update(after)
        return followed

    def _time(self, step: Step, place: int) -> Moment:
        """Adds a step's start and finish, and gives the finish."""
        task = self._tasks[step.task]
        waits = step.waits if task.timing is None or task.timing.follows else []
        to_start = [self._linked(source, link) for source, link in waits if link.kind[1] == "S"]
        to_finish = [self._linked(source, link) for source, link in waits if link.kind[1] == "F"]

        if step.role is Role.FIRST_START:
            start = finish = Moment(self._circuit.earliest([self._on(moment, ALWAYS) for moment in to_start]))
        elif step.role is Role.LAST_FINISH and task.timing:
            own = attrs.evolve(task.timing, start_cap=math.inf)
            start = finish = self._instant(own, [*to_start, Moment(fixed(own.finish_floor))], NONE)
        elif task.timing is None or step.role is not Role.TASK:
            start = finish = self._opening(task.timing, to_start)
        else:
            to_start = self._delayed([*to_start, Moment(fixed(task.timing.start_floor))], task.timing, task.planned > 0)
            if task.timing.finish_floor > -math.inf:
                to_finish.append(Moment(fixed(task.timing.finish_floor)))
            if task.planned > 0 or (task.duration and not task.duration.is_constant):
                start, finish = self._work(step.task, task.timing, to_start, to_finish, place)
            else:
                start = self._instant(task.timing, to_start + to_finish, NONE if task.is_done else place)
                finish = self._stretched(step.task, task.timing, start) if step.task in self._uncertain else start
            if task.timing.actual_start is not None:
                start = Moment(fixed(task.timing.actual_start))

        self._starts.append(start)
        self._finishes.append(finish)
        return finish

    def _opening(self, timing: Timing | None, moments: list[Moment]) -> Moment:
        """When a summary row lets the tasks under it start."""
        time = self._latest(moments or [Moment(fixed(-math.inf))], ALWAYS)
        if timing and moments and timing.start_cap < math.inf:
            time = self._circuit.capped(time, fixed(timing.start_cap))
        return Moment(time)

    def _linked(self, source: int, link: Link) -> Moment:
        moment = (self._starts if link.kind[0] == "S" else self._finishes)[source]
        if link.calendar is None or not (link.lag or link.share):
            return moment
        time = self._on(moment, link.calendar).after(link.lag)
        if link.share and (timing := self._tasks[link.predecessor].timing):
            time = self._circuit.plus_duration(time, link.predecessor, link.share * timing.unit)
        return Moment(time, link.calendar)

    def _delayed(self, moments: list[Moment], timing: Timing, is_work: bool) -> list[Moment]:
        """A levelling delay runs on the clock, from when the task would have started."""
        if not timing.delay:
            return moments
        calendar = timing.calendar if is_work else ALWAYS
        start = Moment(self._latest(moments, calendar), calendar, is_start=True)
        return [Moment(self._on(start, ALWAYS).after(timing.delay))]

    def _work(
        self, task: int, timing: Timing, to_start: list[Moment], to_finish: list[Moment], place: int
    ) -> tuple[Moment, Moment]:
        circuit, calendar = self._circuit, timing.calendar
        bounds = [self._on(moment, calendar) for moment in to_start]
        if to_finish:
            bounds.append(
                circuit.plus_duration(self._latest(to_finish, calendar).after(-timing.idle), task, -timing.unit)
            )
        start = circuit.latest(bounds, place)

        if timing.start_cap < math.inf:
            start = circuit.capped(start, fixed(_worked(calendar, timing.start_cap)))
        if timing.finish_cap < math.inf:
            cap = fixed(_worked(calendar, timing.finish_cap) - timing.idle)
            start = circuit.capped(start, circuit.plus_duration(cap, task, -timing.unit))
        finish = circuit.plus_duration(start, task, timing.unit).after(timing.idle)
        return Moment(start, calendar, is_start=True), Moment(finish, calendar)

    def _instant(self, timing: Timing, moments: list[Moment], place: int) -> Moment:
        circuit = self._circuit
        time = self._latest(moments, ALWAYS, place)
        if timing.milestone is not Milestone.EXACT:
            probe = time if timing.milestone is Milestone.START else time.after(_JUST_BEFORE)
            resumed = Moment(self._on(Moment(probe), timing.calendar), timing.calendar, is_start=True)
            time = circuit.latest([time, self._on(resumed, ALWAYS)])
        if (cap := min(timing.start_cap, timing.finish_cap)) < math.inf:
            time = circuit.capped(time, fixed(cap))
        return Moment(time)

    def _stretched(self, task: int, timing: Timing, start: Moment) -> Moment:
        """The finish of an instant that a risk may give a duration."""
        worked = self._circuit.plus_duration(self._on(start, timing.calendar), task, timing.unit)
        return Moment(self._latest([start, Moment(worked, timing.calendar)], ALWAYS))

    def _latest(self, moments: Iterable[Moment], calendar: Calendar, place: int = NONE) -> Time:
        return self._circuit.latest([self._on(moment, calendar) for moment in moments], place)

    def _on(self, moment: Moment, calendar: Calendar) -> Time:
        """The same moment, as another calendar counts it."""
        time, own, is_start = moment
        if own is calendar:
            return time
        if own is not ALWAYS:
            time = self._circuit.converted(time, own.start if is_start else own.finish)
        return time if calendar is ALWAYS else self._circuit.converted(time, calendar.worked)


def _worked(calendar: Calendar, clock: float) -> float:
    return clock if calendar is ALWAYS else calendar.worked(clock)
