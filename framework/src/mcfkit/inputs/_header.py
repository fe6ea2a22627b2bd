"""Finds a table's header among its first rows, and which title holds which column."""

import fnmatch
import itertools
import re
from collections import Counter
from collections.abc import Iterator, Sequence

import attrs

from mcfkit._contracts.errors import InputError
from mcfkit.inputs._choices import Choice, Choices
from mcfkit.inputs._numbers import starts_as_number
from mcfkit.inputs._sheets import Row, Sheet, is_comment
from mcfkit.inputs._titles import Match, Vocabulary, key_of, unit_in

LOOK = 60
"""The header lies within this many rows of the top, comments aside."""

_MOST_COMMENTS = 10_000
_LONGEST_QUOTE = 240


@attrs.frozen
class Title:
    shown: str
    readings: Sequence[str]
    """The texts that may spell a column, the likeliest first. A header of two rows has several."""

    @classmethod
    def of(cls, text: str) -> "Title":
        return cls(text, (text,))

    def is_called(self, name: str) -> bool:
        return any(_plain(text) == _plain(name) for text in (self.shown, *self.readings))

    def is_like(self, name: str) -> bool:
        """Whether a user may mean it by this name, which can lack the unit or hold a *."""
        if "*" in name and fnmatch.fnmatchcase(_plain(self.shown), _plain(name).replace("[", "[[]")):
            return True
        return bool(self.shown) and unit_in(name) is None and key_of(self.shown) == key_of(name)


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

    def texts(self) -> list[str]:
        return [title.shown for title in self.titles]

    def quoted(self) -> str:
        """The header as the file has it."""
        separator = ", " if self.sheet.separator in (None, "\t") else self.sheet.separator
        line = " ".join(separator.join(self.texts()).strip(", ").split())
        return repr(line if len(line) <= _LONGEST_QUOTE else line[:_LONGEST_QUOTE] + "...")


def _plain(title: str) -> str:
    return " ".join(title.casefold().split())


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
            required = self.vocabulary.required
            if not required and len(titles) == width - 1:  # R writes no title above the row names
                titles = [Title.of(""), *titles]
            header = self.assign(Header(sheet, line, end, titles))
            titled = sum(bool(title.shown) for title in titles)
            is_wide = len(titles) >= width > 1 and titled >= max(filled - 1, min(2, filled))
            met = sum(column in header.places for column in required)
            known = len(header.places) if required else 0
            return attrs.evolve(header, merit=(met, len(header.named), known, is_wide))

        rows = [*self._commented(comments, width), *top]
        singles = [candidate(line, line, list(map(Title.of, cells))) for line, cells in rows]
        best = max(singles, key=lambda header: header.merit)
        for upper, lower in itertools.pairwise(top):
            if self._is_double(sheet, upper, lower, best):
                double = candidate(upper[0], lower[0], _joined(sheet, upper, lower))
                if _improves(double, best, upper, lower):
                    best = double
                    break

        # Between separators: the one that gives most rows the header's own width.
        regular = sum(len(cells) == len(best.titles) for _, cells in top) if sheet.separator else 0
        return attrs.evolve(best, merit=(*best.merit, regular))

    def assign(self, header: Header) -> Header:
        """Gives each column its place: first as the user says, then by the titles."""
        header = attrs.evolve(header, places={}, units={}, letters=[], named={}, ignored={})
        for choice in self.choices.ignored:
            header.ignored.update(dict.fromkeys(_places_of(choice.value, header.titles), choice))
        matches = [self._matches(title) for title in header.titles]

        for choice in self.choices.columns:
            column = self.vocabulary.column_named(choice.column)
            places = _places_of(choice.value, header.titles)
            if column is not None and column not in header.places and places:
                own = matches[places[0]].get(column)
                title_unit = own.unit if own else unit_in(header.titles[places[0]].shown)
                header.places[column] = places[0]
                header.units[column] = unit_in(choice.column) or title_unit
                header.named[column] = choice
                header.ignored.pop(places[0], None)

        spelled: dict[str, list[tuple[tuple[bool, int], int]]] = {}
        for place, found in enumerate(matches):
            for column, match in found.items() if place not in header.ignored else ():
                spelled.setdefault(column, []).append((match.rank, place))
        for column in self.vocabulary.columns:
            free = [entry for entry in spelled.get(column, ()) if entry[1] not in header.places.values()]
            if free and column not in header.places:
                place = min(free)[1]
                header.places[column] = place
                header.units[column] = matches[place][column].unit
                if matches[place][column].is_letter:
                    header.letters.append(column)
        return header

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

    def _is_double(self, sheet: Sheet, upper: Row, lower: Row, single: Header) -> bool:
        """Whether two rows have the form of one header: words only, with a gap or a merged cell."""
        if lower[0] != upper[0] + 1 or single.line not in (upper[0], lower[0]):
            return False
        if any(map(starts_as_number, (*upper[1], *lower[1]))) or len(lower[1]) > len(upper[1]):
            return False
        is_caption = sum(map(bool, upper[1])) == 1 and bool(upper[1][0])
        pairs = list(itertools.zip_longest(upper[1], lower[1], fillvalue=""))
        is_merged = sheet.name is not None and any(above and above == below for above, below in pairs)
        return not is_caption and (is_merged or any(bool(above) != bool(below) for above, below in pairs))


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


def _joined(sheet: Sheet, upper: Row, lower: Row) -> list[Title]:
    """The titles of a header of two rows. A title above several columns applies to each."""
    titles = []
    group = ""
    for place, (above, below) in enumerate(itertools.zip_longest(upper[1], lower[1], fillvalue="")):
        spreads = (upper[0], place) in sheet.merged if sheet.merged else bool(below)
        group = above or (group if spreads else "")
        if not below or not group or below == group:
            titles.append(Title.of(below or above))
            continue

        unit = unit_in(below) or unit_in(group)
        head, tail = (re.sub(r"\s*[(\[].*", "", text, flags=re.DOTALL) for text in (group, below))
        texts = [f"{head} {tail}".strip(), f"{tail} {head}".strip(), tail]
        readings = [f"{text} ({unit})" if unit and unit not in text else text for text in texts if text]
        is_alone = bool(above) and (place + 1 == len(upper[1]) or bool(upper[1][place + 1]) or not tail)
        if is_alone and not unit:  # the lower cell may be a unit without brackets
            readings.append(f"{head} ({tail})")
        titles.append(Title(readings[0] if readings else below, readings))
    return titles


def _improves(double: Header, single: Header, upper: Row, lower: Row) -> bool:
    """Whether the second row adds a column or a unit, and is no row of data."""
    if double.merit[:2] < single.merit[:2] or len(double.places) < len(single.places):
        return False
    below = lower[1] + [""] * (len(upper[1]) - len(lower[1]))
    if single.line == lower[0]:
        gains_unit = any(double.units.get(column) and not unit for column, unit in single.units.items())
        return len(double.places) > len(single.places) or (gains_unit and any(map(unit_in, upper[1])))

    # A row of data has its own value under the first title.
    first = min(single.places.values(), default=0)
    if below[first] not in ("", "-", upper[1][first]) and not below[first].startswith(("(", "[")):
        return len(double.places) > len(single.places)
    return bool(double.places) and (len(double.places) > len(single.places) or double.units != single.units)
