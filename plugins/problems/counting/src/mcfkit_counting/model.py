"""Rows of literals over 0-1 variables, as arrays for the kernels."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Indices = NDArray[np.int32]

MOST_VARIABLES = 1_000_000


class Rows(NamedTuple):
    """Row r has the literals first[r]:first[r + 1], each true when `variable` equals `value`."""

    first: Indices
    variable: Indices
    value: NDArray[np.int8]

    @classmethod
    def of(cls, rows: Sequence[Sequence[int]], used: Sequence[int]) -> Rows:
        """From signed variable numbers; a variable's index is its place in `used`."""
        literals = np.array([literal for row in rows for literal in row], np.int64)
        place = np.zeros(max(used, default=0) + 1, np.int32)
        place[list(used)] = np.arange(len(used))
        first = np.cumsum([0, *map(len, rows)]).astype(np.int32)
        return cls(first, place[np.abs(literals)], (literals > 0).astype(np.int8))

    @property
    def cost(self) -> float:
        """The nanoseconds to test one assignment."""
        return 1 + 0.05 * len(self.variable) + 0.15 * (len(self.first) - 1)
