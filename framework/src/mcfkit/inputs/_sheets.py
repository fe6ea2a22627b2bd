"""The ways in which a file can be cut into rows of cells: one for each separator, or each worksheet."""

import csv
import io
import re
import unicodedata
import zipfile
from collections.abc import Callable, Iterator
from pathlib import Path

import attrs

from mcfkit._contracts.errors import InputError
from mcfkit.inputs._text import LARGEST_FILE, decode, read_bytes

Row = tuple[int, list[str]]
"""A row's number as an editor shows it, and its trimmed cells."""

_MOST_CELLS = 50_000_000


@attrs.frozen
class Sheet:
    rows: Callable[[], Iterator[Row]]
    """The rows that are not empty."""
    separator: str | None = None
    unit: str = "line"
    lines: Callable[[], int] = int
    """A quick count of the lines that hold a letter or a digit."""


def sheets(path: Path) -> list[Sheet]:
    data = read_bytes(path)
    if data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        return _worksheets(data, path)
    text = unicodedata.normalize("NFC", decode(data, path)).replace("\xa0", " ").replace("\u200b", "")
    if "```" in text:  # a table pasted with its Markdown fence; the pattern alone is slow on a large file
        text = re.sub(r"^```\w*$", "", text, flags=re.MULTILINE)
    if stated := re.match(r'"?sep=(.)"?\n', text, re.IGNORECASE):
        return [_delimited(text[stated.end() - 1 :], stated[1], path)]
    return [_delimited(text, separator, path) for separator in "\t;,| "]


def _delimited(text: str, separator: str, path: Path) -> Sheet:
    def rows() -> Iterator[Row]:
        lines = (match[0] for match in re.finditer(r".*\n|.+", text))
        if separator == " ":
            lines = (line.replace("\t", " ").strip() for line in lines)
        reader, start = csv.reader(lines, delimiter=separator, skipinitialspace=True), 1
        try:
            for cells in reader:
                if any(trimmed := [cell.strip() for cell in cells]):
                    yield start, trimmed
                start = reader.line_num + 1
        except csv.Error:
            raise InputError(f"{path}, line {start}: a cell is too long; is a quotation mark left open?") from None

    return Sheet(rows, separator, lines=lambda: len(re.findall(r"^[^\w\n]*(?=\w)", text, re.MULTILINE)))


def _worksheets(data: bytes, path: Path) -> list[Sheet]:
    from python_calamine import CalamineWorkbook

    try:
        if data.startswith(b"PK"):
            _check_archive(data, path)
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        grids = [book.get_sheet_by_name(name).to_python(skip_empty_area=False) for name in book.sheet_names]
    except InputError:
        raise
    except BaseException as error:  # the reader is native code, whose panics are no Exception
        if isinstance(error, KeyboardInterrupt):
            raise
        raise InputError(f"{path} is not a workbook that can be read ({error})") from None

    def sheet(grid: list[list[object]]) -> Sheet:
        numbered = [(number, [_cell(value) for value in row]) for number, row in enumerate(grid, 1)]
        return Sheet(lambda: (row for row in numbered if any(row[1])), unit="row")

    return [sheet(grid) for grid in grids]  # type: ignore[arg-type]


def _check_archive(data: bytes, path: Path) -> None:
    """A small workbook can unpack to gigabytes, or span billions of cells with two."""
    archive = zipfile.ZipFile(io.BytesIO(data))
    if sum(member.file_size for member in archive.infolist()) > LARGEST_FILE:
        raise InputError(f"{path} unpacks to more than the limit of {LARGEST_FILE >> 20} MB")
    for name in archive.namelist():
        if "worksheets/" in name:
            content = archive.read(name)
            letters = max((len(found), found) for found in {b"A", *re.findall(rb' r="([A-Z]{1,3})\d', content)})[1]
            columns = sum((letter - 64) * 26**place for place, letter in enumerate(reversed(letters)))
            if columns * max(map(int, re.findall(rb' r="[A-Z]*(\d{1,9})"', content)), default=0) > _MOST_CELLS:
                raise InputError(f"{path}: a worksheet spans more than the limit of {_MOST_CELLS:,} cells")


def _cell(value: object) -> str:
    if isinstance(value, float) and value.is_integer() and abs(value) < 1e15:
        return str(int(value))
    return str(value).replace("\xa0", " ").strip()
