"""The targets as a sparse matrix of whole numbers.

A chain adds and subtracts amounts millions of times. Fractions would drift, and a state that meets a
target exactly would be taken for a miss.
"""

from __future__ import annotations

import attrs
import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array

from mcfkit.capabilities import LinearTargets

Floats = NDArray[np.float64]

_SUM_BITS = 51
"""A row of fractions is scaled until its terms add up to so many bits, so that rounding them loses next to nothing."""


@attrs.frozen(eq=False)
class Rows:
    matrix: csr_array
    targets: Floats
    equal: NDArray[np.bool_]
    log_odds: Floats

    @classmethod
    def of(cls, given: LinearTargets) -> Rows:
        starts = given.first[:-1]
        whole = np.logical_and.reduceat(given.amounts == np.rint(given.amounts), starts)
        _, bits = np.frexp(np.add.reduceat(np.abs(given.amounts), starts) + np.abs(given.targets))
        scales = np.where(whole, 1.0, np.ldexp(1.0, _SUM_BITS - bits))

        amounts = np.rint(given.amounts * np.repeat(scales, np.diff(given.first)))
        shape = (len(starts), len(given.log_odds))
        matrix = csr_array((amounts, given.variables, given.first), shape=shape, copy=True)
        return cls(matrix, np.ceil(given.targets * scales), given.equal, given.log_odds)

    def surpluses(self, states: NDArray[np.int8]) -> Floats:
        """Each row's sum less its target, for states with one row a variable."""
        return np.ascontiguousarray(self.matrix @ states - self.targets[:, None])

    def misses(self, surpluses: Floats) -> NDArray[np.bool_]:
        return np.asarray((surpluses < 0) | (self.equal[:, None] & (surpluses > 0)))
