"""A table with a row for each task."""

import functools
import re
from pathlib import Path

import attrs

from mcfkit import InputError
from mcfkit.inputs import Table, distribution, read_table
from mcfkit_pert.model import MOST_TASKS, Project, Task
from mcfkit_pert.readers import durations
from mcfkit_pert.readers.durations import Conventions, Durations, header_unit
from mcfkit_pert.readers.links import Directory

_COLUMNS = {
    "id": ["task id", "activity id", "#", "no", "number", "task no", "code", "activity code", "uid", "unique id"],
    "name": ["task name", "activity name", "task", "activity", "description", "title"],
    "predecessors": [
        *("predecessor", "preds", "pred", "predecessor ids", "immediate predecessors", "depends on"),
        *("dependencies", "dependency", "after", "prerequisites"),
    ],
    "duration": [
        "original duration",
        "planned duration",
        "duration days",
        "duration hours",
        "dur",
        "time",
        "days",
        "hours",
        "weeks",
        "estimate",
    ],
    **durations.COLUMNS,
    "level": ["outline level"],
    "outline": ["outline number", "wbs"],
    "summary": ["is summary"],
    "milestone": ["is milestone"],
}
_YES = {"yes", "y", "true", "1", "x"}
_OUT_OF_SCOPE = re.compile(r"resource|calendar|assign|constraint|start|finish|deadline|date", re.IGNORECASE)
_SUGGESTIVE = re.compile(
    r"dur|time|days|hours|optimis|pessimis|likely|prob|std|sigma|varian|\blag|^sd$|^mean", re.IGNORECASE
)


def read_tasks(path: Path, conventions: Conventions) -> Project:
    table = read_table(path, _COLUMNS, required=("predecessors",), most_rows=MOST_TASKS)
    timed = [column for column in ("duration", *durations.COLUMNS) if column in table]
    key = next((column for column in ("id", "name", "outline") if column in table), None)
    if key is None or not timed:
        lacking = "id" if key is None else "duration, or optimistic, most likely and pessimistic"
        raise InputError(f"{path}: no column is named {lacking}; the header has {', '.join(table.header[:12])}")
    ids, names, seen = table.ids(key), table.text("name"), set()
    for row, task in enumerate(ids):
        if task in seen:
            raise table.error(row, f"two tasks have the id {task}")
        if {task.lower(), names[row].lower()} & {"total", "totals", "grand total", "sum"}:
            raise table.error(row, "a row of totals is no task; remove it, or rename the task")
        seen.add(task)

    conventions = attrs.evolve(conventions, unit=next(filter(None, (header_unit(table, c) for c in timed)), "days"))
    reader, directory, above = Durations(table, conventions, "duration"), Directory(ids, names), _outline(table)
    spans = set(above)
    flagged = {row for row, cell in enumerate(table.text("summary")) if cell.lower() in _YES} - spans
    tasks = []
    for row, (cell, milestone) in enumerate(zip(table.text("predecessors"), table.text("milestone"), strict=True)):
        try:
            links = directory.links(cell, functools.partial(reader.amount, row, "predecessors"))
        except InputError:
            raise
        except ValueError as cause:
            raise table.error(row, f"in {table.title('predecessors')}, {cause}") from None
        is_summary = row in spans or row in flagged
        duration = None if is_summary else reader.of(row)
        if duration is None and not is_summary:
            if milestone.lower() not in _YES:
                raise table.error(
                    row,
                    f"task {ids[row]} has no duration; a milestone has 0, and a summary needs an Outline Level",
                )
            duration = distribution(0)
        if is_summary and any(link.kind[1] == "F" for link in links):
            raise table.error(row, "a summary row can follow by FS and SS links only")
        if (row in flagged and links) or any(link.predecessor in flagged for link in links):
            raise table.error(
                row, "a summary row is linked, and no column Outline Level or WBS says which tasks it spans"
            )
        tasks.append(Task(ids[row], names[row], duration, links, above[row]))
    if all(task.duration is None for task in tasks):
        raise InputError(f"{path} has only summary rows")

    warnings = _unused(table)
    if reader.saw_both:
        warnings.append(f"{path}: {table.title('duration')} is not used where {table.title('most likely')} is given")
    if often := [t.id for t in tasks if t.duration and t.duration.support[0] < 0 and t.duration.cdf(0) > 1e-3]:
        warnings.append(f"{path}: the duration of task {often[0]} is often negative, which counts as 0")
    return Project(str(path), tasks, unit=conventions.unit if reader.saw_unit else None, warnings=warnings)


def _outline(table: Table) -> list[int | None]:
    """For each row, the summary row that it stands under."""
    if "level" not in table:
        rows = {number: row for row, number in enumerate(table.text("outline")) if number}
        return [rows.get(number.rpartition(".")[0]) for number in table.text("outline")]
    above: list[int | None] = []
    trail: list[tuple[float, int]] = []
    for row, level in enumerate(table.numbers("level")):
        if level is None:
            raise table.error(row, f"{table.title('level')} is empty")
        while trail and trail[-1][0] >= level:
            trail.pop()
        above.append(trail[-1][1] if trail else None)
        trail.append((float(level), row))
    return above


def _unused(table: Table) -> list[str]:
    def looks_timed(place: int) -> bool:
        cells = [cell for cell in table.text(place)[:100] if cell]
        with_units = (re.fullmatch(r"[\d.,]+ ?([a-z]+)\??", cell.lower()) for cell in cells)
        return bool(
            _SUGGESTIVE.search(table.title(place)) or (cells and all(m and m[1] in durations.UNITS for m in with_units))
        )

    outside = [place for place in table.unused() if _OUT_OF_SCOPE.search(table.title(place))]
    timed = [table.title(place) for place in table.unused() if place not in outside and looks_timed(place)]
    warnings = [f"{table.path}: {title!r} looks like a duration or a probability, and is not used" for title in timed]
    if outside:
        warnings.append(
            f"{table.path}: calendars and resources are out of scope; not used: {', '.join(map(table.title, outside))}"
        )
    return warnings
