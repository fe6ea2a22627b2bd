"""The lightest cut of a circuit, by maximum flows. A component weighs -ln q."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from mcfkit import kernel
from mcfkit_network.circuit import Circuit
from mcfkit_network.model import Floats, Indices

States = NDArray[np.int8]
"""For each component: 1 if it works, -1 if it has failed, and 0 if it is free."""

_ROUNDING = 1e-13
"""So small a share of the greatest weight is no flow."""
_SOURCE = -1


class _Space(NamedTuple):
    """The arrays that a flow works in. A kernel that made them itself would take twice as long to compile."""

    room: Floats
    flow: Floats
    peak: Floats
    seen: Indices
    """For each node, the last search that reached it, or _SOURCE."""
    queue: Indices
    via: Indices
    """For each node, the arc toward the target; ~arc if it is used in reverse."""
    listed: Indices
    """For each component, the last search whose cut holds it."""
    cut: Indices

    @classmethod
    def of(cls, circuit: Circuit, components: int) -> _Space:
        of_arcs = np.empty((3, len(circuit.tail)))
        of_nodes = np.empty((3, len(circuit.first) - 1), np.int32)
        of_components = np.empty((2, components), np.int32)
        return cls(*of_arcs, *of_nodes, *of_components)


def lightest_cut(circuit: Circuit, weights: Floats) -> tuple[float, Indices, Floats]:
    """The weight and the components of the lightest cut, (inf, none) if there is no cut; and each arc's peak flow.

    Every cut parts some target from all the sources before it, and so carried that target's whole
    flow. With the peak flows for weights, no cut is therefore lighter than the lightest is now.
    """
    space = _Space.of(circuit, len(weights))
    least, size = _lightest_cut(circuit, weights, np.zeros(len(weights), np.int8), space)
    return least, space.cut[:size].copy(), space.peak.copy()


def branches(circuit: Circuit, weighings: Floats, states: States) -> tuple[Indices, Indices, Floats]:
    """The size and members of each state's light cut, and for each member ln P of that cut if it is the first to work.

    A light cut is the lightest under one of the rows of weights: of those, the lightest by the first row.
    """
    sizes = np.empty(len(states), np.int32)
    members = np.empty(states.size, np.int32)
    promise = np.empty(states.size)
    _branches(circuit, weighings, states.copy(), _Space.of(circuit, states.shape[1]), sizes, members, promise)
    count = sizes.sum()
    return sizes, members[:count].copy(), promise[:count].copy()


@kernel
def _branches(
    circuit: Circuit,
    weighings: Floats,
    states: States,
    space: _Space,
    sizes: Indices,
    members: Indices,
    promise: Floats,
) -> None:
    start = 0
    for row in range(len(states)):
        state = states[row]
        sizes[row] = 0

        # The first turn finds the state's own cut. Each later one lets a member work, after those before it failed.
        place = start - 1
        while place < start + sizes[row]:
            if place >= start:
                state[members[place]] = 1

            least = np.inf
            for weighing in range(len(weighings)):
                weight, size = _lightest_cut(circuit, weighings[weighing], state, space)
                if weighing and weight < np.inf:
                    weight = 0.0
                    for k in range(size):
                        weight += weighings[0, space.cut[k]]
                if weight < least and place < start:
                    sizes[row] = size
                    for k in range(size):
                        members[start + k] = space.cut[k]
                least = min(least, weight)

            if place >= start:
                promise[place] = -least
                state[members[place]] = -1
            place += 1
        start += sizes[row]


@kernel
def _lightest_cut(circuit: Circuit, weights: Floats, state: States, space: _Space) -> tuple[float, int]:
    """The weight of the lightest cut of free components, and their number. It leaves them in `space.cut`.

    Each target in turn draws flow from the root and the earlier targets, until it has as much as
    the best cut so far. Flow between those sources crosses no later cut, so it is left in place,
    and with targets listed nearest first the searches stay local.

    A group is weighed once for each of its arcs in a cut, and listed once.
    """
    first, tail, head, component, first_leaving, leaving, root, targets = circuit
    room, flow, peak, seen, queue, via, listed, cut = space

    # Start with no flow.
    beyond = 1.0
    for arc in range(len(tail)):
        c = component[arc]
        flow[arc] = 0.0
        peak[arc] = 0.0
        if c < 0 or state[c] > 0:
            room[arc] = np.inf
        else:
            room[arc] = 0.0 if state[c] else weights[c]
            beyond += room[arc]
    tiny = 0.0
    for c in range(len(weights)):
        listed[c] = 0
        tiny = max(tiny, _ROUNDING * weights[c])
    for v in range(len(seen)):
        seen[v] = 0
    seen[root] = _SOURCE

    best = beyond
    size = 0
    search = 0
    for target in targets:
        drawn = 0.0
        while drawn < best - tiny:
            # Search backward from the target for a source, over arcs with room and against arcs with flow.
            search += 1
            seen[target] = search
            queue[0] = target
            found = 1
            done = 0
            source = -1
            while done < found and source < 0:
                v = queue[done]
                done += 1
                entering = first[v + 1] - first[v]
                for k in range(entering + first_leaving[v + 1] - first_leaving[v]):
                    if k < entering:
                        step = first[v] + k
                        u = tail[step]
                        spare = room[step] - flow[step]
                    else:
                        step = ~leaving[first_leaving[v] + k - entering]
                        u = head[~step]
                        spare = flow[~step]
                    if seen[u] == search or spare <= tiny:
                        continue
                    via[u] = step
                    if seen[u] == _SOURCE:
                        source = u
                        break
                    seen[u] = search
                    queue[found] = u
                    found += 1

            # If there is none, the arcs into the nodes that were reached are the best cut so far.
            if source < 0:
                best = drawn
                size = 0
                for k in range(found):
                    for arc in range(first[queue[k]], first[queue[k] + 1]):
                        if seen[tail[arc]] != search and room[arc] > 0 and listed[component[arc]] != search:
                            listed[component[arc]] = search
                            cut[size] = component[arc]
                            size += 1
                break

            # Otherwise push as much along the path as it takes.
            push = best - drawn
            v = source
            while v != target:
                step = via[v]
                push = min(push, room[step] - flow[step] if step >= 0 else flow[~step])
                v = head[step] if step >= 0 else tail[~step]
            drawn += push
            v = source
            while v != target:
                step = via[v]
                if step >= 0:
                    flow[step] += push
                    peak[step] = max(peak[step], flow[step])
                    v = head[step]
                else:
                    flow[~step] -= push
                    v = tail[~step]
        seen[target] = _SOURCE
    return (best if best < beyond else np.inf), size
