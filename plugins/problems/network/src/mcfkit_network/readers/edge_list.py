"""A table with a row for each link, with or without a header; or else an adjacency matrix."""

import re
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from mcfkit import InputError
from mcfkit.inputs import Table, read_table
from mcfkit_network.model import MOST_LINKS
from mcfkit_network.readers import links
from mcfkit_network.readers.matrix import matrix_in, read_matrix, refuse_broken_matrix
from mcfkit_network.topology import Direction, Topology

_ENDS = ("source", "target")
_TITLES = [
    ("from", "to"),
    ("src", "dst"),
    ("from node", "to node"),
    ("source node", "target node"),
    ("node0", "node1"),
    ("node1", "node2"),
    ("node a", "node b"),
    ("origin", "destination"),
    ("origin", "dest"),
    ("start", "end"),
    ("tail", "head"),
    ("source", "sink"),
    ("from bus", "to bus"),
    ("bus from", "bus to"),
    ("fbus", "tbus"),
    ("bus0", "bus1"),
    ("bus1", "bus2"),
    ("bus a", "bus b"),
    ("hv bus", "lv bus"),
    ("from bus number", "to bus number"),
    ("from node id", "to node id"),
    ("from id", "to id"),
    ("source id", "target id"),
    ("node from", "node to"),
    ("start node", "end node"),
    ("init node", "term node"),
    ("from junction", "to junction"),
    ("a end", "z end"),
    ("a end", "b end"),
    ("site a", "site b"),
    ("site a", "site z"),
    ("substation 1", "substation 2"),
    ("u", "v"),
    ("a", "b"),
    ("i", "j"),
]
_COLUMNS = {
    "source": [first for first, _ in _TITLES],
    "target": [second for _, second in _TITLES],
    **links.COLUMNS,
    "direction": ["directed", "type"],
}
_COMMENTS = "#%"
_ARROWS = {"-", "--", "->", "-->", "<->", "=>", "→", "to"}
_MISSING = {"NA", "N/A", "n/a", "NaN", "nan", "NULL", "null", "None", "-", "?"}
_ONE_WAY = {"directed", "true", "yes", "1", "one-way", "one way", "oneway", "unidirectional"}
_TWO_WAY = {"", "undirected", "false", "no", "0", "two-way", "two way", "twoway", "bidirectional", "both", "mutual"}
_SAYS_DIRECTED = re.compile(r"\W*(directed (\w+ )?graph|asym\b)", re.IGNORECASE)


def read_edge_list(path: Path, by_length: bool, is_direction_given: bool) -> Topology:
    try:
        table = read_table(
            path, _COLUMNS, _ENDS, most_rows=MOST_LINKS, units=links.UNITS, comments=_COMMENTS, headerless=_ENDS
        )
    except InputError as refusal:
        return _as_matrix(path, by_length, refusal)
    if matrix := matrix_in(table):
        return read_matrix(matrix, by_length)

    index: dict[str, int] = {}
    pairs = zip(table.ids("source"), table.ids("target"), strict=True)
    ends = np.array([index.setdefault(name, len(index)) for pair in pairs for name in pair], np.int32).reshape(-1, 2)
    _check_ends(table)
    if not any(table.header):
        _check_headerless(table, set(index))
    for warning in table.twins(*_ENDS):
        table.warn(warning.removeprefix(f"{path}: "))
    if not is_direction_given and any(map(_SAYS_DIRECTED.match, table.preamble)):
        table.warn(
            "its comments call the graph directed, and its links are read as two-way; give --directed or --undirected"
        )

    one_way, direction = _directions(table)
    working, idle = links.read_links(table, ends, one_way, by_length)
    return Topology(str(path), list(index), working, direction, idle=idle, refusal=table.refusal)


def _as_matrix(path: Path, by_length: bool, refusal: InputError) -> Topology:
    """A matrix whose names pass neither for titles nor for a link."""
    try:
        matrix = None if "limit" in str(refusal) else matrix_in(read_table(path, {}, comments=_COMMENTS))
    except InputError:
        matrix = None
    if matrix is None:
        raise refusal
    return read_matrix(matrix, by_length)


def _check_ends(table: Table) -> None:
    """The two columns of ends share names, as a column that only has such a title does not."""
    names = {end: set(table.text(end)) for end in _ENDS}
    shared = len(names["source"] & names["target"])
    letters = [end for end in _ENDS if len(table.title(end)) == 1 and not table.named(end)]
    if len(table.header) == 2 and all(table.title(end) in names[end] and not table.named(end) for end in _ENDS):
        table.warn(f"{' and '.join(table.header)} are read as the header, though nodes have these names too")
    if letters:
        refuse_broken_matrix(table)
    if missing := sorted((names["source"] | names["target"]) & _MISSING):
        table.warn(f"{missing[0]} is read as a node's name, and not as a missing value")

    for end, other in (_ENDS, _ENDS[::-1]):
        has_fractions = end in letters and any(re.fullmatch(r"-?0?\.\d*[1-9]\d*", name) for name in names[end])
        if has_fractions or (letters == [end] and not shared and table.unused()):
            raise table.lacks(end, why=f"{table.title(end)} seems to be something else")

        for place in [] if table.named(end) else table.rivals(end):
            if len(set(table.text(place)) & names[other]) >= max(shared, 1):
                rival = table.title(place)
                table.warn(f'{table.title(end)!r} is read as {end}, and not {rival!r}; --columns "{end}=TITLE" chooses')


def _check_headerless(table: Table, nodes: set[str]) -> None:
    if table.named("source") and table.named("target"):
        return
    if len(table.header) > 3 and all(cell in ("0", "1", "-1", "") for row in table.rows for cell in row):
        raise table.refusal(f"{len(table.rows):,} rows of {len(table.header):,} zeros and ones are no square matrix")
    if set(table.text("target")) <= _ARROWS:
        raise table.refusal('column 2 holds arrows; give --columns "source=1,target=3"')
    if table.unused():
        table.warn(
            f"there is no header, so {table.title('source')} and {table.title('target')} are taken as a link's ends; "
            'name the columns by number, as in --columns "source=1,target=2,q=3"'
        )

    # Some formats begin with the numbers of nodes and links. Those two may have passed for further nodes.
    first_source, first_target = (table.rows[0][table.places[end]] for end in _ENDS)
    counts_nodes = first_source in (str(len(nodes) - k) for k in range(3))
    counts_links = first_target == str(len(table.rows) - 1)
    if len(table.rows) > 3 and counts_nodes and counts_links:
        table.warn("this is read as a link; if it counts the nodes and links, put # before it", 0)


def _directions(table: Table) -> tuple[NDArray[np.bool_], Direction]:
    """Gephi marks directed links in a column Type, which in other files holds anything."""
    words = [cell.lower() for cell in table.text("direction")]
    is_type = "direction" in table and table.title("direction").lower() == "type"
    if "direction" not in table or (is_type and not {"directed", "undirected"} & set(words)):
        table.leave("direction")
        return np.zeros(len(words), np.bool_), "unstated"

    if strange := set(words) - _ONE_WAY - _TWO_WAY:
        row = min(map(words.index, strange))
        table.warn(
            f"{table.title('direction')} is {words[row][:40]!r}, which is read as saying nothing of direction", row
        )
    one_way = np.array([word in _ONE_WAY for word in words], np.bool_)
    if one_way.any():
        return one_way, "directed"
    return one_way, "unstated" if strange else "undirected"
