"""A table that has been read: its cells as names, numbers and flags, and the account of how they were taken."""

from __future__ import annotations

import functools
import re
import unicodedata
from collections.abc import Iterable, Mapping
from decimal import Decimal
from pathlib import Path
from typing import Any

import attrs

from mcfkit._contracts.errors import InputError
from mcfkit.inputs._account import Account
from mcfkit.inputs._body import Body
from mcfkit.inputs._header import Header
from mcfkit.inputs._numbers import decimal_mark, is_number, parse_number, split_measure, starts_as_number
from mcfkit.inputs._sheets import ERROR_CELLS, Shape
from mcfkit.inputs._titles import SHARES, Units, Vocabulary, factor_of, unit_in

_OUTLINE = re.compile(r"\d+[.,]0*[1-9]\d*")
_YES = frozenset("yes y true t 1 1.0 1,0 x on ja oui si sí sim wahr vrai verdadero ✓ ✔".split())
_NO = frozenset("no n false f 0 0.0 0,0 off nein non não falsch faux falso".split())


@attrs.frozen(eq=False, slots=False)
class Table:
    """Trimmed text cells under a header. Rows are counted from 0, and all have the header's width.

    A column is given by the name under which it was recognised, or by its place.
    """

    path: Path
    header: list[str]
    rows: list[list[str]]
    places: dict[str, int]
    """Where each recognised column stands."""
    _head: Header
    _body: Body
    _kept: list[int]
    """Where each column stands in the file, which also has those of --ignore-columns."""
    _vocabulary: Vocabulary
    _role: str
    _account: Account = attrs.field(factory=Account)

    @classmethod
    def _of(cls, path: Path, head: Header, body: Body, vocabulary: Vocabulary, role: str) -> Table:
        kept = [place for place in range(len(head.titles)) if place not in head.ignored]
        header = [head.titles[place].shown for place in kept]
        rows = [[row[place] for place in kept] for row in body.rows] if head.ignored else body.rows
        places = {column: kept.index(place) for column, place in head.places.items()}
        table = cls(path, header, rows, places, head, body, kept, vocabulary, role)
        for need in vocabulary.needs:
            if len(need) == 1:
                table._check_title(need[0])
        return table

    def __contains__(self, column: str) -> bool:
        return column in self.places

    # Cells

    def text(self, column: str | int) -> list[str]:
        """A column's cells; empty ones if the table lacks it."""
        place = column if isinstance(column, int) else self.places.get(column)
        if place is None:
            return [""] * len(self.rows)
        if isinstance(column, str):
            self._check_cells(place)
        return [row[place] for row in self.rows]

    def ids(self, column: str | int) -> list[str]:
        """A column of names, none empty. A spreadsheet's 6.0 is 6."""
        names = self._take(column)
        distinct = set(names)
        if "" in distinct:
            raise self.error(names.index(""), f"{self._title(column)} is empty")
        if errors := distinct & ERROR_CELLS:
            row = min(map(names.index, errors))
            raise self.error(row, f"{self._title(column)} holds the error {names[row]}")
        if any(_OUTLINE.fullmatch(name) for name in distinct):
            return names  # 1.0 beside 1.1 is an outline number
        return [name[:-2] if name[-2:] in (".0", ",0") and name[:-2].isdigit() else name for name in names]

    def numbers(self, column: str | int) -> list[Decimal | None]:
        """A column's numbers, with None for an empty cell. They are converted if `read_table` was given its units."""
        return self._measures(column, self._vocabulary.units.get(column) if isinstance(column, str) else None)

    def number(self, row: int, column: str | int, text: str) -> Decimal:
        """Reads `text`, a cell or a part of one, with the decimal mark that its column uses."""
        self._account.numeric.add(self._place(column))
        try:
            return parse_number(text, self._mark(column) if "," in text or "." in text else None)
        except ValueError as reason:
            self._check_cells(self._place(column))
            raise self.error(row, f"{self._title(column)} is {text[:60]!r}; {reason}") from None

    def probabilities(self, column: str | int) -> list[Decimal | None]:
        """A column's probabilities, from fractions, per cent or parts per million."""
        units = self._vocabulary.units.get(column, {}) if isinstance(column, str) else {}
        shares = self._measures(column, {**SHARES, **units})
        if wrong := [share for share in set(shares) if share is not None and not 0 <= share <= 1]:
            row = min(map(shares.index, wrong))
            cell = self.text(column)[row]
            is_bare = 1 < (shares[row] or 0) <= 100 and not self._unit(column) and "%" not in cell
            hint = f" (for per cent, give {self._flag(column, '%')})" if is_bare and isinstance(column, str) else ""
            raise self.error(row, f"{self._title(column)} is {cell[:60]}; a probability lies between 0 and 1{hint}")
        return shares

    def flags(self, column: str | int) -> list[bool | None]:
        """A column of yes and no, with None for an empty cell."""
        words = [cell.lower() for cell in self._take(column)]
        for row, word in enumerate(words):
            if word and word not in _YES and word not in _NO:
                raise self.error(row, f"{self._title(column)} is {self.text(column)[row][:60]!r}; it is yes or no")
        return [word in _YES if word else None for word in words]

    def is_text(self, place: int) -> bool:
        """Whether a column holds words, and nothing that starts like a number."""
        has_numbers = any(starts_as_number(row[place]) for row in self.rows)
        return not has_numbers and any(row[place] for row in self.rows)

    def twins(self, *columns: str) -> list[str]:
        """A warning if two names in these columns differ only as a slip of the keyboard would."""
        spellings: dict[str, str] = {}
        for name in dict.fromkeys(name for column in columns for name in self.text(column)):
            plain = " ".join(unicodedata.normalize("NFKC", name).casefold().rstrip(".").split())
            if (first := spellings.setdefault(plain, name)) != name:
                return [f"{self.path}: {first!r} and {name!r} are read as two different names"]
        return []

    # Layout

    def title(self, column: str | int) -> str:
        """The column's name as the file has it."""
        self._account.minded.add(self._place(column))
        return self._title(column)

    def unit(self, column: str | int) -> str | None:
        """The unit that the title or --columns gives, in lower case. Whoever asks must convert it or refuse it."""
        if isinstance(column, str) and column not in self:
            return None
        self._account.minded.add(self._place(column))
        return unit.lower() if (unit := self._unit(column)) else None

    def named(self, column: str) -> bool:
        """Whether the user chose this column with --columns."""
        return column in self and column in self._head.named

    def unused(self) -> list[int]:
        """Where the columns stand that hold something and were neither recognised nor put to `use`."""
        used = {*self.places.values(), *self._account.meanings}
        return [
            place for place in range(len(self.header)) if place not in used and any(row[place] for row in self.rows)
        ]

    def rivals(self, column: str) -> list[int]:
        """The unused columns whose titles spell this one too, perhaps with a number: "Predecessor 2"."""

        def spells(title: str) -> bool:
            matches = self._vocabulary.matches(title) | self._vocabulary.matches(re.sub(r"\W*\d+\W?$", "", title[:200]))
            return column in matches and not matches[column].is_letter

        return [place for place in self.unused() if spells(self.header[place])]

    def line(self, row: int) -> int:
        """A row's number as an editor or a spreadsheet shows it."""
        return self._body.lines[row]

    @property
    def positions(self) -> list[int]:
        """Each row's number below the header, from 1. Empty rows count too."""
        if not self._shapes:
            return list(range(1, len(self.rows) + 1))
        start = self._shapes[self._head.end].record if self._head.end in self._shapes else 0
        return [
            self._shapes[line].record - start if line in self._shapes else line - start for line in self._body.lines
        ]

    def indents(self, column: str | int) -> list[int]:
        """How many spaces each cell is indented, beyond the least indented one."""
        if isinstance(column, str) and column not in self:
            return [0] * len(self.rows)
        place = self._kept[self._place(column)]
        shapes = [self._shapes.get(line, Shape(0, ())) for line in self._body.lines]
        depths = [shape.indents[place] if place < len(shape.indents) else 0 for shape in shapes]
        least = min((depth for depth, cell in zip(depths, self.text(column), strict=True) if cell), default=0)
        return [max(depth - least, 0) for depth in depths]

    @property
    def preamble(self) -> list[str]:
        """The lines above the header, such as a caption or comments."""
        return [" ".join(filter(None, cells)) for _, cells in self._body.above]

    # What the reader makes of it

    def use(self, places: int | Iterable[int], meaning: str) -> None:
        """Says that columns which were not recognised are used, and as what."""
        for place in [places] if isinstance(places, int) else places:
            self._check_cells(place)
            self._account.meanings[place] = meaning

    def leave(self, column: str) -> None:
        """Says that a recognised column is not used after all."""
        if column in self:
            self._account.taken.discard(self.places.pop(column))

    def note(self, **facts: Any) -> None:
        """Adds facts on how the table was read to the result's `model`."""
        self._account.facts.update(facts)

    def warn(self, text: str, row: int | None = None) -> None:
        """Adds a warning to the result, after the file's name and the row's place."""
        self._account.warnings.append(f"{self.path}: {text}" if row is None else str(self.error(row, text)))

    def warn_unused(self, pattern: str | re.Pattern[str], why: str, among: Iterable[int] | None = None) -> None:
        """Warns of the unused columns, or of those `among` them, in whose titles this regular expression is found."""
        expression = re.compile(pattern if isinstance(pattern, str) else pattern.pattern, re.IGNORECASE)
        places = self.unused() if among is None else among
        titles = [self._title(place) for place in places if expression.search(self.header[place][:200])]
        if titles:
            subject = f"{', '.join(map(repr, titles))} {'is' if len(titles) == 1 else 'are'}"
            self.warn(f'{subject} not used; {why} (--ignore-columns "{",".join(titles)}" ends this warning)')

    def error(self, row: int, cause: str) -> InputError:
        return InputError(f"{self.path}, {self._head.sheet.unit} {self.line(row)}: {cause}")

    def refusal(self, cause: str) -> InputError:
        """An error about the table as a whole, which quotes its header."""
        return self._head.refusal(self.path, cause)

    def lacks(self, *columns: str, why: str = "") -> InputError:
        """The error for missing columns, which quotes the header and shows the flag that names them."""
        return self._head.lacks(self.path, columns, why)

    def _place(self, column: str | int) -> int:
        return column if isinstance(column, int) else self.places[column]

    def _title(self, column: str | int) -> str:
        place = self._place(column)
        return self.header[place] or f"column {self._kept[place] + 1}"

    def _unit(self, column: str | int) -> str | None:
        return self._head.units.get(column) if isinstance(column, str) else unit_in(self.header[column])

    def _flag(self, column: str | int, unit: str) -> str:
        return f'--columns "{column} ({unit})={self._title(column)}"'

    def _take(self, column: str | int) -> list[str]:
        if isinstance(column, int) or column in self:
            self._check_title(column)
            self._check_cells(self._place(column))
            self._account.taken.add(self._place(column))
        return self.text(column)

    def _measures(self, column: str | int, units: Units | None) -> list[Decimal | None]:
        if isinstance(column, str) and column not in self:
            return [None] * len(self.rows)
        cells = self._take(column)
        usual = self._title_factor(column, units) if units is not None and any(cells) else Decimal(1)
        known: dict[str, Decimal | None] = {"": None}
        for row, cell in enumerate(cells):
            if cell in known:
                continue
            number, unit = (cell, "") if units is None else split_measure(cell)
            factor = factor_of(unit, units or {}) if unit else usual
            if units and not unit and "%" not in units and isinstance(column, str):
                self._account.assumed.setdefault(column, next((name for name in units if units[name] == 1), ""))
            if factor is None:
                raise self.error(row, f"{self._title(column)} is {cell[:60]!r}; {_unknown(unit, units or {})}")
            value = self.number(row, column, number + "%" * (unit == "%"))
            known[cell] = value if factor == 1 or unit == "%" else value * factor
        return [known[cell] for cell in cells]

    def _title_factor(self, column: str | int, units: Units) -> Decimal:
        self._account.minded.add(self._place(column))
        unit = self._unit(column)
        factor = Decimal(1) if unit is None else factor_of(unit, units)
        if factor is None:
            name = self._title(column)
            ways = f'give the unit as in {self._flag(column, "UNIT")}, or --ignore-columns "{name}"'
            raise self.refusal(f"{name!r} is read as {column}, but {_unknown(unit or '', units)}; {ways}")
        return factor

    def _mark(self, column: str | int) -> str | None:
        place = self._place(column)
        marks = self._account.marks
        if place not in marks:
            cells = set(self.text(place))
            shown = {decimal_mark(cell) for cell in cells} - {None}
            has_commas = self._head.sheet.separator == ";" and (any("," in cell for cell in cells) or self._has_commas)
            usual = "," if has_commas else None
            marks[place] = shown.pop() if len(shown) == 1 else usual
        return marks[place]

    @functools.cached_property
    def _has_commas(self) -> bool:
        """Whether a column of numbers has decimal commas, beside which 1.000 may be a thousand."""
        columns = ([row[place] for row in self.rows[:1000] if row[place]] for place in range(len(self.header)))
        return any(all(map(is_number, cells)) and "," in map(decimal_mark, cells) for cells in columns)

    @functools.cached_property
    def _shapes(self) -> Mapping[int, Shape]:
        return self._head.sheet.shapes()

    @functools.cached_property
    def _faults(self) -> dict[int, tuple[int, str]]:
        """For each column of the file, its first row with no value and the cause."""
        faults = self._head.sheet.faults
        rows = {line: row for row, line in enumerate(self._body.lines)} if faults else {}
        last_first = sorted(faults.items(), reverse=True)
        return {place: (rows[line], cause) for (line, place), cause in last_first if line in rows}

    def _check_cells(self, place: int) -> None:
        if fault := self._faults.get(self._kept[place]):
            raise self.error(fault[0], f"{self._title(place)} {fault[1]}")

    def _check_title(self, column: str | int) -> None:
        if isinstance(column, int) or self.named(column) or not (title := self.header[self.places[column]]):
            return
        used = {*self.places.values(), *self._account.meanings}
        if any(other.casefold() == title.casefold() and place not in used for place, other in enumerate(self.header)):
            number = self._kept[self.places[column]] + 1
            raise self.refusal(f'two columns are named {title}; choose by number, as in --columns "{column}={number}"')


def _unknown(unit: str, units: Units) -> str:
    """Names one spelling for each factor."""
    spellings: dict[Decimal | float, str] = {}
    for spelling, factor in units.items():
        spellings.setdefault(factor, spelling)
    return f"{unit[:40]} is none of its units ({', '.join(list(spellings.values())[:10])})"
