import contextlib
import gzip
import zipfile
from decimal import Decimal

import openpyxl
import pytest
from hypothesis import given
from hypothesis import strategies as st

from mcfkit import InputError
from mcfkit.inputs import _text, read_table

COLUMNS = {"source": ["from"], "p": ["reliability"]}
CLEAN = (["Córdoba", "6"], [Decimal("0.9"), Decimal("0.125")])


def read(path):
    table = read_table(path, COLUMNS, required=("source",))
    return table.ids("source"), table.numbers("p")


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "cp1252", "utf-16", "utf-16-be", "utf-32"])
@pytest.mark.parametrize(
    "text",
    [
        "source,p\nCórdoba,0.9\n6,0.125\n",
        "From;Reliability\r\nCórdoba;0,9\r\n6,0;0,125\r\n;\r\n",
        "SOURCE\tP\rCórdoba\t90%\r6.0\t12,5 %",
        "Links, as of May; draft\n\n source , p (link) ,\nCórdoba\xa0, 9E-1,\n,,\n 6 ,.125,\n",
        'sep=;\n"source";"p"\n"Córdoba";"0.9"\nsource;p\n6;0.125\n',
        "```csv\r\nsource,p\r\nCórdoba,0.9\r\n6,0.125\r\n```\r\n",
        "source   p\nCórdoba  0.9\n6        0.125\n",
        'p,note,source\n"0,9",a;b;c,Córdoba\n0.125,d;e;f,6\n',
    ],
)
def test_ordinary_files_read_alike(write, text, encoding):
    assert read(write("t.csv", text, encoding)) == CLEAN


def test_gzip_and_excel(tmp_path):
    (tmp_path / "t.csv.gz").write_bytes(gzip.compress("source,p\nCórdoba,0.9\n6,0.125\n".encode()))
    book = openpyxl.Workbook()
    book.active.append(["Notes"])
    sheet = book.create_sheet()
    for row in (["Links"], [], [None, "From", "P"], [None, "Córdoba", 0.9], [None, 6.0, 0.125]):
        sheet.append(row)
    book.save(tmp_path / "t.xlsx")
    assert read(tmp_path / "t.csv.gz") == read(tmp_path / "t.xlsx") == CLEAN


@pytest.mark.parametrize(
    ("cells", "numbers"),
    [
        (['"1,234.5"', '"1.234,5"', "1 234"], [1234.5, 1234.5, 1234]),
        (['"1,234"', '"2,5"'], [1.234, 2.5]),
        (["1.234"], [1.234]),
    ],
)
def test_thousands_and_decimal_marks(write, cells, numbers):
    assert list(map(float, read(write("t.csv", "source,p\n" + "".join(f"a,{c}\n" for c in cells)))[1])) == numbers


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("source,p\na,0.9\n\nb,high\n", "t.csv, line 4: p is 'high'; it is not a number"),
        ('source,p\na,"1,234"\n', "line 2: .* may mean 1234 or 1.234"),
        ("source;p\na;1.234\nb;2,5\n", "line 2: .* may mean 1234 or 1.234"),
        ("source,p\na,0,9\n", "line 2: 3 cells under a header of 2"),
        ('source,p\n"a,0.9\nb,0.8\n', "line 2: a quotation mark is left open"),
        ("source,p\n,0.9\n", "line 2: source is empty"),
        ("source,p,P\na,1,1\n", "two columns are named p"),
        ("origin,p\na,1\n", "no column is named source; the header is 'origin,p'; .* --columns .source=TITLE"),
        ("source,p\n", "no rows"),
        ("", "is empty"),
        ("PK\x03\x04junk", "not a workbook"),
        ("source\0\1\2,p and then some more text\n", "not a text file"),
    ],
)
def test_the_cause_and_the_place_are_named(write, text, message):
    with pytest.raises(InputError, match=message):
        read(write("t.csv", text))


def test_limits(tmp_path, write, monkeypatch):
    book = openpyxl.Workbook()
    book.active["A1"] = book.active["XFD1000000"] = "source"
    book.save(tmp_path / "sparse.xlsx")
    with zipfile.ZipFile(tmp_path / "bomb.xlsx", "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        archive.writestr("sheet.xml", bytes(_text.LARGEST_FILE + 1))
    for name in ("sparse.xlsx", "bomb.xlsx"):
        with pytest.raises(InputError, match="limit"):
            read(tmp_path / name)
    (tmp_path / "bomb.gz").write_bytes(gzip.compress(b"a" * 5000))
    monkeypatch.setattr(_text, "LARGEST_FILE", 1000)
    for path in (tmp_path / "bomb.gz", write("big.csv", "a" * 1001)):
        with pytest.raises(InputError, match="limit"):
            read(path)
    for rows in (11, 300):
        with pytest.raises(InputError, match="limit of 10 rows"):
            read_table(write("long.csv", "source\n" + "a\n" * rows), COLUMNS, most_rows=10)


PIECES = ["source", "p", ",", ";", "\t", "\n", "\r", '"', "1", "0,5", ".", "%", "e9", " ", "sep=", "é"]


@given(st.binary() | st.lists(st.sampled_from(PIECES)).map(lambda pieces: "".join(pieces).encode()))
def test_any_file_is_a_table_or_an_input_error(tmp_path, data):
    (tmp_path / "t.csv").write_bytes(data)
    for required in ((), ("source",)):
        with contextlib.suppress(InputError):
            table = read_table(tmp_path / "t.csv", COLUMNS, required)
            assert {len(row) for row in table.rows} == {len(table.header)}
            assert len(table.numbers("p")) == len(table.rows)
