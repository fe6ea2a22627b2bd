"""Calendars, and the conversions between the clock and the time worked.

The clock counts minutes from midnight before Monday, 3 January 2000, and knows no time zones.
"""

from __future__ import annotations

import functools
import math
from array import array
from bisect import bisect_right
from collections.abc import Callable, Iterable, Mapping, Sequence
from datetime import datetime, timedelta

import attrs
import numpy as np
from numpy.typing import ArrayLike, NDArray

HOUR = 60
DAY = 24 * HOUR
WEEK = 7 * DAY
EPOCH = datetime(2000, 1, 3)
HAIR = 1e-4
"""Minutes. Times that differ by less are the same, but for rounding."""

_MINUTE = timedelta(minutes=1)
_LAST = (datetime(9999, 12, 31) - EPOCH) / _MINUTE

Shifts = tuple[tuple[int, int], ...]
"""A day's spans of work, in minutes from midnight, in order and apart."""


def clock_of(moment: datetime) -> float:
    return (moment - EPOCH) / _MINUTE


def day_of(moment: datetime) -> int:
    """The number of its day; a Monday's is a multiple of 7."""
    return (moment - EPOCH).days


def date_of(clock: float) -> datetime:
    """To the nearest minute."""
    return EPOCH + round(min(clock, _LAST)) * _MINUTE


def iso(clock: float) -> str:
    return date_of(clock).isoformat(timespec="minutes")


def shifts_of(spans: Iterable[tuple[int, int]]) -> Shifts:
    """The time that any of these spans covers."""
    merged: list[tuple[int, int]] = []
    for begin, end in sorted(span for span in spans if span[0] < span[1]):
        if merged and begin <= merged[-1][1]:
            merged[-1] = (merged[-1][0], max(end, merged[-1][1]))
        else:
            merged.append((begin, end))
    return tuple(merged)


def office_hours(hours: float = 8.0) -> Shifts:
    """From 08:00, with an hour for lunch at noon; a day too long for that ends at midnight."""
    minutes = max(round(hours * HOUR), 1)
    if minutes > 15 * HOUR:
        return ((DAY - minutes, DAY),)
    return shifts_of([(8 * HOUR, min(8 * HOUR + minutes, 12 * HOUR)), (13 * HOUR, 9 * HOUR + minutes)])


@attrs.frozen(eq=False)
class Conversion:
    """A function that never falls: min(x + offsets[k], caps[k]) from knots[k] up to the next knot.

    Outside the knots it repeats its first or last week, over which x grows by `period` and it by `gain`.
    """

    knots: Sequence[float]
    offsets: Sequence[float]
    caps: Sequence[float]
    period: float
    gain: float

    @classmethod
    def of(cls, knots: ArrayLike, offsets: ArrayLike, caps: ArrayLike, period: float, gain: float) -> Conversion:
        # Python reads single numbers from an `array` several times as fast as from numpy's.
        parts = [array("d", np.asarray(part, np.float64).tobytes()) for part in (knots, offsets, caps)]
        return cls(parts[0], parts[1], parts[2], period, gain)

    def __call__(self, x: float) -> float:
        knots = self.knots
        if knots[0] <= x < knots[-1]:
            piece = bisect_right(knots, x) - 1
            return min(x + self.offsets[piece], self.caps[piece])
        if math.isinf(x):
            return x
        weeks = (x - knots[0]) // self.period if x < knots[0] else (x - knots[-1]) // self.period + 1
        inside = min(max(x - weeks * self.period, knots[0]), math.nextafter(knots[-1], -math.inf))
        return self(inside) + weeks * self.gain


@attrs.frozen(slots=False, cache_hash=True)
class Calendar:
    """When work is done: a usual week from Monday, which has some, and the days that differ from it."""

    week: tuple[Shifts, ...]
    exceptions: tuple[tuple[int, Shifts], ...] = ()

    @classmethod
    def of(cls, week: Sequence[Shifts], exceptions: Mapping[int, Shifts]) -> Calendar:
        differing = ((day, shifts) for day, shifts in exceptions.items() if shifts != week[day % 7])
        return cls(tuple(week), tuple(sorted(differing)))

    @classmethod
    def weekdays(cls, hours: float = 8.0, holidays: Iterable[int] = ()) -> Calendar:
        return cls.of([office_hours(hours)] * 5 + [()] * 2, dict.fromkeys(holidays, ()))

    def __or__(self, other: Calendar) -> Calendar:
        """When either works."""
        return self._combined(other, lambda ours, theirs: shifts_of([*ours, *theirs]))

    def __and__(self, other: Calendar) -> Calendar:
        """When both work; the week may be empty."""
        return self._combined(
            other, lambda ours, theirs: shifts_of((max(a, c), min(b, d)) for a, b in ours for c, d in theirs)
        )

    @functools.cached_property
    def worked(self) -> Conversion:
        """From the clock to the minutes worked until then, counted from an arbitrary day."""
        begins, _, before = self._spans
        first, last = self._horizon
        knots = np.concatenate([[first], begins, [last]])
        return Conversion.of(knots, np.append(-first, before[:-1] - begins), before, WEEK, self._weekly)

    @functools.cached_property
    def start(self) -> Conversion:
        """From the minutes worked to the clock, where work resumes: Monday morning."""
        begins, ends, before = self._spans
        return Conversion.of(before - HAIR, begins - before[:-1], ends, self._weekly, WEEK)

    @functools.cached_property
    def finish(self) -> Conversion:
        """From the minutes worked to the clock, where work stopped: Friday evening."""
        begins, ends, before = self._spans
        return Conversion.of(before + HAIR, begins - before[:-1], ends, self._weekly, WEEK)

    def on(self, day: int) -> Shifts:
        return self._unusual.get(day, self.week[day % 7])

    def between(self, earlier: float, later: float) -> float:
        """The minutes worked between two times on the clock."""
        return self.worked(later) - self.worked(earlier)

    def _combined(self, other: Calendar, combine: Callable[[Shifts, Shifts], Shifts]) -> Calendar:
        if other == self:
            return self
        exceptions = {day: combine(self.on(day), other.on(day)) for day in self._unusual | other._unusual}
        return Calendar.of(list(map(combine, self.week, other.week)), exceptions)

    @functools.cached_property
    def _unusual(self) -> dict[int, Shifts]:
        return dict(self.exceptions)

    @property
    def _weekly(self) -> int:
        return sum(end - begin for shifts in self.week for begin, end in shifts)

    @property
    def _horizon(self) -> tuple[int, int]:
        """Whole weeks that hold every exception, with a usual week at each end."""
        first, last = (self.exceptions[0][0], self.exceptions[-1][0]) if self.exceptions else (0, 0)
        return (first // 7 - 1) * WEEK, (last // 7 + 2) * WEEK

    @functools.cached_property
    def _spans(self) -> tuple[NDArray[np.int64], NDArray[np.int64], NDArray[np.int64]]:
        """The begins and ends of work within the horizon; and the minutes worked before each, then in all."""
        usual = np.array([(day * DAY + a, day * DAY + b) for day, shifts in enumerate(self.week) for a, b in shifts])
        spans = (np.arange(*self._horizon, WEEK)[:, None, None] + usual).reshape(-1, 2)
        spans = spans[~np.isin(spans[:, 0] // DAY, [day for day, _ in self.exceptions])]

        unusual = [(day * DAY + a, day * DAY + b) for day, shifts in self.exceptions for a, b in shifts]
        spans = np.vstack([spans, np.array(unusual, np.int64).reshape(-1, 2)])
        begins, ends = np.sort(spans, axis=0).T
        return begins, ends, np.append(0, np.cumsum(ends - begins))


ALWAYS = Calendar((((0, DAY),),) * 7)
"""The calendar of elapsed time."""
