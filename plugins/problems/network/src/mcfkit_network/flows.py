"""The lightest cut of a circuit, by maximum flows. A component weighs -ln q."""

import numpy as np
from numpy.typing import NDArray

from mcfkit import kernel
from mcfkit_network.circuit import Circuit
from mcfkit_network.model import Floats, Indices


@kernel
def lightest_cut(circuit: Circuit, weights: Floats, state: NDArray[np.int8]) -> tuple[float, Indices, Floats]:
    """The weight and the free components of the lightest cut, (inf, none) if no cut is left; and each arc's peak flow.

    Each target in turn draws flow from the root and the earlier targets, until it has as much as
    the best cut so far. Flow between those sources crosses no later cut, so it is left in place,
    and with targets listed nearest first the searches stay local.

    Every cut parts some target from all the sources before it, and so carried that target's whole
    flow. With the peak flows for weights, no cut is therefore lighter than the lightest is now.
    """
    first, tail, head, component, first_leaving, leaving, root, targets = circuit
    nodes, beyond = len(first) - 1, 2 * weights.sum() + 1
    room, flow, peak = np.empty(len(tail)), np.zeros(len(tail)), np.zeros(len(tail))
    for arc, c in enumerate(component):
        room[arc] = np.inf if c < 0 or state[c] > 0 else weights[c] if state[c] == 0 else 0.0
    is_source, seen = np.zeros(nodes, np.bool_), np.zeros(nodes, np.int64)
    queue, via = np.empty(nodes, np.int32), np.empty(nodes, np.int64)
    cut, size, best, stamp, tiny = np.empty(len(weights), np.int32), 0, beyond, 0, 1e-13 * weights.max()
    is_source[root] = True
    for target in targets:
        drawn = 0.0
        while drawn < best - tiny:
            # Search backward from the target; via[v] is the arc toward it, as ~arc if used in reverse.
            stamp, i, found, source = stamp + 1, 0, 1, -1
            queue[0], seen[target] = target, stamp
            while i < found and source < 0:
                v, i = queue[i], i + 1
                entering = first[v + 1] - first[v]
                for k in range(entering + first_leaving[v + 1] - first_leaving[v]):
                    arc = first[v] + k if k < entering else leaving[first_leaving[v] + k - entering]
                    u, spare = (tail[arc], room[arc] - flow[arc]) if k < entering else (head[arc], flow[arc])
                    if seen[u] != stamp and spare > tiny:
                        seen[u], via[u], queue[found], found = stamp, arc if k < entering else ~arc, u, found + 1
                        if is_source[u]:
                            source = u
                            break
            if source < 0:
                best, size = drawn, 0
                for v in queue[:found]:
                    for arc in range(first[v], first[v + 1]):
                        if seen[tail[arc]] != stamp and room[arc] > 0:
                            cut[size], size = component[arc], size + 1
                break
            push, v = best - drawn, source
            while v != target:
                arc = via[v]
                push, v = (
                    (min(push, room[arc] - flow[arc]), head[arc]) if arc >= 0 else (min(push, flow[~arc]), tail[~arc])
                )
            drawn, v = drawn + push, source
            while v != target:
                arc = via[v]
                flow[max(arc, ~arc)] += push if arc >= 0 else -push
                peak[max(arc, ~arc)] = max(peak[max(arc, ~arc)], flow[max(arc, ~arc)])
                v = head[arc] if arc >= 0 else tail[~arc]
        is_source[target] = True
    return (best if best < beyond else np.inf), cut[:size], peak


@kernel
def branches(circuit: Circuit, weights: Floats, states: NDArray[np.int8]) -> tuple[NDArray[np.int64], Indices, Floats]:
    """Each state's lightest cut, and for each member the lightest cut once it is the first to work."""
    offsets = np.zeros(len(states) + 1, np.int64)
    members, promise = [np.int32(0)][:0], [0.0][:0]
    for row in range(len(states)):
        state = states[row].copy()
        for member in lightest_cut(circuit, weights, state)[1]:
            state[member] = 1
            members.append(member)
            promise.append(-lightest_cut(circuit, weights, state)[0])
            state[member] = -1
        offsets[row + 1] = len(members)
    return offsets, np.array(members, np.int32), np.array(promise)
