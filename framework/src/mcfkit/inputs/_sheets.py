"""The ways in which a text can be cut into rows of cells: one for each separator."""

import csv
import re
import unicodedata
from collections.abc import Callable, Iterator, Mapping, Sequence
from pathlib import Path

import attrs

from mcfkit._contracts.errors import InputError

Row = tuple[int, list[str]]
"""A row's number as an editor shows it, and its trimmed cells."""

ERROR_CELLS = frozenset("#REF! #N/A #VALUE! #DIV/0! #NAME? #NUM! #NULL! #SPILL! #CALC!".split())

_SEPARATORS = "\t;,| "
_TRAILING_COMMENT = re.compile(r'(?<=[^\s,;|#]) {1,80}# [^\W\d][^,;|\t"\n]{2,200}$', re.MULTILINE)
_MARKDOWN_RULE = re.compile(r"^\|?(?: *:?-{3,}:? *\|)+(?: *:?-{3,}:?)? *$", re.MULTILINE)


@attrs.frozen
class Shape:
    """What trimming takes from a row."""

    record: int
    """Its number if a row of several lines counts as one, as it does in a spreadsheet."""
    indents: Sequence[int]


@attrs.frozen
class Sheet:
    rows: Callable[[], Iterator[Row]]
    """The rows that are not empty."""
    shapes: Callable[[], Mapping[int, Shape]] = dict
    separator: str | None = None
    unit: str = "line"
    lines: Callable[[], int] = int
    """A quick count of the lines that hold a letter or a digit."""
    name: str | None = None
    """A worksheet's name."""
    merged: frozenset[tuple[int, int]] = frozenset()
    """The (row number, place) of the empty cells that a merged cell to their left covers."""
    bottoms: Mapping[tuple[int, int], int] = attrs.field(factory=dict)
    """By (row number, place), the last row that a merged cell spans."""
    faults: Mapping[tuple[int, int], str] = attrs.field(factory=dict)
    """By (row number, place), why a cell has no value."""
    hidden_rows: frozenset[int] = frozenset()
    hidden_columns: Sequence[range] = ()
    others: Sequence[str] = ()
    """The workbook's other sheets that hold something."""
    rivals: Sequence[str] = ()
    """Those of them that could be the table too."""


def is_comment(cells: Sequence[str], marks: str) -> bool:
    return bool(marks and cells[0]) and cells[0][0] in marks and cells[0] not in ERROR_CELLS


def delimited_sheets(text: str, path: Path, comments: str) -> list[Sheet]:
    text = unicodedata.normalize("NFC", text).replace("\xa0", " ").replace("\u200b", "")
    # Each pattern is slow on a large file, so a plain search goes first.
    if "```" in text:
        text = re.sub(r"^```\w*$", "", text, flags=re.MULTILINE)
    if "---" in text and "|" in text:
        text = _MARKDOWN_RULE.sub("", text)
    if '"' in text and any(mark in text for mark in comments):
        text = re.sub(rf"^[{re.escape(comments)}].*", _without_open_quote, text, flags=re.MULTILINE)
    if "#" in comments and " # " in text:
        text = _TRAILING_COMMENT.sub("", text)

    if stated := re.match(r'"?sep=(.)"?\n', text, re.IGNORECASE):
        return [_Delimited(text[stated.end() - 1 :], stated[1], path).sheet()]
    return [_Delimited(text, separator, path).sheet() for separator in _SEPARATORS]


def _without_open_quote(comment: re.Match[str]) -> str:
    return comment[0].replace('"', "") if comment[0].count('"') % 2 else comment[0]


@attrs.frozen
class _Delimited:
    text: str
    separator: str
    path: Path

    def sheet(self) -> Sheet:
        return Sheet(self._rows, self._shapes, self.separator, lines=self._count_lines)

    def _rows(self) -> Iterator[Row]:
        for number, cells in self._records(skip_spaces=True):
            if any(trimmed := [cell.strip() for cell in cells]):
                yield number, trimmed

    def _shapes(self) -> dict[int, Shape]:
        # Spaces before an opening quotation mark spoil the cutting that keeps them.
        spaced = {} if self.separator == " " else dict(self._records(skip_spaces=False))
        shapes = {}
        for record, (number, cells) in enumerate(self._records(skip_spaces=True), 1):
            kept = spaced.get(number, [])
            whole = kept if len(kept) == len(cells) and not any('"' in cell[:9] for cell in kept) else cells
            shapes[number] = Shape(record, [indent_of(cell) for cell in whole])
        return shapes

    def _records(self, skip_spaces: bool) -> Iterator[Row]:
        lines = (match[0] for match in re.finditer(r".*\n|.+", self.text))
        if self.separator == " ":
            lines = (line.replace("\t", " ").strip() for line in lines)
        reader = csv.reader(lines, delimiter=self.separator, skipinitialspace=skip_spaces)
        start = 1
        try:
            for cells in reader:
                yield start, cells
                start = reader.line_num + 1
        except csv.Error:
            raise InputError(f"{self.path}, line {start}: a cell is too long; is a quotation mark left open?") from None

    def _count_lines(self) -> int:
        return len(re.findall(r"^[^\w\n]*(?=\w)", self.text, re.MULTILINE))


def indent_of(cell: str) -> int:
    return len(cell) - len(cell.lstrip()) if cell.strip() else 0
