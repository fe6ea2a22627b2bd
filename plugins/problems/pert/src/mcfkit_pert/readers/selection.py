"""The tasks that a row of a side table names: by id, by name, by a branch of the outline, or `all`."""

from collections import defaultdict
from typing import NamedTuple

import attrs

from mcfkit.inputs import Table
from mcfkit_pert.calendars import ALWAYS, HOUR
from mcfkit_pert.model import Project
from mcfkit_pert.readers.directory import Directory
from mcfkit_pert.readers.durations import Conventions
from mcfkit_pert.readers.outline import DEEPEST, ancestors

COLUMNS = {
    "tasks": [
        *("task", "task ids", "task id", "affects", "affected tasks", "activities"),
        *("activity", "activity id", "activity ids", "wbs", "branch"),
    ]
}


class Group(NamedTuple):
    """The tasks that one name stands for."""

    tasks: list[int]
    is_branch: bool
    depth: int
    """Its level in the outline, which tells a branch from the only one within it. `all` is above every level."""


class Selector:
    def __init__(self, project: Project) -> None:
        self._tasks = tasks = project.tasks
        self._parents = [task.summary for task in tasks]
        self._under: dict[int, list[int]] = defaultdict(list)
        self._coded: dict[str, list[int]] = defaultdict(list)
        for i, task in enumerate(tasks):
            if task.summary is not None:
                self._under[task.summary].append(i)
            parts = task.code.split(".", DEEPEST) if task.code and task.duration is not None else []
            for depth in range(len(parts)):
                self._coded[".".join(parts[: depth + 1])].append(i)

        # A code with no summary row of its own is a branch too; such codes are numbered after the tasks.
        self._codes = sorted(self._coded.keys() - {task.code for task in tasks if task.duration is None})
        nothing = [""] * len(self._codes)
        self._directory = Directory(
            [task.id for task in tasks] + nothing,
            [task.name for task in tasks] + nothing,
            [task.code if task.duration is None else "" for task in tasks] + self._codes,
        )

    def groups(self, table: Table) -> list[list[Group]]:
        """For each row, what its column `tasks` names."""
        return [self._groups(table, row, cell) for row, cell in enumerate(table.text("tasks"))]

    def _groups(self, table: Table, row: int, cell: str) -> list[Group]:
        if cell.lower() in ("all", "*") and self._directory.find(cell) is None:
            return [Group(self._working(list(range(len(self._tasks)))), is_branch=False, depth=-1)]
        try:
            mentions = self._directory.mentions(cell)
        except ValueError as cause:
            raise table.error(row, f"in {table.title('tasks')}, {cause}") from None
        if not mentions or any(mention.lag for mention in mentions):
            raise table.error(row, f"{table.title('tasks')} must list one or more tasks, without lags")
        return [self._group(mention.task) for mention in mentions]

    def _group(self, named: int) -> Group:
        if named >= len(self._tasks):
            code = self._codes[named - len(self._tasks)]
            coded = self._coded[code]
            if len(coded) == 1:
                return self._group(coded[0])
            return Group(self._working(coded), is_branch=True, depth=code.count("."))

        if self._tasks[named].duration is not None:
            return Group([] if self._tasks[named].is_done else [named], is_branch=False, depth=DEEPEST + 1)

        branch = [named]
        for row in branch:
            branch += self._under.get(row, ())
        depth = len(list(ancestors(self._parents, named)))
        return Group(self._working(sorted(branch)), is_branch=True, depth=depth)

    def _working(self, rows: list[int]) -> list[int]:
        """Those that are no summary and no milestone, and are not done."""
        return [row for row in rows if (law := self._tasks[row].duration) and law.support[1] > 0]


def tasks_of(groups: list[Group]) -> list[int]:
    return list(dict.fromkeys(task for group in groups for task in group.tasks))


def conventions_for(project: Project, task: int, conventions: Conventions) -> Conventions:
    """Those that give a time in a task's own days: each calendar of P6 has its hours, and elapsed time has 24."""
    timing = project.tasks[task].timing
    if timing and project.dating and (project.dating.tool or timing.calendar is ALWAYS):
        return attrs.evolve(conventions, hours_per_day=timing.unit / HOUR, target="days")
    return conventions
