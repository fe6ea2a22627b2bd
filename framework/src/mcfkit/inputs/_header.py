"""Finds a table's header among its first rows, and which title holds which column."""

import itertools
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from pathlib import Path

import attrs

from mcfkit._contracts.errors import InputError
from mcfkit.inputs._choices import Choice, Choices
from mcfkit.inputs._sheets import Row, Sheet, is_comment
from mcfkit.inputs._titles import Match, Title, Vocabulary, unit_in
from mcfkit.inputs._two_rows import TwoRows, two_rows

LOOK = 60
"""The header lies within this many rows of the top, comments aside."""

_MOST_COMMENTS = 100_000
_LONGEST_QUOTE = 240


@attrs.frozen
class Header:
    sheet: Sheet
    line: int | None
    """None if the table has no header."""
    end: int
    """The body lies below this line."""
    titles: Sequence[Title]
    places: dict[str, int] = attrs.field(factory=dict)
    units: dict[str, str | None] = attrs.field(factory=dict)
    letters: list[str] = attrs.field(factory=list)
    """The columns that were recognised by a single letter."""
    named: dict[str, Choice] = attrs.field(factory=dict)
    ignored: dict[int, Choice] = attrs.field(factory=dict)
    merit: tuple[int, ...] = ()
    is_guess: bool = False
    """Whether nothing but its words shows that the second row belongs to it."""

    @property
    def words(self) -> int:
        """How many columns were recognised by more than a letter, which any cell may be."""
        return len(self.places) - len(self.letters)

    def texts(self) -> list[str]:
        return [title.shown for title in self.titles]

    def quoted(self) -> str:
        """The header as the file has it."""
        separator = ", " if self.sheet.separator in (None, "\t") else self.sheet.separator
        line = " ".join(separator.join(self.texts()).strip(", ").split())
        return repr(line if len(line) <= _LONGEST_QUOTE else line[:_LONGEST_QUOTE] + "...")

    def refusal(self, path: Path, cause: str) -> InputError:
        sheet = f", sheet {self.sheet.name}" if self.sheet.others else ""
        if self.line is None:
            return InputError(f"{path}{sheet}: {cause}; the table has no header")
        if not self.line:
            return InputError(f"{path}: {cause}; it has {self.quoted()}")
        return InputError(f"{path}{sheet}, {self.sheet.unit} {self.line}: {cause}; the header is {self.quoted()}")

    def lacks(self, path: Path, columns: Sequence[str], why: str = "") -> InputError:
        cause = f"no column is named {' or '.join(columns)}" + (f" ({why})" if why else "")
        flag = ",".join(f"{column}={'NUMBER' if self.line is None else 'TITLE'}" for column in columns)
        message = f'{self.refusal(path, cause)}; say which it is with --columns "{flag}"'
        if self.sheet.others:
            message += f", or choose another sheet with --sheet: {', '.join(self.sheet.others[:20])}"
        return InputError(message)


@attrs.frozen
class Search:
    """What a header is sought by."""

    vocabulary: Vocabulary
    choices: Choices
    comments: str = ""

    def top(self, sheet: Sheet) -> tuple[list[Row], list[Row]]:
        """A sheet's first rows, and the comments above them."""
        rows: list[Row] = []
        comments: list[Row] = []
        try:
            for row in itertools.islice(sheet.rows(), LOOK + _MOST_COMMENTS):
                if not is_comment(row[1], self.comments):
                    rows.append(row)
                elif not rows:
                    comments.append(row)
                if len(rows) == LOOK:
                    break
        except InputError:  # under the wrong separator, a long line is one overlong cell
            if not rows and sheet.separator == ",":
                raise
        return rows, comments

    def best(self, sheet: Sheet) -> Header | None:
        """The first row that has the most required columns and then the most columns, or else is wide enough."""
        top, comments = self.top(sheet)
        if not top:
            return None
        width = usual_width(top)
        filled = sorted(sum(map(bool, cells)) for _, cells in top)[len(top) // 2]

        def candidate(line: int, end: int, titles: list[Title]) -> Header:
            needs = self.vocabulary.needs
            if len(titles) == width - 1 and (not needs or _has_row_names(sheet, top, line)):
                # R writes no title above the row names.
                titles = [Title.of(""), *titles]
            header = self.assign(Header(sheet, line, end, titles))
            titled = sum(bool(title.shown) for title in titles)
            is_wide = len(titles) >= width > 1 and titled >= max(filled - 1, min(2, filled))
            met = len(needs) - len(self.vocabulary.missing(header.places))
            known = header.words if needs and (met or header.words > 1) else 0
            return attrs.evolve(header, merit=(met, len(header.named), known, is_wide))

        rows = [*self._commented(comments, width), *top]
        singles = [candidate(line, line, list(map(Title.of, cells))) for line, cells in rows]
        best = max(singles, key=lambda header: header.merit)
        for upper, lower in itertools.pairwise(top):
            if best.line in (upper[0], lower[0]) and (pair := two_rows(sheet, upper, lower, top)):
                double = candidate(upper[0], lower[0], pair.titles())
                if _improves(double, best, pair, is_free=not self.vocabulary.needs):
                    best = attrs.evolve(double, is_guess=not (pair.has_groups or pair.has_units))
                    break

        # A title that is merged with the cells below it makes their rows a part of the header.
        bottoms = (sheet.bottoms.get((best.line or 0, place), 0) for place in best.places.values())
        best = attrs.evolve(best, end=max([best.end, *bottoms]))

        # Between separators: the one that gives most rows the header's own width.
        regular = sum(len(cells) == len(best.titles) for _, cells in top) if sheet.separator else 0
        return attrs.evolve(best, merit=(*best.merit, regular))

    def assign(self, header: Header) -> Header:
        """Gives each column its place: first as the user says, then by the titles."""
        header = attrs.evolve(header, places={}, units={}, letters=[], named={}, ignored={})
        for choice in self.choices.ignored:
            header.ignored.update(dict.fromkeys(_places_of(choice.value, header.titles), choice))
        matches = [self._matches(title) for title in header.titles]

        self._assign_named(header, matches)
        self._assign_spelled(header, matches)
        return header

    def _assign_named(self, header: Header, matches: list[dict[str, Match]]) -> None:
        for choice in self.choices.columns:
            column = self.vocabulary.column_named(choice.column)
            places = _places_of(choice.value, header.titles)
            if column is None or column in header.places or not places:
                continue

            place = places[0]
            own = matches[place].get(column)
            title_unit = own.unit if own else unit_in(header.titles[place].shown)
            header.places[column] = place
            header.units[column] = unit_in(choice.column) or title_unit
            header.named[column] = choice
            header.ignored.pop(place, None)

    def _assign_spelled(self, header: Header, matches: list[dict[str, Match]]) -> None:
        """Each column that is left takes the free title that spells it best."""
        spelled: dict[str, list[tuple[tuple[bool, int], int]]] = {}
        for place, found in enumerate(matches):
            if place not in header.ignored:
                for column, match in found.items():
                    spelled.setdefault(column, []).append((match.rank, place))

        for column in self.vocabulary.columns:
            free = [(rank, place) for rank, place in spelled.get(column, ()) if place not in header.places.values()]
            if free and column not in header.places:
                _, place = min(free)
                header.places[column] = place
                header.units[column] = matches[place][column].unit
                if matches[place][column].is_letter:
                    header.letters.append(column)

    def _matches(self, title: Title) -> dict[str, Match]:
        return next(filter(None, map(self.vocabulary.matches, title.readings)), {})

    def _commented(self, comments: list[Row], width: int) -> Iterator[Row]:
        """The comments that may be a header, such as "# FromNodeId ToNodeId", the last one first."""
        for line, cells in reversed(comments[-LOOK:]):
            bare = [cells[0].lstrip(self.comments).strip(), *cells[1:]]
            if len(bare) == width:
                yield line, bare if bare[0] else cells
            elif len(bare) == width + 1 and not bare[0]:
                yield line, bare[1:]


def _has_row_names(sheet: Sheet, top: Sequence[Row], line: int) -> bool:
    """Whether the rows below a line start with 1, 2, 3, as R numbers them, or with that line's own titles."""
    firsts = [cells[0] for number, cells in top if number > line]
    titles = next((cells for number, cells in top if number == line), [])
    is_numbered = firsts == [str(number) for number in range(1, len(firsts) + 1)]
    return len(firsts) > 1 and (firsts == titles[: len(firsts)] or (is_numbered and sheet.separator in (" ", "\t")))


def usual_width(rows: Sequence[Row]) -> int:
    widths = Counter(len(cells) for _, cells in rows)
    return max(widths, key=lambda width: (widths[width], width))


def _places_of(name: str, titles: Sequence[Title]) -> list[int]:
    """The columns that a user means by a title, or else by a number from 1."""
    if called := [place for place, title in enumerate(titles) if title.is_called(name)]:
        return called
    if number := re.fullmatch(r"(?:column )?(\d{1,6})", name, re.IGNORECASE):
        return [int(number[1]) - 1] if 1 <= int(number[1]) <= len(titles) else []
    return [place for place, title in enumerate(titles) if title.is_like(name)]


def _improves(double: Header, single: Header, pair: TwoRows, is_free: bool) -> bool:
    """Whether the second row adds a column or a unit, or could be no row of data. A free table requires no column."""
    gain = len(double.places) - len(single.places)
    if double.merit[:2] < single.merit[:2] or gain < 0 or not double.places:
        return False
    if single.line == pair.lower[0]:
        gains_unit = any(double.units.get(column) and not unit for column, unit in single.units.items())
        return pair.has_groups and (gain > 0 or (gains_unit and any(map(unit_in, pair.upper[1]))))

    # A row of data has a value of its own under the first title.
    first = min(single.places.values(), default=0)
    below = "".join(pair.lower[1][first : first + 1])
    is_blank = below in ("", "-", single.titles[first].shown) or below.startswith(("(", "["))
    if is_free and not is_blank:
        return False
    gains_columns = double.words > single.words or gain > 1
    return pair.tops_numbers or (pair.has_units and is_blank) or (pair.has_groups and gains_columns)
