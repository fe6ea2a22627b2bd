"""Formats that are known and not read. Each is named, with what to export in its place."""

import re
from pathlib import Path

import attrs

from mcfkit._contracts.errors import InputError
from mcfkit.inputs._text import read_bytes, suffix_of

_HEAD = 64 * 1024
"""A format shows itself within this many bytes."""

_AS_TABLE = "export its table as CSV"
_AS_SCHEDULE = "export it as MS Project XML, or its task table as CSV"


@attrs.frozen
class _Format:
    name: str
    advice: str
    signature: bytes
    """A pattern that only such a file holds. ^ is the start of any line."""
    suffixes: tuple[str, ...] = ()
    """Where other files have the signature too, the suffixes that decide."""


_FORMATS = [
    _Format(
        "an EPANET or SWMM network",
        "export its pipes, pumps and valves as one table with the columns source and target",
        rb"(?i)^[ \t]{0,20}\[(JUNCTIONS|PIPES|CONDUITS|RESERVOIRS)\][ \t]*\r?$",
    ),
    _Format(
        "a MATPOWER case",
        "export mpc.branch as a table with the columns fbus, tbus and status",
        rb"^[ \t]{0,20}(function +\[?mpc\]? *=|mpc\.(version|baseMVA|bus|branch) *=)",
    ),
    _Format(
        "a PSS/E case",
        "export its branches and transformers as one table with the columns from bus and to bus",
        rb"(?i)^ {0,9}0 */ *END OF (SYSTEM-WIDE|BUS) DATA|/ *PSS(\(R\)|/)E-\d",
    ),
    _Format(
        "a case in the IEEE common data format",
        "export its branch data as a table with the columns from bus and to bus",
        rb"^BUS DATA FOLLOWS",
    ),
    _Format(
        "a Graphviz DOT graph",
        "convert it to GML, as gv2gml does, or to a table with the columns source and target",
        rb'(?i)^[ \t]{0,20}(strict\s{1,9})?(di)?graph(\s{1,9}("[^"\n]{0,200}"|\w{1,200}))?\s{0,9}\{',
    ),
    _Format(
        "a Pajek network",
        "export it as GML or GraphML, or as a table with the columns source and target",
        rb"(?i)^\*vertices[ \t]+\d",
    ),
    _Format(
        "a TNTP road network",
        "export its links as a table with the columns init_node and term_node",
        rb"^<(NUMBER OF (ZONES|NODES|LINKS)|END OF METADATA)>",
    ),
    _Format(
        "a DIMACS graph",
        "export its arcs or edges as a table with the columns source and target",
        rb"^p +(edge|col|sp|max|min|tw) +\d+ +\d+",
    ),
    _Format(
        "a Matrix Market file",
        "export its entries as a table with the columns source and target, without the line of sizes",
        rb"\A%%?MatrixMarket",
    ),
    _Format(
        "a SteinLib STP graph",
        "export its edges as a table with the columns source and target",
        rb"(?i)\A33D32945 STP",
    ),
    _Format(
        "a multi-mode PSPLIB instance",
        "choose one mode for each job, and export a task table or a single-mode .sm file",
        rb"(?s)jobnr\.\s+#modes[^*]{0,20000}?\n {0,9}\d+ +([2-9]|[1-9]\d) ",
    ),
    _Format(
        "a UCINET DL network",
        "export it as an adjacency matrix, or as a table with the columns source and target",
        rb"(?i)\Adl[\s,]{1,9}(n[rcm]?\s{0,3}=|format)",
    ),
    _Format("an MS Project file (.mpp)", _AS_SCHEDULE, rb"\A\xd0\xcf\x11\xe0", (".mpp", ".mpt")),
    _Format("an MS Project exchange file (.mpx)", _AS_SCHEDULE, rb"\AMPX[,;]"),
    _Format("an ESRI shapefile", "export its attribute table as CSV", rb"\A\x00\x00\x27\x0a"),
    _Format("a PDF document", "give the table that it was printed from, as CSV or a workbook", rb"\A%PDF-"),
    _Format("a Parquet file", _AS_TABLE, rb"\APAR1[\x00-\x1f]"),
    _Format("an HDF5 or netCDF file", _AS_TABLE, rb"\A(\x89HDF|CDF[\x01\x02\x05])"),
    _Format("an SQLite database or a GeoPackage", _AS_TABLE, rb"\ASQLite format 3\x00"),
    _Format("a MATLAB data file", _AS_TABLE, rb"\AMATLAB \d\.\d MAT-file"),
    _Format("an R data file", "export its table with write.csv", rb"\A(RD[XA][23]\n|X\n\x00\x00\x00[\x02\x03])"),
    _Format("a Python pickle, which is never opened", _AS_TABLE, rb"\A\x80[\x02-\x05]"),
    _Format(
        "a bzip2, xz, zstd, 7z or RAR archive",
        "unpack it, or pack it with gzip",
        rb"\A(BZh\d1AY&SY|\xfd7zXZ|\x28\xb5\x2f\xfd|7z\xbc\xaf|Rar!\x1a)",
    ),
    _Format("a tar archive", "unpack it", rb"(?s)\A.{257}ustar[\x00 ]"),
]
_PROJECT_STREAM = "MSProject".encode("utf-16-le")


def refuse_foreign(path: Path) -> None:
    """Raises an InputError that names the file's format, if that is known and not read."""
    refuse_foreign_data(read_bytes(path), path)


def refuse_foreign_data(data: bytes, path: Path) -> None:
    suffix = suffix_of(path)
    if data.startswith(b"\xd0\xcf\x11\xe0") and suffix != ".xls" and (b"MSProject" in data or _PROJECT_STREAM in data):
        suffix = ".mpp"
    head = data[:_HEAD].removeprefix(b"\xef\xbb\xbf")
    if head.startswith((b"\xff\xfe", b"\xfe\xff")):
        head = head[2:].replace(b"\0", b"")
    if head.startswith(b"PK\x03\x04"):
        return

    for form in _FORMATS:
        if (not form.suffixes or suffix in form.suffixes) and re.search(form.signature, head, re.MULTILINE):
            raise InputError(f"{path} is {form.name}, a format that is not read; {form.advice}")
