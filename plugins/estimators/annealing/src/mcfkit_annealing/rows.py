"""The targets as a sparse matrix, on a scale on which a row's surplus moves in steps of 1 or less."""

from __future__ import annotations

import attrs
import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array

from mcfkit.capabilities import LinearTargets

Floats = NDArray[np.float64]

_FINE_BITS = 30
"""A row of fractions is scaled until its largest amount has so many bits, and a step of 1 is nothing."""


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
        _, bits = np.frexp(np.maximum.reduceat(np.abs(given.amounts), starts))
        scales = np.where(whole, 1.0, np.ldexp(1.0, _FINE_BITS - bits))  # powers of two, so nothing is rounded

        amounts = given.amounts * np.repeat(scales, np.diff(given.first))
        shape = (len(starts), len(given.log_odds))
        matrix = csr_array((amounts, given.variables, given.first), shape=shape, copy=True)
        targets = np.where(whole & ~given.equal, np.ceil(given.targets), given.targets * scales)
        return cls(matrix, targets, given.equal, given.log_odds)

    def surpluses(self, states: NDArray[np.int8]) -> Floats:
        """Each row's sum less its target, for states with one row a variable."""
        return np.ascontiguousarray(self.matrix @ states - self.targets[:, None])

    def misses(self, surpluses: Floats) -> NDArray[np.bool_]:
        return np.asarray((surpluses < 0) | (self.equal[:, None] & (surpluses > 0)))
