"""From nodes and links with attributes, as graph files and networkx hold them, to tables and a topology."""

import functools
import re
from collections.abc import Hashable, Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import attrs
import numpy as np

from mcfkit import InputError
from mcfkit.inputs import Table, make_table
from mcfkit_network.model import MOST_LINKS
from mcfkit_network.readers import failures, links, nodes
from mcfkit_network.topology import Direction, Topology

_MOST_CELLS = 50_000_000
_POSITIONS = ("pos", "position", "coordinates", "coords")
_PAIR = re.compile(r"[\[( ]*([-+.\deE]{1,40})[,; ]+([-+.\deE]{1,40})[\])! ]*")


class Node(NamedTuple):
    place: int | str
    id: Hashable
    attributes: Mapping[Any, Any]


class Link(NamedTuple):
    place: int | str
    source: Hashable
    target: Hashable
    one_way: bool
    attributes: Mapping[Any, Any]


@attrs.frozen(eq=False)
class Graph:
    path: Path
    format: str
    nodes: Sequence[Node]
    links: Sequence[Link]
    direction: Direction
    unit: str = "line"
    """What the places of nodes and links count; nothing if they count or name the nodes and links themselves."""

    def node_table(self) -> Table:
        header, rows = self._cells([_with_position(node.attributes) for node in self.nodes])
        places = [node.place for node in self.nodes]
        return make_table(
            self.path,
            header,
            rows,
            places,
            nodes.COLUMNS,
            role="nodes",
            format=self.format,
            units=nodes.UNITS,
            counted_in=self._unit("node"),
        )

    def topology(self, by_length: bool) -> Topology:
        if len(self.links) > MOST_LINKS:
            raise InputError(f"{self.path} has more than the limit of {MOST_LINKS:,} links")
        if not self.links:
            raise InputError(f"{self.path} has no links")
        index = self._index()
        header, rows = self._cells([link.attributes for link in self.links])
        places = [link.place for link in self.links]
        table = make_table(
            self.path,
            header,
            rows,
            places,
            links.COLUMNS,
            format=self.format,
            units=links.UNITS,
            counted_in=self._unit("link"),
        )

        for row, link in enumerate(self.links):
            if link.source not in index or link.target not in index:
                stranger = link.target if link.source in index else link.source
                raise table.error(row, f"a link ends at {stranger}, which is no node")
        ends = np.array([(index[link.source], index[link.target]) for link in self.links], np.int32)
        one_way = np.array([link.one_way for link in self.links], np.bool_)
        working, idle = links.read_links(table, ends, one_way, by_length)

        node_table = self.node_table()
        nodes.leave_powers(node_table)
        about = nodes.read_nodes(node_table)
        return Topology(
            str(self.path),
            list(index),
            working,
            "directed" if one_way.any() else self.direction,
            labels=about.labels,
            node_failures=about.failures,
            positions=about.positions,
            idle=idle,
            refusal=table.refusal if header else None,
        )

    def _unit(self, kind: str) -> str:
        return self.unit or kind

    def _index(self) -> dict[Hashable, int]:
        index: dict[Hashable, int] = {}
        for node in self.nodes:
            if node.id in index:
                raise InputError(f"{self.path}, {self._unit('node')} {node.place}: two nodes have the id {node.id}")
            index[node.id] = len(index)
        return index

    def _cells(self, records: Sequence[Mapping[Any, Any]]) -> tuple[list[str], list[list[str]]]:
        """A column for each attribute. Spellings of one attribute share a column, unless a record has both."""
        header: list[str] = []
        places: dict[tuple[str, int], int] = {}
        sparse = []
        for record in records:
            cells: dict[int, str] = {}
            for name, value in record.items():
                meaning = _meaning(str(name))
                repeat = 0
                while places.get((meaning, repeat)) in cells:
                    repeat += 1
                if (meaning, repeat) not in places:
                    places[meaning, repeat] = len(header)
                    is_taken = repeat and str(name).casefold() == header[places[meaning, 0]].casefold()
                    header.append(f"{name} {repeat + 1}" if is_taken else str(name))
                cells[places[meaning, repeat]] = _text(value)
            sparse.append(cells)

        if len(header) * len(records) > _MOST_CELLS:
            raise InputError(f"{self.path}: the attributes span more than the limit of {_MOST_CELLS:,} cells")
        return header, [[cells.get(place, "") for place in range(len(header))] for cells in sparse]


def from_networkx(graph: Any) -> Graph:
    is_directed = graph.is_directed()
    listed = [Node(str(node), node, data) for node, data in graph.nodes(data=True)]
    joined = [Link(f"{u}-{v}", u, v, is_directed, data) for u, v, data in graph.edges(data=True)]
    return Graph(Path("the graph"), "networkx", listed, joined, "directed" if is_directed else "undirected", unit="")


def _with_position(attributes: Mapping[Any, Any]) -> Mapping[Any, Any]:
    """A pair under the name pos becomes two attributes."""
    for name in filter(attributes.__contains__, _POSITIONS):
        value = attributes[name]
        text = " ".join(map(str, value)) if isinstance(value, list | tuple | np.ndarray) else value
        if isinstance(text, str) and (pair := _PAIR.fullmatch(text)):
            return {key: item for key, item in attributes.items() if key != name} | {"pos x": pair[1], "pos y": pair[2]}
    return attributes


def _text(value: Any) -> str:
    if isinstance(value, dict | list):
        return "..." if value else ""
    return "" if value is None else str(value).strip()


@functools.lru_cache(maxsize=1024)
def _meaning(name: str) -> str:
    bare = "".join(filter(str.isalnum, name.lower())) if name[-1:].isalnum() else None
    for column in ("p", "q"):
        if bare in (column, *(synonym.replace(" ", "") for synonym in failures.COLUMNS[column])):
            return column
    return name.casefold()
