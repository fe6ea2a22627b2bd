"""The looks of a sheet in an OpenDocument workbook, and its extent."""

import itertools
from collections.abc import Iterator
from pathlib import Path

from mcfkit.inputs._workbooks.looks import Cell, Looks
from mcfkit.inputs._xml import Element, parse_xml


def ods_extent(content: bytes, path: Path) -> int:
    """How many cells the largest sheet spans. One attribute can repeat a cell a million times."""
    extent = 0
    for table in (part for part in parse_xml(content, path).walk() if part.tag == "table"):
        blocks = list(_ods_blocks(table))
        height = max((rows.stop for _, _, rows, _ in blocks), default=0)
        width = max((columns.stop for *_, columns in blocks), default=0)
        extent = max(extent, height * width)
    return extent


def read_ods(content: Element, name: str, looks: Looks) -> None:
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
