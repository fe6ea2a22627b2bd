"""What a decision does to the flow. The first decision chooses the target, and each later one is about an item.

- An arc that is taken into the cut makes its tail a source and its head a sink. The flow stays.
- A group that is taken blocks arcs anywhere, so the flow starts anew without them.
- An item that is spared gets infinite room. More flow passes there, or nodes change sides.
"""

from typing import Any

import numpy as np

from mcfkit import kernel
from mcfkit_network.cutting.augmenting import augment, move
from mcfkit_network.cutting.compiling import index
from mcfkit_network.cutting.flow import (
    CELL_COST,
    IN_CUT,
    MEMBERS,
    NEAR_SINKS,
    NEAR_SOURCES,
    SINK,
    SOURCE,
    TAKEN,
    TARGET,
    TOP,
    TOTAL,
    Flow,
    is_full,
    put,
)
from mcfkit_network.cutting.wiring import Records, Wiring
from mcfkit_network.model import Floats, Indices

_DECISION_COST = 150
"""The nanoseconds of counted work."""


@kernel
def decide(wiring: Wiring, flow: Flow, decision: int, limit: float) -> None:
    """Makes a decision, and then the flow a maximum one again, unless its total passes the limit first."""
    first, halves = wiring.first, wiring.halves
    cells, trail, queue, opened, counters = flow.cells, flow.trail, flow.queue, flow.opened, flow.counters
    sides = len(wiring.weights)
    item = decision >> 1
    is_arc = item < len(halves)
    counters.work += _DECISION_COST
    if is_full(cells, trail, flow.pending, counters, len(halves)):
        return

    # Choose the target, take an item or spare one. List the halves that may leak after that.
    sinks = index(0)
    count = index(0)
    if cells[TARGET] < 0:
        put(cells, trail, counters, TARGET, float(decision))
        queue[0] = wiring.targets[decision]
        sinks += 1
    elif decision & 1:
        put(cells, trail, counters, item, IN_CUT)
        put(cells, trail, counters, TAKEN, cells[TAKEN] + wiring.weights[item])
        flow.members[int(cells[MEMBERS])] = item
        put(cells, trail, counters, MEMBERS, cells[MEMBERS] + 1)
        if is_arc:
            put(cells, trail, counters, sides + halves[halves[item].mate].to, SOURCE)
            put(cells, trail, counters, sides + halves[item].to, SINK)
        else:
            sinks = _drain(wiring.weights, cells, trail, counters, queue)
    else:
        put(cells, trail, counters, item, np.inf)
        if is_arc:
            opened[0] = item
            count += 1
        else:
            component = wiring.component[item]
            for k in range(wiring.first_arc[component], wiring.first_arc[component + 1]):
                opened[count] = wiring.arcs[k]
                opened[count + 1] = halves[wiring.arcs[k]].mate
                count += 2

    # A new flow starts with only the sinks on their side.
    if sinks:
        move(wiring, flow, sinks, SINK)
    for i in range(sinks):
        for k in range(first[2 * queue[i]], first[2 * queue[i] + 2]):
            opened[count] = halves[k].mate
            count += 1

    if count:
        augment(wiring, flow, count, limit)


@kernel
def _drain(weights: Floats, cells: Floats, trail: Records, counters: Any, queue: Indices) -> int:
    """Takes all flow away, and leaves the sinks alone on their side. It queues them, and says how many they are."""
    sides = len(weights)
    for item in range(sides):
        if 0 <= cells[item] < np.inf and cells[item] != weights[item]:
            put(cells, trail, counters, item, weights[item])

    sinks = 0
    for v in range(len(queue)):
        if cells[sides + v] == NEAR_SINKS:
            put(cells, trail, counters, sides + v, NEAR_SOURCES)
        elif cells[sides + v] == SINK:
            queue[sinks] = v
            sinks += 1

    put(cells, trail, counters, TOTAL, cells[TAKEN])
    put(cells, trail, counters, TOP, -1.0)
    counters.work += CELL_COST * len(cells)
    return sinks
