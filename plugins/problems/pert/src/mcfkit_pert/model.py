"""A project: tasks, the links between them, risks and correlations, and what ties it to dates."""

import enum
import math
from collections.abc import Sequence

import attrs
import numpy as np
from numpy.typing import NDArray

from mcfkit.inputs import Distribution
from mcfkit_pert.calendars import Calendar

MOST_TASKS = 200_000

Floats = NDArray[np.float64]


@attrs.frozen
class Link:
    """A task may not start (or finish) until `lag` after its predecessor finishes (or starts)."""

    predecessor: int
    kind: str = "FS"
    """The predecessor's end, then the task's: FS, SS, FF or SF."""
    lag: float = 0.0
    """In the project's unit of time; in a project with dates, in minutes of `calendar`."""
    share: float = 0.0
    """A further lag, as a share of the predecessor's duration."""
    calendar: Calendar | None = None


class Milestone(enum.Enum):
    """Where a task of no duration falls when what it waits for ends outside its working time."""

    EXACT = "just then"
    START = "when work resumes"
    FINISH = "when work resumes, unless it has only just stopped"


@attrs.frozen
class Timing:
    """What ties a task to dates. Times are on the clock of `calendars`."""

    calendar: Calendar
    unit: float
    """The minutes of work in one unit of its duration."""
    milestone: Milestone = Milestone.EXACT
    start_floor: float = -math.inf
    finish_floor: float = -math.inf
    start_cap: float = math.inf
    finish_cap: float = math.inf
    """A cap is a constraint that holds the task to a date even if its predecessors end later."""
    delay: float = 0.0
    """The elapsed minutes by which resource levelling put its start off."""
    idle: float = 0.0
    """The minutes of working time that it stands still between its start and its finish."""
    follows: bool = True
    """Whether its predecessors, and those of its summary rows, still hold it back."""
    actual_start: float | None = None
    """If given, links from its start count from here, and not from where the remaining work starts."""
    actual_finish: float | None = None
    stored_start: float | None = None
    stored_finish: float | None = None
    """The dates that the file holds for the work that remains. They are only ever compared with ours."""
    may_be_levelled: bool = False
    """Whether resource levelling could have moved those dates."""

    @property
    def is_capped(self) -> bool:
        return min(self.start_cap, self.finish_cap) < math.inf


@attrs.frozen
class Task:
    id: str
    name: str
    duration: Distribution | None
    """Of the work that remains. None for a summary row, which spans the tasks under it. A negative one counts as 0."""
    links: Sequence[Link] = ()
    summary: int | None = None
    """The summary row that it stands under."""
    planned: float = 0.0
    """The single duration that the plan gives it."""
    is_milestone: bool = False
    is_done: bool = False
    is_ranged: bool = False
    """Whether a side table gave its duration."""
    code: str = ""
    """Its place in the outline, such as 2.1, by which a side table may name it too."""
    timing: Timing | None = None
    """In a project with dates. A summary row has one only for dates of its own."""


@attrs.frozen
class Risk:
    """With this probability, one impact is drawn and added to each of these tasks."""

    id: str
    probability: float
    impact: Distribution
    tasks: Sequence[int]
    name: str = ""
    is_relative: bool = False
    """Whether the impact is a share of each task's duration."""
    sign: int = 1
    """-1 where the impact is the time that an opportunity saves."""
    scales: Sequence[float] = ()
    """If its tasks' days differ in length: for each, what one unit of the impact adds to its duration."""

    @property
    def saves(self) -> bool:
        """Whether it is an opportunity: more often than not, its impact shortens its tasks."""
        return self.sign * float(self.impact.quantile(0.5)) < 0

    @property
    def only_adds(self) -> bool:
        """Whether it adds to a duration a time that is never negative."""
        least = self.impact.shift if self.impact.family == "normal" else self.impact.support[0]
        return not self.is_relative and self.sign > 0 and least >= 0


@attrs.frozen
class Correlation:
    """A common cause, which gives each pair of these tasks' normal scores this correlation."""

    strength: float
    tasks: Sequence[int]


@attrs.frozen
class Dating:
    """What ties a whole project to dates."""

    calendar: Calendar
    """The one in whose working days results are given."""
    day: float
    """The minutes in such a day."""
    start: float
    stored_finish: float | None = None
    tool: str | None = None
    """The program that wrote the file, and whose dates ours are compared with."""


@attrs.frozen
class Project:
    origin: str
    tasks: Sequence[Task]
    risks: Sequence[Risk] = ()
    correlations: Sequence[Correlation] = ()
    unit: str | None = None
    """The unit of the durations, if the source names one."""
    warnings: Sequence[str] = ()
    dating: Dating | None = None

    def warned(self, *warnings: str) -> "Project":
        return attrs.evolve(self, warnings=[*self.warnings, *warnings])


def certain(duration: float) -> Distribution:
    return Distribution("uniform", duration, 0.0)


def listed(tasks: Sequence[str]) -> str:
    """A few ids for a message."""
    shown = 3
    more = f" and {len(tasks) - shown:,} more" if len(tasks) > shown else ""
    return f"task{'s' if len(tasks) > 1 else ''} {', '.join(tasks[:shown])}{more}"


def label(key: str, name: str) -> str:
    """How a task or a risk is shown."""
    return f"{key} {name}" if name and name != key else key
