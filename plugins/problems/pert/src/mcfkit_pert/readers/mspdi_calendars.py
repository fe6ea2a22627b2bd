"""MS Project's calendars: a usual week, other weeks for set periods, and exceptions that may recur."""

import functools
import re
from collections.abc import Iterable, Sequence
from datetime import datetime, timedelta

from mcfkit_pert.calendars import DAY, EPOCH, HOUR, Calendar, Shifts, day_of, office_hours, shifts_of
from mcfkit_pert.readers.mspdi_fields import Fields
from mcfkit_pert.readers.shelf import Shelf

_YEARS_BEFORE = 10
_YEARS_AFTER = 60
"""Exceptions are read for so long around the project's start."""
_DAYS_OF_SLIP = 730
"""And for so long after a manual task that has a calendar to itself."""
_MOST_DAYS = 5_000_000
_MOST_BASES = 20

_PLAIN, _YEARLY_BY_DAY, _YEARLY_BY_PLACE, _MONTHLY_BY_DAY, _MONTHLY_BY_PLACE, _WEEKLY, _DAILY = range(1, 8)
_WEEKDAYS_OF_ITEM = [range(7), range(5), (5, 6), (6,), (0,), (1,), (2,), (3,), (4,), (5,)]
"""By MonthItem: any day, a weekday, a day of the weekend, and then Sunday to Saturday."""
_LAST_PLACE = 4


class Calendars:
    """A file's calendars by UID. Each is read when first asked for, and equal ones are one object."""

    def __init__(self, project: Fields, start: float, shelf: Shelf) -> None:
        self._elements = {calendar["UID"]: calendar for calendar in project.all("Calendars", "Calendar")}
        self._days = range(int(start // DAY) - 366 * _YEARS_BEFORE, int(start // DAY) + 366 * _YEARS_AFTER)
        self._days_left = _MOST_DAYS
        self._first_weekday = (project.whole("WeekStartDay", 1) - 1) % 7
        self._read: dict[str, Calendar] = {}
        self._own_days: dict[str, dict[int, Shifts]] = {}
        self._crews: dict[tuple[Calendar | None, ...], Calendar] = {}
        self._shelf = shelf

    def has(self, key: str) -> bool:
        return key in self._elements

    def __getitem__(self, key: str) -> Calendar:
        """The standard calendar stands in for one that the file lacks."""
        if key not in self._read:
            self._read[key] = self._calendar(key)
        return self._read[key]

    def crew(self, resources: Sequence[str], own: Calendar | None) -> Calendar:
        """When any of these calendars works, and the task's `own` does too. If that is never, its own holds."""
        calendars = tuple(dict.fromkeys(self[key] for key in resources))
        if (own, *calendars) not in self._crews:
            calendar = functools.reduce(Calendar.__or__, calendars)
            if own is not None:
                both = calendar & own
                calendar = both if any(both.week) else own
            self._crews[own, *calendars] = self._shelf.shared(calendar)
        return self._crews[own, *calendars]

    def opened(self, calendar: Calendar, start: float | None, finish: float | None) -> Calendar:
        """A manual task works on the days of its start and its finish, and from and until those very times.

        One that starts after hours works on until midnight.
        """
        if start is None or finish is None or finish <= start:
            return calendar
        usual = max(calendar.week, key=calendar.week.count) or max(calendar.week)
        first, begin = divmod(round(start), DAY)
        last, end = divmod(round(finish) - 1, DAY)

        days = {day: calendar.on(day) or usual for day in (first, last)}
        is_evening = begin > days[first][-1][1]
        evening_end = end + 1 if first == last else DAY
        days[first] = shifts_of([*days[first], (begin, evening_end if is_evening else days[first][0][0])])
        days[last] = shifts_of([*days[last], (days[last][-1][1], end + 1)])
        if all(shifts == calendar.on(day) for day, shifts in days.items()):
            return calendar
        near = {day: shifts for day, shifts in calendar.exceptions if first <= day <= last + _DAYS_OF_SLIP}
        return self._shelf.shared(Calendar.of(calendar.week, near | days))

    def _calendar(self, key: str) -> Calendar:
        lineage: list[Fields] = []
        while key in self._elements and len(lineage) < _MOST_BASES:
            lineage.append(self._elements[key])
            key = lineage[-1]["BaseCalendarUID"]

        week = list(Calendar.weekdays().week)
        exceptions: dict[int, Shifts] = {}
        for calendar in reversed(lineage):
            for weekday, shifts in _week(calendar).items():
                week[weekday] = shifts
            if calendar["UID"] not in self._own_days:
                self._own_days[calendar["UID"]] = self._exceptions(calendar)
            exceptions |= self._own_days[calendar["UID"]]
        return self._shelf.of(lineage[0]["Name"] if lineage else "", week, exceptions, Calendar.weekdays())

    def _exceptions(self, calendar: Fields) -> dict[int, Shifts]:
        """A single exception wins over a recurring one, and either over a work week."""
        days: dict[int, Shifts] = {}
        for period in calendar.all("WorkWeeks", "WorkWeek"):
            week = _week(period)
            days |= {day: week[day % 7] for day in self._period(period)[1] if day % 7 in week}

        # Files hold their exceptions in the form of 2003 as well, or in that alone.
        exceptions = calendar.all("Exceptions", "Exception")
        exceptions = exceptions or [day for day in calendar.all("WeekDays", "WeekDay") if day["DayType"] == "0"]
        for exception in sorted(exceptions, key=lambda exception: exception.whole("Type", _PLAIN) == _PLAIN):
            days |= dict.fromkeys(self._occurrences(exception), _shifts(exception))
        return days

    def _period(self, holder: Fields) -> tuple[int, range]:
        """Its first day, and those of its days that are read."""
        period = next(iter(holder.all("TimePeriod")), holder)
        begin = period.clock("FromDate")
        end = period.clock("ToDate")
        if begin is None or end is None:
            return 0, range(0)
        days = range(max(int(begin // DAY), self._days.start), min(int(end // DAY) + 1, self._days.stop))
        self._days_left -= len(days)
        if self._days_left < 0:
            raise holder.element.error(f"the calendars' exceptions span more than the limit of {_MOST_DAYS:,} days")
        return int(begin // DAY), days

    def _occurrences(self, exception: Fields) -> Iterable[int]:
        first, days = self._period(exception)
        kind = exception.whole("Type", _PLAIN)
        every = max(exception.whole("Period", 1), 1)
        if kind == _DAILY:
            return (day for day in days if (day - first) % every == 0)
        if kind == _WEEKLY:
            sunday_first = exception.whole("DaysOfWeek")
            week_zero = first - (first - self._first_weekday) % 7
            return (day for day in days if sunday_first >> (day + 1) % 7 & 1 and (day - week_zero) // 7 % every == 0)
        if kind in (_YEARLY_BY_DAY, _YEARLY_BY_PLACE, _MONTHLY_BY_DAY, _MONTHLY_BY_PLACE) and days:
            months = range(_month_of(days[0]), _month_of(days[-1]) + 1)
            if kind in (_YEARLY_BY_DAY, _YEARLY_BY_PLACE):
                wanted = [month for month in months if month % 12 == exception.whole("Month")]
            else:
                opening = _month_of(first) + (_day_in(_month_of(first), exception) < first)
                wanted = [month for month in months if (month - opening) % every == 0]
            return (day for month in wanted if (day := _day_in(month, exception)) in days)
        return days


def _month_of(day: int) -> int:
    date = EPOCH + timedelta(day)
    return 12 * date.year + date.month - 1


def _day_in(month: int, exception: Fields) -> int:
    """The day of a month on which a monthly or yearly exception falls."""
    days = range(*(day_of(datetime(m // 12, m % 12 + 1, 1)) for m in (month, month + 1)))
    if exception.whole("Type") in (_YEARLY_BY_DAY, _MONTHLY_BY_DAY):
        return days[min(max(exception.whole("MonthDay"), 1), len(days)) - 1]
    if (item := exception.whole("MonthItem")) not in range(len(_WEEKDAYS_OF_ITEM)):
        raise exception.wrong("MonthItem", "it lies between 0 and 9")
    place = exception.whole("MonthPosition")
    return [day for day in days if day % 7 in _WEEKDAYS_OF_ITEM[item]][place if place in range(_LAST_PLACE) else -1]


def _week(holder: Fields) -> dict[int, Shifts]:
    """The days that it sets, with Monday as 0. The file's day 1 is Sunday."""
    days = holder.all("WeekDays", "WeekDay") or holder.all("WeekDay")
    return {(day.whole("DayType") - 2) % 7: _shifts(day) for day in days if day.whole("DayType") in range(1, 8)}


def _shifts(day: Fields) -> Shifts:
    times = [time for time in day.all("WorkingTimes", "WorkingTime") if time["FromTime"] and time["ToTime"]]
    if not day.flag("DayWorking", bool(times)):
        return ()
    return shifts_of((_minute(time, "FromTime"), _minute(time, "ToTime") or DAY) for time in times) or office_hours()


def _minute(time: Fields, tag: str) -> int:
    found = re.match(r"(\d{1,2}):(\d\d)", time[tag])
    if found is None or int(found[1]) * HOUR + int(found[2]) > DAY:
        raise time.wrong(tag, "a time of day reads 08:00:00")
    return int(found[1]) * HOUR + int(found[2])
