"""What is added to a project's own durations: a spread, risk events and correlations."""

import re
from collections import defaultdict
from pathlib import Path

import attrs

from mcfkit import InputError
from mcfkit.inputs import Table, distribution, read_table
from mcfkit_pert.model import Correlation, Project, Risk, Task
from mcfkit_pert.readers import durations
from mcfkit_pert.readers.durations import Conventions, Durations
from mcfkit_pert.readers.links import Directory

_TASKS = {"tasks": ["task", "task ids", "task id", "affects", "affected tasks", "activities"]}
_RISKS = {
    "id": ["risk", "risk id", "name", "risk name", "description"],
    "probability": ["prob", "p", "likelihood", "chance"],
    "impact": ["delay", "duration", "impact days", "effect"],
    **_TASKS,
    **durations.COLUMNS,
}


def spread(project: Project, uncertainty: object, conventions: Conventions) -> Project:
    """Each single duration d becomes the three points LOW · d, d and HIGH · d."""
    parts = [
        str(part).strip()
        for part in (uncertainty if isinstance(uncertainty, list | tuple) else re.split("[,;]", str(uncertainty)))
    ]
    try:
        # A signed percentage is a change; any other number is a factor.
        low, high = (distribution(part).shift + (part[:1] in "+-" and "%" in part) for part in parts)
        if not 0 <= low <= 1 <= high:
            raise ValueError
    except ValueError:
        raise InputError(
            f"--uncertainty is {uncertainty}; give factors around 1 such as 0.8,1.5, or changes such as -20%,+50%"
        ) from None
    weight = f", {conventions.weight}" if conventions.three_point == "pert" else ""
    factor = distribution(f"{conventions.three_point}({low}, 1, {high}{weight})")

    def is_single(task: Task) -> bool:
        return task.duration is not None and task.duration.is_constant and task.duration.shift > 0

    tasks = [
        attrs.evolve(t, duration=factor.scaled(t.duration.shift)) if t.duration and is_single(t) else t
        for t in project.tasks
    ]
    idle = [] if any(map(is_single, project.tasks)) else ["--uncertainty has no effect: no task has a single duration"]
    return attrs.evolve(project, tasks=tasks, warnings=[*project.warnings, *idle])


def with_risks(project: Project, path: Path, conventions: Conventions) -> Project:
    table = read_table(path, _RISKS, required=("probability", "tasks"))
    reader = Durations(table, attrs.evolve(conventions, unit=project.unit or "days"), "impact")
    ids = table.ids("id") if "id" in table else [str(row + 1) for row in range(len(table.rows))]
    risks, first = [], dict[str, int]()
    for row, (chance, tasks) in enumerate(zip(table.numbers("probability"), _task_lists(table, project), strict=True)):
        if chance is not None and "%" in table.title("probability") and "%" not in table.text("probability")[row]:
            chance /= 100
        if chance is None or not 0 <= chance <= 1:
            given = "empty" if chance is None else chance
            raise table.error(row, f"{table.title('probability')} is {given}; a probability lies between 0 and 1")
        if (impact := reader.of(row)) is None:
            raise table.error(row, "the risk has no impact")
        if first.setdefault(ids[row], row) != row:
            raise table.error(row, f"two risks have the id {ids[row]}")
        risks.append(Risk(ids[row], float(chance), impact, tasks))
    unused = [f"{path}: not used: {', '.join(map(table.title, table.unused()))}"] if table.unused() else []
    return attrs.evolve(project, risks=risks, warnings=[*project.warnings, *unused])


def with_correlations(project: Project, path: Path) -> Project:
    table = read_table(path, {"correlation": ["rho", "r", "coefficient"], **_TASKS}, required=("correlation", "tasks"))
    correlations, explained = [], defaultdict[int, float](float)
    for row, (value, tasks) in enumerate(zip(table.numbers("correlation"), _task_lists(table, project), strict=True)):
        if value is None or not -1 <= value <= 1 or len(tasks) < 2 or (value < 0 and len(tasks) > 2):
            raise table.error(row, "a correlation from 0 to 1 joins two or more tasks, and one from -1 to 0 joins two")
        for task in tasks:
            explained[task] += abs(float(value))
            if explained[task] > 1 + 1e-9:
                cause = f"the correlations of task {project.tasks[task].id} add up to more than 1"
                raise table.error(row, f"{cause}; list tasks that share a cause in one row")
        correlations.append(Correlation(float(value), tasks))
    return attrs.evolve(project, correlations=correlations)


def _task_lists(table: Table, project: Project) -> list[list[int]]:
    directory = Directory([task.id for task in project.tasks], [task.name for task in project.tasks])
    everything, lists = (
        [i for i, task in enumerate(project.tasks) if task.duration and task.duration.support[1] > 0],
        [],
    )
    for row, cell in enumerate(table.text("tasks")):
        try:
            tasks = (
                everything if cell.lower() in ("all", "*") and directory.find(cell) is None else directory.tasks(cell)
            )
        except ValueError as cause:
            raise table.error(row, f"in {table.title('tasks')}, {cause}") from None
        if not tasks or any(project.tasks[task].duration is None for task in tasks):
            raise table.error(row, "one or more tasks must be listed, and no summary row")
        lists.append(tasks)
    return lists
