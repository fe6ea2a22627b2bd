"""Durations as planners write them: `4 days?`, `180 hrs`, `2,5 days`, a distribution, or three points."""

import re

import attrs

from mcfkit import InputError
from mcfkit.inputs import Distribution, Table, distribution

_SPELLINGS = {
    "minutes": "m min mins minute minutes",
    "hours": "h hr hrs hour hours",
    "days": "d dy dys day days",
    "weeks": "w wk wks week weeks",
    "months": "mo mon mons month months",
}
UNITS = {spelling: unit for unit, spellings in _SPELLINGS.items() for spelling in spellings.split()}
COLUMNS = {
    "optimistic": [
        "optimistic duration",
        "optimistic time",
        "best case",
        "best",
        "min",
        "minimum",
        "min duration",
        "low",
        "o",
        "opt",
        "a",
    ],
    "most likely": [
        "most likely duration",
        "most likely time",
        "likely",
        "most probable",
        "mode",
        "ml",
        "m",
        "realistic",
    ],
    "pessimistic": [
        "pessimistic duration",
        "pessimistic time",
        "worst case",
        "worst",
        "max",
        "maximum",
        "max duration",
        "high",
        "p",
        "pess",
        "b",
    ],
    "distribution": ["dist", "distribution type"],
}


@attrs.frozen
class Conventions:
    hours_per_day: float
    three_point: str
    """The family that three points mean, unless a row names its own."""
    weight: float
    """Beta-PERT's λ."""
    unit: str = "days"
    """The unit of a bare number, and of the results."""

    def length(self, unit: str) -> float:
        """How many of the results' units one `unit` is; a week has 5 days and a month 20."""
        days = {
            "minutes": 1 / 60 / self.hours_per_day,
            "hours": 1 / self.hours_per_day,
            "days": 1,
            "weeks": 5,
            "months": 20,
        }
        return days[unit] / days[self.unit]


def header_unit(table: Table, column: str) -> str | None:
    """The unit that a title such as "Duration (hours)" or "Days" names."""
    words = re.findall(r"[a-z]+", table.title(column).lower()) if column in table else []
    return next((UNITS[word] for word in words if word in UNITS and word not in ("m", "min")), None)


def split_unit(text: str) -> tuple[str, str | None]:
    """A quantity's number and its unit. Raises ValueError if the unit is not one of working time."""
    bare = text.rstrip("? .")
    number = bare.rstrip("abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ")
    word, number = bare[len(number) :].lower(), number.rstrip("? ")
    if not number[-1:].isdigit() and not number.endswith((")", ".")):
        return text, None
    if word and word not in UNITS:
        elapsed = word[0] == "e" and word[1:] in UNITS
        raise ValueError(
            "elapsed time needs a calendar, which is out of scope"
            if elapsed
            else f"{word} is not one of {', '.join(_SPELLINGS)}"
        )
    return number, UNITS.get(word)


@attrs.define
class Durations:
    """Reads the durations of one table."""

    table: Table
    conventions: Conventions
    column: str
    """The column of single values and written distributions."""
    saw_unit: bool = False
    saw_both: bool = False

    def of(self, row: int) -> Distribution | None:
        """A row's distribution, or None if it gives none."""
        table = self.table
        low, mode, high, family, single = (self._cell(row, column) for column in (*COLUMNS, self.column))
        if "(" in family and not (low or high or single):
            return self._written(row, "distribution")
        if not (low or high):
            self.saw_both |= bool(mode and single)
            return self._written(row, "most likely" if mode else self.column) if mode or single else None
        if not (low and high):
            raise table.error(row, f"the {'pessimistic' if low else 'optimistic'} {self.column} is missing")
        self.saw_both |= bool(mode and single)
        middle = ["most likely"] if mode else [self.column] if single else []
        family = family.lower() or (self.conventions.three_point if middle else "uniform")
        points = [
            self.amount(row, column, self._cell(row, column)) for column in ("optimistic", *middle, "pessimistic")
        ]
        if points != sorted(points) or points[0] < 0:
            raise table.error(
                row, f"{', '.join(f'{x:g}' for x in points)} must rise from optimistic to pessimistic, from 0 up"
            )
        if family not in ("pert", "beta", "beta-pert", "triangular", "uniform") or (family != "uniform" and not middle):
            raise table.error(
                row,
                f"the distribution is {family}; three points take pert, triangular or uniform, and two take uniform",
            )
        numbers = {"uniform": [points[0], points[-1]], "triangular": points}.get(
            family, [*points, self.conventions.weight]
        )
        try:
            return distribution(
                f"{family if family in ('uniform', 'triangular') else 'pert'}({', '.join(map(repr, numbers))})"
            )
        except InputError as cause:
            raise table.error(row, str(cause)) from None

    def amount(self, row: int, column: str, text: str) -> float:
        """A number with or without a unit, in the results' unit."""
        number, length = self._measure(row, column, text)
        return float(self.table.number(row, column, number)) * length

    def _cell(self, row: int, column: str) -> str:
        return self.table.rows[row][self.table.places[column]] if column in self.table else ""

    def _measure(self, row: int, column: str, text: str) -> tuple[str, float]:
        try:
            if "%" in text:
                raise ValueError("a percentage is not a length of time")
            number, unit = split_unit(text)
        except ValueError as cause:
            raise self.table.error(row, f"{self.table.title(column)} is {text[:60]!r}; {cause}") from None
        unit = unit or header_unit(self.table, column)
        self.saw_unit |= unit is not None
        return number, self.conventions.length(unit or self.conventions.unit)

    def _written(self, row: int, column: str) -> Distribution:
        text = self._cell(row, column)
        written, length = self._measure(row, column, text)
        value = written if "(" in text else float(self.table.number(row, column, written))
        try:
            law = distribution(value).scaled(length)
        except InputError as cause:
            raise self.table.error(row, str(cause)) from None
        if law.support[0] < 0 and law.family != "normal":
            raise self.table.error(row, f"{self.table.title(column)} is {text[:60]}; it cannot be negative")
        return law
