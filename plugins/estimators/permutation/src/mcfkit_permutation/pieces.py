"""The pieces that repairs join, and the rate of the links that still run between them."""

import numpy as np
from numpy.typing import NDArray

from mcfkit import kernel

Indices = NDArray[np.int32]
Floats = NDArray[np.float64]


@kernel
def merge_rates(
    nodes: int, ends: Indices, terminals: Indices, rates: Floats, orders: Indices
) -> tuple[Floats, Indices]:
    """For each order, the total rate before each merge until the terminals are joined.

    A row holds them last first, from column first[row] on. The union-find keeps its paths, with
    the number of the merge that made each step, so that afterwards it tells when any two nodes
    were joined. Each rate is then a sum of positive terms.
    """
    pending = np.zeros((len(orders), nodes - 1))
    first = np.empty(len(orders), np.int32)
    parent = np.empty(nodes, np.uint32)
    size = np.empty(nodes, np.int32)
    terminals_held = np.empty(nodes, np.int32)
    joined_at = np.empty(nodes, np.int32)
    never = nodes

    for row in range(len(orders)):
        # Every node starts as a piece of its own.
        for v in range(nodes):
            parent[v] = v
            size[v] = 1
            terminals_held[v] = 0
            joined_at[v] = never
        for terminal in terminals:
            terminals_held[terminal] = 1

        # Repair links until one piece holds all the terminals.
        merges = 0
        for link in orders[row]:
            a = np.uint32(ends[link, 0])
            b = np.uint32(ends[link, 1])
            while parent[a] != a:
                a = parent[a]
            while parent[b] != b:
                b = parent[b]
            if a == b:
                continue

            if size[a] < size[b]:
                a, b = b, a
            parent[b] = a
            joined_at[b] = merges
            merges += 1
            size[a] += size[b]
            terminals_held[a] += terminals_held[b]
            if terminals_held[a] == len(terminals):
                break

        # A link's rate counts until the merge that joined its ends.
        for link in range(len(rates)):
            a = np.uint32(ends[link, 0])
            b = np.uint32(ends[link, 1])
            when = 0
            while a != b and when < never:
                if joined_at[a] > joined_at[b]:
                    a, b = b, a
                when = joined_at[a]
                a = parent[a]
            pending[row, nodes - 2 - min(when, merges - 1)] += rates[link]

        first[row] = nodes - 1 - merges
        for k in range(first[row] + 1, nodes - 1):
            pending[row, k] += pending[row, k - 1]
    return pending, first
