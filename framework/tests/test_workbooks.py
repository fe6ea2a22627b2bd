"""Workbooks are read as they look."""

import zipfile
from decimal import Decimal

import openpyxl
import pytest
from openpyxl.styles import Alignment

from mcfkit import InputError
from mcfkit.inputs import read_table
from mcfkit.inputs._choices import Choices
from mcfkit.inputs._reading import recording

COLUMNS = {"part": [], "p": ["availability"], "low": ["min"], "high": ["max"]}


def book_of(**sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    return book


@pytest.fixture
def read(tmp_path):
    """Gives a workbook's table and the record of it."""

    def table_and_findings(book, **options):
        path = book
        if isinstance(book, openpyxl.Workbook):
            book.save(path := tmp_path / "t.xlsx")
        with recording(Choices.of(options)) as reading:
            table = read_table(path, COLUMNS, ("part",))
        return table, reading.findings()

    return table_and_findings


def test_a_per_cent_cell_is_scaled_once(read):
    book = book_of(parts=[["part", "Availability (%)"], ["a", 0.999], ["b", 99.5], ["c", 98]])
    book.active["B2"].number_format = "0.0%"
    book.active["B4"].number_format = '0"%"'
    assert read(book)[0].probabilities("p") == [Decimal("0.999"), Decimal("0.995"), Decimal("0.98")]


@pytest.mark.parametrize(("cell", "message"), [("#REF!", "holds the error #REF!"), ("=B2", "is a formula with no")])
def test_a_cell_with_no_value_is_refused_where_it_is_used(read, cell, message):
    rows = [["a", 0.5], ["b", cell]]
    with pytest.raises(InputError, match=f"row 3: p {message}"):
        read(book_of(parts=[["part", "p"], *rows]))
    assert read(book_of(parts=[["part", "cost"], *rows]))[1].details["unused"] == ["cost"]
    assert read(book_of(parts=[["part", "p"], *rows]), ignore_columns="p")[0].rows == [["a"], ["b"]]


def test_merged_cells_and_a_header_of_two_rows(read):
    book = book_of(parts=[["part", "Time (h)"], [None, "Min", "Max"], ["a", 1, 2], ["b", 1.5], ["  c", 3, 4]])
    for cells in ("A1:A2", "B1:C1", "C3:C4"):
        book.active.merge_cells(cells)
    book.active["A4"].alignment = Alignment(indent=2)
    book.active.row_dimensions[5].hidden = True
    book.active.column_dimensions["B"].hidden = True
    table, findings = read(book)
    assert "hidden column 'Time Min (h)'" in findings.warnings[1]
    assert (table.numbers("low"), table.numbers("high"), table.unit("high")) == ([1, 1.5, 3], [2, 2, 4], "h")
    assert table.indents("part") == [0, 4, 2] and "hidden rows" in findings.warnings[0]


def test_titles_merged_down_beside_a_calendar(read):
    book = book_of(parts=[["part", "p", 2027], [None, None, "May"], [None, None, 1], ["a", 0.5, "x"]])
    for cells in ("A1:A3", "B1:B3"):
        book.active.merge_cells(cells)
    assert read(book)[0].rows == [["a", "0.5", "x"]]


def test_the_choice_of_a_sheet(read):
    book = book_of(old=[["part", "p"], ["a", 0.5]], notes=[["Notes"]], new=[["part"], ["b"]])
    assert "the sheet old is read, and not new" in read(book)[1].warnings[0]
    book["old"].sheet_state = "hidden"
    book.active = 2
    table, findings = read(book)
    assert table.ids("part") == ["b"] and not findings.warnings
    assert findings.details["files"][0]["other_sheets"] == ["old", "notes"]
    assert read(book, sheet="OLD")[0].ids("part") == ["a"]
    with pytest.raises(InputError, match=r"are old \(hidden\), notes, new"):
        read(book, sheet="newer")
    with pytest.raises(InputError, match=r"sheet notes, row 1: no column is named part.*--sheet: old, new"):
        read(book, sheet="notes")


def test_open_document(read, tmp_path):
    def text(word, more=""):
        return f'<table:table-cell office:value-type="string" {more}><text:p>{word}</text:p></table:table-cell>'

    rows = [
        text("part") + text("Availability (%)"),
        text("a")
        + '<table:table-cell office:value-type="percentage" office:value="0.9" table:number-rows-spanned="2"/>',
        text("b") + "<table:covered-table-cell/>",
    ]
    spaces = " ".join(f'xmlns:{n}="urn:oasis:names:tc:opendocument:xmlns:{n}:1.0"' for n in ("office", "table", "text"))
    body = "".join(f"<table:table-row>{row}</table:table-row>" for row in rows)
    sheet = f'<office:spreadsheet><table:table table:name="s">{body}</table:table></office:spreadsheet>'
    with zipfile.ZipFile(tmp_path / "t.ods", "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr("META-INF/manifest.xml", "<manifest/>")
        content = f"<office:document-content {spaces}><office:body>{sheet}</office:body></office:document-content>"
        archive.writestr("content.xml", content)
    assert read(tmp_path / "t.ods")[0].probabilities("p") == [Decimal("0.9")] * 2


@pytest.mark.parametrize("has_addresses", [True, False])
def test_styles_are_placed_with_or_without_the_cells_addresses(read, tmp_path, has_addresses):
    book = book_of(parts=[["part", *"BCDEFGHIJKLMNO", *[""] * 12, "availability"], ["a", *[1] * 26, 0.5]])
    book.active["AB2"].number_format = "0%"
    book.save(tmp_path / "whole.xlsx")
    with zipfile.ZipFile(tmp_path / "whole.xlsx") as whole, zipfile.ZipFile(tmp_path / "t.xlsx", "w") as copy:
        for name in whole.namelist():
            copy.writestr(name, whole.read(name) if has_addresses else whole.read(name).replace(b' r="AB2"', b""))
    assert read(tmp_path / "t.xlsx")[0].rows[0][-2:] == ["1", "50%"]
