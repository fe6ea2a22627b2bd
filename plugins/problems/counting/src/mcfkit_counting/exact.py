"""Certain counts by visiting every assignment, where there are few variables."""

from collections.abc import Callable, Iterator

import numpy as np
from numpy.typing import NDArray

from mcfkit import Answer, check_time

Test = Callable[[NDArray[np.int8]], NDArray[np.bool_]]

_WEIGHING_COST = 5
"""The nanoseconds for each variable of an assignment whose probability is wanted."""
_INNER = 14
"""So many variables take all their values within one block."""
_MOST_VISITED = 40


def is_small(used: int, cost: float, budget: float) -> bool:
    return used < _MOST_VISITED and 2**used * cost <= budget


def is_small_to_weigh(used: int, cost: float, budget: float) -> bool:
    return is_small(used, cost + _WEIGHING_COST * used, budget)


def count(test: Test, used: int, unused: int) -> Answer:
    return Answer(sum(int(test(x).sum()) for x in _blocks(used)) << unused)


def probability(test: Test, chances: NDArray[np.float64]) -> Answer:
    """`chances` has a row for each variable: that it is false, and that it is true."""
    sides = np.zeros(2)
    rows = np.arange(len(chances))[:, None]
    for x in _blocks(len(chances)):
        sides += np.bincount(test(x), chances[rows, x].prod(axis=0), 2)
    return Answer(sides.min(), complement=bool(sides[0] < sides[1]))


def _blocks(used: int) -> Iterator[NDArray[np.int8]]:
    inner = min(used, _INNER)
    x = (np.arange(2**inner) >> np.minimum(np.arange(used), inner)[:, None] & 1).astype(np.int8)
    for number in range(2 ** (used - inner)):
        check_time()
        x[inner:] = (number >> np.arange(used - inner) & 1)[:, None]
        yield x
