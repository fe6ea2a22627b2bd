"""Weighs a failed state against the other ways in which it could have been drawn."""

import math

from mcfkit_top_down.kernels.compiling import inlined
from mcfkit_top_down.kernels.state import Records
from mcfkit_top_down.layout import Floats, Indices


@inlined
def listed_ratio(
    failed: Indices, count: int, lack: Indices, starts: Indices, trie: Indices, ratios: Floats
) -> tuple[float, int]:
    """The sum of the ratios of the listed cuts that have failed, and the steps that it took."""
    total = 0.0
    steps = 0
    for k in range(count):
        row = starts[failed[k]]
        end = trie[row, 1] if row >= 0 else row
        while row < end:
            steps += 1
            if lack[trie[row, 0]] > 0:
                row = trie[row, 1]
            else:
                total += ratios[row]
                row += 1
    return total, steps


@inlined
def log_share(choices: Records, chosen: int, members: Indices, lack: Indices) -> float:
    """ln Π 1/N, where N counts the members that could have been chosen and have failed in the end."""
    total = 0.0
    for k in range(chosen):
        choice = choices[k]
        if lack[members[choice.edge]] > 0:  # the top failed first, and this member never did
            return -math.inf
        alternatives = choice.lack - lack[choice.node]
        if alternatives > 1:
            total -= math.log(alternatives)
    return total
