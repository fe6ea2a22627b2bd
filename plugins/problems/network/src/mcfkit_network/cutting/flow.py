"""A maximum flow and its cut, held so that every change can be undone.

Each node is on the side of the sources or of the sinks, and no half with room leads from the first
side to the second. So the arcs that cross are a lightest cut of those that the decisions allow, and
the flow's total is a bound on the weight of them all.

All that a decision changes is in one array of cells, with a trail of their former values.
"""

from typing import Any, NamedTuple

import numpy as np

from mcfkit import kernel
from mcfkit_network.cutting.compiling import index
from mcfkit_network.cutting.wiring import Records, Wiring
from mcfkit_network.model import Floats, Indices

# The cells are each item's room, then each node's side, and then these.
_SCALARS = 6
TOTAL = index(-1)
"""Of the flow."""
TAKEN = index(-2)
"""The weight of the items taken."""
TARGET = index(-3)
"""Its place among the targets, or -1 before it is chosen. Those before it are sources."""
TOP = index(-4)
"""The entry on top of the pending stack, or -1."""
PENDING = index(-5)
"""How many entries of that stack are in use."""
MEMBERS = index(-6)
"""How many items are taken."""

IN_CUT = -1.0
"""The room of an item that was taken."""

# A node's side. The sources' is negative.
SOURCE = -2.0
NEAR_SOURCES = -1.0
NEAR_SINKS = 1.0
SINK = 2.0

CELL_COST = 1
"""The nanoseconds of counted work to copy or check a cell."""

_CHANGE = np.dtype([("cell", np.int64), ("was", np.float64)])
_ENTRY = np.dtype([("half", np.int32), ("below", np.int32)])
_COUNTERS = np.dtype([(name, np.int64) for name in ("changes", "searches", "work", "is_full")])
_VISIT = np.dtype([("search", np.int64), ("via", np.int64)])
_STRETCHES = np.dtype([("count", np.int64), ("last", np.int64)])


class Flow(NamedTuple):
    cells: Floats
    trail: Records
    pending: Records
    """A linked stack of the arcs that may cross."""
    members: Indices
    """The items taken."""
    counters: Any

    # What one decision works with.
    visits: Records
    """For each node: the latest search that saw it, and the half by which that came."""
    queue: Indices
    """The nodes that a search found, or the halves of a path."""
    stretches: Records
    """For each group: how many stretches of a path run along it, and where the last one ends."""
    opened: Indices
    """The halves that may cross with room left."""


def empty_flow(wiring: Wiring, capacity: int) -> Flow:
    """Before any decision. The trail and the stack hold `capacity` entries, and those of one more step."""
    items = len(wiring.weights)
    nodes = len(wiring.rank)
    halves = len(wiring.halves)
    cells = np.concatenate([wiring.weights, np.full(nodes, NEAR_SOURCES), np.zeros(_SCALARS)])
    cells[TARGET] = -1
    cells[TOP] = -1
    return Flow(
        cells=cells,
        trail=np.empty(capacity + 2 * len(cells), _CHANGE),
        pending=np.empty(capacity + halves, _ENTRY),
        members=np.empty(items, np.int32),
        counters=np.zeros(1, _COUNTERS)[0],
        visits=np.zeros(nodes, _VISIT),
        queue=np.empty(nodes, np.int32),
        stretches=np.zeros(items - halves, _STRETCHES),
        opened=np.empty(halves, np.int32),
    )


@kernel
def put(cells: Floats, trail: Records, counters: Any, cell: int, value: float) -> None:
    change = trail[counters.changes]
    change.cell = cell
    change.was = cells[cell]
    counters.changes += 1
    cells[cell] = value


@kernel
def undo(cells: Floats, trail: Records, counters: Any, mark: int) -> None:
    for k in range(counters.changes - 1, mark - 1, -1):
        cells[trail[k].cell] = trail[k].was
    counters.changes = mark


@kernel
def is_full(cells: Floats, trail: Records, pending: Records, counters: Any, halves: int) -> bool:
    """Whether one more step might overrun the memory. If so, every loop ends as if no cut were left."""
    if counters.changes + 2 * len(cells) > len(trail) or cells[PENDING] + halves > len(pending):
        counters.is_full = True
    if counters.is_full:
        cells[TOTAL] = np.inf
    return bool(counters.is_full)
