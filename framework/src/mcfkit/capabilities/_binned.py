"""Percentiles, their confidence limits and their pictures, from values that were counted in bins."""

from __future__ import annotations

import math
from bisect import bisect_left
from collections.abc import Sequence
from typing import Any

import attrs
import numpy as np
from numpy.typing import NDArray

from mcfkit._contracts.estimate import Findings
from mcfkit._contracts.exhibit import Exhibit
from mcfkit._contracts.protocols import Floats

_SHOWN = (0.0005, 0.9995)
"""The shares between which the plots run."""
_BARS = 60


@attrs.frozen(eq=False)
class Binned:
    """The values of a bin are taken to lie evenly between its ends. The bins are in order, and none is empty."""

    lows: Floats
    highs: Floats
    counts: NDArray[Any]
    floor: float | None = None
    """A bound that no value can be below, if one is known."""
    overflow: float = math.inf
    """A bin that ends here also holds all that lies beyond, so its end bounds nothing."""

    def findings(self, percents: Sequence[int], level: float, name: str, *, survival: bool = False) -> Findings:
        """Percentiles with distribution-free intervals, the histogram, and the S-curve or the survival curve."""
        labels = [str(percent) for percent in percents]
        shares = np.array(percents) / 100
        values = self._quantiles(shares).tolist()
        limits = self._limits(shares, level)

        details: dict[str, Any] = {
            "percentiles": dict(zip(labels, values, strict=True)),
            "percentile_intervals": dict(zip(labels, limits, strict=True)),
        }
        table = {
            "percentile": [f"P{label}" for label in labels],
            name: values,
            "low": [low for low, _ in limits],
            "high": [high for _, high in limits],
        }
        exhibits = [Exhibit("Percentiles", "table", table), *self._pictures(name, survival)]
        if survival:
            details["survival"] = exhibits[-1].columns
        return Findings(details, exhibits)

    def _quantiles(self, shares: Floats) -> Floats:
        through = np.cumsum(self.counts)
        ranks = shares * through[-1]
        bins = np.searchsorted(through, ranks)
        part_above = (through[bins] - ranks) / self.counts[bins]
        return np.asarray(self.highs[bins] - part_above * (self.highs[bins] - self.lows[bins]))

    def _limits(self, shares: Floats, level: float) -> list[list[float | None]]:
        """The number of values under a percentile is binomial, which says between which bins it lies."""
        from scipy.special import betainc

        through = np.cumsum(self.counts).tolist()
        n = through[-1]
        tail = (1 - level) / 2

        def low(share: float) -> float | None:
            def is_plausible(most: float) -> bool:
                """That at most so many values lie under the percentile."""
                return bool(most >= n or betainc(n - most, most + 1, 1 - share) > tail)

            return self.floor if is_plausible(0) else float(self.lows[bisect_left(through, True, key=is_plausible)])

        def high(share: float) -> float | None:
            def is_implausible(fewest: float) -> bool:
                """That at least so many values lie under the percentile."""
                return bool(betainc(fewest, n - fewest + 1, share) <= tail)

            place = bisect_left(through, True, key=is_implausible)
            return float(self.highs[place]) if place < len(through) and self.highs[place] < self.overflow else None

        return [[low(share), high(share)] for share in shares.tolist()]

    def _pictures(self, name: str, survival: bool) -> list[Exhibit]:
        first, last = self._quantiles(np.array(_SHOWN))
        if first == last and not survival:
            return []
        grid = np.linspace(first, last, _BARS + 1)
        grid[0] = np.nextafter(first, -np.inf)  # so that a value which recurs there has its bar

        through = np.cumsum(self.counts)
        ends = np.column_stack([self.lows, self.highs]).ravel()
        ranks = np.column_stack([through - self.counts, through]).ravel()
        below = np.interp(grid, ends, ranks / through[-1], left=0.0)

        bars = {name: ((grid[1:] + grid[:-1]) / 2).tolist(), "share": np.diff(below).tolist()}
        curve = {name: grid.tolist(), "probability": (1 - below if survival else below).tolist()}
        return [
            Exhibit("Histogram", "histogram", bars),
            Exhibit("Survival curve" if survival else "S-curve", "curve", curve),
        ]
