"""P6's workbook, which has the activities on a sheet TASK and their links on a sheet TASKPRED."""

import contextlib
import io
import zipfile
from pathlib import Path

from mcfkit.inputs import read_bytes, read_table, suffix_of
from mcfkit_pert.model import MOST_TASKS, Link, listed
from mcfkit_pert.readers.directory import Directory, kind_of
from mcfkit_pert.readers.durations import Conventions, Durations

ROLE = "task"
"""A table is read from the sheet that has the name of its role."""
_COLUMNS = {
    "predecessor": [],
    "successor": [],
    "link type": ["relationship type"],
    "lag": [],
    "predecessor project": [],
    "successor project": [],
}
_LINKS_PER_TASK = 10
_LONGEST_INDEX = 2**20


def has_link_sheet(path: Path) -> bool:
    if suffix_of(path) not in (".xls", ".xlsx", ".xlsm"):
        return False
    index = read_bytes(path)
    with (
        contextlib.suppress(Exception),  # the reader of tables says what is wrong with a damaged one
        zipfile.ZipFile(io.BytesIO(index)) as book,
        book.open("xl/workbook.xml") as sheets,
    ):
        index = sheets.read(_LONGEST_INDEX)
    return b"TASKPRED" in index or "TASKPRED".encode("utf-16-le") in index


def read_link_sheet(path: Path, directory: Directory, tasks: int, conventions: Conventions) -> list[list[Link]]:
    """Each activity's links to its predecessors."""
    required = ("predecessor", "successor", "link type")
    table = read_table(path, _COLUMNS, required, most_rows=_LINKS_PER_TASK * MOST_TASKS, role="taskpred")
    durations = Durations(table, conventions, "duration")
    links: list[list[Link]] = [[] for _ in range(tasks)]
    outside = []

    for row, (first, second, word, lag, *projects) in enumerate(zip(*map(table.text, _COLUMNS), strict=True)):
        before = directory.find(first)
        after = directory.find(second)
        if all(projects) and projects[0] != projects[1]:
            outside.append(first if after is None else second)
            continue
        if before is None or after is None:
            missing = first if before is None else second
            raise table.error(row, f"TASKPRED links {missing[:60]!r}, which TASK lacks; export from P6 with no filter")
        if (kind := kind_of(word)) is None:
            raise table.error(row, f"in TASKPRED, {table.title('link type')} is {word[:40]!r}; it is FS, SS, FF or SF")
        amount = durations.single(row, "lag", lag) if lag else None
        if amount and (amount.is_share or amount.is_elapsed):
            raise table.error(row, f"in TASKPRED, {table.title('lag')} is {lag[:40]!r}; it is a working time")
        links[after].append(Link(before, kind, amount.likely if amount else 0.0))

    if outside:
        table.warn(f"links between projects are left out, at {listed(list(dict.fromkeys(outside)))}")
    return links
