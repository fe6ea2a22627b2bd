"""Shared risks: a table with a group, its probability and its members in each row."""

import functools
import re
from collections.abc import Iterator, Sequence
from pathlib import Path

import attrs
import numpy as np

from mcfkit.inputs import Table, read_table
from mcfkit_network.model import Group
from mcfkit_network.readers import failures
from mcfkit_network.topology import Failures, Topology, canonical

_COLUMNS = {
    "group": ["group id", "group name", "srlg", "srlg id", "srg", "risk", "shared risk", "event", "name", "id"],
    "members": ["member", "components", "elements", "affects", "links", "link", "nodes", "node"],
    **failures.COLUMNS,
    "q": [*failures.COLUMNS["q"], "probability", "prob"],
}
_MOST_MEMBERS = 2_000_000
_MOST_WORDS = 8
"""The most words of one name, where only spaces separate the names."""
_KIND = re.compile(r"(link|node)[: ]\s*(.+)", re.IGNORECASE)

Members = tuple[Sequence[int], Sequence[int]]
"""Links and nodes."""


def read_groups(path: Path, topology: Topology, link_names: Sequence[str]) -> list[Group]:
    """Rows that name the same group add to its members."""
    table = read_table(path, _COLUMNS, required=("members",), role="groups", units=failures.UNITS)
    listing = [table.places["members"], *table.rivals("members")]
    table.use(listing[1:], "members")
    rates = failures.read_failures(table)
    if not rates.known.any():
        raise table.lacks("q", why="or mtbf or failure rate, with mttr")
    if "p" in table and np.nanmedian(rates.logs[:, 0]) < np.log(0.5):
        title = table.title("p")
        table.warn(
            f'{title!r} is read as the chance that a group does not fail; if it does, give --columns "q={title}"'
        )
    failures.warn_of_unused_probabilities(table)

    names = table.ids("group") if "group" in table else [f"group {row + 1}" for row in range(len(table.rows))]
    rows_of: dict[str, list[int]] = {}
    for row, name in enumerate(names):
        rows_of.setdefault(name, []).append(row)

    directory = _Directory(table, topology, link_names)
    return [_group(name, rows, listing, rates, directory) for name, rows in rows_of.items()]


def _group(name: str, rows: list[int], listing: list[int], rates: Failures, directory: "_Directory") -> Group:
    """From its rows, whose members stand in the columns of `listing`."""
    table = directory.table
    stating = [row for row in rows if rates.known[row]]
    if not stating:
        raise table.error(rows[0], f"the group {name} has no probability")
    for row in stating[1:]:
        if not np.array_equal(rates.logs[row], rates.logs[stating[0]]):
            raise table.error(row, f"the group {name} has another probability in an earlier row")

    members = [found for row in rows for place in listing for found in directory.members(row, place)]
    if not members:
        raise table.error(rows[0], f"the group {name} has no members")
    links = sorted({link for found, _ in members for link in found})
    nodes = sorted({node for _, found in members for node in found})

    log_p, log_q = rates.logs[stating[0]].tolist()
    return Group(name, (log_p, log_q), links, nodes, float(rates.repair_hours[stating[0]]))


@attrs.define(slots=False)
class _Directory:
    """Finds a link by its name or its ends, and a node by its id or label."""

    table: Table
    topology: Topology
    link_names: Sequence[str]
    """As results give them: the second of two that share a name ends in #2."""
    count: int = 0
    has_warned: bool = False

    def members(self, row: int, place: int) -> Iterator[Members]:
        cell = canonical(self.table.rows[row][place])
        title = self.table.header[place].lower().rstrip("s")
        kind = title if title in ("link", "node") else None
        pieces = [cell] if cell and self._find(row, cell, kind) else re.split(r"[;,|\n]", cell)
        for words in map(str.split, pieces):
            start = 0
            while start < len(words):
                found, start = self._longest(row, words, start, kind)
                self.count += len(found[0]) + len(found[1])
                if self.count > _MOST_MEMBERS:
                    raise self.table.error(row, f"the groups have more than the limit of {_MOST_MEMBERS:,} members")
                yield found

    def _longest(self, row: int, words: list[str], start: int, kind: str | None) -> tuple[Members, int]:
        """The member that the most words from `start` on name, and where the next one starts."""
        for end in range(min(start + _MOST_WORDS, len(words)), start, -1):
            if found := self._find(row, " ".join(words[start:end]), kind):
                return found, end
        name = words[start]
        hint = self.topology.suggestion(name, self.link_names)
        raise self.table.error(row, f"{self.topology.origin} has no {kind or 'link or node'} named {name}; {hint}")

    def _find(self, row: int, name: str, kind: str | None) -> Members | None:
        links = None if kind == "node" else self._links.get(name, self._links.get(name.casefold()))
        try:
            node = None if kind == "link" else self.topology.find(name)
        except ValueError as cause:
            raise self.table.error(row, str(cause)) from None

        if links is not None and node is not None:
            # The link a and the node A are told apart by their letter case.
            is_node = name in (canonical(self.topology.ids[node]), canonical(self.topology.node_names[node]))
            if is_node == (name in self._exact):
                raise self.table.error(row, f"{name} is both a link and a node; write link:{name} or node:{name}")
            return ((), [node]) if is_node else self._find(row, name, "link")
        if links is not None:
            if len(links) > 1 and not self.has_warned:
                self.has_warned = True
                self.table.warn(f"{name} stands for {len(links)} links; for one, write {self._numbered(links[0])}", row)
            return links, ()
        if node is not None:
            return (), [node]
        prefixed = _KIND.fullmatch(name)
        return self._find(row, prefixed[2], prefixed[1].lower()) if prefixed and kind is None else None

    def _numbered(self, link: int) -> str:
        name = self.link_names[link]
        return name if re.search(r" #\d+$", name) else f"{name} #1"

    @functools.cached_property
    def _exact(self) -> dict[str, list[int]]:
        """The file's own names come before those that are made from the ends."""
        topology = self.topology
        own: dict[str, list[int]] = {name: [] for name in topology.idle}
        made: dict[str, list[int]] = {}
        spellings = [topology.ids] if topology.node_names is topology.ids else [topology.ids, topology.node_names]
        for link, (u, v) in enumerate(topology.links.ends.tolist()):
            for name in dict.fromkeys(map(canonical, topology.links.names[link])):
                own.setdefault(name, []).append(link)
            forms = ("{0}-{1}", "{0}->{1}") if topology.links.one_way[link] else ("{0}-{1}", "{1}-{0}")
            for name in {form.format(nodes[u], nodes[v]) for form in forms for nodes in spellings}:
                made.setdefault(name, []).append(link)
            made.setdefault(self._numbered(link), [link])
        return made | own

    @functools.cached_property
    def _links(self) -> dict[str, list[int]]:
        folded: dict[str, list[int]] = {}
        for name, links in self._exact.items():
            folded[name.casefold()] = sorted({*folded.get(name.casefold(), ()), *links})
        return folded | self._exact
