"""Reachability in a circuit: for many states at once, and along orders of repair."""

import numpy as np
from numpy.typing import NDArray

from mcfkit import kernel
from mcfkit_network.circuit import Circuit
from mcfkit_network.model import Indices

Words = NDArray[np.uint64]


@kernel
def works(circuit: Circuit, order: Indices, states: Words, width: int) -> Words:
    """For 64 states a word: whether the root reaches every target.

    A node is reached in the states in which a neighbour is reached and the arc between is open.
    Sweeps go outward and inward in turn, over the arcs whose tail has grown, in a state still
    undecided, since their head was visited. `width` words are swept together, as one vector loop.
    """
    first, tail, head, component, first_leaving, leaving, root, targets = circuit
    nodes = len(first) - 1
    zero = np.uint64(0)
    joined = np.empty(states.shape[1], np.uint64)
    stale = np.zeros(nodes, np.bool_)
    grown = np.zeros(nodes, np.int64)
    visited = np.zeros(nodes, np.int64)
    room = np.empty((nodes + 1) * width + 8, np.uint64)
    aligned = -np.int64(room.ctypes.data) % 64 // 8  # so that no vector straddles two cache lines
    reached = room[aligned : aligned + (nodes + 1) * width].reshape(-1, width)
    undecided = nodes  # the last row

    for start in range(0, states.shape[1], width):
        count = np.uint64(min(width, states.shape[1] - start))
        offset = np.uint64(start)
        for v in order:
            stale[v] = v != root
            grown[v] = v == root
            visited[v] = 0
        reached.fill(zero)
        for w in range(count):
            reached[root, w] = reached[undecided, w] = ~zero

        outward = changed = True
        now = 1
        while changed:
            changed = False
            for i in range(len(order)):
                v = order[i if outward else len(order) - 1 - i]
                if not stale[v]:
                    continue
                stale[v] = False
                since = visited[v]
                now += 1
                visited[v] = now

                news = zero
                for arc in range(first[v], first[v + 1]):
                    u = tail[arc]
                    c = component[arc]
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
                    changed = True
                    grown[v] = now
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
    nodes = len(weights)
    goal = weights.sum() >> np.uint64(32) << np.uint64(32)
    parent = np.empty(nodes, np.uint32)
    weight = np.empty(nodes, np.uint64)
    ranks = np.empty(len(orders), np.int32)
    for row in range(len(orders)):
        for node in range(nodes):
            parent[node] = node
            weight[node] = weights[node]

        for rank in range(orders.shape[1]):
            link = np.uint32(orders[row, rank])
            u, v = ends[link, 0], ends[link, 1]
            a, b = parent[parent[u]], parent[parent[v]]
            while (parent[a] != a) | (parent[b] != b):
                a, b = parent[a], parent[b]
            here, there = weight[a], weight[b]
            joined = here + there * np.uint64(a != b)
            heavier = a ^ (a ^ b) * np.uint32(here < there)
            parent[a] = parent[b] = parent[u] = parent[v] = heavier
            weight[heavier] = joined
            if joined >= goal:
                break
        ranks[row] = rank + 1
    return ranks


@kernel
def reaching_ranks(circuit: Circuit, orders: Indices) -> Indices:
    """The rank at which the root reaches every target of any circuit.

    It is the bottleneck of the best paths, so the reached set grows as in Prim's algorithm. An arc
    that leaves the set waits in a list for its component's rank.
    """
    _, _, head, component, first_leaving, leaving, root, targets = circuit
    nodes = len(first_leaving) - 1
    size = orders.shape[1]
    wanted = np.zeros(nodes, np.int32)
    for target in targets:
        wanted[target] = 1
    seen = np.zeros(nodes, np.int32)
    stack = np.empty(nodes, np.int32)
    rank = np.zeros(size + 1, np.int32)  # the last stays 0, for arcs that never fail
    waiting = np.empty(size + 1, np.int32)
    next_waiting = np.empty(len(head), np.int32)
    ranks = np.empty(len(orders), np.int32)

    for row in range(len(orders)):
        waiting.fill(-1)
        for k in range(size):
            rank[orders[row, k]] = k + 1
        stack[0] = root
        seen[root] = row + 1
        top = 1
        level = 0
        missing = len(targets)
        while True:
            while top:
                top -= 1
                v = stack[top]
                missing -= wanted[v]
                for k in range(first_leaving[v], first_leaving[v + 1]):
                    arc = leaving[k]
                    when = rank[component[arc]]
                    if seen[head[arc]] <= row and when <= level:
                        seen[head[arc]] = row + 1
                        stack[top] = head[arc]
                        top += 1
                    elif seen[head[arc]] <= row:
                        next_waiting[arc] = waiting[when]
                        waiting[when] = arc
            if not missing:
                break

            level += 1
            arc = waiting[level]
            while arc >= 0:
                if seen[head[arc]] <= row:
                    seen[head[arc]] = row + 1
                    stack[top] = head[arc]
                    top += 1
                arc = next_waiting[arc]
        ranks[row] = level
    return ranks
