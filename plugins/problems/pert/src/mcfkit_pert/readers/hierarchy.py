"""The outline of a task table, from its levels, its parents, its outline numbers or its indentation."""

import contextlib
from collections.abc import Callable, Sequence

import attrs

from mcfkit import InputError
from mcfkit.inputs import Table
from mcfkit_pert.model import Link, listed
from mcfkit_pert.readers import outline
from mcfkit_pert.readers.directory import NO_TASK, Directory
from mcfkit_pert.readers.durations import Amount
from mcfkit_pert.readers.outline import DEEPEST

_SPACES_A_LEVEL = 4


@attrs.frozen
class Hierarchy:
    _table: Table
    _ids: Sequence[str]
    _links: Sequence[Sequence[Link]]
    _blank: set[int]
    _summaries: set[int]
    """The rows that a column marks as summaries."""
    _stated: Callable[[int], Amount | None]
    """A row's duration."""

    def parents(self, directory: Directory) -> list[int | None]:
        """For each row, the summary row that it stands under."""
        table = self._table
        if "level" in table:
            levels = table.numbers("level")
            for row, level in enumerate(levels):
                if row not in self._blank and (level is None or level > DEEPEST):
                    raise table.error(row, f"{table.title('level')} must be a number up to {DEEPEST}")
            return self._by_level([float(level or 0) for level in levels])
        if "parent" in table and (parents := self._by_parents(directory)):
            return parents
        if "outline" in table and (parents := self._by_numbers()):
            return parents
        return self._by_indents()

    def _by_parents(self, directory: Directory) -> list[int | None] | None:
        """None unless each parent is a row further up that can be a summary."""
        table = self._table
        cells = table.text("parent")
        parents = [directory.find(cell) if cell else None for cell in cells]
        depths = [0] * len(parents)
        for row, parent in enumerate(parents):
            if parent is not None:
                depths[row] = depths[parent] + 1 if parent < row else DEEPEST + 1
        if not 0 < max(depths) <= DEEPEST or self._links_to_summary(parents):
            table.leave("parent")
            return None

        if orphans := [row for row, cell in enumerate(cells) if parents[row] is None and cell.lower() not in NO_TASK]:
            cause = f"{table.title('parent')} is {cells[orphans[0]][:40]!r}, which names no task"
            table.warn(f"{cause}; no summary holds {listed([self._ids[row] for row in orphans])}", orphans[0])
        return parents

    def _by_level(self, levels: list[float]) -> list[int | None]:
        filled = [row for row in range(len(levels)) if row not in self._blank]
        parents: list[int | None] = [None] * len(levels)
        for row, parent in zip(filled, outline.parents_by_level(levels[row] for row in filled), strict=True):
            parents[row] = None if parent is None else filled[parent]
        return parents

    def _by_numbers(self) -> list[int | None] | None:
        """None where the codes name the branch that a task is in, as P6's do, and not the row itself."""
        table = self._table
        codes = ["" if row in self._blank else code for row, code in enumerate(table.text("outline"))]
        rows = {code: row for row, code in enumerate(codes) if code}
        parents = [rows.get(code.rpartition(".")[0]) if code.count(".") <= DEEPEST else None for code in codes]
        timed = [row for row in dict.fromkeys(parents) if row is not None and self._length(row) is not None]
        title = table.title("outline")
        if not timed or "wbs" not in title.lower() or self._summaries.issuperset(timed):
            return parents

        ids = listed([self._ids[row] for row in timed])
        if len(rows) < sum(map(bool, codes)) or not self._is_outline(parents):
            table.warn(f"{title} is read as the branch that a task is in, so that no summary is made of {ids}")
            return None
        way = f'if that is work of its own, give --ignore-columns "{title}"'
        table.warn(f"{title} makes a summary of {ids}, whose duration is not used; {way}")
        return parents

    def _by_indents(self) -> list[int | None]:
        table = self._table
        for column in ("name", "id"):
            parents = self._by_level(
                [float(min(indent, _SPACES_A_LEVEL * DEEPEST)) for indent in table.indents(column)]
            )
            if summaries := [self._ids[row] for row in dict.fromkeys(parents) if row is not None]:
                if self._is_outline(parents):
                    table.warn(f"the indentation of {table.title(column)} makes a summary of {listed(summaries)}")
                    return parents
                table.warn(f"{table.title(column)} is indented, but not read as an outline; add a column Outline Level")
        return [None] * len(table.rows)

    def _is_outline(self, parents: list[int | None]) -> bool:
        """A summary is no shorter than a task under it, and is not linked to one."""
        for row, parent in enumerate(parents):
            if parent is not None and (span := self._length(parent)) and span < (self._length(row) or 0):
                return False
        return not self._links_to_summary(parents)

    def _links_to_summary(self, parents: list[int | None]) -> bool:
        """Whether a row is linked to its own summary."""
        pairs = ((row, link.predecessor) for row, own in enumerate(self._links) for link in own)
        return any(parents[row] == before or parents[before] == row for row, before in pairs)

    def _length(self, row: int) -> float | None:
        """A row's duration in working time, if it has one that can be read."""
        with contextlib.suppress(InputError):
            amount = self._stated(row)
            return amount.likely if amount and not amount.is_elapsed else None
        return None
