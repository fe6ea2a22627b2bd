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
_SHOWN = (0.0005, 0.9995)
"""The shares between which the plots run."""
_BARS = 60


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
        edges = (self.origin + (np.arange(self.bins + 1) << self.shift)).view(np.float64)
        edges[0] = 0.0
        below = np.append(0, np.cumsum(counts))

        labels = [str(percent) for percent in self.PERCENTS]
        shares = np.array(self.PERCENTS) / 100
        values = _quantiles(edges, below, shares).tolist()
        limits = [_limits(edges, below, share, level) for share in shares]
        table = {
            "percentile": [f"P{label}" for label in labels],
            name: values,
            "low": [low for low, _ in limits],
            "high": [high for _, high in limits],
        }

        first, last = _quantiles(edges, below, np.array(_SHOWN))
        grid = np.linspace(first, last, _BARS + 1)
        done = np.interp(grid, edges, below / below[-1])
        bars = {name: ((grid[1:] + grid[:-1]) / 2).tolist(), "share": np.diff(done).tolist()}
        curve = {name: grid.tolist(), "probability": (1 - done if survival else done).tolist()}

        details = {
            "percentiles": dict(zip(labels, values, strict=True)),
            "percentile_intervals": dict(zip(labels, limits, strict=True)),
        }
        exhibits = [
            Exhibit("Percentiles", "table", table),
            Exhibit("Histogram", "histogram", bars),
            Exhibit("Survival curve" if survival else "S-curve", "curve", curve),
        ]
        return Findings(details | ({"survival": curve} if survival else {}), exhibits)


def _quantiles(edges: Floats, below: NDArray[Any], shares: Floats) -> Floats:
    """`below` counts the values under each edge. They are taken as evenly spread within a bin."""
    n = below[-1]
    place = np.searchsorted(below, shares * n).clip(1, len(edges) - 1) - 1
    width = edges[place + 1] - edges[place]
    count = np.maximum(below[place + 1] - below[place], 1)
    return np.asarray(edges[place] + width * (shares * n - below[place]) / count)


def _limits(edges: Floats, below: NDArray[Any], share: float, level: float) -> list[float | None]:
    """The number of values under a percentile is binomial, which says what edges enclose it."""
    from scipy.special import betainc

    n = below[-1]
    tail = (1 - level) / 2

    def may_be_above(edge: int) -> bool:
        return bool(below[edge] >= n or betainc(n - below[edge], below[edge] + 1, 1 - share) > tail)

    def is_surely_above(edge: int) -> bool:
        return bool(below[edge] > 0 and betainc(below[edge], n - below[edge] + 1, share) <= tail)

    places = range(len(edges) - 1)
    low = bisect_left(places, True, key=may_be_above)
    high = bisect_left(places, True, key=is_surely_above)
    return [edges[max(low - 1, 0)], edges[high] if high in places else None]
