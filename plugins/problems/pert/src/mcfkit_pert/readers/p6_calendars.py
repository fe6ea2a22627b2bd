"""P6's calendars. Each is a tree written as `(0||name(key|value|...)(children))`."""

import functools
import re
from collections.abc import Sequence
from datetime import datetime

import attrs

from mcfkit_pert.calendars import DAY, HOUR, Calendar, Shifts, day_of, shifts_of
from mcfkit_pert.readers.dates import FIRST_YEAR, LAST_YEAR
from mcfkit_pert.readers.shelf import Shelf
from mcfkit_pert.readers.xer import Row

_DAY_ZERO = day_of(datetime(1899, 12, 30))
_DAYS = range(day_of(datetime(FIRST_YEAR, 1, 1)), day_of(datetime(LAST_YEAR, 12, 31)))
_TOKEN = re.compile(r"\(\d+\|\|([^()|]*)\(([^()]*)\)|[()]")
_TIME = re.compile(r"(\d{1,2}):(\d\d)(?::\d\d)? *([AP]M)?", re.IGNORECASE)
_MOST_BASES = 20

_P6_DEFAULT = Calendar((((8 * HOUR, 16 * HOUR),),) * 5 + ((),) * 2)


@attrs.frozen
class _Node:
    name: str
    fields: dict[str, str]
    children: list["_Node"] = attrs.field(factory=list)

    def below(self, name: str) -> list["_Node"]:
        return next((child.children for child in self.children if child.name == name), [])


class Calendars:
    """A file's calendars by id. Each is read when first asked for, and equal ones are one object."""

    def __init__(self, rows: Sequence[Row], shelf: Shelf) -> None:
        self._rows = {row["clndr_id"]: row for row in rows}
        self._read: dict[str, tuple[Calendar, float]] = {}
        self._shelf = shelf

    def __contains__(self, key: str) -> bool:
        return key in self._rows

    def __getitem__(self, key: str) -> Calendar:
        return self._entry(key)[0]

    def day(self, key: str) -> float:
        """The minutes that P6 shows as one day of this calendar."""
        return self._entry(key)[1]

    def union(self, keys: Sequence[str]) -> Calendar:
        union = functools.reduce(Calendar.__or__, dict.fromkeys(self[key] for key in keys))
        return self._shelf.shared(union)

    def _entry(self, key: str) -> tuple[Calendar, float]:
        if key not in self._read:
            calendar = self._calendar(key)
            longest = max(sum(end - begin for begin, end in shifts) for shifts in calendar.week)
            declared = HOUR * self._rows[key].number("day_hr_cnt") if key in self._rows else 0
            day = declared if 1 <= declared <= DAY else longest
            self._read[key] = (calendar, day)
        return self._read[key]

    def _calendar(self, key: str) -> Calendar:
        lineage: list[Row] = []
        base = key
        while base in self._rows and len(lineage) < _MOST_BASES:
            lineage.append(self._rows[base])
            base = lineage[-1]["base_clndr_id"]

        week: list[Shifts] = [()] * 7
        exceptions: dict[int, Shifts] = {}
        for row in reversed(lineage):
            try:
                root = _tree(row["clndr_data"])
                for day in root.below("DaysOfWeek"):
                    week[(int(day.name) - 2) % 7] = _shifts(day)  # P6's day 1 is Sunday
                for day in root.below("Exceptions"):
                    exceptions[_DAY_ZERO + int(day.fields["d"])] = _shifts(day)
            except (ValueError, KeyError) as cause:
                raise row.error(f"the calendar {row['clndr_name'][:60]!r} is damaged: {str(cause)[:60]}") from None

        name = lineage[0].text("clndr_name") if lineage else f"number {key or 0}"
        return self._shelf.of(name, week, {day: own for day, own in exceptions.items() if day in _DAYS}, _P6_DEFAULT)


def _tree(data: str) -> _Node:
    top = _Node("", {})
    trail = [top]  # one entry for each bracket that is open
    for token in _TOKEN.finditer(data):
        if token[1] is not None:
            parts = token[2].split("|")
            node = _Node(token[1].strip(), dict(zip(parts[::2], parts[1::2], strict=False)))
            trail[-1].children.append(node)
            trail.append(node)
        elif token[0] == "(":
            trail.append(trail[-1])
        elif len(trail) > 1:
            trail.pop()
    if len(trail) > 1:
        raise ValueError("a bracket is left open")
    return top.children[0] if top.children else top


def _shifts(day: _Node) -> Shifts:
    spans = [(_minute(span.fields["s"]), _minute(span.fields["f"])) for span in day.children if span.fields]
    return shifts_of((begin, end or DAY) for begin, end in spans)


def _minute(text: str) -> int:
    time = _TIME.fullmatch(text.strip())
    if time is None or int(time[1]) * HOUR + int(time[2]) > DAY:
        raise ValueError(f"{text!r} is no time of day")
    hour = int(time[1]) % 12 + (12 if time[3].upper() == "PM" else 0) if time[3] else int(time[1])
    return hour * HOUR + int(time[2])
