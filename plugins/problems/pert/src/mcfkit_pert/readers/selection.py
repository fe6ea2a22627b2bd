"""The tasks that a row of a side table names: by id, by name, by a branch of the outline, or `all`."""

from collections import defaultdict
from typing import NamedTuple

import attrs

from mcfkit.inputs import Table
from mcfkit_pert.calendars import HOUR
from mcfkit_pert.model import Project
from mcfkit_pert.readers.directory import Directory
from mcfkit_pert.readers.durations import Conventions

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


class Selector:
    def __init__(self, project: Project) -> None:
        self._tasks = tasks = project.tasks
        self._under: dict[int, list[int]] = defaultdict(list)
        self._coded: dict[str, list[int]] = defaultdict(list)
        for i, task in enumerate(tasks):
            if task.summary is not None:
                self._under[task.summary].append(i)
            parts = task.code.split(".", 100) if task.code and task.duration is not None else []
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
            return [Group(self._working(list(range(len(self._tasks)))), is_branch=False)]
        try:
            mentions = self._directory.mentions(cell)
        except ValueError as cause:
            raise table.error(row, f"in {table.title('tasks')}, {cause}") from None
        if not mentions or any(mention.lag for mention in mentions):
            raise table.error(row, f"{table.title('tasks')} must list one or more tasks, without lags")
        return [self._group(mention.task) for mention in mentions]

    def _group(self, named: int) -> Group:
        if named >= len(self._tasks):
            coded = self._coded[self._codes[named - len(self._tasks)]]
            return Group(self._working(coded), is_branch=True) if len(coded) > 1 else self._group(coded[0])
        if self._tasks[named].duration is not None:
            return Group([] if self._tasks[named].is_done else [named], is_branch=False)
        branch = [named]
        for row in branch:
            branch += self._under.get(row, ())
        return Group(self._working(sorted(branch)), is_branch=True)

    def _working(self, rows: list[int]) -> list[int]:
        """Those that are no summary and no milestone, and are not done."""
        return [row for row in rows if (law := self._tasks[row].duration) and law.support[1] > 0]


def tasks_of(groups: list[Group]) -> list[int]:
    return list(dict.fromkeys(task for group in groups for task in group.tasks))


def conventions_for(project: Project, task: int, conventions: Conventions) -> Conventions:
    """In P6 each calendar has its own number of hours to a day."""
    timing = project.tasks[task].timing
    if timing and project.dating and project.dating.tool:
        return attrs.evolve(conventions, hours_per_day=timing.unit / HOUR)
    return conventions
