"""The looks of a sheet in an .xlsx workbook.

openpyxl is slow, so patterns find the cells' styles, and whether there is any cell without a value.
It reads only a worksheet that has such a cell, or whose cells the patterns cannot place.
"""

import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from mcfkit.inputs._workbooks.looks import Cell, Looks
from mcfkit.inputs._xml import Element, parse_xml

Style = tuple[str, float]
"""A number format and an indent."""

_BUILT_IN_FORMATS = {"9": "0%", "10": "0.00%"}
_TELLING_STYLE = re.compile(rb"""numFmtId=["'](?:9|10)["']|formatCode=[^>]*%|indent=["'][1-9]""")
_CELL = re.compile(rb"<(?:\w+:)?c[ >/]")
_PLACED_CELL = re.compile(rb'<c r="([A-Z]{1,3})(\d{1,7})"(?:[^<>]*? s="(\d{1,9})"|(?![^<>]*\ss\s*=))')
_ERROR = re.compile(rb""" t=["']e["']""")
_FORMULA = re.compile(rb"<(?:\w+:)?f[ >/]")
_STORED = re.compile(rb"(?:</(?:\w+:)?f>|<(?:\w+:)?f(?: [^<>]*)?/>)\s*<(?:\w+:)?v>([^<]+)")
_HIDDEN_ROW = re.compile(rb'<(?:\w+:)?row (?=[^<>]*\bhidden="(?:1|true)")[^<>]*?\br="(\d+)"')
_HIDDEN_COLUMNS = re.compile(rb'<(?:\w+:)?col (?=[^<>]*\bhidden="(?:1|true)")[^<>]*?\bmin="(\d+)" max="(\d+)"')


def read_xlsx(data: bytes, name: str, path: Path, looks: Looks) -> None:
    archive = zipfile.ZipFile(io.BytesIO(data))
    book = parse_xml(archive.read("xl/workbook.xml"), path)
    content = archive.read(_part_of(name, book, parse_xml(archive.read("xl/_rels/workbook.xml.rels"), path)))
    styles = archive.read("xl/styles.xml") if "xl/styles.xml" in archive.namelist() else b""
    looks.hidden_rows.update(int(number) - 1 for number in _HIDDEN_ROW.findall(content))
    looks.hidden_columns.extend(range(int(first) - 1, int(last)) for first, last in _HIDDEN_COLUMNS.findall(content))

    # A library that writes formulas stores no value for them, or stores 0 and asks for a recalculation.
    stored = _STORED.findall(content)
    is_uncalculated = set(stored) == {b"0"} and any("fullCalcOnLoad" in part.attributes for part in book.children)
    lacks_values = is_uncalculated or len(_FORMULA.findall(content)) > len(stored)

    is_done = not lacks_values and not _ERROR.search(content)
    if is_done and _TELLING_STYLE.search(styles):
        is_done = _add_styles(content, _styles(parse_xml(styles, path)), looks)
    if not is_done:
        _add_every_cell(data, name, looks, lacks_values, is_uncalculated)


def column_place(letters: bytes) -> int:
    """A is 0, and AA is 26."""
    place = 0
    for letter in letters:
        place = 26 * place + letter - ord("A") + 1
    return place - 1


def _styles(sheet: Element) -> list[Style]:
    """In the order in which cells refer to them."""
    custom = (form for forms in sheet.findall("numFmts") for form in forms.children)
    formats = _BUILT_IN_FORMATS | {form.attributes["numFmtId"]: form.attributes["formatCode"] for form in custom}

    styles = []
    for style in (style for group in sheet.findall("cellXfs") for style in group.children):
        alignment = style.find("alignment")
        indent = float(alignment.attributes.get("indent", 0)) if alignment else 0.0
        styles.append((formats.get(style.attributes.get("numFmtId", ""), ""), indent))
    return styles


def _add_styles(content: bytes, styles: list[Style], looks: Looks) -> bool:
    """False if some cell is written in an unusual way, such as without its address."""
    cells = _PLACED_CELL.findall(content)
    if len(cells) != len(_CELL.findall(content)):
        return False

    telling = {str(number).encode(): style for number, style in enumerate(styles) if "%" in style[0] or style[1]}
    for letters, row, number in cells:
        if style := telling.get(number or b"0"):
            looks.add_format((int(row) - 1, column_place(letters)), *style)
    return True


def _add_every_cell(data: bytes, name: str, looks: Looks, lacks_values: bool, is_uncalculated: bool) -> None:
    valueless = set()
    for place, cell in _xlsx_cells(data, name, data_only=True):
        if cell.data_type == "e":
            looks.add_error(place, str(cell.value))
        elif cell.data_type == "n" and (cell.value is None or is_uncalculated):
            valueless.add(place)
        if cell.has_style:
            looks.add_format(place, cell.number_format, cell.alignment.indent)

    if lacks_values:
        for place, cell in _xlsx_cells(data, name, data_only=False):
            if cell.data_type == "f" and place in valueless:
                looks.add_formula(place, cell.value if isinstance(cell.value, str) else "=")


def _part_of(name: str, book: Element, relations: Element) -> str:
    """Where in the archive a worksheet lies."""
    sheet = next(part for part in book.walk() if part.tag == "sheet" and part.attributes["name"] == name)
    key = next(value for attribute, value in sheet.attributes.items() if attribute.endswith(" id"))
    target = next(link.attributes["Target"] for link in relations.children if link.attributes["Id"] == key)
    return target[1:] if target.startswith("/") else f"xl/{target}"


def _xlsx_cells(data: bytes, name: str, data_only: bool) -> Iterator[tuple[Cell, Any]]:
    import openpyxl

    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # of the features that it would lose in saving
        sheet = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=data_only, keep_links=False)[name]
        sheet.reset_dimensions()
        for row in sheet.iter_rows():
            yield from (((cell.row - 1, cell.column - 1), cell) for cell in row if hasattr(cell, "row"))
