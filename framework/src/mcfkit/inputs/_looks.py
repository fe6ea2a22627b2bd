"""What a worksheet shows beyond its values: per-cent signs, errors, formulas with no value, indents, hidden rows."""

import io
import itertools
import re
import warnings
import zipfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import attrs

from mcfkit._contracts.errors import InputError
from mcfkit.inputs._reading import current
from mcfkit.inputs._xml import Element, parse_xml

Cell = tuple[int, int]
"""A row and a column, counted from 0."""

_NO_VALUE = "is a formula with no stored value; open the workbook in a spreadsheet program and save it again"

# openpyxl is slow, so it reads only a worksheet in which one of these finds something.
_TELLING_STYLE = re.compile(rb'numFmtId="(?:9|10)"|formatCode="[^"]*%|indent="[1-9]')
_ERROR = re.compile(rb""" t=["']e["']""")
_FORMULA = re.compile(rb"<(?:\w+:)?f[ >/]")
_STORED = re.compile(rb"(?:</(?:\w+:)?f>|<(?:\w+:)?f(?: [^<>]*)?/>)\s*<(?:\w+:)?v>([^<]+)")
_HIDDEN_ROW = re.compile(rb'<(?:\w+:)?row (?=[^<>]*\bhidden="(?:1|true)")[^<>]*?\br="(\d+)"')
_HIDDEN_COLUMNS = re.compile(rb'<(?:\w+:)?col (?=[^<>]*\bhidden="(?:1|true)")[^<>]*?\bmin="(\d+)" max="(\d+)"')


@attrs.frozen
class Looks:
    percentages: set[Cell] = attrs.field(factory=set)
    faults: dict[Cell, tuple[str, str]] = attrs.field(factory=dict)
    """For a cell with no value, what it shows and why."""
    indents: dict[Cell, int] = attrs.field(factory=dict)
    hidden_rows: set[int] = attrs.field(factory=set)
    hidden_columns: list[range] = attrs.field(factory=list)
    spans: list[tuple[Cell, Cell]] = attrs.field(factory=list)
    """Merged ranges, for the format in which calamine does not find them."""

    def add_format(self, cell: Cell, number_format: str, indent: float) -> None:
        # A per-cent sign in quotation marks, or after a backslash, is shown without scaling the number.
        if "%" in number_format and "%" in re.sub(r'"[^"]*"|[\\_*].', "", number_format):
            self.percentages.add(cell)
        if indent:
            self.indents[cell] = int(indent)

    def add_error(self, cell: Cell, shown: str) -> None:
        self.faults[cell] = (shown, f"holds the error {shown}")

    def add_formula(self, cell: Cell, formula: str) -> None:
        self.faults[cell] = (formula, _NO_VALUE)


def looks_of(data: bytes, name: str, path: Path) -> Looks:
    looks = Looks()
    try:
        if not data.startswith(b"PK"):
            _read_xls(data, name, looks)
        elif "content.xml" in (archive := zipfile.ZipFile(io.BytesIO(data))).namelist():
            _read_ods(parse_xml(archive.read("content.xml"), path), name, looks)
        else:
            _read_xlsx(data, name, path, looks)
    except InputError:
        raise
    except Exception:  # these libraries fail in many ways on what other programs write
        current().warnings.append(
            f"{path}: the cells' formats cannot be read, so a per-cent cell counts as its fraction "
            "and an error cell as empty; save the workbook as .xlsx"
        )
    return looks


def _read_xlsx(data: bytes, name: str, path: Path, looks: Looks) -> None:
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
    if not (lacks_values or _ERROR.search(content) or _TELLING_STYLE.search(styles)):
        return

    valueless = set()
    for place, cell in _xlsx_cells(data, name, data_only=True):
        if cell.data_type == "e":
            looks.add_error(place, str(cell.value))
        elif cell.data_type == "n" and (cell.value is None or is_uncalculated):
            valueless.add(place)
        if cell.has_style:
            looks.add_format(place, cell.number_format, cell.alignment.indent)
    for place, cell in _xlsx_cells(data, name, data_only=False) if lacks_values else ():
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


def _read_xls(data: bytes, name: str, looks: Looks) -> None:
    import xlrd

    book = xlrd.open_workbook(file_contents=data, formatting_info=True, on_demand=True, logfile=io.StringIO())
    sheet = book.sheet_by_name(name)
    looks.hidden_rows.update(row for row, about in sheet.rowinfo_map.items() if about.hidden)
    looks.hidden_columns.extend(range(place, place + 1) for place, about in sheet.colinfo_map.items() if about.hidden)
    for row in range(sheet.nrows):
        for place, cell in enumerate(sheet.row(row)):
            style = book.xf_list[cell.xf_index]
            looks.add_format((row, place), book.format_map[style.format_key].format_str, style.alignment.indent_level)
            if cell.ctype == xlrd.XL_CELL_ERROR:
                looks.add_error((row, place), xlrd.error_text_from_code[cell.value])


def ods_extent(content: bytes, path: Path) -> int:
    """How many cells the largest sheet spans. One attribute can repeat a cell a million times."""
    extent = 0
    for table in (part for part in parse_xml(content, path).walk() if part.tag == "table"):
        blocks = list(_ods_blocks(table))
        height = max((rows.stop for _, _, rows, _ in blocks), default=0)
        width = max((columns.stop for *_, columns in blocks), default=0)
        extent = max(extent, height * width)
    return extent


def _read_ods(content: Element, name: str, looks: Looks) -> None:
    table = next(part for part in content.walk() if part.tag == "table" and _plain(part).get("name") == name)
    for row, cell, rows, columns in _ods_blocks(table):
        for place in itertools.product(rows, columns):
            _add_ods_cell(cell, place, looks)
        if _plain(row).get("visibility", "visible") != "visible":
            looks.hidden_rows.update(rows)


def _ods_blocks(table: Element) -> Iterator[tuple[Element, Element, range, range]]:
    """Each cell that holds something, after its row, with the rows and columns over which it is repeated."""
    top = 0
    for row in (part for part in table.walk() if part.tag == "table-row"):
        height = int(_plain(row).get("number-rows-repeated", 1))
        left = 0
        for cell in row.children:
            about = _plain(cell)
            width = int(about.get("number-columns-repeated", 1))
            if cell.children or "formula" in about or "value-type" in about:
                yield row, cell, range(top, top + height), range(left, left + width)
            left += width
        top += height


def _add_ods_cell(cell: Element, place: Cell, looks: Looks) -> None:
    about = _plain(cell)
    kinds = {value for attribute, value in cell.attributes.items() if attribute.endswith(" value-type")}
    if "percentage" in kinds:
        looks.percentages.add(place)
    if "error" in kinds:
        looks.add_error(place, cell.findtext("p"))
    elif "formula" in about and not kinds and not cell.children:
        looks.add_formula(place, about["formula"].removeprefix("of:"))

    height = int(about.get("number-rows-spanned", 1))
    width = int(about.get("number-columns-spanned", 1))
    if height * width > 1:
        looks.spans.append((place, (place[0] + height - 1, place[1] + width - 1)))


def _plain(element: Element) -> dict[str, str]:
    """An element's attributes without their namespaces."""
    return {attribute.rpartition(" ")[2]: value for attribute, value in element.attributes.items()}
