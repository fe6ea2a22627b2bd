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
    Sweeps go outward and inward in turn, over the arcs whose tail has grown, in a state still
    undecided, since their head was visited. `width` words are swept together, as one vector loop.
    """
    first, tail, head, component, first_leaving, leaving, root, targets = circuit
    zero, ones = np.uint64(0), ~np.uint64(0)
    joined = np.empty(states.shape[1], np.uint64)
    nodes, stale = len(first) - 1, np.zeros(len(first) - 1, np.bool_)
    grown, visited = np.zeros(nodes, np.int64), np.zeros(nodes, np.int64)
    room = np.empty((nodes + 1) * width + 8, np.uint64)
    aligned = -np.int64(room.ctypes.data) % 64 // 8  # so that no vector straddles two cache lines
    reached, undecided = room[aligned : aligned + (nodes + 1) * width].reshape(-1, width), nodes
    for start in range(0, states.shape[1], width):
        count, offset = np.uint64(min(width, states.shape[1] - start)), np.uint64(start)
        for v in order:
            stale[v], grown[v], visited[v] = v != root, v == root, 0
        reached.fill(zero)
        for w in range(count):
            reached[root, w] = reached[undecided, w] = ones
        outward, changed, now = True, True, 1
        while changed:
            changed = False
            for i in range(len(order)):
                v = order[i if outward else len(order) - 1 - i]
                if not stale[v]:
                    continue
                stale[v], news, since, now = False, zero, visited[v], now + 1
                visited[v] = now
                for arc in range(first[v], first[v + 1]):
                    u, c = tail[arc], component[arc]
                    if grown[u] <= since:
                        continue
                    if c < 0:
                        for w in range(count):
                            news |= reached[u, w] & ~reached[v, w] & reached[undecided, w]
                            reached[v, w] |= reached[u, w]
                    else:
                        for w in range(count):
                            inflow = reached[u, w] & states[c, offset + w]
                            news |= inflow & ~reached[v, w] & reached[undecided, w]
                            reached[v, w] |= inflow
                if news:
                    changed, grown[v] = True, now
                    for k in range(first_leaving[v], first_leaving[v + 1]):
                        stale[head[leaving[k]]] = True
            outward = not outward
            for w in range(count):
                reached[undecided, w] = zero
            for t in targets:
                for w in range(count):
                    reached[undecided, w] |= ~reached[t, w]
        for w in range(count):
            joined[offset + w] = ~reached[undecided, w]
    return joined


@kernel
def joining_ranks(ends: NDArray[np.uint32], weights: Words, orders: Indices) -> Indices:
    """The rank at which all terminals are joined, when two-way links are repaired in each order.

    A node weighs 1 and a terminal 2^32 more, so a piece's weight also counts its terminals. Joining
    by weight keeps the trees so flat that two steps nearly always reach a root, and then no branch
    depends on the data.
    """
    nodes, goal = len(weights), weights.sum() >> np.uint64(32) << np.uint64(32)
    parent, weight, ranks = np.empty(nodes, np.uint32), np.empty(nodes, np.uint64), np.empty(len(orders), np.int32)
    for row in range(len(orders)):
        for node in range(nodes):
            parent[node], weight[node] = node, weights[node]
        for rank in range(orders.shape[1]):
            link = np.uint32(orders[row, rank])
            u, v = ends[link, 0], ends[link, 1]
            a, b = parent[parent[u]], parent[parent[v]]
            while (parent[a] != a) | (parent[b] != b):
                a, b = parent[a], parent[b]
            here, there = weight[a], weight[b]
            joined, heavier = here + there * np.uint64(a != b), a ^ (a ^ b) * np.uint32(here < there)
            parent[a] = parent[b] = parent[u] = parent[v] = heavier
            weight[heavier] = joined
            if joined >= goal:
                break
        ranks[row] = rank + 1
    return ranks


@kernel
def reaching_ranks(circuit: Circuit, orders: Indices) -> Indices:
    """The rank at which the root reaches every target of any circuit.

    It is the bottleneck of the best paths, so the reached set grows as in Prim's algorithm. A
    component has at most one arc that can leave that set, so one waiting node a rank is enough.
    """
    _, _, head, component, first_leaving, leaving, root, targets = circuit
    nodes, m = len(first_leaving) - 1, orders.shape[1]
    wanted, seen, stack = np.zeros(nodes, np.int32), np.zeros(nodes, np.int32), np.empty(nodes, np.int32)
    rank, waiting, ranks = np.zeros(m + 1, np.int32), np.empty(m + 1, np.int32), np.empty(len(orders), np.int32)
    for target in targets:
        wanted[target] = 1
    for row in range(len(orders)):
        for k in range(m):
            rank[orders[row, k]], waiting[k + 1] = k + 1, root  # rank[-1] stays 0, for arcs that never fail
        level, missing, waiting[0] = -1, len(targets), root
        while missing:
            level += 1
            stack[0], top = waiting[level], int(seen[waiting[level]] <= row)
            seen[stack[0]] = row + 1
            while top:
                v, top = stack[top - 1], top - 1
                missing -= wanted[v]
                for k in range(first_leaving[v], first_leaving[v + 1]):
                    u, when = head[leaving[k]], rank[component[leaving[k]]]
                    if seen[u] <= row and when <= level:
                        stack[top], seen[u], top = u, row + 1, top + 1
                    elif seen[u] <= row:
                        waiting[when] = u
        ranks[row] = level
    return ranks
