"""The decisions that lead to branches of the tree."""

import numpy as np
from numpy.typing import NDArray

from mcfkit import kernel
from mcfkit_network.model import Indices


@kernel
def paths(above: Indices, decision: Indices, branches: Indices, most: int) -> tuple[NDArray[np.int64], Indices]:
    """Where each one's decisions end, and the decisions; for as many branches as take about `most` of them."""
    ends = np.empty(len(branches), np.int64)
    count = length = 0
    while count < len(branches) and length < most:
        branch = branches[count]
        while branch:
            branch = above[branch]
            length += 1
        ends[count] = length
        count += 1

    decisions = np.empty(length, np.int32)
    for i in range(count):
        branch = branches[i]
        place = ends[i]
        while branch:
            place -= 1
            decisions[place] = decision[branch]
            branch = above[branch]
    return ends[:count], decisions


@kernel
def depth_first(above: Indices) -> Indices:
    """Each branch's place in a depth-first order, in which neighbours share most of their paths."""
    size = np.ones(len(above), np.int32)
    for branch in range(len(above) - 1, 0, -1):
        size[above[branch]] += size[branch]

    place = np.zeros(len(above), np.int32)
    free = np.ones(len(above), np.int32)
    for branch in range(1, len(above)):
        place[branch] = free[above[branch]]
        free[above[branch]] += size[branch]
        free[branch] = place[branch] + 1
    return place
