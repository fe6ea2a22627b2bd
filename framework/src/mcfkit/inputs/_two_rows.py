"""A header of two rows: titles above groups of columns, or units below the titles."""

import itertools
import re

import attrs

from mcfkit.inputs._numbers import starts_as_number
from mcfkit.inputs._sheets import Row, Sheet
from mcfkit.inputs._titles import Title, unit_in

_FEWEST_TOPPED = 3
"""A row with words above so many columns of numbers is no row of data."""
_DIGIT = re.compile(r"\d(?!/)")
_PLACEHOLDERS = frozenset("- -- ? x + na n/a nan none null tbd tba yes no y n true false unknown".split())


@attrs.frozen
class TwoRows:
    sheet: Sheet
    upper: Row
    lower: Row
    has_groups: bool
    """Whether a title stands above several columns, or is merged with the cell below it."""
    has_units: bool
    """Whether the lower row has gaps or brackets, and words only above numbers."""
    tops_numbers: bool
    """Whether the lower row has words above several columns of numbers."""

    def titles(self) -> list[Title]:
        """A title above several columns applies to each."""
        titles = []
        group = ""
        for place, (above, below) in enumerate(itertools.zip_longest(self.upper[1], self.lower[1], fillvalue="")):
            spreads = (self.upper[0], place) in self.sheet.merged if self.sheet.merged else bool(below)
            group = above or (group if spreads else "")
            if below in ("", "-", group) or not group:
                titles.append(Title.of(above or below))
            else:
                titles.append(_joined(group, below, is_first=bool(above)))
        return titles


def two_rows(sheet: Sheet, upper: Row, lower: Row, top: list[Row]) -> TwoRows | None:
    """The pair, if it has the form of one header."""
    above = upper[1]
    below = lower[1]
    is_caption = sum(map(bool, above)) == 1 and bool(above[0])
    if lower[0] != upper[0] + 1 or len(below) > len(above) or is_caption:
        return None
    if any(starts_as_number(cell) and not cell.startswith("1/") for cell in (*above, *below)):
        return None

    pairs = list(itertools.zip_longest(above, below, fillvalue=""))
    start = next(place for place, cell in enumerate(above) if cell)
    is_merged = sheet.name is not None and any(first and first == second for first, second in pairs)
    is_grouped = any(second and not first for first, second in pairs[start:])

    later = [cells for line, cells in top if line > lower[0] and len(cells) >= len(below)]
    own = [place for place, (first, second) in enumerate(pairs) if second not in ("", "-", first)]
    words = [place for place in own if below[place].lower() not in _PLACEHOLDERS and not _DIGIT.search(below[place])]
    topped = [place for place in words if _holds_numbers(later, place)]
    bracketed = [place for place in own if below[place][0] in "(["]
    has_gaps = len(own) < sum(map(bool, above))
    has_units = bracketed == own or (has_gaps and {*topped, *bracketed} == set(own))
    tops_numbers = len(later) > 1 and len(topped) >= _FEWEST_TOPPED

    pair = TwoRows(sheet, upper, lower, is_merged or is_grouped, has_units, tops_numbers)
    return pair if pair.has_groups or has_units or tops_numbers else None


def _holds_numbers(rows: list[list[str]], place: int) -> bool:
    cells = [cells[place] for cells in rows if cells[place]]
    return bool(cells) and all(map(starts_as_number, cells))


def _joined(above: str, below: str, is_first: bool) -> Title:
    """Duration (h) above Min reads as Duration Min, Min Duration or Min, all in hours."""
    unit = unit_in(below) or unit_in(above)
    head, tail = (re.sub(r"\s*[(\[].*", "", text, flags=re.DOTALL) for text in (above, below))
    texts = filter(None, [f"{head} {tail}".strip(), f"{tail} {head}".strip(), tail])
    readings = [f"{text} ({unit})" if unit and unit_in(text) is None else text for text in texts] or [below]
    shown = readings[0]
    if is_first and not unit:  # the lower cell may be a unit without brackets
        readings.append(f"{head} ({tail})")
    return Title(shown, readings, (above, below) if is_first else (below,))
