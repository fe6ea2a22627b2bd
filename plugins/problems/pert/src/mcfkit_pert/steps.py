"""A project as steps, in an order in which each can be timed from the earlier ones."""

import enum
import graphlib
from collections.abc import Sequence
from typing import NamedTuple

from mcfkit import InputError
from mcfkit_pert.model import Link, Project, Task

_CYCLE_SHOWN = 30


class Role(enum.IntEnum):
    """A step is a task, or one of a summary row's three instants."""

    TASK = 0
    OPENING = 1
    """When the summary's own predecessors let the tasks under it start."""
    FIRST_START = 2
    LAST_FINISH = 3


class Step(NamedTuple):
    task: int
    role: Role
    waits: list[tuple[int, Link]]
    """The earlier steps that it waits for, and how."""


_Key = tuple[int, Role]
_Waits = dict[_Key, list[tuple[_Key, Link]]]


def steps_of(project: Project) -> list[Step]:
    """Checkpoints count criticality by step, so the order must stay as it is."""
    waits = _waits(project.tasks, outlined=project.dating is None or _outline_matters(project.tasks))
    sorter = graphlib.TopologicalSorter({key: [source for source, _ in links] for key, links in waits.items()})
    try:
        order = list(sorter.static_order())
    except graphlib.CycleError as cycle:
        ids = list(dict.fromkeys(project.tasks[task].id for task, _ in cycle.args[1]))
        shown = ids if len(ids) <= _CYCLE_SHOWN else [*ids[:_CYCLE_SHOWN], "..."]
        raise InputError(f"{project.origin}: these tasks form a cycle: {' -> '.join([*shown, ids[0]])}") from None

    needed = {key for key in order if key[1] is Role.TASK}
    for key in reversed(order):
        if key in needed:
            needed.update([source for source, _ in waits[key]])

    places = {key: place for place, key in enumerate(key for key in order if key in needed)}
    return [Step(*key, [(places[source], link) for source, link in waits[key]]) for key in places]


def _outline_matters(tasks: Sequence[Task]) -> bool:
    """Whether a summary row is linked."""
    summaries = {i for i, task in enumerate(tasks) if task.duration is None}
    return any(i in summaries or link.predecessor in summaries for i, task in enumerate(tasks) for link in task.links)


def _waits(tasks: Sequence[Task], outlined: bool) -> _Waits:
    def source(link: Link) -> tuple[_Key, Link]:
        if tasks[link.predecessor].duration is not None:
            return (link.predecessor, Role.TASK), link
        return (link.predecessor, Role.FIRST_START if link.kind[0] == "S" else Role.LAST_FINISH), link

    waits: _Waits = {}
    for i, task in enumerate(tasks):
        own = waits.setdefault((i, Role.OPENING if task.duration is None else Role.TASK), [])
        own += map(source, task.links)
        if outlined and task.summary is not None:
            own.append(((task.summary, Role.OPENING), Link(task.summary)))
            waits.setdefault((task.summary, Role.LAST_FINISH), []).append(source(Link(i)))
            waits.setdefault((task.summary, Role.FIRST_START), []).append(source(Link(i, "SS")))
    return waits
