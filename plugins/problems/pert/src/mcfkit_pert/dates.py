"""The percentiles of the finish and of each milestone, as dates, in bounded memory.

Each has a histogram on the clock, with bins that divide a day evenly. A bin also sums its times, and
stands for their mean. So a percentile falls in working time, and a date that many replications share,
as under a constraint, comes out to the minute.
"""

import functools
import math
from bisect import bisect_left
from collections.abc import Sequence
from typing import Any

import attrs
import numpy as np
from numpy.typing import NDArray

from mcfkit import Tally
from mcfkit_pert import kernels
from mcfkit_pert.calendars import DAY, HAIR
from mcfkit_pert.model import Floats

_WIDTHS = (1, 2, 5, 10, 15, 30, 60, 120, 240, 480, 720)
"""Minutes. Wider bins are whole days."""
_FINISH_BINS = 8192
_MILESTONE_BINS = (256, _FINISH_BINS)
_ALL_MILESTONES_BINS = 2**17

Counts = NDArray[np.int64]


@attrs.frozen(eq=False)
class Spread:
    """Where one date fell. Bin k ends at origin + k · width; the first and the last take whatever lies outside."""

    planned: float
    chance: float
    """Of being no later than planned."""
    origin: int
    width: int
    counts: Counts
    minutes: Counts

    def at(self, shares: Sequence[float]) -> list[float]:
        below = np.cumsum(self.counts)
        places = np.searchsorted(below, np.maximum(np.multiply(shares, below[-1]), 1))
        return [float(self.origin + since) for since in np.ceil(self.minutes[places] / self.counts[places])]

    def share_by(self, clocks: Floats) -> Floats:
        """The share of the replications that end by each of these times."""
        seen = self.counts > 0
        below = np.append(0, np.cumsum(self.counts[seen]))
        means = self.origin + self.minutes[seen] / self.counts[seen]
        return np.asarray(below[np.searchsorted(means, clocks + HAIR)] / below[-1])

    def interval(self, share: float, level: float) -> list[float | None]:
        """The number of dates under a percentile is binomial, which says what ranks enclose it."""
        from scipy.special import betainc

        n, tail = int(self.counts.sum()), (1 - level) / 2
        ranks = range(1, n + 1)
        low = bisect_left(ranks, True, key=lambda rank: betainc(rank, n - rank + 1, share) < 1 - tail)
        high = bisect_left(ranks, True, key=lambda rank: betainc(rank, n - rank + 1, share) <= tail) + 1
        first, last = np.searchsorted(np.cumsum(self.counts), [low, high]).tolist()
        return [
            float(self.origin + (first - 1) * self.width) if first > 0 else None,
            float(self.origin + last * self.width) if last < len(self.counts) - 1 else None,
        ]


@attrs.frozen(eq=False)
class Dates:
    """The finish comes first, and then the milestones."""

    grids: Counts
    """For each date: where its bins begin, how many they are, its origin and their width."""
    planned: Floats

    @classmethod
    def around(cls, pilot: Floats, planned: Floats) -> "Dates":
        """Bins for what a pilot saw, and half as much again on each side."""
        each = int(np.clip(_ALL_MILESTONES_BINS // len(pilot), *_MILESTONE_BINS))
        grids = []
        first = 0
        for row, times in enumerate(pilot.clip(None, kernels.FARTHEST)):
            margin = np.ptp(times) / 2
            low, high = times.min() - margin, times.max() + margin
            least = (high - low) / (each if row else _FINISH_BINS)
            width = next((width for width in _WIDTHS if width >= least), DAY * math.ceil(least / DAY))
            origin = (math.floor(low / width) - 1) * width
            bins = math.ceil((high - origin) / width) + 2
            grids.append((first, bins, origin, width))
            first += bins
        return cls(np.array(grids, np.int64), planned)

    def stage(self, times: Floats, sums: dict[str, NDArray[Any]]) -> functools.partial[None]:
        """Counts the first rows of `times`, one for each date."""
        if "dates" not in sums:
            sums["dates"] = np.zeros((2, self.grids[:, 1].sum()), np.int64)
            sums["as planned"] = np.zeros(len(self.grids), np.int64)
        limits = self.planned + HAIR
        return functools.partial(kernels.count_dates, times, self.grids, limits, sums["dates"], sums["as planned"])

    def tallied(self, tally: Tally) -> list[Spread]:
        chances = (tally.sums["as planned"] / tally.n).tolist()
        return [
            Spread(planned, chance, origin, width, *tally.sums["dates"][:, first : first + bins])
            for planned, chance, (first, bins, origin, width) in zip(
                self.planned.tolist(), chances, self.grids.tolist(), strict=True
            )
        ]
