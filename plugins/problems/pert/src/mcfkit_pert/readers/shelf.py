"""The calendars of one file. Equal ones are one object, so that tasks which share one need no conversion."""

from pathlib import Path

from mcfkit import InputError
from mcfkit_pert.calendars import ALWAYS, Calendar

_MOST_YEARS = 5000
"""From each calendar's first exception to its last, in all. A year takes up to 100 kB."""


class Shelf:
    def __init__(self, path: Path) -> None:
        self._path = path
        self._calendars = {ALWAYS: ALWAYS}
        self._years = 0.0

    def shared(self, calendar: Calendar) -> Calendar:
        if calendar not in self._calendars and calendar.exceptions:
            self._years += (calendar.exceptions[-1][0] - calendar.exceptions[0][0]) / 365
        if self._years > _MOST_YEARS:
            raise InputError(
                f"{self._path}: the calendars in use span more than the limit of {_MOST_YEARS:,} years in all"
            )
        return self._calendars.setdefault(calendar, calendar)
