"""The lightest cut of a circuit, by maximum flows. A component weighs -ln q."""

import numpy as np
from numpy.typing import NDArray

from mcfkit import kernel
from mcfkit_network.circuit import Circuit
from mcfkit_network.model import Floats, Indices

States = NDArray[np.int8]


@kernel
def lightest_cut(circuit: Circuit, weights: Floats, state: States) -> tuple[float, Indices, Floats]:
    """The weight and the free components of the lightest cut, (inf, none) if no cut is left; and each arc's peak flow.

    Each target in turn draws flow from the root and the earlier targets, until it has as much as
    the best cut so far. Flow between those sources crosses no later cut, so it is left in place,
    and with targets listed nearest first the searches stay local.

    Every cut parts some target from all the sources before it, and so carried that target's whole
    flow. With the peak flows for weights, no cut is therefore lighter than the lightest is now.

    A group is weighed once for each of its arcs in a cut, and listed once.
    """
    first, tail, head, component, first_leaving, leaving, root, targets = circuit
    nodes = len(first) - 1
    room = np.empty(len(tail))
    beyond = 1.0
    for arc, c in enumerate(component):
        room[arc] = np.inf if c < 0 or state[c] > 0 else weights[c] if state[c] == 0 else 0.0
        beyond += room[arc] if room[arc] < np.inf else 0.0
    flow = np.zeros(len(tail))
    peak = np.zeros(len(tail))
    tiny = 1e-13 * weights.max()

    is_source = np.zeros(nodes, np.bool_)
    seen = np.zeros(nodes, np.int64)
    queue = np.empty(nodes, np.int32)
    via = np.empty(nodes, np.int64)
    listed = np.zeros(len(weights), np.int64)
    cut = np.empty(len(weights), np.int32)
    size = stamp = 0
    best = beyond

    is_source[root] = True
    for target in targets:
        drawn = 0.0
        while drawn < best - tiny:
            # Search backward from the target; via[v] is the arc toward it, as ~arc if used in reverse.
            stamp += 1
            seen[target] = stamp
            queue[0] = target
            found = 1
            done = 0
            source = -1
            while done < found and source < 0:
                v = queue[done]
                done += 1
                entering = first[v + 1] - first[v]
                for k in range(entering + first_leaving[v + 1] - first_leaving[v]):
                    arc = first[v] + k if k < entering else leaving[first_leaving[v] + k - entering]
                    u = tail[arc] if k < entering else head[arc]
                    spare = room[arc] - flow[arc] if k < entering else flow[arc]
                    if seen[u] != stamp and spare > tiny:
                        seen[u] = stamp
                        via[u] = arc if k < entering else ~arc
                        queue[found] = u
                        found += 1
                        if is_source[u]:
                            source = u
                            break

            if source < 0:
                best = drawn
                size = 0
                for v in queue[:found]:
                    for arc in range(first[v], first[v + 1]):
                        if seen[tail[arc]] != stamp and room[arc] > 0 and listed[component[arc]] != stamp:
                            listed[component[arc]] = stamp
                            cut[size] = component[arc]
                            size += 1
                break

            push = best - drawn
            v = source
            while v != target:
                arc = via[v]
                push = min(push, room[arc] - flow[arc] if arc >= 0 else flow[~arc])
                v = head[arc] if arc >= 0 else tail[~arc]

            drawn += push
            v = source
            while v != target:
                arc = max(via[v], ~via[v])
                flow[arc] += push if via[v] >= 0 else -push
                peak[arc] = max(peak[arc], flow[arc])
                v = head[arc] if via[v] >= 0 else tail[arc]
        is_source[target] = True
    return (best if best < beyond else np.inf), cut[:size], peak


@kernel
def light_cut(circuit: Circuit, weighings: Floats, state: States) -> tuple[float, Indices]:
    """The lightest cut under each row of weights; of those, the lightest by the first row, with that weight."""
    least, best, _ = lightest_cut(circuit, weighings[0], state)
    if len(weighings) == 1 or least == np.inf:
        return least, best
    for row in range(len(weighings)):
        cut = lightest_cut(circuit, weighings[row], state)[1] if row else best
        weight = 0.0
        for c in cut:
            weight += weighings[0, c]
        if weight < least:
            least = weight
            best = cut
    return least, best


@kernel
def branches(circuit: Circuit, weighings: Floats, states: States) -> tuple[Indices, Indices, Floats]:
    """The size and members of each state's light cut, and for each member such a cut once it is the first to work."""
    sizes = np.zeros(len(states), np.int32)
    members = [np.int32(0)][:0]
    promise = [0.0][:0]
    for row in range(len(states)):
        state = states[row].copy()
        for member in light_cut(circuit, weighings, state)[1]:
            state[member] = 1
            sizes[row] += 1
            members.append(member)
            promise.append(-light_cut(circuit, weighings, state)[0])
            state[member] = -1
    return sizes, np.array(members, np.int32), np.array(promise)
