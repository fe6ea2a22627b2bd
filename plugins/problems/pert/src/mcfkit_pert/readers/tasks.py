"""A table with a row for each task, typed by hand or exported by a planning tool."""

from pathlib import Path

import attrs

from mcfkit import InputError
from mcfkit.inputs import Table, read_table
from mcfkit_pert.calendars import ALWAYS, DAY
from mcfkit_pert.model import MOST_TASKS, Link, Project, Task, Timing, listed
from mcfkit_pert.readers import durations, identities, links, outline, p6_workbook, states, units, unused
from mcfkit_pert.readers.durations import Amount, Conventions, common_unit
from mcfkit_pert.readers.hierarchy import Hierarchy
from mcfkit_pert.readers.progress import NOTHING, Progress

_COLUMNS = {
    "id": [
        *("task id", "activity id", "#", "№", "no", "number", "task no", "code", "activity code", "uid", "row"),
        "row id",
    ],
    "unique id": [],
    "name": ["task name", "activity name", "task", "activity", "description", "title", "primary column"],
    **links.COLUMNS,
    "duration": [
        *("original duration", "planned duration", "duration days", "duration hours", "dur", "time", "days"),
        *("hours", "weeks", "estimate", "scheduled duration", "estimated duration"),
    ],
    "remaining": ["remaining duration"],
    **durations.COLUMNS,
    **units.COLUMNS,
    "level": ["outline level"],
    "parent": ["parent id", "parent task", "parent name", "parent task id"],
    "outline": ["outline number", "wbs", "wbs code"],
    **states.COLUMNS,
}
_TIMED = ("duration", "remaining", *durations.COLUMNS)
_OFTEN = 1e-3
"""A duration that is negative with a greater chance gets a warning."""


def read_tasks(path: Path, conventions: Conventions) -> Project:
    if has_link_sheet := p6_workbook.has_link_sheet(path):
        table = read_table(path, _COLUMNS, required=["id"], most_rows=MOST_TASKS, role=p6_workbook.ROLE)
    else:
        table = read_table(path, _COLUMNS, required=[links.ANY_COLUMN], most_rows=MOST_TASKS)
    timed = [column for column in _TIMED if column in table]
    if not timed:
        raise table.lacks("duration", why="nor optimistic, most likely and pessimistic")

    units.settle_unit_column(table, _TIMED)
    unit = common_unit(table, timed)
    by_row = set(units.units_by_row(table, "duration unit")) - {None}
    if not unit and len(by_row) == 1:
        unit = by_row.pop()
    return _Reader(table, attrs.evolve(conventions, unit=unit or "days"), has_link_sheet).project()


class _Reader:
    def __init__(self, table: Table, conventions: Conventions, has_link_sheet: bool) -> None:
        identities.settle_unique_ids(table)
        self._table = table
        self._states = states.States(table)
        self._progress = Progress(table, conventions, self._states.done)
        self._names = table.text("name")
        self._blank = self._blank_rows()

        columns = links.Links(table, self._progress.durations)
        self._ids, directory = identities.identify(table, columns.cells(), self._blank)
        if has_link_sheet:
            self._links = p6_workbook.read_link_sheet(table.path, directory, len(table.rows), conventions)
        else:
            self._links = columns.read(directory)

        hierarchy = Hierarchy(table, self._ids, self._links, self._blank, self._states.summaries, self._progress.stated)
        self._parents = hierarchy.parents(directory)
        self._spans = set(self._parents)
        """The rows that have others under them."""
        self._states.summaries |= self._bands()

    def project(self) -> Project:
        table = self._table
        states = self._states
        rows = range(len(table.rows))
        for row in rows:
            self._check_links(row)

        inactive = {row for row in rows if states.inactive.intersection([row, *outline.ancestors(self._parents, row)])}
        dropped = self._blank | inactive | ((states.spanning | states.summaries) - self._spans)
        work = set(rows) - dropped - self._spans

        codes = table.text("outline")
        tasks = [self._task(row, codes[row], work) for row in rows]
        tasks = self._bridged(tasks, inactive)
        tasks = outline.without(tasks, dropped)
        if all(task.duration is None for task in tasks):
            raise InputError(f"{table.path} has no task, but only summary, inactive or empty rows")

        self._report(tasks, work, inactive)
        unit = self._progress.durations.conventions.unit if self._progress.saw_unit else None
        return Project(str(table.path), tasks, unit=unit)

    def _blank_rows(self) -> set[int]:
        table = self._table
        telling = ["name", *links.LINK_COLUMNS, *_TIMED]
        if "name" not in table:  # the id is then all the name that a task has
            telling += ["id", "outline"]
        columns = [table.text(column) for column in telling if column in table]
        empty = {row for row, cells in enumerate(zip(*columns, strict=True)) if not any(cells)}
        return empty - self._states.milestones - self._states.summaries

    def _task(self, row: int, code: str, work: set[int]) -> Task:
        own_links = [self._progress.what_remains_of(link, row, work) for link in self._links[row]]
        if row not in work:
            return Task(self._ids[row], self._names[row], None, own_links, self._parents[row], code=code)

        stated = self._amount(row)
        rest = self._progress.what_remains(row, stated)
        return Task(
            self._ids[row],
            self._names[row],
            rest.law,
            own_links,
            self._parents[row],
            planned=max(rest.likely, 0.0),
            is_milestone=row in self._states.milestones or (stated.law.is_constant and not stated.likely),
            is_done=self._progress.is_done(row),
            code=code,
            timing=Timing(ALWAYS, DAY) if stated.is_elapsed else None,
        )

    def _amount(self, row: int) -> Amount:
        table = self._table
        amount = self._progress.stated(row)
        if amount is None and row in self._states.milestones:
            return NOTHING
        if amount is None:
            raise table.error(
                row, f"task {self._ids[row]} has no duration; a milestone has 0, and a summary needs an Outline Level"
            )
        if amount.is_share:
            raise table.error(row, "a percentage is not a length of time; ranges in per cent go in a table of --ranges")
        if amount.law.support[0] < 0 and amount.law.family != "normal":
            raise table.error(row, f"the duration of task {self._ids[row]} cannot be negative")
        return amount

    def _check_links(self, row: int) -> None:
        own = self._links[row]
        unplaced = self._states.summaries
        if row in self._spans and any(link.kind[1] == "F" for link in own):
            raise self._table.error(row, "a summary row can follow by FS and SS links only")
        if any(link.share and link.predecessor in self._spans for link in own):
            raise self._table.error(row, "a lag after a summary row cannot be a percentage")
        if any(end in unplaced and end not in self._spans for link in own for end in (row, link.predecessor)):
            raise self._table.error(
                row, "a summary row is linked, and no column Outline Level or WBS says which tasks it spans"
            )

    def _bridged(self, tasks: list[Task], inactive: set[int]) -> list[Task]:
        bridges: dict[int, list[Link]] = {}
        for row in range(len(tasks)) if inactive else ():
            if row not in inactive and (found := outline.bridges(tasks, row, inactive)):
                bridges[row] = found
        if bridges:
            after = listed([self._ids[row] for row in bridges])
            self._table.warn(
                f"an inactive task is skipped, and its predecessors are kept for {after}, as MS Project does"
            )

        bridged = list(tasks)
        for row, found in bridges.items():
            bridged[row] = attrs.evolve(tasks[row], links=[*tasks[row].links, *found])
        return bridged

    def _bands(self) -> set[int]:
        """P6's table has a row for each branch of the WBS, with a duration and with no name and no links."""
        table = self._table
        if "id" not in table or table.title("id").lower() != "activity id" or not any(self._names):
            return set()
        linked = {end for row, own in enumerate(self._links) for link in own for end in (row, link.predecessor)}
        nameless = {row for row, name in enumerate(self._names) if not name}
        if bands := nameless - linked - self._blank - self._spans - self._states.summaries:
            ids = listed([self._ids[row] for row in sorted(bands)])
            table.warn(f"a row with no name and no links is taken for a heading of the WBS, and left out: {ids}")
        return bands

    def _report(self, tasks: list[Task], work: set[int], inactive: set[int]) -> None:
        table = self._table
        states = self._states
        left_out = {"blank_rows": self._blank, "inactive_tasks": inactive, "levels_of_effort": states.spanning}
        table.note(**{name: len(rows) for name, rows in left_out.items() if rows})

        self._progress.report(work, self._ids)
        to_come = [row for row in sorted(work) if not self._progress.is_done(row)]
        self._progress.durations.report_unused_cells(to_come)
        self._progress.durations.report_empty_middles()

        laws = ((task.id, task.duration) for task in tasks if task.duration)
        if often := [key for key, law in laws if law.support[0] < 0 and law.cdf(0) > _OFTEN]:
            table.warn(f"the duration of task {often[0]} is often negative, which counts as 0")

        is_flat = self._spans == {None} and not any(column in table for column in ("level", "summary"))
        if is_flat and (rows := [row for row in unused.apparent_summaries(table, self._links) if row in work]):
            ids = listed([self._ids[row] for row in rows])
            table.warn(
                f"the dates of {ids} look like a summary's, but no column Outline Level says so; it counts as work"
            )
        unused.report(table)
