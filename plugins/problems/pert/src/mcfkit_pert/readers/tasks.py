"""A table with a row for each task, typed by hand or exported by a planning tool."""

import contextlib
from pathlib import Path

import attrs

from mcfkit import InputError
from mcfkit.inputs import Table, read_table
from mcfkit_pert.calendars import ALWAYS, DAY
from mcfkit_pert.model import MOST_TASKS, Link, Project, Task, Timing, certain, listed
from mcfkit_pert.readers import durations, identities, links, outline, p6_workbook, states, units, unused
from mcfkit_pert.readers.directory import Directory
from mcfkit_pert.readers.durations import POINTS, Amount, Conventions, Durations, header_unit

_COLUMNS = {
    "id": [
        "task id",
        "activity id",
        "#",
        "№",
        "no",
        "number",
        "task no",
        "code",
        "activity code",
        "uid",
        "row",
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
_DEEPEST = 100
_OFTEN = 1e-3


def read_tasks(path: Path, conventions: Conventions) -> Project:
    if has_link_sheet := p6_workbook.has_link_sheet(path):
        table = read_table(path, _COLUMNS, required=["id"], most_rows=MOST_TASKS, role=p6_workbook.ROLE)
    else:
        table = read_table(path, _COLUMNS, required=[links.ANY_COLUMN], most_rows=MOST_TASKS)
    timed = [column for column in _TIMED if column in table]
    if not timed:
        raise table.lacks("duration", why="nor optimistic, most likely and pessimistic")

    units.settle_unit_column(table, _TIMED)
    unit = next((unit for column in timed if (unit := header_unit(table, column)) not in (None, "%")), None)
    by_row = set(units.units_by_row(table, "duration unit")) - {None}
    unit = by_row.pop() if len(by_row) == 1 and not unit else unit
    return _Reader(table, attrs.evolve(conventions, unit=unit or "days"), has_link_sheet).project()


class _Reader:
    def __init__(self, table: Table, conventions: Conventions, has_link_sheet: bool) -> None:
        identities.settle_unique_ids(table)
        self._table = table
        self._states = states.States(table)
        # What remains is the duration that counts, and three points beside it are of that.
        self._single = "remaining" if any(table.text("remaining")) else "duration"
        self._durations = Durations(table, conventions, self._single)
        self._wholes = Durations(table, conventions, "duration") if self._single == "remaining" else None
        self._names = table.text("name")
        self._unexpired: list[str] = []

        columns = links.Links(table, self._durations)
        telling = [table.text(column) for column in ("name", *links.LINK_COLUMNS, *_TIMED) if column in table]
        self._blank = {row for row, cells in enumerate(zip(*telling, strict=True)) if not any(cells)}
        self._blank -= self._states.milestones | self._states.summaries
        if "name" not in table:  # the id is then all the name that a task has
            self._blank -= {row for row, key in enumerate(table.text("id")) if key}
            self._blank -= {row for row, key in enumerate(table.text("outline")) if key}
        self._ids, directory = identities.identify(table, columns.cells(), self._blank)
        if has_link_sheet:
            self._links = p6_workbook.read_link_sheet(table.path, directory, len(table.rows), conventions)
        else:
            self._links = columns.read(directory)
            self._report_hidden_types(columns)
        self._parents = self._outline(directory)
        self._spans = set(self._parents)
        self._states.summaries |= self._bands()
        self._work: set[int] = set()

    def project(self) -> Project:
        table, states = self._table, self._states
        rows = range(len(table.rows))
        inactive = {row for row in rows if states.inactive.intersection([row, *outline.ancestors(self._parents, row)])}
        dropped = self._blank | inactive | (states.spanning - self._spans) | (states.summaries - self._spans)
        for row in rows:
            self._check_links(row)

        codes = table.text("outline")
        self._work = set(rows) - dropped - self._spans
        tasks = [self._task(row, codes[row], is_work=row in self._work) for row in rows]
        tasks = self._bridged(tasks, inactive)
        tasks = outline.without(tasks, dropped)
        if all(task.duration is None for task in tasks):
            raise InputError(f"{table.path} has no task, but only summary, inactive or empty rows")

        self._report(tasks, inactive)
        has_unit = self._durations.saw_unit or bool(self._wholes and self._wholes.saw_unit)
        return Project(str(table.path), tasks, unit=self._durations.conventions.unit if has_unit else None)

    def _task(self, row: int, code: str, is_work: bool) -> Task:
        key, name, own_links, parent = self._ids[row], self._names[row], self._links[row], self._parents[row]
        own_links = [self._what_remains(link, row) for link in own_links]
        if not is_work:
            return Task(key, name, None, own_links, parent, code=code)

        amount = self._amount(row)
        done = self._states.done[row]
        is_nothing = amount.law.is_constant and not amount.likely
        whole = self._wholes.of(row) if self._wholes and is_nothing else None
        is_done = done == 1 or bool(whole and whole.law.support[1] > 0)
        left = 1.0 if self._wholes and not is_done else 1 - done
        return Task(
            key,
            name,
            certain(0.0) if is_done else amount.law.scaled(left) if left < 1 else amount.law,
            own_links,
            parent,
            planned=0.0 if is_done else max(amount.likely, 0.0) * left,
            is_milestone=row in self._states.milestones or is_nothing,
            is_done=is_done,
            code=code,
            timing=Timing(ALWAYS, DAY) if amount.is_elapsed else None,
        )

    def _what_remains(self, link: Link, row: int) -> Link:
        """A lag from a start has run for as long as that task has been worked on; and out, if both ends are past."""
        before = link.predecessor
        if link.lag <= 0 or not (done := self._share_done(before)) or (link.kind[0] == "F" and done < 1):
            return link
        own = self._share_done(row)
        if own == 1 or (own and link.kind[1] == "S"):
            return Link(before, link.kind)
        if link.kind[0] == "F" or link.calendar:
            self._unexpired.append(self._ids[row])
            return link
        whole = (self._wholes or self._durations).of(before)
        worked = done * whole.likely if whole and not whole.is_elapsed else 0.0
        return attrs.evolve(link, lag=max(link.lag - worked, 0.0))

    def _share_done(self, row: int) -> float:
        """By the remaining duration, where there is one beside the whole."""
        if self._wholes and self._states.done[row] < 1 and row in self._work:
            whole = self._wholes.of(row)
            rest = self._durations.of(row)
            if whole and rest and rest.likely < whole.likely:
                return 1 - rest.likely / whole.likely
        return self._states.done[row]

    def _amount(self, row: int) -> Amount:
        table = self._table
        amount = self._durations.of(row) or (self._wholes.of(row) if self._wholes else None)
        if amount is None and row in self._states.milestones:
            return Amount(certain(0.0), 0.0)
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
        return [
            attrs.evolve(t, links=[*t.links, *bridges[row]]) if row in bridges else t for row, t in enumerate(tasks)
        ]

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

    def _outline(self, directory: Directory) -> list[int | None]:
        """For each row, the summary row that it stands under."""
        table = self._table
        if "level" in table:
            levels = table.numbers("level")
            for row, level in enumerate(levels):
                if row not in self._blank and (level is None or level > _DEEPEST):
                    raise table.error(row, f"{table.title('level')} must be a number up to {_DEEPEST}")
            return self._by_level([float(level or 0) for level in levels])
        if "parent" in table and (parents := self._by_parents(directory)):
            return parents
        if "outline" in table and (parents := self._by_numbers()):
            return parents
        return self._by_indents()

    def _by_parents(self, directory: Directory) -> list[int | None] | None:
        """None unless each parent is a row further up that can be a summary."""
        table = self._table
        cells = table.text("parent")
        parents = [directory.find(cell) if cell else None for cell in cells]
        depths = [0] * len(parents)
        for row, parent in enumerate(parents):
            if parent is not None:
                depths[row] = depths[parent] + 1 if parent < row else _DEEPEST + 1
        if 0 < max(depths) <= _DEEPEST and not self._links_to_summary(parents):
            return parents
        table.leave("parent")
        return None

    def _by_level(self, levels: list[float]) -> list[int | None]:
        filled = [row for row in range(len(levels)) if row not in self._blank]
        parents: list[int | None] = [None] * len(levels)
        for row, parent in zip(filled, outline.parents_by_level(levels[row] for row in filled), strict=True):
            parents[row] = None if parent is None else filled[parent]
        return parents

    def _by_numbers(self) -> list[int | None] | None:
        """None where the codes name the branch that a task is in, as P6's do, and not the row itself."""
        table = self._table
        codes = ["" if row in self._blank else code for row, code in enumerate(table.text("outline"))]
        rows = {code: row for row, code in enumerate(codes) if code}
        parents = [rows.get(code.rpartition(".")[0]) if code.count(".") <= _DEEPEST else None for code in codes]
        timed = [row for row in dict.fromkeys(parents) if row is not None and self._length(row) is not None]
        title = table.title("outline")
        if not timed or "wbs" not in title.lower() or self._states.summaries.issuperset(timed):
            return parents

        ids = listed([self._ids[row] for row in timed])
        if len(rows) < sum(map(bool, codes)) or not self._is_outline(parents):
            table.warn(f"{title} is read as the branch that a task is in, so that no summary is made of {ids}")
            return None
        way = f'if that is work of its own, give --ignore-columns "{title}"'
        table.warn(f"{title} makes a summary of {ids}, whose duration is not used; {way}")
        return parents

    def _by_indents(self) -> list[int | None]:
        table = self._table
        for column in ("name", "id"):
            parents = self._by_level([float(min(indent, 4 * _DEEPEST)) for indent in table.indents(column)])
            if summaries := [self._ids[row] for row in dict.fromkeys(parents) if row is not None]:
                if self._is_outline(parents):
                    table.warn(f"the indentation of {table.title(column)} makes a summary of {listed(summaries)}")
                    return parents
                table.warn(f"{table.title(column)} is indented, but not read as an outline; add a column Outline Level")
        return [None] * len(table.rows)

    def _is_outline(self, parents: list[int | None]) -> bool:
        """A summary is no shorter than a task under it, and is not linked to one."""
        for row, parent in enumerate(parents):
            if parent is not None and (span := self._length(parent)) and span < (self._length(row) or 0):
                return False
        return not self._links_to_summary(parents)

    def _links_to_summary(self, parents: list[int | None]) -> bool:
        """Whether a row is linked to its own summary."""
        pairs = ((row, link.predecessor) for row, own in enumerate(self._links) for link in own)
        return any(parents[row] == before or parents[before] == row for row, before in pairs)

    def _length(self, row: int) -> float | None:
        """A row's duration in working time, if it has one that can be read."""
        with contextlib.suppress(InputError):
            amount = self._durations.of(row)
            return amount.likely if amount and not amount.is_elapsed else None
        return None

    def _report(self, tasks: list[Task], inactive: set[int]) -> None:
        table, states = self._table, self._states
        left_out = {"blank_rows": self._blank, "inactive_tasks": inactive, "levels_of_effort": states.spanning}
        table.note(**{name: len(rows) for name, rows in left_out.items() if rows})

        if any(task.is_done for task in tasks) or any(self._share_done(row) for row in self._work):
            titles = ", ".join(table.title(column) for column in ("remaining", "complete", "status") if column in table)
            way = f'for the whole project, give --ignore-columns "{titles}"'
            table.warn(f"work that is done is left out, by {titles}, so the answer is the time that remains; {way}")

        if self._unexpired:
            after = listed(list(dict.fromkeys(self._unexpired)))
            table.warn(f"a table does not say how much of a lag has passed, so all of it is still to come for {after}")

        low, mode, high, single = (table.text(column) for column in (*POINTS, self._single))
        if self._single == "duration" and any(a and b and a != b for a, b in zip(mode, single, strict=True)):
            table.warn(f"{table.title('duration')} is not used where {table.title('most likely')} is given")
        self._report_empty_middles(
            [a and b and not (m or s) for a, m, b, s in zip(low, mode, high, single, strict=True)]
        )
        laws = ((task.id, task.duration) for task in tasks if task.duration)
        if often := [key for key, law in laws if law.support[0] < 0 and law.cdf(0) > _OFTEN]:
            table.warn(f"the duration of task {often[0]} is often negative, which counts as 0")
        is_flat = self._spans == {None} and not any(column in table for column in ("level", "summary"))
        if is_flat and (rows := [row for row in unused.apparent_summaries(table, self._links) if row in self._work]):
            ids = listed([self._ids[row] for row in rows])
            table.warn(
                f"the dates of {ids} look like a summary's, but no column Outline Level says so; it counts as work"
            )
        unused.report(table)

    def _report_hidden_types(self, columns: links.Links) -> None:
        own = [link for row in self._links for link in row]
        if own and columns.hides_types() and all(link == Link(link.predecessor) for link in own):
            way = "export Predecessor Details too, or an XER file"
            self._table.warn(f"P6 lists links here without their types and lags, so each is read as FS; {way}")

    def _report_empty_middles(self, is_empty: list[bool | str]) -> None:
        table = self._table
        families = table.text("distribution")
        row = next((row for row, empty in enumerate(is_empty) if empty and not families[row]), None)
        if row is None:
            return
        if "most likely" in table:
            table.warn(f"{table.title('most likely')} is empty, so the duration is taken as uniform", row)
        for place in [] if "most likely" in table else table.unused():
            if table.places["optimistic"] < place < table.places["pessimistic"]:
                flag = f'--columns "most likely={table.title(place)}"'
                table.warn(
                    f"durations are taken as uniform; if {table.title(place)!r} is the middle estimate, give {flag}"
                )
