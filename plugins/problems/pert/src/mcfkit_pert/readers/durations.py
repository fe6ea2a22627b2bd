"""Durations as planners write them: `4 days?`, `180 hrs`, `2d 4h`, `20%`, a distribution, or three points."""

import contextlib
import re
import unicodedata
from collections.abc import Sequence

import attrs

from mcfkit import InputError
from mcfkit.inputs import Distribution, Table, distribution
from mcfkit_pert.model import certain
from mcfkit_pert.readers import units
from mcfkit_pert.readers.units import SPELLINGS, UNITS

_PER_CENT = {"%", "percent", "per cent", "pct"}
_ELAPSED_DAYS = {"minutes": 1 / 1440, "hours": 1 / 24, "days": 1, "weeks": 7, "months": 30}

POINTS = ("optimistic", "most likely", "pessimistic")
COLUMNS = {
    "optimistic": [
        *("optimistic duration", "optimistic time", "best case", "best", "min", "minimum", "min duration"),
        *("minimum duration", "optimistic estimate", "low", "o", "opt", "a"),
    ],
    "most likely": [
        *("most likely duration", "most likely time", "likely", "most probable", "mode", "ml", "m", "realistic"),
        *("most likely estimate", "most"),
    ],
    "pessimistic": [
        *("pessimistic duration", "pessimistic time", "worst case", "worst", "max", "maximum", "max duration"),
        *("maximum duration", "pessimistic estimate", "high", "p", "pess", "b"),
    ],
    "distribution": ["dist", "distribution type"],
}
FAMILIES = {"pert": "pert", "beta": "pert", "beta-pert": "pert", "betapert": "pert", "uniform": "uniform"}
FAMILIES |= {"triangular": "triangular", "triangle": "triangular"}
_CERTAIN = {"", "-", "none", "n/a", "fixed", "constant", "deterministic", "certain"}

_UNIT = re.compile(r"(.*?[\d).])[? ]*([^\W\d_]*)[?. ]*", re.DOTALL)
_COMPOUND = re.compile(r"([-+]?)((?:\d{1,9}(?:[.,]\d{1,9})? ?[wdhm] *){2,4})")
_SIDE_COLUMNS = ("impact", "range")
"""The columns of single values in the tables beside a plan."""
_ALIKE = "must all be working time, all elapsed time or all percentages"
_CURRENCY_SIGN = "Sc"
_LONGEST_CELL = 500
_LONGEST_TIME = 1e100


@attrs.frozen(cache_hash=True)
class Conventions:
    hours_per_day: float
    three_point: str
    """The family that three points mean, unless a row names its own."""
    weight: float
    """Beta-PERT's λ."""
    has_calendar: bool = False
    """Whether elapsed time has a meaning."""
    unit: str = "days"
    """The unit of a bare number."""
    target: str | None = None
    """The unit that times are converted to, if it is not that one."""

    def length(self, unit: str) -> float:
        """How many of its target units one `unit` is; a week has 5 days and a month 20."""
        hour = 1 / self.hours_per_day
        days = {"minutes": 1 / 60 / self.hours_per_day, "hours": hour, "days": 1, "weeks": 5, "months": 20}
        return days[unit] / days[self.target or self.unit]

    def law(self, points: list[float], family: str = "") -> Distribution:
        """From points in rising order; two are uniform."""
        low = points[0]
        width = points[-1] - low
        family = family or self.three_point
        if len(points) == 2 or family == "uniform" or not width:
            return Distribution("uniform", low, width)
        mode = (points[1] - low) / width
        if family == "triangular":
            return Distribution("triangular", low, width, (mode,))
        return Distribution("beta", low, width, (1 + self.weight * mode, 1 + self.weight * (1 - mode)))


@attrs.frozen
class Amount:
    """What a cell or a row gives."""

    law: Distribution
    likely: float
    """The single value that stands for it in the plan."""
    is_share: bool = False
    is_elapsed: bool = False
    """If so, it is in days on the clock."""


def header_unit(table: Table, column: str, place: int | None = None) -> str | None:
    """The unit that a title such as "Duration (hours)" or "Days" names: one of working time, or "%".

    `place` is that of a further column of the same meaning, such as a second lag.
    """
    if place is None and column not in table:
        return None
    title = table.title(column if place is None else place)
    given = table.unit(column if place is None else place)
    if given in _PER_CENT or "%" in title:
        return "%"

    words = [word for word in re.findall(r"[^\W\d_]+", given or title.lower()) if given or word not in ("m", "min")]
    is_calendar_time = bool({"calendar", "elapsed", "cal"} & set(words))
    if not is_calendar_time and (unit := next((UNITS[word] for word in words if word in UNITS), None)):
        return None if (given, column) in (("m", "most likely"), ("min", "optimistic")) else unit

    if any(unicodedata.category(character) == _CURRENCY_SIGN for character in title):
        raise table.refusal(f'{title!r} holds money, and costs are not read; give --ignore-columns "{title}"')
    is_unknown = given and len(given) > 1 and not _is_remark(given, column)
    if is_calendar_time or is_unknown:
        flag = f'--columns "{column} (days)={title}"'
        raise table.refusal(f"the unit of {title!r} is none of {', '.join(SPELLINGS)}; give it as in {flag}")
    return None


def common_unit(table: Table, columns: Sequence[str]) -> str | None:
    """The first unit of time that their titles name. It serves those of them whose own titles name none."""
    named = (header_unit(table, column) for column in columns)
    return next((unit for unit in named if unit not in (None, "%")), None)


def _is_remark(words: str, column: str) -> bool:
    """Whether a title's brackets hold no unit, but a symbol of the textbooks or another name for the column."""
    return words in ("to", "tm", "tp", "te", "est", "estimated", "planned", column, *COLUMNS.get(column, ()))


class Durations:
    """Reads the durations of one table. `column` holds single values and written distributions."""

    def __init__(self, table: Table, conventions: Conventions, column: str) -> None:
        self.conventions = conventions
        self.saw_unit = False
        self._table = table
        self._column = column
        self._singles: dict[tuple[str | int, str, str | None, Conventions], Amount] = {}
        self._cells = {name: table.text(name) for name in (*COLUMNS, column)}
        self._units: dict[str | int, str | None] = {name: header_unit(table, name) for name in (*POINTS, column)}
        if column in _SIDE_COLUMNS:  # in a plan, the common unit is that of the conventions
            common = common_unit(table, (column, *POINTS))
            self._units |= {name: common for name in self._cells if not self._units.get(name)}
        else:
            self._units["lag"] = header_unit(table, "lag")
        self._duration_units = units.units_by_row(table, "duration unit")
        self._lag_units = units.units_by_row(table, "lag unit")

    def add_lags(self, place: int) -> None:
        """A further column of lags has the unit in its own title, or else that of the first."""
        self._units[place] = header_unit(self._table, "lag", place) or self._units["lag"]

    def of(self, row: int) -> Amount | None:
        """A row's distribution, or None if it gives none."""
        low, mode, high, family, single = self._row(row)
        if low or high:
            return self._points(row, family.lower())
        value = self.written(row, "most likely", mode) if mode else self.single_value(row)
        if "(" not in family:
            return value

        # A single value beside a distribution is the plan's.
        spread = self.written(row, "distribution", family)
        if value is None:
            return spread
        if not value.law.is_constant:
            raise self._table.error(row, f"the row has two distributions, {(mode or single)[:40]} and {family[:40]}")
        if (value.is_share, value.is_elapsed) != (spread.is_share, spread.is_elapsed):
            raise self._table.error(row, f"{(mode or single)[:40]} and {family[:40]} {_ALIKE}")
        return attrs.evolve(spread, likely=value.likely)

    def single_value(self, row: int) -> Amount | None:
        """What the row has in the column of single values, whatever stands beside it."""
        text = self._cells[self._column][row]
        return self.written(row, self._column, text) if text else None

    def report_unused_cells(self, rows: Sequence[int]) -> None:
        table = self._table
        if any(map(self._has_two_middles, rows)):
            table.warn(f"{table.title(self._column)} is not used where {table.title('most likely')} is given")
        if (row := next(filter(self._has_idle_family, rows), None)) is not None:
            cause = f"{table.title('distribution')} is {self._cells['distribution'][row][:40]!r}"
            table.warn(f"{cause}, which is not used, as the row has a single value; give three points", row)

    def report_empty_middles(self) -> None:
        table = self._table
        rows = enumerate(map(self._row, range(len(table.rows))))
        row = next((row for row, (low, mode, high, *others) in rows if low and high and not any([mode, *others])), None)
        if row is None:
            return
        if "most likely" in table:
            table.warn(f"{table.title('most likely')} is empty, so the duration is taken as uniform", row)
            return
        for place in table.unused():
            if table.places["optimistic"] < place < table.places["pessimistic"]:
                title = table.title(place)
                way = f'if {title!r} is the middle estimate, give --columns "most likely={title}"'
                table.warn(f"durations are taken as uniform; {way}")

    def single(self, row: int, column: str | int, text: str) -> Amount:
        """A number, with or without a unit."""
        key = (column, text, self._usual_unit(row, column), self.conventions)
        if key not in self._singles:
            self._singles[key] = self._single(row, column, text)
        return self._singles[key]

    def _row(self, row: int) -> list[str]:
        """The cells of the three points, the distribution and the single value."""
        return [cells[row] for cells in self._cells.values()]

    def _has_two_middles(self, row: int) -> bool:
        _, mode, _, _, single = self._row(row)
        if not (mode and single) or mode == single:
            return False
        with contextlib.suppress(InputError):
            return self.written(row, "most likely", mode) != self.single_value(row)
        return True

    def _has_idle_family(self, row: int) -> bool:
        low, _, _, family, _ = self._row(row)
        if low or "(" in family or family.lower() in _CERTAIN:
            return False
        amount = self.of(row)
        return bool(amount and amount.law.is_constant and amount.likely)

    def _single(self, row: int, column: str | int, text: str) -> Amount:
        if compound := _COMPOUND.fullmatch(text):
            parts = re.findall(r"[\d.,]+ ?\w", compound[2])
            total = sum(self.single(row, column, compound[1] + part).likely for part in parts)
            return Amount(certain(total), total)
        number, unit, is_elapsed = self._split(row, column, text)
        value = float(self._table.number(row, column, number)) * self._length(unit, is_elapsed)
        if not abs(value) < _LONGEST_TIME:
            raise self._wrong(row, column, text, "it is too large")
        return Amount(certain(value), value, unit == "%", is_elapsed)

    def written(self, row: int, column: str, text: str) -> Amount:
        """A number or a distribution, with or without a unit."""
        if "(" not in text:
            return self.single(row, column, text)
        has_shares = "%" in text.rpartition(")")[0]  # the notation reads 20% as 0.2
        bare, unit, is_elapsed = (text, "%", False) if has_shares else self._split(row, column, text)
        try:
            law = distribution(bare).scaled(1.0 if has_shares else self._length(unit, is_elapsed))
        except InputError as cause:
            raise self._table.error(row, str(cause)) from None
        return Amount(law, _likely(law), unit == "%", is_elapsed)

    def _points(self, row: int, family: str) -> Amount:
        table = self._table
        low, mode, high, _, single = self._row(row)
        if not (low and high):
            raise table.error(row, f"the {'pessimistic' if low else 'optimistic'} {self._column} is missing")
        middle = [name for name, cell in (("most likely", mode), (self._column, single)) if cell][:1]
        amounts = [self.single(row, name, self._cells[name][row]) for name in ("optimistic", *middle, "pessimistic")]
        kinds = {(amount.is_share, amount.is_elapsed) for amount in amounts if amount.likely} or {(False, False)}
        if len(kinds) > 1:
            raise table.error(row, f"the points {_ALIKE}")

        points = [amount.likely for amount in amounts]
        if points[0] < 0 and points == sorted(points, reverse=True):  # an opportunity, from its least saving on
            points.reverse()
        if points != sorted(points):
            raise table.error(row, f"{', '.join(f'{x:g}' for x in points)} must rise from optimistic to pessimistic")
        has_middle = bool(middle) or self._column == "range"  # a range has the plan for its middle
        if family and (family not in FAMILIES or (family != "uniform" and not has_middle)):
            takes = "three points take pert, triangular or uniform, and two take uniform"
            raise table.error(row, f"the distribution is {family[:40]}; {takes}")
        law = self.conventions.law(points, FAMILIES.get(family, ""))
        return Amount(law, points[1] if middle else sum(points) / 2, *kinds.pop())

    def _split(self, row: int, column: str | int, text: str) -> tuple[str, str | None, bool]:
        """A cell's number, its unit or else the column's, and whether it is elapsed time."""
        bare = text[:_LONGEST_CELL].lstrip("~")
        if bare.endswith("%"):
            return bare[:-1].strip(), "%", False
        is_elapsed = bool(re.match(r"[-+]?e\d", bare))  # as Smartsheet writes it
        found = _UNIT.fullmatch(bare.replace("e", "", 1) if is_elapsed else bare)
        number, word = (found[1], found[2].lower()) if found else (text, "")
        if word not in UNITS and word[:1] == "e" and word[1:] in UNITS:
            word = word[1:]
            is_elapsed = True

        if word and word not in UNITS:
            raise self._wrong(row, column, text, f"{word} is not one of {', '.join(SPELLINGS)}")
        if is_elapsed and self._column in _SIDE_COLUMNS:
            raise self._wrong(row, column, text, "write plain days, which count as each task's own, working or elapsed")
        if is_elapsed and not self.conventions.has_calendar:
            raise self._wrong(row, column, text, "elapsed time needs a calendar, which --start gives to a task table")
        unit = UNITS.get(word) or self._usual_unit(row, column)
        self.saw_unit |= unit not in (None, "%")
        return number, unit, is_elapsed

    def _usual_unit(self, row: int, column: str | int) -> str | None:
        """That of a bare number: the row's, or else the title's."""
        by_row = self._duration_units if column in self._cells else self._lag_units
        return by_row[row] or self._units.get(column)

    def _length(self, unit: str | None, is_elapsed: bool) -> float:
        if unit == "%":
            return 0.01
        unit = unit or self.conventions.unit
        return _ELAPSED_DAYS[unit] if is_elapsed else self.conventions.length(unit)

    def _wrong(self, row: int, column: str | int, text: str, cause: str) -> InputError:
        return self._table.error(row, f"{self._table.title(column)} is {text[:60]!r}; {cause}")


def _likely(law: Distribution) -> float:
    """The mode of three points, and otherwise the median."""
    if law.family == "triangular":
        return law.shift + law.scale * law.shapes[0]
    if law.family == "beta" and sum(law.shapes) > 2:
        return law.shift + law.scale * (law.shapes[0] - 1) / (sum(law.shapes) - 2)
    return law.shift if law.family == "normal" else float(law.quantile(0.5))
