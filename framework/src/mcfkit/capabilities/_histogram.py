"""Percentiles of a positive value in bounded memory, for a problem's `Observation`."""

from __future__ import annotations

from typing import Any

import attrs
import numpy as np
from numpy.typing import NDArray

from mcfkit._contracts.estimate import Findings
from mcfkit.capabilities._binned import Binned

_BINS = 2**14
_WIDEST_RATIO = 2.0**40
"""The greatest value that has a bin of its own is at most so many times the least."""
_LEAST_HIGH = 1e-200


@attrs.frozen
class Histogram:
    """Fixed bins that are even in a double's bit pattern, and so about even in its logarithm.

    A kernel counts x in bin min(max((bits of x - origin) >> shift, 0), bins - 1). The first and
    the last bin take whatever lies outside.
    """

    origin: int
    shift: int
    bins: int

    PERCENTS = (5, 10, 20, 50, 80, 90, 95, 99)

    @classmethod
    def spanning(cls, low: float, high: float) -> Histogram:
        """Bins that cover the values from `low` to `high`, and one more on each side."""
        high = max(high, _LEAST_HIGH)
        low = min(max(low, high / _WIDEST_RATIO), high)
        first, last = np.array([low, high]).view(np.int64).tolist()
        shift = ((last - first) // _BINS).bit_length()
        return cls(first - (1 << shift), shift, ((last - first) >> shift) + 3)

    def findings(self, counts: NDArray[Any], level: float, name: str, *, survival: bool = False) -> Findings:
        """Percentiles with distribution-free intervals, the histogram, and the S-curve or the survival curve."""
        edges = (self.origin + (np.arange(self.bins + 1) << self.shift)).view(np.float64)
        edges[0] = 0.0

        used = np.flatnonzero(counts)
        binned = Binned(edges[used], edges[used + 1], np.asarray(counts)[used], floor=0.0, overflow=edges[-1])
        return binned.findings(self.PERCENTS, level, name, survival=survival)
