"""The proof of a reading: the dates that we work out, against those that the file holds."""

from collections.abc import Sequence

import attrs

from mcfkit_pert.calendars import ALWAYS, iso
from mcfkit_pert.circuit import read
from mcfkit_pert.dated import Dated, Moment
from mcfkit_pert.model import Dating, Project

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
    differing: list[tuple[float, str]] = []
    for i, moment in dated.task_finishes.items():
        task = project.tasks[i]
        if task.timing and (stored := task.timing.stored_finish) is not None:
            compared += 1
            ours = _clock(moment, planned)
            if abs(task.timing.calendar.between(stored, ours)) > _SLACK:
                label = f"{task.id} ({task.name[:60]})" if task.name else task.id
                differing.append(
                    (stored, f"task {label} finishes on {iso(ours)} here, and on {iso(stored)} in the file")
                )

    finish = read(planned, dated.schedule.finish or dated.schedule.length)
    stored = dating.stored_finish if dated.task_finishes else None  # P6 leaves a finished project's as it was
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
        facts.append(f"{len(differing):,} of {compared:,} tasks differ, and first {differing[0][1]}")
    advice = (
        f"the file may be levelled, which is out of scope, or not rescheduled in {dating.tool} since its last change"
    )
    warning = f"{project.origin}: {'; '.join(facts)}; {advice}"
    return Proof(compared, len(differing), "differ from ours; see the warning", warning)


def _clock(moment: Moment, values: Sequence[float]) -> float:
    time = read(values, moment.time)
    return time if moment.calendar is ALWAYS else moment.calendar.finish(time)
