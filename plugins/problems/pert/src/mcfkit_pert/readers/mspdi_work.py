"""The work that remains of a task in MS Project's XML, and the calendar on which it is done."""

import re
from collections import defaultdict

import attrs

from mcfkit import InputError
from mcfkit_pert.calendars import ALWAYS, Calendar
from mcfkit_pert.readers.mspdi_calendars import Calendars
from mcfkit_pert.readers.mspdi_fields import Fields

ELAPSED = {4, 6, 8, 10, 12, 20, 36, 38, 40, 42, 44, 52}
"""The formats of durations and lags that run on the clock."""
_WORK_RESOURCE = 1
_REMAINING_WORK = "1"
"""The type of such timephased data."""
_FLAT = 0
_EDITED = 8
"""Contours of work. A split task has an edited one."""


@attrs.frozen
class Work:
    calendar: Calendar
    minutes: float
    idle: float = 0.0
    """The working minutes that it stands still besides, in splits or while an assignment is delayed."""
    resume: float | None = None
    """If it has started, when the rest is taken up."""


class Assignments:
    def __init__(self, project: Fields, calendars: Calendars, usual: Calendar) -> None:
        self._calendars = calendars
        self._usual = usual
        self._of_resource = {
            row["UID"]: row["CalendarUID"]
            for row in project.all("Resources", "Resource")
            if row.whole("Type", _WORK_RESOURCE) == _WORK_RESOURCE and not row.flag("IsCostResource")
            if row["UID"] != "0" and calendars.has(row["CalendarUID"])
        }
        self._of_task: dict[str, list[Fields]] = defaultdict(list)
        for row in project.all("Assignments", "Assignment"):
            if row.clock("ActualFinish") is None:
                self._of_task[row["TaskUID"]].append(row)

    def own_calendar(self, task: Fields) -> Calendar | None:
        key = task["CalendarUID"]
        return self._calendars[key] if self._calendars.has(key) else None

    def has_resources(self, task: Fields) -> bool:
        return any(row["ResourceUID"] in self._of_resource for row in self._of_task.get(task["UID"], ()))

    def work(self, task: Fields) -> Work:
        """Resources on different calendars work side by side, and the one that ends last ends the task."""
        assignments = self._of_task.get(task["UID"], [])
        crew = [row for row in assignments if row["ResourceUID"] in self._of_resource and row.minutes("Work") != 0]
        calendar = self._calendar(task, [] if task.flag("Manual") else crew)
        if task.flag("Manual"):
            calendar = self._calendars.opened(calendar, task.clock("Start"), task.clock("Finish"))
        work = Work(calendar, _remaining(task, calendar), resume=task.clock("Resume"))

        last = [row for row in crew if row["Finish"] == task["Finish"] and row.number("Units") > 0]
        if last and not task.flag("Manual") and (own := self._calendar(task, last[:1])) is not calendar:
            work = _of_assignment(last[0], own) or work
            assignments = last[:1]
        elif last and not task.flag("Manual") and task.clock("ActualStart") is not None:
            work = _of_laggard(last, calendar, work)

        if any(_has_gaps(row, work.calendar) for row in assignments):
            return attrs.evolve(work, idle=_idle(task, assignments, work))
        return work

    def _calendar(self, task: Fields, crew: list[Fields]) -> Calendar:
        if task.whole("DurationFormat") in ELAPSED:
            return ALWAYS
        own = self.own_calendar(task)
        if not crew or (own and task.flag("IgnoreResourceCalendar")):
            return own or self._usual
        return self._calendars.crew([self._of_resource[row["ResourceUID"]] for row in crew], own)


def share_done(task: Fields) -> float:
    return min(max(task.number("PercentComplete") / 100, 0.0), 1.0)


def _remaining(task: Fields, calendar: Calendar) -> float:
    whole = task.minutes("Duration")
    remaining = task.minutes("RemainingDuration")
    if whole is None and remaining is None and not task.flag("Milestone"):
        start = task.clock("Start")
        finish = task.clock("Finish")
        if start is None or finish is None:
            raise task.element.error(f"task {task['ID'] or task['UID']} has no Duration")
        return max(calendar.between(start, finish), 0.0)
    if task.clock("ActualStart") is None:
        return (remaining or 0.0) if whole is None else whole
    return (whole or 0.0) * (1 - share_done(task)) if remaining is None else remaining


def _of_assignment(row: Fields, calendar: Calendar) -> Work | None:
    """Only flat work tells its own duration."""
    work = row.minutes("RemainingWork")
    if not work or row.whole("WorkContour") != _FLAT:
        return None
    overtime = row.minutes("RemainingOvertimeWork") or row.minutes("OvertimeWork") or 0.0
    return Work(calendar, round(max(work - overtime, 0.0) / max(row.number("Units"), 1e-3)), resume=row.clock("Resume"))


def _of_laggard(assignments: list[Fields], calendar: Calendar, work: Work) -> Work:
    """A task's remaining duration is a mean where one resource is behind the others, who still has all its own work."""
    for row in assignments:
        own = _of_assignment(row, calendar)
        finish = row.clock("Finish")
        if own and own.minutes > work.minutes and own.resume is not None and finish is not None:
            is_steady = abs(calendar.between(own.resume, finish) - own.minutes) <= 1  # else Units is not its pace
            work = own if is_steady else work
    return work


def _has_gaps(row: Fields, calendar: Calendar) -> bool:
    """Whether an assignment is delayed, or its work that remains is split."""
    if row.whole("WorkContour") == _EDITED or row.number("Delay") or row.number("LevelingDelay"):
        return True
    return bool(row.minutes("RemainingWork")) and any(_is_gap(span, calendar) for span in row.all("TimephasedData"))


def _is_gap(span: Fields, calendar: Calendar) -> bool:
    """Whether timephased data give no work to some working time."""
    if span["Type"] != _REMAINING_WORK or re.search("[1-9]", span["Value"]):
        return False
    try:
        begin = span.clock("Start")
        end = span.clock("Finish")
    except InputError:  # MS Project writes times such as 17:-0:00 here
        return False
    return begin is not None and end is not None and calendar.between(begin, end) > 1


def _idle(task: Fields, assignments: list[Fields], work: Work) -> float:
    """A file tells the length of such gaps only by the dates between which the assignments are spread."""
    begin = (None if task.clock("ActualStart") is None else work.resume) or task.clock("Start")
    ends = [end for row in assignments if (end := row.clock("Finish")) is not None]
    return max(work.calendar.between(begin, max(ends)) - work.minutes, 0.0) if begin is not None and ends else 0.0
