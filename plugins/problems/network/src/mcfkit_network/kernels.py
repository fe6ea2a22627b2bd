"""Reachability in a circuit: for many states at once, and along orders of repair."""

import numpy as np
from numpy.typing import NDArray

from mcfkit import kernel
from mcfkit_network.circuit import Circuit
from mcfkit_network.model import Indices

Words = NDArray[np.uint64]


@kernel
def distances(circuit: Circuit) -> tuple[Indices, Indices]:
    """The fewest components on a path from the root to each node (-1 if none), and the nodes nearest first."""
    nodes = len(circuit.first) - 1
    distance, order = np.full(nodes, -1, np.int32), np.empty(nodes, np.int32)
    distance[circuit.root], order[0], found, level = 0, circuit.root, 1, 0
    while level < found:
        # First close the level under arcs that never fail, then step over those that can.
        end = found
        for step in range(2):
            i = level
            while i < (end if step else found):
                v = order[i]
                for k in range(circuit.first_leaving[v], circuit.first_leaving[v + 1]):
                    arc = circuit.leaving[k]
                    if distance[circuit.head[arc]] < 0 and (step or circuit.component[arc] < 0):
                        distance[circuit.head[arc]], order[found] = distance[v] + step, circuit.head[arc]
                        found += 1
                i += 1
            if not step:
                end = found
        level = end
    return distance, order[:found]


@kernel
def works(circuit: Circuit, order: Indices, states: Words, width: int) -> Words:
    """For 64 states a word: whether the root reaches every target.

    A node is reached in the states in which a neighbour is reached and the arc between is open.
    Sweeps go outward and inward in turn, over the nodes with a neighbour that changed in a state
    still undecided. `width` words are swept together, as one vector loop.
    """
    first, tail, head, component, first_leaving, leaving, root, targets = circuit
    zero, ones = np.uint64(0), ~np.uint64(0)
    joined = np.empty(states.shape[1], np.uint64)
    reached, stale = np.empty((len(first) - 1, width), np.uint64), np.zeros(len(first) - 1, np.bool_)
    inflow, undecided = np.empty(width, np.uint64), np.empty(width, np.uint64)
    for start in range(0, states.shape[1], width):
        count, offset = np.uint64(min(width, states.shape[1] - start)), np.uint64(start)
        for v in order:
            stale[v] = v != root
        reached.fill(zero)
        for w in range(count):
            reached[root, w] = undecided[w] = ones
        outward = changed = True
        while changed:
            changed = False
            for i in range(len(order)):
                v = order[i if outward else len(order) - 1 - i]
                if not stale[v]:
                    continue
                stale[v] = False
                inflow.fill(zero)
                for arc in range(first[v], first[v + 1]):
                    u, c = tail[arc], component[arc]
                    if c < 0:
                        for w in range(count):
                            inflow[w] |= reached[u, w]
                    else:
                        for w in range(count):
                            inflow[w] |= reached[u, w] & states[c, offset + w]
                news = zero
                for w in range(count):
                    news |= inflow[w] & ~reached[v, w] & undecided[w]
                    reached[v, w] |= inflow[w]
                if news:
                    changed = True
                    for k in range(first_leaving[v], first_leaving[v + 1]):
                        stale[head[leaving[k]]] = True
            outward = not outward
            undecided.fill(zero)
            for t in targets:
                for w in range(count):
                    undecided[w] |= ~reached[t, w]
        for w in range(count):
            joined[offset + w] = ~undecided[w]
    return joined


@kernel
def critical_ranks(circuit: Circuit, orders: Indices) -> Indices:
    """The rank at which the root reaches every target, when components are repaired in each order.

    It is the bottleneck of the best paths, so the reached set grows as in Prim's algorithm, with one
    bucket of waiting nodes for each rank. Nothing beyond the reached set is ever touched.
    """
    _, _, head, component, first_leaving, leaving, root, targets = circuit
    nodes, m = len(first_leaving) - 1, orders.shape[1]
    heads, parts = head[leaving].astype(np.uint32), (component[leaving] + 1).astype(np.uint32)
    wanted = np.zeros(nodes, np.int32)
    wanted[targets] = 1
    rank, waiting = np.zeros(m + 1, np.uint32), np.empty(m + 1, np.uint32)
    seen, stack = np.zeros(nodes, np.int32), np.empty(len(heads) + 2, np.uint32)
    ranks = np.empty(len(orders), np.int32)
    for row in range(len(orders)):
        for k in range(m):
            rank[np.uint32(orders[row, k] + 1)] = k + 1
            waiting[k + 1] = root
        stamp, level, missing, top = row + 1, 0, len(targets), 1
        stack[0], seen[root] = root, stamp
        while True:
            while top:
                top -= 1
                v = stack[np.uint32(top)]
                missing -= wanted[v]
                for arc in range(np.uint32(first_leaving[v]), np.uint32(first_leaving[v + np.uint32(1)])):
                    # Branch-free: whether an arc is open yet is a coin toss that no processor predicts.
                    u, when = heads[arc], rank[parts[arc]]
                    fresh = seen[u] != stamp
                    enter = fresh & (when <= level)
                    waiting[when if fresh else np.uint32(0)] = u
                    stack[np.uint32(top)] = u
                    seen[u] = stamp if enter else seen[u]
                    top += enter
            if not missing:
                break
            level += 1
            while seen[waiting[np.uint32(level)]] == stamp:
                level += 1
            stack[0], top = waiting[level], 1
            seen[stack[0]] = stamp
        ranks[row] = level
    return ranks
