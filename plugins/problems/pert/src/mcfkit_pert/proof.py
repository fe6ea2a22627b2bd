"""The proof of a reading: the dates that we work out, against those that the file holds."""

from collections.abc import Sequence

import attrs

from mcfkit_pert.calendars import ALWAYS, HOUR, iso
from mcfkit_pert.circuit import read
from mcfkit_pert.dated import Dated, Moment
from mcfkit_pert.model import Dating, Project, Task

_SLACK = 1.5
"""Minutes of work. Files keep dates to the minute, and durations to less."""


@attrs.frozen
class Proof:
    compared: int
    """How many unfinished tasks have a stored finish."""
    differing: int
    verdict: str
    warning: str | None = None


def prove(project: Project, dating: Dating, dated: Dated, planned: Sequence[float]) -> Proof:
    """`planned` holds the circuit's values with every duration as planned.

    Two dates agree if no work lies between them, as with Friday evening and Monday morning.
    """
    compared = 0
    differing: list[tuple[Task, float]] = []
    for i, moment in dated.task_finishes.items():
        task = project.tasks[i]
        if task.timing and (stored := task.timing.stored_finish) is not None:
            compared += 1
            ours = _clock(moment, planned)
            if abs(task.timing.calendar.between(stored, ours)) > _SLACK:
                differing.append((task, ours))

    if not dated.task_finishes:  # P6 leaves a finished project's stored finish as it was
        return Proof(0, 0, "not compared, as all the work is done")
    finish = read(planned, dated.schedule.finish or dated.schedule.length)
    stored = dating.stored_finish
    if stored is None and not compared:
        return Proof(0, 0, "the file holds none to compare with")
    finish_agrees = stored is None or abs(dating.calendar.between(stored, finish)) <= _SLACK
    if finish_agrees and not differing:
        what = "the finish and " if stored is not None else ""
        return Proof(compared, 0, f"agree with ours for {what}{compared:,} unfinished task{'s' * (compared != 1)}")

    facts = []
    if stored is not None:
        other = "as in the file" if finish_agrees else f"but the file has {iso(stored)}"
        facts.append(f"the planned finish works out as {iso(finish)}, {other}")
    if differing:
        facts.append(f"{len(differing):,} of {compared:,} tasks differ, and first {_difference(*differing[0], dating)}")
    elif compared:
        facts.append("every task that was compared agrees, so the project's stored finish may be out of date")
    else:
        facts.append(f"its tasks have no dates, so it was probably never scheduled in {dating.tool}")
    warning = f"{project.origin}: {'; '.join(facts)}"
    return Proof(compared, len(differing), "differ from ours; see the warning", warning)


def _difference(task: Task, ours: float, dating: Dating) -> str:
    """How a task differs, and the likely cause. What it waits for agrees, so the cause lies in the task itself."""
    timing = task.timing
    assert timing and timing.stored_finish is not None
    label = f"{task.id} ({task.name[:60]})" if task.name else task.id
    dates = f"task {label} finishes on {iso(ours)} here, and on {iso(timing.stored_finish)} in the file"
    stale = f"the file was probably not rescheduled in {dating.tool} since its last change, or uses a rule that we lack"
    if timing.stored_start is None:
        return f"{dates}; it may be levelled, which is out of scope, or else {stale}"

    work = task.planned * timing.unit + timing.idle
    span = timing.calendar.between(timing.stored_start, timing.stored_finish)
    if abs(span - work) > _SLACK:
        lengths = f"{round(span / HOUR, 2):g} working hours, and its duration is {round(work / HOUR, 2):g}"
        return f"{dates}; on its calendar its stored dates span {lengths}, so {stale}"
    if timing.stored_finish < ours:
        return f"{dates}; it is stored sooner than its links and constraints allow, so {stale}"
    held = "it is stored later than its links and constraints ask"
    if timing.may_be_levelled:
        return f"{dates}; {held}, probably by resource levelling, which is out of scope"
    return f"{dates}; {held}, and not for its resources, so {stale}"


def _clock(moment: Moment, values: Sequence[float]) -> float:
    time = read(values, moment.time)
    return time if moment.calendar is ALWAYS else moment.calendar.finish(time)
