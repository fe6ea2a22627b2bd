"""A project as steps in an order in which each can be timed from the earlier ones."""

import graphlib
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from mcfkit import InputError
from mcfkit_pert.model import Link, Project

Indices = NDArray[np.int32]
Floats = NDArray[np.float64]

_ITSELF, _GATE, _FIRST_START = range(3)


class Schedule(NamedTuple):
    """Step i waits for the links first[i]:first[i + 1].

    A step is a task, or one of a summary row's three instants: the gate that its own predecessors
    open, the earliest start under it, and the latest finish.
    """

    task: Indices
    """The step's task, or -1 for an instant."""
    earliest: NDArray[np.bool_]
    """Whether it takes the earliest of its links instead of the latest."""
    first: Indices
    source: Indices
    from_start: NDArray[np.bool_]
    to_finish: NDArray[np.bool_]
    lag: Floats
    may_end: NDArray[np.bool_]
    """Whether it can be the last to finish, or surely has a successor that finishes no sooner."""


def schedule_of(project: Project) -> Schedule:
    tasks = project.tasks
    waits: dict[tuple[int, int], list[tuple[tuple[int, int], Link]]] = {}

    def end(link: Link) -> tuple[int, int]:
        return link.predecessor, _FIRST_START if link.kind[0] == "S" and tasks[
            link.predecessor
        ].duration is None else _ITSELF

    for i, task in enumerate(tasks):
        entry = waits.setdefault((i, _GATE if task.duration is None else _ITSELF), [])
        entry += [(end(link), link) for link in task.links]
        if task.summary is not None:
            entry.append(((task.summary, _GATE), Link(task.summary)))
            waits.setdefault((task.summary, _ITSELF), []).append(((i, _ITSELF), Link(i)))
            waits.setdefault((task.summary, _FIRST_START), []).append((end(Link(i, "SS")), Link(i, "SS")))
    try:
        order = list(
            graphlib.TopologicalSorter({step: [s for s, _ in links] for step, links in waits.items()}).static_order()
        )
    except graphlib.CycleError as cycle:
        ids = list(dict.fromkeys(tasks[task].id for task, _ in cycle.args[1]))
        circle = " -> ".join([*ids[:30], *(["..."] if len(ids) > 30 else []), ids[0]])
        raise InputError(f"{project.origin}: these tasks form a cycle: {circle}") from None

    needed = {step for step in order if tasks[step[0]].duration is not None}
    for step in reversed(order):
        if step in needed:
            needed.update(source for source, _ in waits[step])
    order = [step for step in order if step in needed]
    place, links = {step: i for i, step in enumerate(order)}, [link for step in order for link in waits[step]]
    followed = {
        s
        for step in order
        if tasks[step[0]].duration
        for s, link in waits[step]
        if link.kind[0] == "F" and link.lag >= 0
    }
    return Schedule(
        np.array([task if tasks[task].duration else -1 for task, _ in order], np.int32),
        np.array([role == _FIRST_START for _, role in order]),
        np.cumsum([0, *(len(waits[step]) for step in order)]).astype(np.int32),
        np.array([place[source] for source, _ in links], np.int32),
        np.array([link.kind[0] == "S" for _, link in links], np.bool_),
        np.array([link.kind[1] == "F" for _, link in links], np.bool_),
        np.array([link.lag for _, link in links], np.float64),
        np.array([tasks[step[0]].duration is not None and step not in followed for step in order]),
    )


def finish_range(schedule: Schedule, low: Floats, high: Floats) -> tuple[float, float]:
    """Bounds on the project's length when each task's duration lies between `low` and `high`."""
    tasks, earliest, first, source, from_start, to_finish, lag, _ = (part.tolist() for part in schedule)
    ends = []
    for own, opposite in ((low.tolist(), high.tolist()), (high.tolist(), low.tolist())):
        starts, finishes = list[float](), list[float]()
        for step, task in enumerate(tasks):
            duration, other = (own[task], opposite[task]) if task >= 0 else (0.0, 0.0)
            after, until = list[float](), [0.0]
            for k in range(first[step], first[step + 1]):
                (until if to_finish[k] else after).append((starts if from_start[k] else finishes)[source[k]] + lag[k])
            start = min(after) if earliest[step] else max([0.0, *after])
            starts.append(max(start, max(until) - other) if other < np.inf else start)
            finishes.append(max(start + duration, *until))
        ends.append(max(finish for finish, task in zip(finishes, tasks, strict=True) if task >= 0))
    return ends[0], ends[1]
