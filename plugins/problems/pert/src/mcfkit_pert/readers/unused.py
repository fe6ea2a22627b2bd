"""What the columns that a task table does not use could say of its answer."""

import re
from collections.abc import Sequence

from mcfkit.inputs import Table
from mcfkit_pert.model import Link
from mcfkit_pert.readers import units

_DATED = r"calendar|constraint|start|finish|begin|\bend\b|deadline|levell?ing"
_TELLING = r"dur|time|days|hours|optimis|pessimis|likely|prob|std|sigma|varian|\blag|\blead\b.*\b(time|lag)|^sd$|^mean"
_STRUCTURAL = r"predec|succes|depend|parent|complete|remaining|\bactive|indent|hierarch|ancestor"
_SHIFTING = r"delay|\blead\b|offset|\bgap\b|\bwait|overlap"
_LENGTHENING = r"buffer|contingency|repeat|repetition|iterations|occurrences|recurr"
_SWITCHING = r"enabled|disabled|includ|exclud|in scope|optional|\bskip|cancel"
_LONGEST_SUMMARY = 200
"""Rows."""


def report(table: Table) -> None:
    def holds_durations(place: int) -> bool:
        cells = [re.fullmatch(r"[\d.,]+ ?([a-z]+)\??", cell.lower()) for cell in table.text(place)[:100] if cell]
        return all(found and found[1] in units.UNITS for found in cells)

    titles = {place: table.title(place) for place in table.unused()}
    dated = [title for title in titles.values() if re.search(_DATED, title, re.IGNORECASE)]
    for place, title in titles.items():
        if title in dated or title.lower().startswith("unique id"):
            continue
        if re.search(_TELLING, title, re.IGNORECASE) or holds_durations(place):
            table.warn(f"{title!r} looks like a duration or a probability, and is not used")
        elif re.search(_STRUCTURAL, title, re.IGNORECASE):
            table.warn(f"{title!r} may bear on the links or the progress, and is not used; name it with --columns")
        elif re.search(_SHIFTING, title, re.IGNORECASE) and not table.is_text(place):
            table.warn_unused("", 'if it holds lags, name it with --columns "lag=TITLE"', among=[place])
        elif re.search(_LENGTHENING, title, re.IGNORECASE) and not table.is_text(place):
            table.warn_unused("", "each task is done once, and lasts its duration", among=[place])
        elif re.search(_SWITCHING, title, re.IGNORECASE):
            table.warn_unused("", 'name it with --columns "active=TITLE" or "inactive=TITLE"', among=[place])
    if dated:
        way = "an XER or MS Project XML file keeps calendars and constraints"
        table.warn(f"a table's own dates are not used ({', '.join(dated[:8])}); {way}")


def apparent_summaries(table: Table, links: Sequence[Sequence[Link]]) -> list[int]:
    """The rows whose dates span a chain of the rows below them, as those of a summary do in a flat export."""
    starts = _cells(table, r"(start|begin)([ _]date)?")
    finishes = _cells(table, r"(finish|end)([ _]date)?")
    if not starts or not finishes:
        return []

    def spans(row: int) -> bool:
        if not starts[row] or starts[row] != starts[row + 1] or finishes[row] == finishes[row + 1]:
            return False
        if links[row + 1]:  # the first task under a summary usually leaves its links to that
            return False
        for last in range(row + 2, min(row + _LONGEST_SUMMARY, len(links))):
            if any(link.predecessor == row for link in links[last]):
                return False
            if finishes[last] == finishes[row] and any(row < link.predecessor < last for link in links[last]):
                return True
        return False

    return list(filter(spans, range(len(links) - 2)))


def _cells(table: Table, title: str) -> list[str]:
    places = (place for place in table.unused() if re.fullmatch(title, table.header[place], re.IGNORECASE))
    return next(map(table.text, places), [])
