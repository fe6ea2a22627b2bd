"""The states of a binary system that have one number of working components."""

import itertools
import math
from collections.abc import Iterator
from decimal import Decimal

import numpy as np
from numpy.typing import NDArray

from mcfkit._contracts.estimate import Findings
from mcfkit._contracts.exhibit import Exhibit
from mcfkit._contracts.protocols import Floats
from mcfkit._contracts.wide import exp, wide
from mcfkit.capabilities._laws import log_binomials

_BLOCK_CELLS = 2**21
_WHOLE_SIZES = 1000
_WHOLE_LOG = 100
"""A binomial coefficient is computed as a whole number for so many components, or below e to this power."""
_SURE_COUNT = 1e12
"""Below this, a certain share in a double still gives the whole count."""
_FEWEST_STATES = 64


def states_of_size(m: int, size: int) -> Iterator[NDArray[np.bool_]]:
    """All states in which `size` of m components work, in blocks with one row a component."""
    few = min(size, m - size)
    total = math.comb(m, few)
    members = itertools.chain.from_iterable(itertools.combinations(range(m), few))

    block = max(_BLOCK_CELLS // m, _FEWEST_STATES)
    for done in range(0, total, block):
        n = min(block, total - done)
        states = np.zeros((m, n), np.bool_)
        states[np.fromiter(members, np.intp, n * few).reshape(n, few), np.arange(n)[:, None]] = True
        yield states if few == size else ~states


def size_counts(shares: Floats, errors: Floats) -> Findings:
    """The coefficients c_j = α_j C(m, j), from each size's working share α_j and its standard error."""
    m = len(shares) - 1
    totals: list[int | Decimal] = [
        math.comb(m, j) if m <= _WHOLE_SIZES or log < _WHOLE_LOG else exp(log) for j, log in enumerate(log_binomials(m))
    ]

    def count(total: int | Decimal, share: float, error: float) -> int | Decimal:
        if error or not (share in (0, 1) or total < _SURE_COUNT):
            return total * wide(share)
        return total * int(share) if share in (0, 1) else round(total * wide(share))

    counts = [count(*row) for row in zip(totals, shares, errors, strict=True)]
    spreads = [total * wide(error) for total, error in zip(totals, errors, strict=True)]
    table = Exhibit("Working states by size", "table", {"size": range(m + 1), "count": counts, "error": spreads})
    return Findings({"counts": counts, "count_errors": spreads}, [table])
