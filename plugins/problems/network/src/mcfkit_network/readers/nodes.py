"""What a table says of each node: how it fails, where it lies and what it is called."""

import contextlib
import math
from collections.abc import Hashable, Sequence

import attrs
import numpy as np

from mcfkit import InputError
from mcfkit.inputs import Table
from mcfkit_network.readers import failures
from mcfkit_network.readers.units import KILOMETRES
from mcfkit_network.topology import Failures, Positions, Topology

KEY = {"node": ["id", "node id", "bus", "bus id", "bus i", "vertex", "site", "node name", "name", "label"]}
COLUMNS = {
    **failures.COLUMNS,
    "q": [*failures.COLUMNS["q"], "node q"],
    "label": ["name", "node name", "bus name", "site name"],
    "longitude": ["lon", "long", "lng"],
    "latitude": ["lat"],
    "x": ["pos x", "easting", "drawing x"],
    "y": ["pos y", "northing", "drawing y"],
}
UNITS = {**failures.UNITS, "x": KILOMETRES, "y": KILOMETRES}

_DEGREES = (360, 90)
"""The largest longitude and latitude."""
_LAYOUT = 1.5
"""Programs that lay out a graph keep its nodes this near to the origin."""


@attrs.frozen(eq=False)
class Nodes:
    """One entry a row."""

    labels: Sequence[str]
    failures: Failures
    positions: Positions | None


def read_nodes(table: Table) -> Nodes:
    nodes = Nodes(table.text("label"), failures.read_failures(table), _positions(table))
    failures.warn_of_unused_probabilities(table)
    varied = [place for place in table.unused() if any(row[place] != table.rows[0][place] for row in table.rows)]
    table.warn_unused(r"status|service$|active|enabled", "a node that is out of service needs q = 1", varied)
    return nodes


def leave_powers(table: Table) -> None:
    """In the graph of a power grid, a node's p and q are its load."""
    for column in ("p", "q"):
        if column in table and not table.named(column) and len(table.title(column)) == 1:
            try:
                table.probabilities(column)
            except InputError:
                table.leave("p")
                table.leave("q")


def with_nodes(topology: Topology, table: Table, names: Sequence[Hashable]) -> Topology:
    """The network with what the table of --nodes says of the nodes that it names."""
    listed = read_nodes(table)
    if not listed.failures.known.any() and np.isnan(listed.failures.repair_hours).all() and listed.positions is None:
        raise table.lacks("q", why="the nodes have neither probabilities nor coordinates")
    found = _rows_by_node(topology, table, names, listed.failures)
    nodes = np.array(list(found), np.intp)
    rows = np.array(list(found.values()), np.intp)

    count = len(topology.ids)
    own = topology.node_failures or Failures.unknown(count)
    merged = Failures(own.logs.copy(), own.repair_hours.copy())
    for old, new in ((merged.logs, listed.failures.logs), (merged.repair_hours, listed.failures.repair_hours)):
        old[nodes] = np.where(np.isnan(new[rows]), old[nodes], new[rows])

    labels = list(topology.labels or [""] * count)
    for node, row in found.items():
        labels[node] = labels[node] or listed.labels[row]

    positions = topology.positions
    if listed.positions is not None:
        is_alike = positions is not None and positions.kind == listed.positions.kind
        points = positions.points.copy() if positions and is_alike else np.full((count, 2), np.nan)
        points[nodes] = np.where(np.isnan(listed.positions.points[rows]), points[nodes], listed.positions.points[rows])
        positions = Positions(points, listed.positions.kind)
    return attrs.evolve(topology, labels=labels, node_failures=merged, positions=positions)


def _rows_by_node(topology: Topology, table: Table, names: Sequence[Hashable], listed: Failures) -> dict[int, int]:
    rows: dict[int, int] = {}
    strangers = []
    for row, (name, has_probability) in enumerate(zip(names, listed.known, strict=True)):
        try:
            node = topology.find(name)
        except ValueError as cause:
            raise table.error(row, str(cause)) from None
        if node is None and has_probability:
            raise table.error(row, f"{topology.origin} has no node named {name}; {topology.suggestion(name)}")
        if node is None:
            strangers.append(row)
        elif rows.setdefault(node, row) != row:
            raise table.error(row, f"the node {name} is listed twice")

    if not rows:
        raise table.lacks("node", why=f"none of these names is a node of {topology.origin}")
    if strangers:
        others = f" and {len(strangers) - 1:,} other nodes" * (len(strangers) > 1)
        table.warn(f"no link of {topology.origin} reaches {names[strangers[0]]}{others}; such nodes are left out")
    return rows


def _positions(table: Table) -> Positions | None:
    """Coordinates change an answer only under --q-per-km, so one that is no number just counts as missing."""
    pairs = [pair for pair in (("longitude", "latitude"), ("x", "y")) if all(column in table for column in pair)]
    pairs.sort(key=lambda pair: not table.named(pair[0]))
    for column in {"longitude", "latitude", "x", "y"} - set(pairs[0] if pairs else ()):
        table.leave(column)
    if not pairs:
        return None

    across, up = pairs[0]
    if across == "x" and table.unit("x") in KILOMETRES and table.unit("y") in KILOMETRES:
        lengths = [[math.nan if value is None else float(value) for value in table.numbers(axis)] for axis in "xy"]
        return Positions(np.array(lengths).T, "km")

    points = np.array([list(map(_coordinate, table.text(axis))) for axis in (across, up)]).T.reshape(-1, 2)
    points[~np.isfinite(points).all(axis=1)] = np.nan
    known = points[~np.isnan(points[:, 0])]
    if not len(known):
        return None
    if (np.abs(known) > _DEGREES).any() or table.title(across).startswith("drawing"):
        return Positions(points, "drawing")
    if across == "longitude":
        return Positions(points, "degrees")
    is_layout = (np.abs(known) <= _LAYOUT).all() or (known == known.round()).all()
    return Positions(points, "drawing" if is_layout else "perhaps degrees")


def _coordinate(cell: str) -> float:
    with contextlib.suppress(ValueError):
        return float(cell.replace(",", ".").replace("\u2212", "-").rstrip("°"))
    return math.nan
