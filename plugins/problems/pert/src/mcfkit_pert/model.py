"""A project: tasks, the links between them, risks and correlations."""

from collections.abc import Sequence

import attrs

from mcfkit.inputs import Distribution

MOST_TASKS = 200_000


@attrs.frozen
class Link:
    """A task may not start (or finish) until `lag` after its predecessor finishes (or starts)."""

    predecessor: int
    kind: str = "FS"
    """The predecessor's end, then the task's: FS, SS, FF or SF."""
    lag: float = 0.0


@attrs.frozen
class Task:
    id: str
    name: str
    duration: Distribution | None
    """None for a summary row, which spans the tasks under it. A negative duration counts as 0."""
    links: Sequence[Link] = ()
    summary: int | None = None
    """The summary row that it stands under."""


@attrs.frozen
class Risk:
    """With this probability, one impact is drawn and added to each of these tasks."""

    id: str
    probability: float
    impact: Distribution
    tasks: Sequence[int]


@attrs.frozen
class Correlation:
    """A common cause, which gives each pair of these tasks' normal scores this correlation."""

    strength: float
    tasks: Sequence[int]


@attrs.frozen
class Project:
    origin: str
    tasks: Sequence[Task]
    risks: Sequence[Risk] = ()
    correlations: Sequence[Correlation] = ()
    unit: str | None = None
    """The unit of time, if the source names one."""
    warnings: Sequence[str] = ()
