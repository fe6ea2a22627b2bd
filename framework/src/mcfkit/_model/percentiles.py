"""The percentiles and the histogram of a model's value, of any sign and scale, in bounded memory."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import attrs
import numpy as np
from numpy.typing import NDArray

from mcfkit._contracts.estimate import Findings
from mcfkit._contracts.protocols import Floats
from mcfkit._contracts.tally import Tally
from mcfkit.capabilities import Observation
from mcfkit.capabilities._binned import Binned

_PERCENTS = (1, 5, 10, 20, 50, 80, 90, 95, 99)
_SIDE = 2**12
"""The number of bins on each side of the centre."""
_FINE_SHIFT = 52 - 7
_COARSE_SHIFT = 52 - 4
"""A double has 52 bits of fraction, so these give 128 bins an octave, and 16."""
_FINE_START = 2.0**-12
_COARSE_START = 2.0**-128
"""The nearest distance that has a bin of its own, as a share of the values' spread, or else of their size."""


def _bits(value: float) -> int:
    return int(np.float64(value).view(np.int64))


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
        if spread:
            return cls(centre, _bits(spread * _FINE_START), _FINE_SHIFT)
        return cls(centre, _bits((abs(centre) or 1.0) * _COARSE_START), _COARSE_SHIFT)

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
        if self._key not in sums:
            sums[self._key] = np.zeros((2, 2 * _SIDE))
        counts, totals = sums[self._key]
        np.add.at(counts, places, 1.0)
        np.add.at(totals, places, values)
        return values

    def describe(self, tally: Tally, level: float) -> Findings:
        if self._key not in tally.sums:
            return Findings()
        counts, totals = tally.sums[self._key]
        return _narrowed(counts, totals, self.bins.edges()).findings(_PERCENTS, level, "value")


def _narrowed(counts: Floats, totals: Floats, edges: Floats) -> Binned:
    """A bin's values are taken to lie evenly about their mean, as widely as the bin allows."""
    used = np.flatnonzero(counts)
    means = totals[used] / counts[used]
    reach = np.minimum(means - edges[used], edges[used + 1] - means).clip(min=0)

    # Beside an empty bin the values are few, or else they are one value that recurs.
    padded = np.concatenate([[0], counts, [0]])
    reach[(padded[used] == 0) | (padded[used + 2] == 0)] = 0.0
    return Binned(means - reach, means + reach, counts[used])
