"""Adjacency matrices: with the nodes' names along both sides, along the top, or nowhere."""

import re
from collections.abc import Sequence

import attrs
import numpy as np

from mcfkit.inputs import Table, make_table
from mcfkit_network.model import MOST_LINKS
from mcfkit_network.readers import links
from mcfkit_network.topology import Direction, Topology

_LONGEST_ENTRY = 100
_NO_LINK = re.compile(r"0{0,40}(?:[.,]0{0,40})?(e[-+]?\d+)?%?|-|false|no|inf|infinity|nan?|n/a", re.IGNORECASE)
_PLAIN_LINK = re.compile(r"1([.,]0*)?(e[-+]?0+)?|true|yes|x", re.IGNORECASE)
_NUMBER = re.compile(r"[-+]?[.,]?\d[\d.,]*(e[-+]?\d+)? ?%?", re.IGNORECASE)


@attrs.frozen
class Matrix:
    table: Table
    names: Sequence[str]
    """Those of the rows."""
    columns: Sequence[int]
    """For each of those nodes, where its column stands."""
    rows: range
    is_named: bool = True


def matrix_in(table: Table) -> Matrix | None:
    """The table as a matrix, if it is square and its names, or its entries, say that it is one."""
    if table.named("source"):
        return None
    has_header = any(table.header)
    top = table.header if has_header else table.rows[0]
    below = range(0 if has_header else 1, len(table.rows))
    margin = next(place for place in range(len(top)) if top[place] or any(row[place] for row in table.rows))
    width = max((place + 1 for place, cell in enumerate(top) if cell), default=0)

    columns = range(margin, width)
    matrix = _named_on_both_sides(table, top, below, columns) or _named_on_top_or_not(table, top, below, columns)
    return matrix if matrix and all(map(_is_entry, _entries(matrix))) else None


def _named_on_both_sides(table: Table, top: Sequence[str], below: range, columns: range) -> Matrix | None:
    first_column = [row[columns.start] for row in table.rows]
    is_below_its_names = not any(table.header) and table.preamble[-1:] == [" ".join(first_column)]
    if is_below_its_names and len(table.header) == len(first_column) + 1:  # as R writes it
        return Matrix(table, first_column, range(1, len(table.header)), range(len(table.rows)))

    # A list of three links in three columns of numbers can have the same names along both sides.
    is_list = len(below) == 2 and not any(table.header) and _NUMBER.fullmatch(top[columns.start])
    if is_list or not len(below) == len(columns) - 1 > 1:
        return None
    names = [links.plain_name(first_column[row]) for row in below]
    for spelled in (links.plain_name, str.casefold):
        places = {spelled(top[place]): place for place in columns[1:]}
        if len(places) == len(names) and places.keys() == set(map(spelled, names)):
            return Matrix(table, names, [places[spelled(name)] for name in names], below)
    return None


def _named_on_top_or_not(table: Table, top: Sequence[str], below: range, columns: range) -> Matrix | None:
    """With no names down the side, only its entries tell a matrix from a list that happens to be square."""
    has_header = any(table.header)
    is_list = has_header and "source" in table and len(table.title("source")) > 1
    if is_list or len(columns) < 3 or any(any(row[columns.stop :]) for row in table.rows):
        return None

    names = [top[place] for place in columns]
    numbers = [str(number) for number in range(len(columns) + 1)]
    if len(below) == len(set(names)) == len(columns) and (has_header or names in (numbers[:-1], numbers[1:])):
        matrix = Matrix(table, names, columns, below)
    elif not has_header and len(table.rows) == len(columns):
        matrix = Matrix(table, numbers[:-1], columns, range(len(columns)), is_named=False)
    else:
        return None

    grid = [table.rows[row][columns.start : columns.stop] for row in matrix.rows]
    is_hollow = all(_NO_LINK.fullmatch(cells[node]) for node, cells in enumerate(grid))
    is_symmetric = grid == list(map(list, zip(*grid, strict=True)))
    is_binary = all(_NO_LINK.fullmatch(cell) or _PLAIN_LINK.fullmatch(cell) for cell in _entries(matrix))
    return matrix if is_binary or (is_hollow and (is_symmetric or has_header or len(columns) > 3)) else None


def refuse_broken_matrix(table: Table) -> None:
    """A matrix of the nodes A, B, C with a row or a column too many would pass for a list with the columns a and b."""
    titles = {title.casefold() for title in table.header}
    for place in table.unused():
        if len({cell.casefold() for cell in table.text(place) if cell} & titles) > 1:
            raise table.refusal("this looks like an adjacency matrix, but its rows and columns are not the same nodes")


def read_matrix(matrix: Matrix, by_length: bool) -> Topology:
    """Its entries become the column `entries` of a list of links, so that --columns can say what they are."""
    source = matrix.table
    is_absent = {cell: bool(_NO_LINK.fullmatch(cell)) for cell in _entries(matrix)}
    entries = {
        (u, v): cell
        for u, row in enumerate(matrix.rows)
        for v, place in enumerate(matrix.columns)
        if u != v and not is_absent[cell := source.rows[row][place]]
    }
    if not 0 < len(entries) <= MOST_LINKS:
        raise source.refusal(f"the matrix has {len(entries):,} links; the limit is from 1 to {MOST_LINKS:,}")

    source.use(range(len(source.header)), "matrix")
    lines = [source.line(matrix.rows[u]) for u, _ in entries]
    rows = [[cell] for cell in entries.values()]
    table = make_table(
        source.path, ["entries"], rows, lines, links.COLUMNS, format="adjacency matrix", units=links.UNITS
    )
    if not table.places:
        table.use(0, "links")
        if not all(_PLAIN_LINK.fullmatch(cell) for cell in set(entries.values())):
            table.warn(
                'each entry but 0 is one link, whatever its value; --columns "p=entries" reads the values as '
                "probabilities (or q, length, circuits)"
            )
    diagonal = {source.rows[row][place] for row, place in zip(matrix.rows, matrix.columns, strict=True)}
    if not all(is_absent[cell] or _PLAIN_LINK.fullmatch(cell) for cell in diagonal):
        table.warn("the matrix's diagonal is not used; --nodes gives the nodes' probabilities")
    if not matrix.is_named:
        table.warn(f"this is read as an adjacency matrix, whose nodes are numbered from 0 to {len(matrix.names) - 1}")

    direction = _direction(entries)
    one_way = np.full(len(entries), direction == "directed")
    working, _ = links.read_links(table, np.array(list(entries), np.int32), one_way, by_length)
    return Topology(str(source.path), matrix.names, working, direction, refusal=table.refusal)


def _direction(entries: dict[tuple[int, int], str]) -> Direction:
    if all((v, u) in entries for u, v in entries):
        return "symmetric"
    is_triangular = len({u < v for u, v in entries}) == 1
    return "unstated" if is_triangular else "directed"


def _entries(matrix: Matrix) -> set[str]:
    return {matrix.table.rows[row][place] for row in matrix.rows for place in matrix.columns}


def _is_entry(cell: str) -> bool:
    return len(cell) < _LONGEST_ENTRY and any(pattern.fullmatch(cell) for pattern in (_NO_LINK, _PLAIN_LINK, _NUMBER))
