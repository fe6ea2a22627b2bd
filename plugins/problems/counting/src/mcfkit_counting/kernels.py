"""Tests a block of assignments, one row a variable."""

import numpy as np
from numpy.typing import NDArray

from mcfkit import kernel
from mcfkit_counting.model import Rows

Assignments = NDArray[np.int8]
Whole = NDArray[np.int64]


@kernel
def terms_holding(terms: Rows, x: Assignments) -> Whole:
    """For each assignment, the number of rows whose literals are all true."""
    n = x.shape[1]
    counts = np.zeros(n, np.int64)
    holds = np.empty(n, np.int8)

    for row in range(len(terms.first) - 1):
        holds.fill(1)
        for k in range(terms.first[row], terms.first[row + 1]):
            v = terms.variable[k]
            value = terms.value[k]
            for w in range(n):
                holds[w] &= x[v, w] == value
        for w in range(n):
            counts[w] += holds[w]
    return counts


@kernel
def force(terms: Rows, chosen: NDArray[np.intp], x: Assignments) -> None:
    """Makes the row chosen[w] hold in assignment w."""
    for w in range(len(chosen)):
        for k in range(terms.first[chosen[w]], terms.first[chosen[w] + 1]):
            x[terms.variable[k], w] = terms.value[k]


@kernel
def all_fit(rows: Rows, amounts: Whole, rooms: Whole, x: Assignments) -> NDArray[np.bool_]:
    """For each assignment, whether the true literals' amounts fit the room in every row."""
    n = x.shape[1]
    fits = np.ones(n, np.bool_)
    load = np.empty(n, np.int64)

    for row in range(len(rooms)):
        load.fill(0)
        for k in range(rows.first[row], rows.first[row + 1]):
            v = rows.variable[k]
            value = rows.value[k]
            amount = amounts[k]
            for w in range(n):
                load[w] += amount if x[v, w] == value else 0
        for w in range(n):
            fits[w] &= load[w] <= rooms[row]
    return fits
