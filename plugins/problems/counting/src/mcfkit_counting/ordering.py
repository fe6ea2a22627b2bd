"""An order of branching in which a formula soon falls into independent parts."""

import heapq
from collections.abc import Mapping, Sequence

import attrs

from mcfkit import check_time
from mcfkit_counting.cnf import Clause

_WIDEST = 35
_LONGEST_CLAUSE = 200
"""A longer clause is met so easily that it holds nothing together, and its pairs would be too many to list."""


@attrs.frozen
class Ordering:
    ranks: Mapping[int, int]
    """Branch on the highest first. Those that could not be told apart share the top rank."""
    is_narrow: bool
    """Whether few variables at a time are enough to split the formula all the way down."""


def ordering(clauses: Sequence[Clause]) -> Ordering:
    """Takes away the variable with the fewest neighbours, joins those, and repeats. The last to go are separators."""
    around: dict[int, set[int]] = {}
    for clause in clauses:
        variables = {abs(literal) for literal in clause}
        for variable in variables:
            around.setdefault(variable, {variable}).update(variables if len(clause) <= _LONGEST_CLAUSE else ())

    ranks: dict[int, int] = {}
    waiting = sorted((len(others), variable) for variable, others in around.items())
    while waiting and waiting[0][0] <= _WIDEST + 1:
        size, variable = heapq.heappop(waiting)
        if variable in ranks or size != len(around[variable]):  # an entry from before its neighbours changed
            continue
        check_time()
        ranks[variable] = len(ranks)
        neighbours = around[variable] - {variable}
        for neighbour in neighbours:
            around[neighbour] |= neighbours
            around[neighbour].remove(variable)
            heapq.heappush(waiting, (len(around[neighbour]), neighbour))
    return Ordering(dict.fromkeys(around, len(ranks)) | ranks, is_narrow=len(ranks) == len(around))
