"""The links of a task table, from whichever columns hold them."""

import itertools
import re
from collections.abc import Iterator, Sequence

import attrs

from mcfkit.inputs import Table
from mcfkit_pert.calendars import ALWAYS, DAY
from mcfkit_pert.model import Link
from mcfkit_pert.readers.directory import Directory, Mention, kind_of, pieces
from mcfkit_pert.readers.durations import Amount, Durations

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
        *("relationship type", "relationship", "relation", "dependency type", "predecessor type", "link types"),
        "link type 1",
    ],
    "lag": ["lags", "lag days", "lag time", "lead lag", "lag lead", "lag 1"],
}
ANY_COLUMN = ("predecessors", "successors", "predecessor details", "successor details", "unique id predecessors")
LINK_COLUMNS = ("predecessor details", "successor details", "predecessors", "unique id predecessors", "successors")
"""A pair of tasks is linked as the first of these says."""
_PLAIN_FIRST = ("predecessors", "unique id predecessors", "successors", "predecessor details", "successor details")
"""The columns of types and lags go with the first of these."""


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
        self._doubts: dict[str, int] = {}
        """Each with the first row that gave cause for it."""

        self._lists: list[list[_Column]] = []
        """Each lists the links by itself, in a column and perhaps in further ones with numbers."""
        plain = next(filter(table.__contains__, _PLAIN_FIRST), None)
        for name in filter(table.__contains__, LINK_COLUMNS):
            kinds, lags = (other if other in table and name == plain else None for other in ("link type", "lag"))
            self._lists.append([_Column(name, name.startswith("succ"), kinds, lags), *self._further(name)])

    def cells(self) -> list[str]:
        columns = itertools.chain.from_iterable(self._lists)
        return [cell for column in columns for cell in self._table.text(column.place) if cell]

    def read(self, directory: Directory) -> list[list[Link]]:
        """Each row's links to its predecessors."""
        table = self._table
        links: list[list[Link]] = [[] for _ in table.rows]
        for columns in self._lists:
            earlier = {(link.predecessor, after) for after, own in enumerate(links) for link in own}
            for column in columns:
                for row, after, link in self._links_in(column, directory):
                    if (link.predecessor, after) not in earlier:
                        links[after].append(link)
                    elif link != Link(link.predecessor) and link not in links[after]:
                        doubt = f"a link in {table.title(column.place)} is not used, as another column has it otherwise"
                        self._doubts.setdefault(doubt, row)

        for doubt, row in self._doubts.items():
            table.warn(doubt, row)
        if any(links) and self._hides_types() and all(link == Link(link.predecessor) for own in links for link in own):
            way = "export Predecessor Details too, or an XER file"
            table.warn(f"P6 lists links here without their types and lags, so each is read as FS; {way}")
        return links

    def _hides_types(self) -> bool:
        """Whether it is P6's bare list of ids, which leaves out the types and the lags."""
        table = self._table
        titles = " ".join(table.header).lower()
        is_from_p6 = "activity id" in titles and ("original duration" in titles or "remaining duration" in titles)
        detailed = ("predecessor details", "successor details", "link type", "lag")
        return is_from_p6 and not any(column in table for column in detailed)

    def _links_in(self, column: _Column, directory: Directory) -> Iterator[tuple[int, int, Link]]:
        """Each link, after the row that gives it and the row of its successor."""
        table = self._table
        places = (column.place, column.kinds, column.lags)
        cells = [[""] * len(table.rows) if place is None else table.text(place) for place in places]
        for row, (cell, kinds, lags) in enumerate(zip(*cells, strict=True)):
            try:
                mentions = directory.mentions(cell)
            except ValueError as cause:
                raise table.error(row, f"in {table.title(column.place)}, {cause}") from None

            each_kind = self._one_each(row, column.kinds, kinds, mentions)
            each_lag = self._one_each(row, column.lags, lags, mentions)
            for mention, kind, lag in zip(mentions, each_kind, each_lag, strict=True):
                before, after = (row, mention.task) if column.is_forward else (mention.task, row)
                link = _lagged(before, self._kind(row, column, mention, kind), self._lag(row, column, mention, lag))
                yield row, after, link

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
            kinds = numbered("link type", place)
            lags = numbered("lag", place)
            if lags is not None:
                self._durations.add_lags(lags)
            further.append(_Column(place, name.startswith("succ"), kinds, lags))
        return further

    def _one_each(self, row: int, column: str | int | None, cell: str, mentions: Sequence[Mention]) -> list[str]:
        """A cell gives one value for all of a row's links, or one for each."""
        if column is None or not cell or len(mentions) < 2:
            return [cell] * len(mentions)
        words = pieces(cell)
        if len(words) not in (1, len(mentions)):
            title = self._table.title(column)
            raise self._table.error(row, f"{title} has {len(words)} values for {len(mentions)} links")
        return words * (len(mentions) // len(words))

    def _kind(self, row: int, column: _Column, mention: Mention, word: str) -> str:
        """The link's own type, or else the `word` in the column of types."""
        if not word or column.kinds is None:
            return mention.kind or "FS"
        if (kind := kind_of(word)) is None:
            title = self._table.title(column.kinds)
            raise self._table.error(row, f"{title} is {word[:40]!r}; a link is FS, SS, FF or SF")
        if mention.kind not in ("", kind):
            self._doubts.setdefault(f"{self._table.title(column.kinds)} is not used where a link has its own type", row)
        return mention.kind or kind

    def _lag(self, row: int, column: _Column, mention: Mention, word: str) -> Amount | None:
        """The link's own lag, or else the `word` in the column of lags."""
        own = self._durations.single(row, column.place, mention.lag) if mention.lag else None
        if word in ("", "-") or column.lags is None:
            return own
        beside = self._durations.single(row, column.lags, word)
        if own and beside.likely and own != beside:
            self._doubts.setdefault(f"{self._table.title(column.lags)} is not used where a link has its own lag", row)
        return own or beside


def _lagged(before: int, kind: str, lag: Amount | None) -> Link:
    if lag is None:
        return Link(before, kind)
    if lag.is_share:
        return Link(before, kind, share=lag.likely)
    if lag.is_elapsed:
        return Link(before, kind, lag.likely * DAY, calendar=ALWAYS)
    return Link(before, kind, lag.likely)
