"""A project from MS Project's XML (MSPDI), scheduled as MS Project does it.

A task works when its resources do, and within its own calendar if it has one. Actual dates stand,
and what remains of a started task resumes where the file says. A manual task keeps its start, and a
manual summary both its dates.
"""

import math
from collections import defaultdict
from pathlib import Path
from typing import Any

import attrs

from mcfkit import InputError
from mcfkit.inputs import note_file, read_xml
from mcfkit_pert.calendars import ALWAYS, DAY, HOUR
from mcfkit_pert.model import MOST_TASKS, Dating, Link, Project, Task, Timing, certain, listed
from mcfkit_pert.readers import outline
from mcfkit_pert.readers.mspdi_calendars import Calendars
from mcfkit_pert.readers.mspdi_fields import Fields
from mcfkit_pert.readers.mspdi_work import ELAPSED, Assignments, Work, share_done
from mcfkit_pert.readers.shelf import Shelf

_LINKS = ("FF", "FS", "SF", "SS")
_PER_CENT = {19, 20, 51, 52}
"""Formats of lags."""
_TENTHS = 10
"""Lags and delays are in tenths of a minute."""

_AS_LATE_AS_POSSIBLE = 1
_CONSTRAINTS = [
    [],  # as soon as possible
    [],  # as late as possible
    ["start_floor", "start_cap"],  # must start on
    ["finish_floor", "finish_cap"],  # must finish on
    ["start_floor"],  # start no earlier than
    ["start_cap"],  # start no later than
    ["finish_floor"],  # finish no earlier than
    ["finish_cap"],  # finish no later than
]
_OTHER_FORMATS = {
    "APIBusinessObjects": "P6's own XML, which is not read; export the project from P6 as XER",
    "BusinessObjects": "P6's own XML, which is not read; export the project from P6 as XER",
    "project": "no MS Project XML; from GanttProject or Planner, export as MS Project XML or as CSV",
}


def read_mspdi(path: Path) -> Project:
    root = read_xml(path)
    if root.tag != "Project":
        what = _OTHER_FORMATS.get(root.tag, f"no MS Project XML: its root is <{root.tag[:40]}>, not <Project>")
        raise InputError(f"{path} is {what}")
    return _Reader(path, Fields(root)).project()


class _Reader:
    def __init__(self, path: Path, project: Fields) -> None:
        self._path = path
        self._project = project
        shelf = Shelf(path)
        self._warnings = shelf.warnings

        self._rows = [row for row in project.all("Tasks", "Task") if not _is_blank(row)]
        if len(self._rows) > MOST_TASKS:
            raise InputError(f"{path} has more than the limit of {MOST_TASKS:,} tasks")
        self._places = {row["UID"]: i for i, row in enumerate(self._rows)}
        if len(self._places) < len(self._rows):
            twin = next(row for i, row in enumerate(self._rows) if self._places[row["UID"]] != i)
            raise twin.wrong("UID", "another task has it too")
        self._parents = outline.parents_by_level(map(_level, self._rows))
        self._summaries = set(self._parents)
        self._awaiting = {row["UID"] for row in self._rows if any(map(self._is_outside, row.all("PredecessorLink")))}
        """The tasks that wait for one of another project, of which the file holds nothing but their own start."""

        start = project.clock("StartDate")
        if start is None:
            start = min((clock for row in self._rows if (clock := row.clock("Start")) is not None), default=None)
        if start is None:
            raise project.element.error("the project has no StartDate")
        self._calendars = Calendars(project, start, shelf)
        self._calendar = self._calendars[project["CalendarUID"] or "1"]
        if not self._calendars.has(project["CalendarUID"] or "1"):
            self._warn("the project's calendar is missing; Monday to Friday, 08:00 to 17:00, is assumed")
        self._start = start
        self._day = project.number("MinutesPerDay") or 8.0 * HOUR
        if not 1 <= self._day <= DAY:
            raise project.wrong("MinutesPerDay", f"it lies between 1 and {DAY}")
        self._assignments = Assignments(project, self._calendars, self._calendar)

    def project(self) -> Project:
        tasks = [self._task(i, row) for i, row in enumerate(self._rows)]
        inactive = {i for i in range(len(tasks)) if not all(row.flag("Active", True) for row in self._lineage(i))}
        tasks = self._uncompared(self._bridged(tasks, inactive))
        tasks = outline.without(tasks, inactive)
        if all(task.duration is None for task in tasks):
            raise InputError(f"{self._path} holds no active task")
        if len({task.id for task in tasks}) < len(tasks):
            raise InputError(f"{self._path}: two tasks have the same ID")

        timings = [task.timing for task in tasks if task.timing and (task.timing.actual_finish or not task.is_done)]
        starts = [timing.actual_start or timing.start_floor for timing in timings]
        start = min([self._start, *filter(math.isfinite, starts)])
        dating = Dating(self._calendar, self._day, start, self._project.clock("FinishDate"), "MS Project")
        self._report(tasks, len(inactive))
        return Project(str(self._path), tasks, unit="days", warnings=self._warnings, dating=dating)

    def _task(self, i: int, row: Fields) -> Task:
        links = [link for element in row.all("PredecessorLink") if (link := self._link(row, element))]
        task = Task(_id(row), row["Name"], None, links, self._parents[i], code=row["WBS"] or row["OutlineNumber"])
        if i in self._summaries:
            return attrs.evolve(task, timing=self._of_summary(row))

        is_done = _is_done(row) or row.flag("ExternalTask")
        work = Work(self._calendar, 0.0) if is_done else self._assignments.work(row)
        timing = Timing(work.calendar, DAY if row.whole("DurationFormat") in ELAPSED else self._day, idle=work.idle)
        if is_done:
            timing = self._done(row, timing)
        elif row.clock("ActualStart") is not None:
            timing = self._under_way(row, timing, work.resume)
        else:
            timing = self._to_come(i, timing, links)

        days = work.minutes / timing.unit
        return attrs.evolve(
            task,
            duration=certain(days),
            links=links if timing.follows else [],
            planned=days,
            is_milestone=row.flag("Milestone") or not (row.minutes("Duration") or work.minutes),
            is_done=is_done,
            timing=attrs.evolve(
                timing,
                stored_start=row.clock("Start") if timing.actual_start is None else timing.start_floor,
                stored_finish=row.clock("Finish"),
                may_be_levelled=self._assignments.has_resources(row),
            ),
        )

    def _of_summary(self, row: Fields) -> Timing | None:
        """A manual one keeps its dates, whatever its predecessors and the tasks under it do."""
        if not row.flag("Manual") or (finish := row.clock("Finish")) is None:
            return None
        start = row.clock("Start") or math.inf
        return Timing(self._calendar, self._day, finish_floor=finish, start_cap=start, finish_cap=finish)

    def _done(self, row: Fields, timing: Timing) -> Timing:
        """A task of another project is fixed too, but is no part of this one's finish."""
        finish = row.clock("ActualFinish") or row.clock("Finish") or self._start
        start = row.clock("ActualStart") or row.clock("Start") or finish
        ended = None if row.flag("ExternalTask") else finish
        return attrs.evolve(timing, start_floor=finish, actual_start=start, actual_finish=ended, follows=False)

    def _under_way(self, row: Fields, timing: Timing, resume: float | None) -> Timing:
        start = row.clock("ActualStart") or self._start
        if resume is None or resume < start:
            worked = row.minutes("ActualDuration") or (row.minutes("Duration") or 0.0) * share_done(row)
            resume = timing.calendar.finish(timing.calendar.worked(start) + worked) if worked else start
        # Only a task that may be split has its remaining work wait for a late predecessor.
        follows = self._project.flag("SplitsInProgressTasks", True) and not row.flag("Manual") and resume > start
        floor = self._limits(row).get("finish_floor", -math.inf)
        return attrs.evolve(timing, start_floor=resume, finish_floor=floor, actual_start=start, follows=follows)

    def _to_come(self, i: int, timing: Timing, links: list[Link]) -> Timing:
        row = self._rows[i]
        if row.flag("Manual") and (start := row.clock("Start") or row.clock("ManualStart")) is not None:
            return attrs.evolve(timing, start_floor=start, start_cap=start)

        limits = self._limits(row)
        floors = [limits.get("start_floor", -math.inf)]
        summaries = self._lineage(i)[1:]
        floors += [self._limits(summary).get("start_floor", -math.inf) for summary in summaries]
        floors += [outer.clock("Start") or -math.inf for outer in (row, *summaries) if outer["UID"] in self._awaiting]
        manual = (summary.clock("Start") for summary in summaries if summary.flag("Manual"))
        opening = next(manual, None)
        is_dated = bool(limits.keys() & {"start_floor", "finish_floor"})
        if opening is not None and not is_dated:
            floors.append(opening)
        elif not is_dated and all(link.kind == "FF" for link in links):
            floors.append(timing.calendar.start(timing.calendar.worked(self._start)))
        limits["start_floor"] = max(floors)
        return attrs.evolve(timing, delay=max(row.number("LevelingDelay"), 0.0) / _TENTHS, **limits)

    def _limits(self, row: Fields) -> dict[str, Any]:
        """The floors and caps of `Timing` that a row's constraint sets."""
        kind = row.whole("ConstraintType")
        date = row.clock("ConstraintDate")
        if kind >= len(_CONSTRAINTS):
            raise row.wrong("ConstraintType", f"it lies between 0 and {len(_CONSTRAINTS) - 1}")
        if date is None or kind < 0:
            return {}
        honoured = self._project.flag("HonorConstraints", True)
        return {limit: date for limit in _CONSTRAINTS[kind] if honoured or limit.endswith("floor")}

    def _lineage(self, i: int) -> list[Fields]:
        return [self._rows[row] for row in (i, *outline.ancestors(self._parents, i))]

    def _is_outside(self, link: Fields) -> bool:
        return link.flag("CrossProject") and link["PredecessorUID"] not in self._places

    def _link(self, row: Fields, link: Fields) -> Link | None:
        if self._is_outside(link):
            return None
        before = self._places.get(link["PredecessorUID"])
        if before is None:
            self._warn(
                f"task {_id(row)} follows UID {link['PredecessorUID'][:20]}, which is missing; the link is left out"
            )
            return None
        if (number := link.whole("Type", 1)) not in range(len(_LINKS)):
            raise link.wrong("Type", "a link's type lies between 0 and 3")
        if _LINKS[number][1] == "F" and self._places[row["UID"]] in self._summaries:
            self._warn(f"a link to the finish of the summary task {_id(row)} is left out, as it moves no task")
            return None
        if not (lag := link.number("LinkLag")):
            return Link(before, _LINKS[number])

        form = link.whole("LagFormat")
        calendar = ALWAYS if form in ELAPSED else self._assignments.own_calendar(row) or self._calendar
        if form not in _PER_CENT:
            return Link(before, _LINKS[number], lag / _TENTHS, calendar=calendar)

        # The share of what remains is drawn with it; that of the rest is certain.
        source = self._rows[before]
        share = lag / 100
        whole = source.minutes("Duration") or 0.0
        is_open = before not in self._summaries and not _is_done(source)
        remaining = self._assignments.work(source).minutes if is_open else 0.0
        return Link(before, _LINKS[number], share * (whole - remaining), share if is_open else 0.0, calendar)

    def _bridged(self, tasks: list[Task], inactive: set[int]) -> list[Task]:
        """Versions before 2013 break a chain at an inactive task, which shows in the dates that they stored."""

        def holds(link: Link, row: Fields) -> bool:
            return (self._rows[link.predecessor].clock("Finish") or -math.inf) <= (row.clock("Start") or math.inf)

        def bridged(i: int, task: Task) -> Task:
            links = [link for link in outline.bridges(tasks, i, inactive) if holds(link, self._rows[i])]
            return attrs.evolve(task, links=[*task.links, *links]) if links else task

        return [bridged(i, task) for i, task in enumerate(tasks)] if inactive else tasks

    def _uncompared(self, tasks: list[Task]) -> list[Task]:
        """We start a task that is as late as possible early, so neither it nor what follows keeps its stored date."""
        late = [i for i, row in enumerate(self._rows) if row.whole("ConstraintType") == _AS_LATE_AS_POSSIBLE]
        late = [i for i in late if tasks[i].duration and not tasks[i].is_done and not self._rows[i].flag("Manual")]
        if not late:
            return tasks
        self._warn(
            f"work that is set as late as possible starts as soon as it can: {listed([tasks[i].id for i in late])}"
        )

        followers = defaultdict(list)
        for i, task in enumerate(tasks):
            for link in task.links:
                followers[link.predecessor].append(i)
            if task.summary is not None and tasks[task.summary].links:
                followers[task.summary].append(i)
            if task.summary is not None:
                followers[i].append(task.summary)
        moved = set(late)
        for i in late:
            fresh = set(followers[i]) - moved
            moved |= fresh
            late += fresh

        def uncompared(task: Task) -> Task:
            return attrs.evolve(task, timing=task.timing and attrs.evolve(task.timing, stored_finish=None))

        return [uncompared(task) if i in moved else task for i, task in enumerate(tasks)]

    def _report(self, tasks: list[Task], inactive: int) -> None:
        open_rows = [row for i, row in enumerate(self._rows) if i not in self._summaries and not _is_done(row)]
        if held := [task.id for task in tasks if task.timing and (task.timing.delay or task.timing.idle)]:
            self._warn(f"resource levelling is out of scope; the stored delays and splits of {listed(held)} are kept")
        if foreign := [_id(row) for row in open_rows if row.flag("ExternalTask") or row.flag("IsSubproject")]:
            self._warn(f"other projects are not opened; the file's own figures stand for {listed(foreign)}")
        if awaiting := [_id(row) for row in self._rows if row["UID"] in self._awaiting and not _is_done(row)]:
            self._warn(f"links from other projects are not simulated; the stored start of {listed(awaiting)} is kept")
        note_file(self._path, "MS Project XML", inactive_tasks=inactive)

    def _warn(self, text: str) -> None:
        self._warnings.append(f"{self._path}: {text}")


def _id(row: Fields) -> str:
    """The number that MS Project shows beside the row."""
    return row["ID"] or row["UID"]


def _level(row: Fields) -> int:
    level = row.whole("OutlineLevel", row["OutlineNumber"].count(".") + 1)
    if level > outline.DEEPEST:
        raise row.wrong("OutlineLevel", f"the limit is {outline.DEEPEST}")
    return level


def _is_blank(row: Fields) -> bool:
    """An empty row, or the one that sums up the whole project."""
    is_whole = row["UID"] == "0" and (row["OutlineLevel"] == "0" or (row.flag("Summary") and row["ID"] == "0"))
    return is_whole or row.flag("IsNull") or not any(row[tag] for tag in ("Name", "Duration", "Start"))


def _is_done(row: Fields) -> bool:
    return row.clock("ActualFinish") is not None or share_done(row) == 1
