"""The calendars of one file. Equal ones are one object, so that tasks which share one need no conversion."""

from collections.abc import Mapping, Sequence
from pathlib import Path

from mcfkit import InputError
from mcfkit_pert.calendars import ALWAYS, DAY, Calendar, Shifts, iso

_MOST_YEARS = 5000
"""From each calendar's first exception to its last, in all. A year takes up to 100 kB."""
_DAYS_BEFORE = 3650


class Shelf:
    def __init__(self, path: Path) -> None:
        self._path = path
        self._calendars = {ALWAYS: ALWAYS}
        self._years = 0.0
        self.warnings: list[str] = []

    def of(self, name: str, week: Sequence[Shifts], exceptions: Mapping[int, Shifts], usual: Calendar) -> Calendar:
        """A calendar with an empty week works on its exceptions alone, and after the last by the `usual` week."""
        if any(week):
            return self.shared(Calendar.of(week, exceptions))
        working = sorted(day for day, shifts in exceptions.items() if shifts)
        days = range(working[0] - _DAYS_BEFORE, working[-1]) if working else range(0)
        since = f" after {iso(working[-1] * DAY)[:10]}" if working else ""
        self.warnings.append(
            f"{self._path}: the calendar {name[:60]!r} has no working week; Monday to Friday is assumed{since}"
        )
        return self.shared(Calendar.of(usual.week, {**dict.fromkeys(days, ()), **exceptions}))

    def shared(self, calendar: Calendar) -> Calendar:
        if calendar not in self._calendars and calendar.exceptions:
            self._years += (calendar.exceptions[-1][0] - calendar.exceptions[0][0]) / 365
        if self._years > _MOST_YEARS:
            raise InputError(
                f"{self._path}: the calendars in use span more than the limit of {_MOST_YEARS:,} years in all"
            )
        return self._calendars.setdefault(calendar, calendar)
