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
    pending, first = np.zeros((len(orders), nodes - 1)), np.empty(len(orders), np.int32)
    parent, size = np.empty(nodes, np.uint32), np.empty(nodes, np.int32)
    held, joined_at = np.empty(nodes, np.int32), np.empty(nodes, np.int32)
    for row in range(len(orders)):
        for v in range(nodes):
            parent[v], size[v], held[v], joined_at[v] = v, 1, 0, nodes
        for terminal in terminals:
            held[terminal] = 1
        merges = 0
        for link in orders[row]:
            a, b = np.uint32(ends[link, 0]), np.uint32(ends[link, 1])
            while parent[a] != a:
                a = parent[a]
            while parent[b] != b:
                b = parent[b]
            if a != b:
                a, b = (a, b) if size[a] >= size[b] else (b, a)
                parent[b], joined_at[b], merges = a, merges, merges + 1
                size[a], held[a] = size[a] + size[b], held[a] + held[b]
                if held[a] == len(terminals):
                    break
        for link in range(len(rates)):
            a, b, when = np.uint32(ends[link, 0]), np.uint32(ends[link, 1]), 0
            while a != b and when < nodes:
                a, b = (a, b) if joined_at[a] <= joined_at[b] else (b, a)
                when, a = joined_at[a], parent[a]
            pending[row, nodes - 2 - min(when, merges - 1)] += rates[link]
        first[row] = nodes - 1 - merges
        for k in range(first[row] + 1, nodes - 1):
            pending[row, k] += pending[row, k - 1]
    return pending, first
