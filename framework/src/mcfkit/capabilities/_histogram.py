"""Percentiles of a positive value in bounded memory, for a problem's `Observation`."""

from __future__ import annotations

from bisect import bisect_left
from typing import Any

import attrs
import numpy as np
from numpy.typing import NDArray

from mcfkit._contracts.estimate import Exhibit, Findings
from mcfkit._contracts.protocols import Floats

_BINS = 2**14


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
        high = max(high, 1e-200)
        first, last = np.array([min(max(low, high * 2.0**-40), high), high]).view(np.int64).tolist()
        shift = ((last - first) // _BINS).bit_length()
        return cls(first - (1 << shift), shift, ((last - first) >> shift) + 3)

    def findings(self, counts: NDArray[Any], level: float, name: str, *, survival: bool = False) -> Findings:
        """Percentiles with distribution-free intervals, the histogram, and the S-curve or the survival curve."""
        from scipy.special import betainc

        edges = (self.origin + (np.arange(self.bins + 1) << self.shift)).view(np.float64)
        edges[0] = 0.0
        n, below = int(counts.sum()), np.append(0, np.cumsum(counts))

        def value(shares: Floats) -> Floats:
            place = np.searchsorted(below, shares * n).clip(1, self.bins) - 1
            return np.asarray(
                edges[place] + np.diff(edges)[place] * (shares * n - below[place]) / np.maximum(counts[place], 1)
            )

        def limits_of(share: float) -> list[float | None]:
            """The number of values under a percentile is binomial, which says what ranks enclose it."""
            tail, places = (1 - level) / 2, range(self.bins)
            low = bisect_left(
                places, True, key=lambda i: below[i] >= n or betainc(n - below[i], below[i] + 1, 1 - share) > tail
            )
            high = bisect_left(
                places, True, key=lambda i: below[i] > 0 and betainc(below[i], n - below[i] + 1, share) <= tail
            )
            return [edges[max(low - 1, 0)], edges[high] if high < self.bins else None]

        shares = np.array(self.PERCENTS) / 100
        limits = [limits_of(share) for share in shares]
        labels, values = [str(percent) for percent in self.PERCENTS], value(shares).tolist()
        table = {"percentile": [f"P{label}" for label in labels], name: values}
        table |= {"low": [low for low, _ in limits], "high": [high for _, high in limits]}
        first, last = value(np.array([0.0005, 0.9995]))
        grid = np.linspace(first, last, 61)
        done = np.interp(grid, edges, below / n)
        curve = {name: grid.tolist(), "probability": (1 - done if survival else done).tolist()}
        details = {
            "percentiles": dict(zip(labels, values, strict=True)),
            "percentile_intervals": dict(zip(labels, limits, strict=True)),
        }
        exhibits = [
            Exhibit("Percentiles", "table", table),
            Exhibit(
                "Histogram", "histogram", {name: ((grid[1:] + grid[:-1]) / 2).tolist(), "share": np.diff(done).tolist()}
            ),
            Exhibit("Survival curve" if survival else "S-curve", "curve", curve),
        ]
        return Findings(details | ({"survival": curve} if survival else {}), exhibits)
