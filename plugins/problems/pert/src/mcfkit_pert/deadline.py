"""A deadline: a length of time, or a date."""

from datetime import date, datetime

import attrs

from mcfkit import InputError
from mcfkit_pert.calendars import DAY, HAIR, clock_of
from mcfkit_pert.circuit import Time
from mcfkit_pert.plan import ProjectPlan

_ROUNDING = 1e-12
"""A project that meets its deadline but for rounding is on time."""


@attrs.frozen
class Deadline:
    """The project is on time if this time of its circuit is at most `limit`."""

    time: Time
    limit: float
    length: float
    """The deadline in the unit of the results."""
    clock: float | None = None
    """Where a plot marks it; for a bare date, in its last minute."""


def normalised(deadline: object) -> float | str:
    """The option as a number, or as the text of a date."""
    if isinstance(deadline, date):
        return deadline.replace(tzinfo=None).isoformat() if isinstance(deadline, datetime) else deadline.isoformat()
    try:
        number = float(str(deadline))
    except ValueError:
        return str(deadline).strip()
    if not 0 <= number < float("inf"):
        raise InputError(f"--deadline is {deadline}; it must be {'at least 0' if number < 0 else 'a finite number'}")
    return number


def deadline_of(given: float | str, plan: ProjectPlan) -> Deadline:
    dating, schedule = plan.project.dating, plan.schedule
    if isinstance(given, float):
        if dating is None:
            return Deadline(schedule.length, given * (1 + _ROUNDING), given)
        clock = dating.calendar.finish(dating.calendar.worked(dating.start) + given * dating.day)
        return Deadline(schedule.length, given * dating.day + HAIR, given, clock)

    from mcfkit_pert.readers.dates import parse_date

    try:
        moment, has_time = parse_date(given)
    except ValueError as cause:
        raise InputError(f"--deadline is {given!r}; it must be a number or a date: {cause}") from None
    if dating is None or schedule.finish is None:
        raise InputError(f"--deadline is the date {given}, and the project has no calendar; give --start")
    clock = clock_of(moment) + (0 if has_time else DAY)
    length = dating.calendar.between(dating.start, clock) / dating.day
    return Deadline(schedule.finish, clock + HAIR, length, clock if has_time else clock - 1)
