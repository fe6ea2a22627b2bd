"""Ranges for durations that a schedule gives singly: one for all tasks, or a table by task and by branch."""

import contextlib
import re
from pathlib import Path

import attrs

from mcfkit import InputError
from mcfkit.inputs import Distribution, Table, distribution, read_table
from mcfkit_pert.model import MOST_TASKS, Project, Task, listed
from mcfkit_pert.readers import durations, selection, units
from mcfkit_pert.readers.durations import Amount, Conventions, Durations

_COLUMNS = {
    "tasks": [*selection.COLUMNS["tasks"], "id", "name", "task name", "activity name"],
    "range": ["duration", "remaining duration"],
    **durations.COLUMNS,
    "duration unit": units.COLUMNS["duration unit"],
}
_TELLING = r"prob|likel|correl|status|active|enabled|\b(min|max|low|high|p\d\d)\b"
_SIGNED = re.compile(r"(^|[(,; ])[-+−]")
_HOW = "write factors such as 90% and 140%, or changes such as -10% and +40%"


def spread(project: Project, uncertainty: object, conventions: Conventions) -> Project:
    """Each single duration d becomes the three points LOW · d, d and HIGH · d."""
    low, high = _factors(uncertainty)
    factor = conventions.law([low, 1.0, high])

    def is_single(task: Task) -> bool:
        return task.duration is not None and task.duration.is_constant and task.planned > 0 and not task.is_ranged

    if not any(map(is_single, project.tasks)):
        return project.warned("--uncertainty has no effect: no task has a single duration")
    tasks = [attrs.evolve(t, duration=factor.scaled(t.planned)) if is_single(t) else t for t in project.tasks]
    return attrs.evolve(project, tasks=tasks)


def _factors(uncertainty: object) -> tuple[float, float]:
    def factor(text: str) -> float:
        is_change = text.startswith(("+", "-")) and "%" in text
        return distribution(text).shift + is_change

    given = uncertainty if isinstance(uncertainty, list | tuple) else re.split("[,;]", str(uncertainty))
    with contextlib.suppress(ValueError):
        low, high = (factor(str(part).strip()) for part in given)
        if 0 <= low <= 1 <= high:
            return low, high
    raise InputError(
        f"--uncertainty is {uncertainty}; give factors around 1 such as 0.8,1.5, or changes such as -20%,+50%"
    )


def with_ranges(project: Project, path: Path, conventions: Conventions) -> Project:
    table = read_table(path, _COLUMNS, required=("tasks",), most_rows=MOST_TASKS, role="ranges")
    if not any(column in table for column in ("range", *durations.COLUMNS)):
        raise table.lacks("optimistic", "pessimistic")
    units.settle_unit_column(table, ("range", *durations.COLUMNS))
    reader = Durations(table, conventions, "range")

    tasks = list(project.tasks)
    replaced = []
    shortened = []
    for i, (row, group) in _narrowest_rows(project, table).items():
        reader.conventions = selection.conventions_for(project, i, conventions)
        if (amount := reader.of(row)) is None:
            raise table.error(row, "the row gives no range")
        if not amount.is_share and len(group.tasks) > 1:
            raise table.error(row, f"the range of a whole branch is in per cent; {_HOW}")
        if (own := tasks[i].duration) and not own.is_constant:
            replaced.append(tasks[i].id)
        law = _law(table, row, amount, tasks[i].planned, conventions)
        if not amount.is_share and not law.is_constant and law.support[1] < tasks[i].planned:
            shortened.append(tasks[i].id)
        tasks[i] = attrs.evolve(tasks[i], duration=law, is_ranged=True)

    if replaced:
        table.warn(f"these ranges replace the spread that {project.origin} gives to {listed(replaced)}")
    if shortened:
        cause = f"the whole range of {listed(shortened)} lies below the planned duration, as its numbers are times"
        table.warn(f"{cause}; if they are not, {_HOW}")
    reader.report_unused_cells(range(len(table.rows)))
    table.warn_unused(_TELLING, "could change a range")
    return attrs.evolve(project, tasks=tasks)


def _narrowest_rows(project: Project, table: Table) -> dict[int, tuple[int, selection.Group]]:
    """For each task that the table names, the row that names it most narrowly, and the group in which it does."""
    named = [(row, group) for row, groups in enumerate(selection.Selector(project).groups(table)) for group in groups]
    if idle := [row for row, group in named if not group.tasks]:
        table.warn("no work remains in what this row names, and work that is done is certain", idle[0])

    narrowest: dict[int, tuple[int, selection.Group]] = {}
    for row, group in sorted(named, key=lambda entry: (-len(entry[1].tasks), entry[1].depth)):
        for task in group.tasks:
            other_row, other_group = narrowest.get(task, (row, group))
            if other_row != row and other_group == group:
                raise table.error(row, f"task {project.tasks[task].id} has a range in line {table.line(other_row)} too")
            narrowest[task] = (row, group)
    return narrowest


def _law(table: Table, row: int, amount: Amount, planned: float, conventions: Conventions) -> Distribution:
    cells = {column: table.rows[row][place] for column, place in table.places.items() if column != "tasks"}
    law = amount.law
    if amount.is_share:
        is_change = any(map(_SIGNED.search, cells.values()))
        law = attrs.evolve(law, shift=law.shift + is_change)
        if not is_change and law.support[1] < 1:
            raise table.error(row, f"the whole range lies below the planned duration; {_HOW}")
    elif any(cell.startswith("+") for cell in cells.values()):
        raise table.error(row, f"a time here is a whole duration, and takes no sign; give that, or {_HOW}")

    low, high = law.support
    if low < 0 and law.family != "normal":
        raise table.error(row, "a duration cannot be negative")

    # Between two points the plan is the most likely value, as it is with --uncertainty.
    family = cells.get("distribution", "").lower()
    if cells.get("optimistic") and not (cells.get("most likely") or cells.get("range")):
        centre = 1.0 if amount.is_share else planned
        law = conventions.law([low, min(max(centre, low), high), high], durations.FAMILIES.get(family, ""))
    return law.scaled(planned) if amount.is_share else law
