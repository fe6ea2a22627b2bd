"""The links of a task table, from whichever columns hold them."""

import re
from collections.abc import Sequence

import attrs

from mcfkit.inputs import Table
from mcfkit_pert.calendars import ALWAYS, DAY
from mcfkit_pert.model import Link
from mcfkit_pert.readers.directory import Directory, Mention, kind_of, pieces
from mcfkit_pert.readers.durations import Durations

COLUMNS = {
    "predecessors": [
        *("predecessor", "preds", "pred", "predecessor ids", "immediate predecessors", "depends on"),
        *("dependencies", "dependency", "after", "prerequisites"),
        *("predecessor id", "immediate predecessor", "preceded by", "blocked by", "predecessor 1", "pred 1"),
    ],
    "successors": ["successor", "succs", "succ", "successor ids", "immediate successors", "followed by", "successor 1"],
    "predecessor details": [],
    "successor details": [],
    "unique id predecessors": [],
    "link type": [
        "relationship type",
        "relationship",
        "relation",
        "dependency type",
        "predecessor type",
        "link types",
        "link type 1",
    ],
    "lag": ["lags", "lag days", "lag time", "lead lag", "lag lead", "lag 1"],
}
ANY_COLUMN = ("predecessors", "successors", "predecessor details", "successor details", "unique id predecessors")
LINK_COLUMNS = ("predecessor details", "successor details", "predecessors", "unique id predecessors", "successors")
"""A pair of tasks is linked as the first of these says."""


@attrs.frozen
class _Column:
    place: str | int
    is_forward: bool
    """Whether it lists successors."""
    kinds: str | int | None = None
    lags: str | int | None = None


class Links:
    def __init__(self, table: Table, durations: Durations) -> None:
        self._table = table
        self._durations = durations
        self._columns: list[_Column] = []

        plain = "predecessors" if "predecessors" in table else "successors"
        for name in filter(table.__contains__, LINK_COLUMNS):
            kinds, lags = (other if other in table and name == plain else None for other in ("link type", "lag"))
            self._columns.append(_Column(name, name.startswith("succ"), kinds, lags))
            self._columns += self._further(name)

    def cells(self) -> list[str]:
        return [cell for column in self._columns for cell in self._table.text(column.place) if cell]

    def hides_types(self) -> bool:
        """Whether it is P6's bare list of ids, which leaves out the types and the lags."""
        table = self._table
        titles = " ".join(table.header).lower()
        is_from_p6 = "activity id" in titles and ("original duration" in titles or "remaining duration" in titles)
        is_bare = not any(
            column in table for column in ("predecessor details", "successor details", "link type", "lag")
        )
        return is_from_p6 and is_bare

    def read(self, directory: Directory) -> list[list[Link]]:
        """Each row's links to its predecessors."""
        table = self._table
        links: list[list[Link]] = [[] for _ in table.rows]
        linked: set[tuple[int, int]] = set()
        for column in self._columns:
            earlier = set(linked)
            own = (
                table.text(c) if c is not None else [""] * len(links) for c in (column.place, column.kinds, column.lags)
            )
            for row, (cell, kinds, lags) in enumerate(zip(*own, strict=True)):
                for mention in self._mentions(directory, row, column, cell, kinds, lags):
                    before, after = (row, mention.task) if column.is_forward else (mention.task, row)
                    if (before, after) not in earlier:
                        linked.add((before, after))
                        links[after].append(self._link(before, mention, row, column.lags if lags else column.place))
        return links

    def _further(self, name: str) -> list[_Column]:
        """Columns such as "Predecessor 2", each with the type and the lag of its own number."""
        table = self._table

        def numbered(other: str, place: int) -> int | None:
            number = re.findall(r"\d+", table.title(place))
            rivals = (rival for rival in table.rivals(other) if re.findall(r"\d+", table.title(rival)) == number)
            if (found := next(rivals, None)) is not None:
                table.use(found, other)
            return found

        further = []
        for place in table.rivals(name):
            table.use(place, name)
            further.append(
                _Column(place, name.startswith("succ"), numbered("link type", place), numbered("lag", place))
            )
        return further

    def _mentions(
        self, directory: Directory, row: int, column: _Column, cell: str, kinds: str, lags: str
    ) -> list[Mention]:
        try:
            mentions = directory.mentions(cell)
        except ValueError as cause:
            raise self._table.error(row, f"in {self._table.title(column.place)}, {cause}") from None
        if mentions and kinds and column.kinds is not None:
            words = self._one_each(row, column.kinds, kinds, mentions)
            if wrong := [word for word in words if word and not kind_of(word)]:
                title = self._table.title(column.kinds)
                raise self._table.error(row, f"{title} is {wrong[0][:40]!r}; a link is FS, SS, FF or SF")
            mentions = [m._replace(kind=m.kind or kind_of(word) or "") for m, word in zip(mentions, words, strict=True)]
        if mentions and lags and column.lags is not None:
            words = self._one_each(row, column.lags, lags, mentions)
            mentions = [m._replace(lag=m.lag or word) for m, word in zip(mentions, words, strict=True)]
        return mentions

    def _one_each(self, row: int, column: str | int, cell: str, mentions: Sequence[Mention]) -> list[str]:
        """A cell gives one value for all of a row's links, or one for each."""
        words = [cell] if len(mentions) == 1 else pieces(cell)
        if len(words) not in (1, len(mentions)):
            raise self._table.error(
                row, f"{self._table.title(column)} has {len(words)} values for {len(mentions)} links"
            )
        return words * (len(mentions) // len(words))

    def _link(self, before: int, mention: Mention, row: int, column: str | int | None) -> Link:
        kind = mention.kind or "FS"
        if mention.lag in ("", "-") or column is None:
            return Link(before, kind)
        lag = self._durations.single(row, column, mention.lag)
        if lag.is_share:
            return Link(before, kind, share=lag.likely)
        return (
            Link(before, kind, lag.likely * DAY, calendar=ALWAYS) if lag.is_elapsed else Link(before, kind, lag.likely)
        )
