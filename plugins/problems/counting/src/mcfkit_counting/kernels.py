"""Tests a block of assignments, one row a variable."""

import numpy as np
from numpy.typing import NDArray

from mcfkit import kernel
from mcfkit_counting.model import Assignments, Rows, Whole


@kernel
def count_holding(terms: Rows, x: Assignments, holds: NDArray[np.int8], counts: Whole) -> None:
    """Adds to each assignment's count the rows whose literals are all true. `holds` is room to work in."""
    n = x.shape[1]
    for row in range(len(terms.first) - 1):
        for w in range(n):
            holds[w] = 1
        for k in range(terms.first[row], terms.first[row + 1]):
            v = terms.variable[k]
            value = terms.value[k]
            for w in range(n):
                holds[w] &= x[v, w] == value
        for w in range(n):
            counts[w] += holds[w]


@kernel
def force(terms: Rows, chosen: NDArray[np.intp], x: Assignments) -> None:
    """Makes the row chosen[w] hold in assignment w."""
    for w in range(len(chosen)):
        for k in range(terms.first[chosen[w]], terms.first[chosen[w] + 1]):
            x[terms.variable[k], w] = terms.value[k]


@kernel
def clear_overfull(
    rows: Rows, amounts: Whole, rooms: Whole, x: Assignments, load: Whole, fits: NDArray[np.bool_]
) -> None:
    """Clears `fits` where the true literals' amounts pass some row's room. `load` is room to work in."""
    n = x.shape[1]
    for row in range(len(rooms)):
        for w in range(n):
            load[w] = 0
        for k in range(rows.first[row], rows.first[row + 1]):
            v = rows.variable[k]
            value = rows.value[k]
            amount = amounts[k]
            for w in range(n):
                load[w] += amount if x[v, w] == value else 0
        for w in range(n):
            fits[w] &= load[w] <= rooms[row]
