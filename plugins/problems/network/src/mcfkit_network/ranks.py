"""Critical ranks: in each order of repair, how many components it takes until the network works.

Where it pays, `bottlenecks` finds many at once. The searches here take the other orders one by one.
"""

import numpy as np
from numpy.typing import NDArray

from mcfkit import kernel
from mcfkit_network.bottlenecks import MOST_ARCS, Unsigned, fill_ranks
from mcfkit_network.circuit import Circuit
from mcfkit_network.model import Indices, Network

Weights = NDArray[np.uint64]

_TERMINAL = 2**32
"""A node weighs 1 and a terminal so much more, so a piece's weight also counts its terminals."""
_JOINING_WORTH = 64
_REACHING_WORTH = 300
"""A repair takes these searches as long as so many arcs take `bottlenecks`."""
_MOST_LINKS = 2000
"""With more, union-find is always the quicker."""


def joining_ranks(network: Network, orders: Indices) -> Indices:
    """For two-way links that alone fail."""
    ends, terminals = network.ends, network.terminals
    ranks = np.empty(len(orders), np.int32)
    done = 0
    if len(ends) <= _MOST_LINKS:
        arcs = np.column_stack([ends.ravel(), ends[:, ::-1].ravel(), np.arange(ends.size) // 2])
        done = fill_ranks(network.nodes, arcs, int(terminals[0]), terminals, orders, ranks, _JOINING_WORTH)

    if done < len(orders):
        weights = np.ones(network.nodes, np.uint64)
        weights[terminals] += np.uint64(_TERMINAL)
        goal = np.uint64(_TERMINAL * len(terminals))
        parent = np.empty(network.nodes, np.uint32)
        _join(ends.view(np.uint32), weights, goal, orders[done:], parent, np.empty_like(weights), ranks[done:])
    return ranks


def reaching_ranks(circuit: Circuit, orders: Indices) -> Indices:
    """For any circuit."""
    nodes = len(circuit.first) - 1
    ranks = np.empty(len(orders), np.int32)
    done = 0
    if max(len(circuit.head), orders.shape[1]) <= MOST_ARCS:
        arcs = np.column_stack([circuit.tail, circuit.head, circuit.component])
        done = fill_ranks(nodes, arcs, circuit.root, circuit.targets, orders, ranks, _REACHING_WORTH)

    if done < len(orders):
        wanted = np.bincount(circuit.targets, minlength=nodes).astype(np.int32)
        seen, stack = np.zeros((2, nodes), np.int32)
        rank, waiting = np.zeros((2, orders.shape[1] + 1), np.int32)
        _reach(circuit, orders[done:], wanted, seen, stack, rank, waiting, np.empty_like(circuit.head), ranks[done:])
    return ranks


@kernel
def _join(
    ends: Unsigned,
    weights: Weights,
    goal: np.uint64,
    orders: Indices,
    parent: Unsigned,
    weight: Weights,
    ranks: Indices,
) -> None:
    """Union-find, until one piece holds all the terminals.

    Joining by weight keeps the trees so flat that two steps nearly always reach a root, and then no
    branch depends on the data.
    """
    for row in range(len(orders)):
        for node in range(len(weights)):
            parent[node] = node
            weight[node] = weights[node]

        for rank in range(orders.shape[1]):
            link = np.uint32(orders[row, rank])
            u = ends[link, 0]
            v = ends[link, 1]

            a = parent[parent[u]]
            b = parent[parent[v]]
            while (parent[a] != a) | (parent[b] != b):
                a = parent[a]
                b = parent[b]

            joined = weight[a] + weight[b] * np.uint64(a != b)
            heavier = a ^ (a ^ b) * np.uint32(weight[a] < weight[b])
            parent[a] = parent[b] = parent[u] = parent[v] = heavier
            weight[heavier] = joined
            if joined >= goal:
                break
        ranks[row] = rank + 1


@kernel
def _reach(
    circuit: Circuit,
    orders: Indices,
    wanted: Indices,
    seen: Indices,
    stack: Indices,
    rank: Indices,
    waiting: Indices,
    next_waiting: Indices,
    ranks: Indices,
) -> None:
    """The rank is the bottleneck of the best paths, so the reached set grows as in Prim's algorithm.

    An arc that leaves the set waits in a list for its component's rank. The last entry of `rank`
    stays 0, for the arcs that never fail. A node is reached in a row if `seen` has passed that row.
    """
    _, _, head, component, first_leaving, leaving, root, targets = circuit
    for row in range(len(orders)):
        for k in range(orders.shape[1]):
            rank[orders[row, k]] = k + 1
            waiting[k + 1] = -1
        stack[0] = root
        seen[root] = row + 1
        top = 1
        level = 0
        missing = len(targets)

        while True:
            # Go wherever the components that are repaired so far lead.
            while top:
                top -= 1
                v = stack[top]
                missing -= wanted[v]
                for k in range(first_leaving[v], first_leaving[v + 1]):
                    arc = leaving[k]
                    if seen[head[arc]] > row:
                        continue
                    when = rank[component[arc]]
                    if when <= level:
                        seen[head[arc]] = row + 1
                        stack[top] = head[arc]
                        top += 1
                    else:
                        next_waiting[arc] = waiting[when]
                        waiting[when] = arc
            if not missing:
                break

            # Repair one more, and follow the arcs that waited for it.
            level += 1
            arc = waiting[level]
            while arc >= 0:
                if seen[head[arc]] <= row:
                    seen[head[arc]] = row + 1
                    stack[top] = head[arc]
                    top += 1
                arc = next_waiting[arc]
        ranks[row] = level
