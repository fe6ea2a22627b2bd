"""Dates as people write them, and the calendar of a task table."""

import contextlib
import re
from collections.abc import Sequence
from datetime import datetime
from pathlib import Path

import attrs

from mcfkit import InputError
from mcfkit.inputs import Table, make_table, read_table, read_text, suffix_of
from mcfkit_pert.calendars import HOUR, Calendar, clock_of, day_of
from mcfkit_pert.model import Dating, Link, Project, Task, Timing
from mcfkit_pert.readers.durations import Conventions

FIRST_YEAR = 1890
LAST_YEAR = 2200
_MOST_HOLIDAYS = 50_000
_LONGEST_BREAK = 366

_MONTHS = ["jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec"]
_WEEKDAY = re.compile(r"^(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? +")
_TIME = re.compile(r"[ t,]+(\d{1,2}):(\d\d)(?::\d\d(?:\.\d+)?)? *(am|pm)?$")
_YEAR_FIRST = re.compile(r"(\d{4})[-/.](\d{1,2})[-/.](\d{1,2})")
_YEAR_LAST = re.compile(r"(\d{1,2})([-/.])(\d{1,2})\2(\d{4}|\d\d)")
_DAY_AND_NAME = re.compile(r"(?P<day>\d{1,2})[-. ]+(?P<month>[a-z]{3,9})[-., ]+(?P<year>\d{4}|\d\d)")
_NAME_AND_DAY = re.compile(r"(?P<month>[a-z]{3,9})[. ]+(?P<day>\d{1,2}),? +(?P<year>\d{4})")


def checked_clock(moment: datetime) -> float:
    """Raises ValueError for a year that no schedule has. A time zone is left aside, as planning tools do."""
    if not FIRST_YEAR <= moment.year <= LAST_YEAR:
        raise ValueError(f"its year must lie between {FIRST_YEAR} and {LAST_YEAR}")
    return clock_of(moment.replace(tzinfo=None))


def parse_date(text: str, day_first: bool | None = None) -> tuple[datetime, bool]:
    """The date, and whether it has a time of day. Raises ValueError with the cause."""
    bare = _WEEKDAY.sub("", text.strip().lower()[:60])
    time = _TIME.search(bare)
    year, month, day = _day(bare[: time.start()] if time else bare, day_first)
    hour = int(time[1]) if time else 0
    if time and time[3]:
        hour = hour % 12 + (12 if time[3] == "pm" else 0)

    moment = datetime(year + 2000 if year < 100 else year, month, day, hour, int(time[2]) if time else 0)
    checked_clock(moment)
    return moment, time is not None


def _day(text: str, day_first: bool | None) -> tuple[int, int, int]:
    if found := _YEAR_FIRST.fullmatch(text):
        return int(found[1]), int(found[2]), int(found[3])
    if found := _YEAR_LAST.fullmatch(text):
        first = int(found[1])
        second = int(found[3])
        if day_first is None:
            day_first = _order(text)
        if day_first is None and first != second:
            raise ValueError("the day or the month may come first; write it as 2027-03-01")
        return (int(found[4]), second, first) if day_first else (int(found[4]), first, second)
    if found := _DAY_AND_NAME.fullmatch(text) or _NAME_AND_DAY.fullmatch(text):
        with contextlib.suppress(ValueError):
            return int(found["year"]), _MONTHS.index(found["month"][:3]) + 1, int(found["day"])
    raise ValueError("write a date as 2027-03-01, or with a time as 2027-03-01T17:00")


def _order(text: str) -> bool | None:
    """Whether the day comes before the month, if this date shows it."""
    found = _YEAR_LAST.match(_WEEKDAY.sub("", text.lower()))
    if found is None or (found[2] != "." and max(int(found[1]), int(found[3])) <= 12):
        return None
    return int(found[3]) <= 12


def _common_order(cells: Sequence[str]) -> bool | None:
    shown = set(map(_order, cells)) - {None}
    return shown.pop() if len(shown) == 1 else None


def with_calendar(project: Project, start: str, holidays: Path | None, conventions: Conventions) -> Project:
    """The project from `start` on, working from Monday to Friday."""
    try:
        begin = clock_of(parse_date(start)[0])
    except ValueError as cause:
        raise InputError(f"--start is {start!r}; {cause}") from None
    calendar = Calendar.weekdays(conventions.hours_per_day, _holidays(holidays) if holidays else ())
    begin = calendar.start(calendar.worked(begin))
    day = float(max(round(conventions.hours_per_day * HOUR), 1))
    usual = Timing(calendar, day * conventions.length(project.unit or "days"))

    def linked(link: Link) -> Link:
        """Elapsed lags have their calendar already."""
        return link if link.calendar else attrs.evolve(link, lag=link.lag * usual.unit, calendar=calendar)

    def dated(task: Task) -> Task:
        timing = None if task.duration is None else attrs.evolve(task.timing or usual, start_floor=begin)
        return attrs.evolve(task, links=list(map(linked, task.links)), timing=timing)

    return attrs.evolve(project, tasks=list(map(dated, project.tasks)), dating=Dating(calendar, day, begin))


def _bare_list(path: Path) -> Table | None:
    """A file of dates alone, one a line."""
    if suffix_of(path) not in (".csv", ".txt", ""):
        return None
    lines = {number: line.strip(' ",;\t') for number, line in enumerate(read_text(path).split("\n"), 1)}
    dates = {number: line for number, line in lines.items() if line}
    first = next(iter(dates.values()), "")
    if not (_YEAR_FIRST.fullmatch(first) or _YEAR_LAST.fullmatch(first)) or len(dates) > _MOST_HOLIDAYS:
        return None
    return make_table(path, ["date"], [[date] for date in dates.values()], list(dates), {"date": []}, role="holidays")


def _holidays(path: Path) -> set[int]:
    """The days of a table with a column `date`, and perhaps one with the last day of each break."""
    columns = {
        "date": ["dates", "holiday date", "start date", "start", "from", "day", "holiday", "holidays"],
        "until": ["end date", "end", "finish", "to"],
    }
    table = _bare_list(path) or read_table(path, columns, required=("date",), most_rows=_MOST_HOLIDAYS, role="holidays")
    day_first = _common_order(table.text("date") + table.text("until"))

    def day(row: int, column: str, cell: str) -> int:
        try:
            return day_of(parse_date(cell, day_first)[0])
        except ValueError as cause:
            raise table.error(row, f"{table.title(column)} is {cell[:40]!r}; {cause}") from None

    days: set[int] = set()
    for row, (begin, end) in enumerate(zip(table.text("date"), table.text("until"), strict=True)):
        first = day(row, "date", begin)
        last = day(row, "until", end) if end else first
        if not 0 <= last - first <= _LONGEST_BREAK:
            raise table.error(row, f"a break ends from 0 to {_LONGEST_BREAK} days after it starts")
        days.update(range(first, last + 1))
    return days
