"""What task tables and MS Project's XML share: an outline by levels, and rows that are left out."""

from collections.abc import Collection, Iterable, Sequence

import attrs

from mcfkit_pert.model import Link, Task

DEEPEST = 100
"""The most levels that an outline may have."""


def parents_by_level(levels: Iterable[float]) -> list[int | None]:
    """For each row, the nearest one above it that has a lower level."""
    parents: list[int | None] = []
    trail: list[tuple[float, int]] = []
    for row, level in enumerate(levels):
        while trail and trail[-1][0] >= level:
            trail.pop()
        parents.append(trail[-1][1] if trail else None)
        trail.append((level, row))
    return parents


def ancestors(parents: Sequence[int | None], row: int) -> Iterable[int]:
    """The summary rows above a row, the nearest first."""
    while (parent := parents[row]) is not None:
        yield parent
        row = parent


def bridges(tasks: Sequence[Task], row: int, inactive: Collection[int]) -> list[Link]:
    """MS Project keeps a chain of finish-to-start links whole across inactive tasks. These are the links that do."""
    found: list[Link] = []
    seen = {row}
    waiting = [link.predecessor for link in tasks[row].links if link.predecessor in inactive and link.kind == "FS"]
    for skipped in waiting:
        for link in tasks[skipped].links:
            if link.kind == "FS" and link.predecessor not in seen:
                seen.add(link.predecessor)
                if link.predecessor in inactive:
                    waiting.append(link.predecessor)
                else:
                    found.append(Link(link.predecessor))
    return found


def without(tasks: Sequence[Task], dropped: Collection[int]) -> list[Task]:
    """The tasks less these rows, their links, and the summary rows that are then left with nothing under them."""
    if not dropped:
        return list(tasks)
    parents = [task.summary for task in tasks]
    kept: set[int] = set()
    for row, task in enumerate(tasks):
        if task.duration is not None and row not in dropped:
            kept.update([row, *ancestors(parents, row)])
    places = {row: place for place, row in enumerate(sorted(kept))}

    def renumbered(task: Task) -> Task:
        links = [
            attrs.evolve(link, predecessor=places[link.predecessor]) for link in task.links if link.predecessor in kept
        ]
        return attrs.evolve(task, links=links, summary=None if task.summary is None else places[task.summary])

    return [renumbered(tasks[row]) for row in places]
