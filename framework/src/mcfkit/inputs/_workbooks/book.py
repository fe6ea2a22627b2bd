"""A workbook's sheets as text. calamine gives the values of every format, and `Looks` adds what it leaves out."""

import datetime
import io
import re
import unicodedata
import zipfile
from collections.abc import Iterator
from decimal import Decimal
from pathlib import Path
from typing import Any

import attrs

from mcfkit._contracts.errors import InputError
from mcfkit.inputs._reading import current
from mcfkit.inputs._sheets import Row, Shape, Sheet, indent_of
from mcfkit.inputs._text import LARGEST_FILE
from mcfkit.inputs._workbooks.looks import Looks
from mcfkit.inputs._workbooks.ods import ods_extent, read_ods
from mcfkit.inputs._workbooks.xls import read_xls
from mcfkit.inputs._workbooks.xlsx import column_place, read_xlsx
from mcfkit.inputs._xml import parse_xml

_MOST_CELLS = 50_000_000
_SPACES_PER_INDENT = 2
_ENCRYPTED = ("EncryptedPackage".encode("utf-16-le"), b"encrypted-package")

Span = tuple[tuple[int, int], tuple[int, int]]
"""The (row, column) of a merged range's first and last cell, counted from 0."""


@attrs.frozen(eq=False)
class Worksheet:
    name: str
    is_hidden: bool
    values: list[list[Any]]
    spans: list[Span]

    def is_empty(self) -> bool:
        return all(value == "" for row in self.values for value in row)

    def sheet(self, looks: Looks) -> Sheet:
        grid = [[_text(value) for value in row] for row in self.values]
        for row, place in looks.percentages:
            if row < len(grid) and place < len(grid[row]) and type(self.values[row][place]) in (int, float):
                grid[row][place] = f"{Decimal(grid[row][place]).scaleb(2):f}%"

        faults = {}
        for (row, place), (shown, cause) in looks.faults.items():
            grid.extend([] for _ in range(row + 1 - len(grid)))
            grid[row].extend([""] * (place + 1 - len(grid[row])))
            grid[row][place] = shown
            faults[row + 1, place] = cause
        width = max(map(len, grid), default=0)
        for cells in grid:
            cells.extend([""] * (width - len(cells)))
        merged = self._merge(grid, faults)

        def rows() -> Iterator[Row]:
            return ((number, cells) for number, cells in enumerate(grid, 1) if any(cells))

        return Sheet(
            rows,
            lambda: self._shapes(looks),
            unit="row",
            name=self.name,
            merged=merged,
            bottoms={(top + 1, left): bottom + 1 for (top, left), (bottom, _) in self.spans},
            faults=faults,
            hidden_rows=frozenset(row + 1 for row in looks.hidden_rows),
            hidden_columns=looks.hidden_columns,
        )

    def _merge(self, grid: list[list[str]], faults: dict[tuple[int, int], str]) -> frozenset[tuple[int, int]]:
        """Gives a merged cell's value to every row that it spans. Returns the cells that it covers to its right."""
        covered: set[tuple[int, int]] = set()
        for (top, left), (bottom, right) in self.spans:
            if top >= len(grid) or left >= len(grid[top]):
                continue
            for row in range(top, min(bottom + 1, len(grid))):
                if any(grid[row]):
                    grid[row][left] = grid[top][left]
                if (top + 1, left) in faults:
                    faults[row + 1, left] = faults[top + 1, left]
                for place in range(left + 1, min(right + 1, len(grid[row]))):
                    grid[row][place] = ""
                    covered.add((row + 1, place))
        return frozenset(covered)

    def _shapes(self, looks: Looks) -> dict[int, Shape]:
        def indent(row: int, place: int, value: object) -> int:
            spaces = indent_of(value) if isinstance(value, str) else 0
            return spaces + _SPACES_PER_INDENT * looks.indents.get((row, place), 0)

        return {
            row + 1: Shape(row + 1, [indent(row, place, value) for place, value in enumerate(values)])
            for row, values in enumerate(self.values)
        }


@attrs.frozen(eq=False)
class Workbook:
    path: Path
    data: bytes
    worksheets: list[Worksheet]

    def as_it_looks(self, worksheet: Worksheet) -> Sheet:
        looks = _looks_of(self.data, worksheet.name, self.path)
        worksheet = attrs.evolve(worksheet, spans=worksheet.spans or looks.spans)
        _check_spans(worksheet, self.path)
        return worksheet.sheet(looks)


def open_workbook(data: bytes, path: Path) -> Workbook:
    from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

    if any(mark in data for mark in _ENCRYPTED):
        raise InputError(f"{path} is protected by a password; save a copy without one")
    worksheets = []
    try:
        if data.startswith(b"PK"):
            _check_archive(data, path)
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        for about in book.sheets_metadata:
            if about.typ == SheetTypeEnum.WorkSheet:
                sheet = book.get_sheet_by_name(about.name)
                values = sheet.to_python(skip_empty_area=False)
                is_hidden = about.visible != SheetVisibleEnum.Visible
                worksheets.append(Worksheet(about.name, is_hidden, values, sheet.merged_cell_ranges or []))
    except (InputError, KeyboardInterrupt):
        raise
    except BaseException as error:  # the reader is native code, whose panics are no Exception
        raise InputError(f"{path} is not a workbook that can be read ({error})") from None

    for worksheet in worksheets:
        _check_spans(worksheet, path)
    return Workbook(path, data, worksheets)


def _looks_of(data: bytes, name: str, path: Path) -> Looks:
    looks = Looks()
    try:
        if not data.startswith(b"PK"):
            read_xls(data, name, looks)
        elif "content.xml" in (archive := zipfile.ZipFile(io.BytesIO(data))).namelist():
            read_ods(parse_xml(archive.read("content.xml"), path), name, looks)
        else:
            read_xlsx(data, name, path, looks)
    except InputError:
        raise
    except Exception:  # these libraries fail in many ways on what other programs write
        current().warnings.append(
            f"{path}: the cells' formats cannot be read, so a per-cent cell counts as its fraction "
            "and an error cell as empty; save the workbook as .xlsx"
        )
    return looks


def _check_archive(data: bytes, path: Path) -> None:
    """A small workbook can unpack to gigabytes, or span billions of cells with two."""
    archive = zipfile.ZipFile(io.BytesIO(data))
    names = archive.namelist()
    if sum(member.file_size for member in archive.infolist()) > LARGEST_FILE:
        raise InputError(f"{path} unpacks to more than the limit of {LARGEST_FILE >> 20} MB")
    if not any(name == "content.xml" or "workbook" in name.lower() for name in names):
        raise InputError(f"{path} is a ZIP archive and not a workbook; unpack it, and give the file that it holds")

    extents = [ods_extent(archive.read("content.xml"), path)] if "content.xml" in names else []
    for content in (archive.read(name) for name in names if "worksheets/" in name):
        columns = max(map(column_place, set(re.findall(rb' r="([A-Z]{1,3})\d', content))), default=0) + 1
        rows = max(map(int, set(re.findall(rb' r="[A-Z]*(\d{1,9})"', content))), default=0)
        extents.append(columns * rows)
    if max(extents, default=0) > _MOST_CELLS:
        raise InputError(f"{path}: a worksheet spans more than the limit of {_MOST_CELLS:,} cells")


def _check_spans(worksheet: Worksheet, path: Path) -> None:
    """Merged ranges that do not overlap cover each cell at most once."""
    height = len(worksheet.values)
    width = max(map(len, worksheet.values), default=0)
    covered = sum(
        max(0, min(bottom + 1, height) - top) * max(0, min(right + 1, width) - left)
        for (top, left), (bottom, right) in worksheet.spans
    )
    if covered > 2 * height * width:
        raise InputError(f"{path}: the merged cells of the sheet {worksheet.name} overlap")


def _text(value: object) -> str:
    if isinstance(value, str):
        return unicodedata.normalize("NFC", value).replace("\xa0", " ").replace("\u200b", "").strip()
    if isinstance(value, float) and value.is_integer() and abs(value) < 1e15:
        return str(int(value))
    if isinstance(value, datetime.timedelta):  # shown as hours, such as 36:00:00
        minutes, seconds = divmod(round(value.total_seconds()), 60)
        return f"{minutes // 60}:{minutes % 60:02}:{seconds:02}"
    return str(value)
