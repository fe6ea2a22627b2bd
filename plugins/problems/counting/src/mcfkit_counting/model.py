"""Rows of literals over 0-1 variables, as arrays, and how assignments fare against them."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Indices = NDArray[np.int32]
Assignments = NDArray[np.int8]
"""A row for each variable, and a column for each assignment."""
Whole = NDArray[np.int64]

MOST_VARIABLES = 1_000_000
_FEW_LITERALS = 2**17
"""In all the assignments of a model together. numpy tests so many in far less time than numba takes to load."""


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

    def holding(self, x: Assignments) -> Whole:
        """For each assignment, the number of rows whose literals are all true."""
        if self._is_tiny(x):
            return np.asarray(np.logical_and.reduceat(self._truths(x), self.first[:-1]).sum(axis=0))
        from mcfkit_counting.kernels import count_holding

        counts = np.zeros(x.shape[1], np.int64)
        count_holding(self, np.ascontiguousarray(x), np.empty(x.shape[1], np.int8), counts)
        return counts

    def all_fit(self, amounts: Whole, rooms: Whole, x: Assignments) -> NDArray[np.bool_]:
        """For each assignment, whether the true literals' amounts fit the room in every row."""
        if self._is_tiny(x):
            loads = np.add.reduceat(amounts[:, None] * self._truths(x), self.first[:-1])
            return np.asarray((loads <= rooms[:, None]).all(axis=0))
        from mcfkit_counting.kernels import clear_overfull

        fits = np.ones(x.shape[1], np.bool_)
        clear_overfull(self, amounts, rooms, np.ascontiguousarray(x), np.empty(x.shape[1], np.int64), fits)
        return fits

    def _is_tiny(self, x: Assignments) -> bool:
        """Whether the model is, and the block is no more than all its assignments. `reduceat` takes no empty row."""
        variables, n = x.shape
        return n <= 1 << variables <= _FEW_LITERALS // max(len(self.variable), 1) and bool(np.diff(self.first).all())

    def _truths(self, x: Assignments) -> NDArray[np.bool_]:
        return np.asarray(x[self.variable] == self.value[:, None])
