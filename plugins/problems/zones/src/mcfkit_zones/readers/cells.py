"""What the cells of ecological tables mean: marks of presence, missing values, ids and coordinates."""

import math
import re
from decimal import Decimal

import numpy as np

from mcfkit import InputError
from mcfkit.inputs import Table
from mcfkit_zones.model import Coordinates

PRESENT = frozenset("x yes y true + present presence detected ✓ ✔ √ * • ● r 2a 2b 2m".split())
"""The last four are codes of Braun-Blanquet's scale of cover."""
ABSENT = frozenset(
    ["", "no", "n", "false", "-", "\u2013", "\u2014", ".", "absent", "absence", "not detected", "undetected"]
)
MISSING = frozenset(["na", "n/a", "nan", "<na>", "null"])
MARKS = PRESENT | ABSENT | MISSING
LETTER_CODES = frozenset("patfdo")
"""Marks with no sure meaning: A is absent beside P, and F false beside T, but both are plenty on the DAFOR scale."""

COORDINATES = {
    "longitude": ["lon", "long", "lng", "decimal longitude"],
    "latitude": ["lat", "decimal latitude"],
    "x": ["xloc", "easting", "x coord", "x coordinate", "utm x", "point x"],
    "y": ["yloc", "northing", "y coord", "y coordinate", "utm y", "point y"],
}

_SUMMARY = re.compile(r"((grand|sub|row|column|overall)[ ._-]?)?(totals?|sum)( of .*)?|mean|average|\(all\)", re.I)
_R_INTEGER = re.compile(r"\d(\.\d{1,15})?e\+\d\d")


class Presence:
    """Reads columns of marks and amounts. It remembers the cells, since a matrix repeats a few of them."""

    def __init__(self, table: Table) -> None:
        self._table = table
        self._known: dict[str, bool] = {}

    def of(self, place: int, rows: list[int]) -> list[bool]:
        """Whether each of these cells of a column is a mark of presence, or above 0."""
        cells = self._table.text(place)
        for row in rows:
            if cells[row] not in self._known:
                self._known[cells[row]] = self._meaning(row, place, cells[row])
        return [self._known[cells[row]] for row in rows]

    @property
    def missing(self) -> str | None:
        """A spelling of a missing value, if one was met."""
        return next((cell for cell in self._known if cell.lower() in MISSING), None)

    def _meaning(self, row: int, place: int, cell: str) -> bool:
        if (word := cell.lower()) in MARKS:
            return word in PRESENT
        # Only the sign matters, so 1,234 is not ambiguous here, and <1 is a little.
        digits = cell.lstrip("<>").replace(",", "").replace(".", "")
        return self._table.number(row, place, digits or cell) > 0


def is_summary(name: str) -> bool:
    return bool(_SUMMARY.fullmatch(name.rstrip(": ")))


def spelled_out(name: str) -> str:
    """An id as it was before R wrote 100000 as 1e+05."""
    if _R_INTEGER.fullmatch(name) and (number := Decimal(name)) == int(number):
        return str(int(number))
    return name


def numbers(table: Table, column: str) -> list[Decimal | None]:
    """A column's numbers, with None where one is empty or missing."""
    cells = table.text(column)
    if not any(cell.lower() in MISSING for cell in set(cells)):
        return table.numbers(column)
    return [
        table.number(row, column, cell) if cell and cell.lower() not in MISSING else None
        for row, cell in enumerate(cells)
    ]


def coordinates(table: Table, rows: list[int]) -> Coordinates | None:
    """Where these rows lie, if a pair of columns says so. Columns that do not make such a pair are left."""
    found = None
    for pair in (("longitude", "latitude"), ("x", "y")):
        points = _points(table, pair) if found is None else None
        if points is None:
            for column in pair:
                table.leave(column)
        else:
            found = Coordinates(pair, points[rows])
    return found


def _points(table: Table, pair: tuple[str, str]) -> np.ndarray | None:
    if not all(column in table for column in pair):
        return None
    try:
        columns = [numbers(table, column) for column in pair]
    except InputError:  # such as degrees and minutes: they are listed as unused, and only the map is lost
        return None
    for column in pair:
        table.unit(column)  # a map is drawn in any unit

    points = np.array([[math.nan if value is None else float(value) for value in column] for column in columns]).T
    known = points[np.isfinite(points).all(axis=1)]
    return points if (known != known[:1]).any() else None
