"""A project from Primavera P6, scheduled as P6 does it.

Work that remains starts no earlier than the data date. Under retained logic a task waits for its
predecessors even if it has started, and one that is done still passes their finish on. Levels of
effort and WBS summaries drive nothing.
"""

from collections import defaultdict
from pathlib import Path
from typing import Any

import attrs

from mcfkit import InputError
from mcfkit.inputs import note_file
from mcfkit_pert.calendars import ALWAYS, HOUR, Calendar, iso
from mcfkit_pert.model import MOST_TASKS, Dating, Link, Milestone, Project, Task, Timing, certain, listed
from mcfkit_pert.readers.p6_calendars import Calendars
from mcfkit_pert.readers.shelf import Shelf
from mcfkit_pert.readers.xer import Row, Xer, read_xer

_TABLES = ("PROJECT", "SCHEDOPTIONS", "CALENDAR", "PROJWBS", "TASK", "TASKPRED", "TASKRSRC", "RSRC")
_SPANNING = {"tt_loe", "tt_wbs"}
_MILESTONES = {"tt_mile": Milestone.START, "tt_finmile": Milestone.FINISH}
_WORK = {"tt_task", "tt_rsrc"}
_LINKS = {"PR_FS": "FS", "PR_SS": "SS", "PR_FF": "FF", "PR_SF": "SF"}
_CONSTRAINTS = {  # "on or before" moves only late dates, and "as late as possible" no other task
    "CS_MSO": ["start_floor"],
    "CS_MSOA": ["start_floor"],
    "CS_MEO": ["finish_floor"],
    "CS_MEOA": ["finish_floor"],
    "CS_MANDSTART": ["start_floor", "start_cap"],
    "CS_MANDFIN": ["finish_floor", "finish_cap"],
    "CS_MSOB": [],
    "CS_MEOB": [],
    "CS_ALAP": [],
}
_PROJECTS_SHOWN = 20
_SLOWEST_PACE = 1e-6
_LONGEST_PREFIX = 200
"""So much of a parent's code is kept, so that a deep outline's codes stay short."""


def read_p6(path: Path, name: str | None, encoding: str | None) -> Project:
    xer = read_xer(path, _TABLES, encoding)
    if len(xer["TASK"]) > MOST_TASKS:
        raise InputError(f"{path} has more than the limit of {MOST_TASKS:,} tasks")
    return _Reader(xer, _chosen(xer, name)).project()


def _chosen(xer: Xer, name: str | None) -> Row:
    """P6 also writes a stub of each project that the exported ones are linked to."""
    filled = {row["proj_id"] for row in xer["TASK"]}
    projects = [row for row in xer["PROJECT"] if row["proj_id"] in filled]
    projects = [row for row in projects if row["export_flag"] == "Y"] or projects
    if not projects:
        raise InputError(f"{xer.path} holds no project with activities")
    if name is None and len(projects) == 1:
        return projects[0]

    titles = {row["proj_id"]: row.text("wbs_name") for row in xer["PROJWBS"] if row["proj_node_flag"] == "Y"}
    wanted = (name or "").casefold()
    for key in (
        lambda row: row.text("proj_short_name"),
        lambda row: row["proj_id"],
        lambda row: titles.get(row["proj_id"]),
    ):
        matches = [row for row in projects if wanted and (key(row) or "").casefold() == wanted]
        if len(matches) == 1:
            return matches[0]

    names = [row.text("proj_short_name") for row in projects]
    choices = names if len(set(names)) == len(names) else [f"{r['proj_id']} ({r['proj_short_name']})" for r in projects]
    shown = ", ".join(choices[:_PROJECTS_SHOWN]) + (", ..." if len(choices) > _PROJECTS_SHOWN else "")
    cause = f"holds {len(projects)} projects" if name is None else f"has no one project named {name!r}"
    raise InputError(f"{xer.path} {cause}; choose with --project from {shown}")


class _Reader:
    def __init__(self, xer: Xer, project: Row) -> None:
        self._xer = xer
        self._project = project
        shelf = Shelf(xer.path)
        self._calendars = Calendars(xer["CALENDAR"], shelf)
        self._warnings = shelf.warnings

        own = [row for row in xer["TASK"] if row["proj_id"] == project["proj_id"]]
        self._spanning = [row for row in own if row["task_type"].lower() in _SPANNING]
        self._rows = [row for row in own if row["task_type"].lower() not in _SPANNING]
        if not self._rows:
            raise InputError(f"{xer.path} has only levels of effort and summaries")
        self._default = project["clndr_id"] if project["clndr_id"] in self._calendars else self._rows[0]["clndr_id"]

        self._of_resource = {row["rsrc_id"]: row["clndr_id"] for row in xer["RSRC"]}
        self._resourced = {row["task_id"] for row in xer["TASKRSRC"]}

        options = next((row for row in xer["SCHEDOPTIONS"] if row["proj_id"] == project["proj_id"]), project)
        self._overrides = options["sched_progress_override"] == "Y"
        self._heeds_other_projects = options["sched_outer_depend_type"].lower() != "sd_none"
        self._levels_early_dates = options["level_keep_sched_date_flag"] != "Y"
        self._lag_calendar = options["sched_calendar_on_relationship_lag"].lower()
        self._lags_from_actual_start = options["sched_lag_early_start_flag"] == "N"

        planned_start = project.clock("plan_start_date")
        data_date = project.clock("last_recalc_date") or planned_start
        if data_date is None:
            raise project.error("the project has neither a data date (last_recalc_date) nor a start")
        self._data_date = data_date
        self._planned_start = data_date if planned_start is None else planned_start

    def project(self) -> Project:
        branches, places = self._outline(first=len(self._rows))
        links, outside = self._links()
        crews = self._crews()
        tasks = [
            self._task(row, links[i], places.get(row["wbs_id"]), crews[row["task_id"]])
            for i, row in enumerate(self._rows)
        ]
        self._await_other_projects(tasks, outside)
        first = {task.id: i for i, task in reversed(list(enumerate(tasks)))}
        if twin := next((i for i, task in enumerate(tasks) if first[task.id] != i), None):
            raise self._rows[twin].error(f"two activities have the id {tasks[twin].id}")

        starts = [start for row in self._rows if (start := row.clock("act_start_date")) is not None]
        dating = Dating(
            self._calendars[self._default],
            self._calendars.day(self._default),
            min([max(self._planned_start, self._data_date), *starts]),
            self._project.clock("scd_end_date"),
            "P6",
        )
        self._report()
        return Project(str(self._xer.path), tasks + branches, unit="days", warnings=self._warnings, dating=dating)

    def _task(self, row: Row, links: list[Link], branch: int | None, crew: list[Row]) -> Task:
        kind = row["task_type"].lower()
        if kind not in _WORK and kind not in _MILESTONES:
            raise row.error(f"task_type is {row['task_type'][:40]!r}, which is none of P6's")
        if not row["remain_drtn_hr_cnt"] and not row["target_drtn_hr_cnt"] and kind in _WORK:
            raise row.error(f"activity {row['task_code']} has no duration (remain_drtn_hr_cnt)")
        hours = row.number("remain_drtn_hr_cnt", row.number("target_drtn_hr_cnt"))
        if hours < 0:
            raise row.error(f"activity {row['task_code']} has a negative duration")

        key = self._calendar_key(row)
        calendar = self._calendars[key]
        day = self._calendars.day(key)
        is_done = _is_done(row)
        if crew and not is_done:
            calendar, hours = self._work_of(crew, calendar, hours)

        if is_done:
            finish = row.clock("act_end_date") or row.clock("act_start_date")
            timing = Timing(calendar, day, start_floor=self._data_date, actual_finish=finish)
        else:
            milestone = _MILESTONES.get(kind, Milestone.START)
            timing = Timing(
                calendar,
                day,
                milestone,
                stored_start=row.clock("early_start_date"),
                stored_finish=_stored(row),
                may_be_levelled=self._levels_early_dates and row["task_id"] in self._resourced,
                **self._limits(row),
            )
        if self._lags_from_actual_start and (started := row.clock("act_start_date")) is not None:
            # What is left of a lag then runs from the data date, and does not wait for the remaining work.
            timing = attrs.evolve(timing, actual_start=max(started, self._data_date))

        days = 0.0 if is_done or kind in _MILESTONES else round(hours * HOUR) / day
        return Task(
            row.text("task_code") or row["task_id"],
            row.text("task_name"),
            certain(days),
            links,
            branch,
            planned=days,
            is_milestone=kind in _MILESTONES,
            is_done=is_done,
            timing=timing,
        )

    def _limits(self, row: Row) -> dict[str, Any]:
        """The floors and caps of `Timing`."""
        started = row.clock("act_start_date")
        floors = [self._data_date, row.clock("resume_date"), started]
        if started is None:
            floors += [self._planned_start, row.clock("external_early_start_date")]
        limits = {"start_floor": max(floor for floor in floors if floor is not None)}

        for kind, field in ((row["cstr_type"], "cstr_date"), (row["cstr_type2"], "cstr_date2")):
            if kind and kind.upper() not in _CONSTRAINTS:
                raise row.error(f"the constraint {kind[:40]!r} is none of P6's")
            for limit in _CONSTRAINTS.get(kind.upper(), ()):
                if (date := row.clock(field)) is not None and (started is None or limit.startswith("finish")):
                    limits[limit] = max(date, limits.get(limit, self._data_date))
        return limits

    def _calendar_key(self, row: Row) -> str:
        return row["clndr_id"] or self._default

    def _crews(self) -> defaultdict[str, list[Row]]:
        """The assignments of each resource-dependent activity, to resources that have a calendar."""
        dependent = {row["task_id"] for row in self._rows if row["task_type"].lower() == "tt_rsrc"}
        crews = defaultdict[str, list[Row]](list)
        for row in self._xer["TASKRSRC"] if dependent else ():
            if row["task_id"] in dependent and self._of_resource.get(row["rsrc_id"], "") in self._calendars:
                crews[row["task_id"]].append(row)
        return crews

    def _work_of(self, crew: list[Row], own: Calendar, hours: float) -> tuple[Calendar, float]:
        """The calendar and the hours of the resource that ends last, for the activity's duration is on its `own`."""
        keys = [self._of_resource[row["rsrc_id"]] for row in crew]
        union = self._calendars.union(keys)
        working = [row for row in crew if min(row.number("remain_qty"), row.number("remain_qty_per_hr")) > 0]
        if not working or all(self._calendars[key] is own for key in keys):
            return union, hours

        def length(row: Row) -> float:
            pace = max(row.number("remain_qty_per_hr"), _SLOWEST_PACE)
            return max(row.number("relag_drtn_hr_cnt"), 0.0) + row.number("remain_qty") / pace

        last = max(working, key=lambda row: (row["reend_date"], length(row)))
        return self._calendars[self._of_resource[last["rsrc_id"]]], length(last)

    def _links(self) -> tuple[list[list[Link]], list[tuple[int, Row]]]:
        """Each activity's links; and those from other projects, with the places of their successors."""
        places = {row["task_id"]: i for i, row in enumerate(self._rows)}
        spanning = {row["task_id"] for row in self._spanning}
        links: list[list[Link]] = [[] for _ in self._rows]
        outside = []
        for row in self._xer["TASKPRED"]:
            after = places.get(row["task_id"])
            before = places.get(row["pred_task_id"])
            if after is None or row["pred_task_id"] in spanning:
                continue
            if before is None:
                outside.append((after, row))
            elif not (self._overrides and _has_started(self._rows[after])):
                links[after].append(self._link(row, before, self._rows[before], self._rows[after]))
        return links, outside

    def _await_other_projects(self, tasks: list[Task], outside: list[tuple[int, Row]]) -> None:
        """A predecessor in another project of the file stands still at the dates that it has there."""
        if not outside or not self._heeds_other_projects:
            return
        rows = {row["task_id"]: row for row in self._xer["TASK"] if row["task_type"].lower() not in _SPANNING}
        for after, row in outside:
            before = rows.get(row["pred_task_id"])
            timing = tasks[after].timing
            if before is None or timing is None or (self._overrides and _has_started(self._rows[after])):
                continue
            link = self._link(row, after, before, self._rows[after])
            if (date := before.clock("early_start_date" if link.kind[0] == "S" else "early_end_date")) is None:
                continue
            if link.calendar:
                date = link.calendar.finish(link.calendar.worked(date) + link.lag)
            if link.kind[1] == "S":
                timing = attrs.evolve(timing, start_floor=max(date, timing.start_floor))
            else:
                timing = attrs.evolve(timing, finish_floor=max(date, timing.finish_floor))
            tasks[after] = attrs.evolve(tasks[after], timing=timing)

        waiting = listed(list(dict.fromkeys(tasks[after].id for after, _ in outside)))
        self._warn(f"links from other projects, to {waiting}, are not simulated; they keep the dates that P6 stored")

    def _link(self, row: Row, place: int, before: Row, after: Row) -> Link:
        """`place` is that of the predecessor, `before`."""
        kind = _LINKS.get(row["pred_type"].upper()[:5])
        if kind is None:
            raise row.error(f"pred_type is {row['pred_type'][:40]!r}; it is one of {', '.join(_LINKS)}")
        if not (lag := float(round(row.number("lag_hr_cnt") * HOUR))):
            return Link(place, kind)

        if "24" in self._lag_calendar:
            calendar = ALWAYS
        elif "proj" in self._lag_calendar:
            calendar = self._calendars[self._default]
        else:
            calendar = self._calendars[self._calendar_key(after if "succ" in self._lag_calendar else before)]

        # A lag from an actual date has been running since then.
        actual = before.clock("act_start_date" if kind[0] == "S" else "act_end_date")
        if actual is not None and (lag > 0 or _is_done(before)):
            lag = max(lag - max(calendar.between(actual, self._data_date), 0.0), 0.0)
        return Link(place, kind, lag, calendar=calendar)

    def _outline(self, first: int) -> tuple[list[Task], dict[str, int]]:
        """The WBS as summary rows, named by their whole codes; and their places, which begin at `first`."""
        rows = [row for row in self._xer["PROJWBS"] if row["proj_id"] == self._project["proj_id"]]
        children = defaultdict(list)
        ids = {row["wbs_id"] for row in rows}
        for row in rows:
            children[row["parent_wbs_id"] if row["parent_wbs_id"] in ids else None].append(row)

        branches: list[Task] = []
        places: dict[str, int] = {}
        separator = self._project["name_sep_char"] or "."
        waiting: list[tuple[Row, int | None]] = [(row, None) for row in children[None]]
        for row, parent in waiting:
            if row["wbs_id"] not in places:
                whole = code = row.text("wbs_short_name")
                if parent is not None:
                    above = branches[parent - first]
                    whole = f"{above.id[-_LONGEST_PREFIX:]}{separator}{code}"
                    code = code if above.summary is None else f"{above.code[-_LONGEST_PREFIX:]}{separator}{code}"
                places[row["wbs_id"]] = first + len(branches)
                branches.append(Task(whole, row.text("wbs_name"), None, summary=parent, code=code))
                waiting += [(child, places[row["wbs_id"]]) for child in children[row["wbs_id"]]]
        return branches, places

    def _report(self) -> None:
        if levelled := [row.text("task_code") for row in self._rows if self._is_levelled(row)]:
            self._warn(f"resource levelling is out of scope; its delay of {listed(levelled)} is not used")
        if self._xer.is_guessed:
            self._warn(f"names are read in the code page {self._xer.encoding}; if they look wrong, give --encoding")
        note_file(
            self._xer.path,
            "Primavera XER",
            project=self._project.text("proj_short_name"),
            data_date=iso(self._data_date),
            encoding=self._xer.encoding,
            levels_of_effort=len(self._spanning),
            other_tables=self._xer.unused,
        )

    def _is_levelled(self, row: Row) -> bool:
        """Levelling that keeps the scheduled early dates moves only the remaining ones."""
        if row["reend_date"] <= row["early_end_date"] or _has_started(row):
            return False
        early = row.clock("early_end_date")
        moved = row.clock("reend_date")
        return bool(early and moved and self._calendars[self._calendar_key(row)].between(early, moved) > HOUR)

    def _warn(self, text: str) -> None:
        self._warnings.append(f"{self._xer.path}: {text}")


def _is_done(row: Row) -> bool:
    return row["status_code"].lower() == "tk_complete" or bool(row["act_end_date"])


def _has_started(row: Row) -> bool:
    return bool(row["act_start_date"]) or _is_done(row)


def _stored(row: Row) -> float | None:
    """We schedule "as late as possible" early, which moves no other task; so its own date is not compared."""
    return None if "CS_ALAP" in (row["cstr_type"], row["cstr_type2"]) else row.clock("early_end_date")
