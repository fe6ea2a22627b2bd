"""The percentiles and the histogram of a model's value, of any sign and scale, in bounded memory."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import attrs
import numpy as np
from numpy.typing import NDArray

from mcfkit._contracts.estimate import Exhibit, Findings
from mcfkit._contracts.protocols import Floats
from mcfkit._contracts.tally import Tally
from mcfkit.capabilities import Observation

PERCENTS = (1, 5, 10, 20, 50, 80, 90, 95, 99)
_SIDE = 2**12
"""The number of bins on each side of the centre."""
_FINE_SHIFT = 52 - 7
_COARSE_SHIFT = 52 - 4
"""A double has 52 bits of fraction, so these give 128 bins an octave, and 16."""
_SHOWN_BINS = 60


@attrs.frozen
class Bins:
    """Even in the bit pattern of the distance from a typical value, and so about even in its logarithm."""

    centre: float
    origin: int
    shift: int

    @classmethod
    def around(cls, probes: Floats) -> Bins:
        """From 2^-12 to 2^20 times the spread of a few values; far wider, if they do not differ."""
        finite = probes[np.isfinite(probes)]
        centre = float(np.median(finite)) if len(finite) else 0.0
        spread = float(np.ptp(finite)) if len(finite) else 0.0
        nearest = spread * 2.0**-12 if spread else (abs(centre) or 1.0) * 2.0**-128
        return cls(centre, int(np.float64(nearest).view(np.int64)), _FINE_SHIFT if spread else _COARSE_SHIFT)

    def places(self, values: Floats) -> NDArray[np.int64]:
        distances = values - self.centre
        steps = ((np.abs(distances).view(np.int64) - self.origin) >> self.shift).clip(0, _SIDE - 1)
        return np.asarray(np.where(distances < 0, _SIDE - 1 - steps, _SIDE + steps))

    def edges(self) -> Floats:
        distances = (self.origin + (np.arange(1, _SIDE + 1) << self.shift)).view(np.float64)
        return np.asarray(self.centre + np.concatenate([-distances[::-1], [0.0], distances]))


@attrs.frozen
class Percentiles(Observation):
    """Counts and sums the values in each bin. The sums make a value that recurs come out as itself."""

    simulate: Callable[[Floats], Floats]
    bins: Bins
    cost: float

    @property
    def _key(self) -> str:
        """Names the bins, so that a tally that was resumed is never read with others."""
        return f"values around {self.bins.centre!r} from {self.bins.origin}"

    def observe(self, uniforms: Floats, sums: dict[str, NDArray[Any]]) -> Floats:
        values = self.simulate(uniforms)
        places = self.bins.places(values)
        table = sums.setdefault(self._key, np.zeros((2, 2 * _SIDE)))
        table[0] += np.bincount(places, minlength=2 * _SIDE)
        table[1] += np.bincount(places, values, minlength=2 * _SIDE)
        return values

    def describe(self, tally: Tally, level: float) -> Findings:
        if self._key not in tally.sums:
            return Findings()
        counts, totals = tally.sums[self._key]
        ordered = _Ordered.of(counts, totals, self.bins.edges())

        labels = [str(percent) for percent in PERCENTS]
        values = ordered.at(np.array(PERCENTS) / 100 * ordered.n).tolist()
        limits = [ordered.limits(percent / 100, level) for percent in PERCENTS]
        details = {
            "percentiles": dict(zip(labels, values, strict=True)),
            "percentile_intervals": dict(zip(labels, limits, strict=True)),
        }
        table = {
            "percentile": [f"P{label}" for label in labels],
            "value": values,
            "low": [low for low, _ in limits],
            "high": [high for _, high in limits],
        }
        return Findings(details, [Exhibit("Percentiles", "table", table), *ordered.pictures()])


@attrs.frozen
class _Ordered:
    """The values in order, as the bins tell them: a broken line from a rank to the value there."""

    ranks: Floats
    values: Floats

    @classmethod
    def of(cls, counts: Floats, totals: Floats, edges: Floats) -> _Ordered:
        """A bin's values are taken to lie evenly about their mean, as widely as the bin allows."""
        used = np.flatnonzero(counts)
        means = totals[used] / counts[used]
        reach = np.minimum(means - edges[used], edges[used + 1] - means).clip(min=0)
        # Beside an empty bin the values are few, or else they are one value that recurs.
        reach[~(np.isin(used - 1, used) & np.isin(used + 1, used))] = 0.0

        ends = np.cumsum(counts[used])
        ranks = np.column_stack([ends - counts[used], ends]).ravel()
        return cls(ranks, np.column_stack([means - reach, means + reach]).ravel())

    @property
    def n(self) -> int:
        return int(self.ranks[-1])

    def at(self, ranks: Floats) -> Floats:
        return np.asarray(np.interp(ranks, self.ranks, self.values))

    def limits(self, share: float, level: float) -> list[float | None]:
        """The number of values under a percentile is binomial, which says what ranks enclose it."""
        from scipy.special import bdtrik

        tail = (1 - level) / 2
        low = np.floor(bdtrik(tail, self.n, share)) + 1 if (1 - share) ** self.n <= tail else None
        high = np.ceil(bdtrik(1 - tail, self.n, share)) + 1 if share**self.n <= tail else None
        return [None if rank is None else float(self.at(rank - 0.5)) for rank in (low, high)]

    def pictures(self) -> list[Exhibit]:
        first, last = self.at(np.array([0.0005, 0.9995]) * self.n)
        if first == last:
            return []
        grid = np.linspace(first, last, _SHOWN_BINS + 1)
        grid[0] = np.nextafter(first, -np.inf)
        below = np.interp(grid, self.values, self.ranks / self.n, left=0.0)
        histogram = {"value": ((grid[1:] + grid[:-1]) / 2).tolist(), "share": np.diff(below).tolist()}
        curve = {"value": grid.tolist(), "probability": below.tolist()}
        return [Exhibit("Histogram", "histogram", histogram), Exhibit("S-curve", "curve", curve)]
