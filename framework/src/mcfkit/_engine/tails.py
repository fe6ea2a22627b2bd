"""Where values have no known bound, the replications themselves must show that their mean is about normal."""

from __future__ import annotations

import math
from decimal import Decimal

import numpy as np
from numpy.typing import NDArray

from mcfkit._contracts.tally import Moments

FEWEST_REPLICATIONS = 100
_FEWEST_PEAKS = 10
_NEGLIGIBLE_SHARE = Decimal("0.01")
"""With an infinite variance, the farthest value keeps more than this share of the sum of squares at any n."""
_CRITICAL_INDEX = 2.25
"""A tail that falls as x^-α has a finite variance only if α is above 2, and α is estimated to about a seventh."""


def doubt_about_tails(moments: Moments) -> str | None:
    if moments.n < FEWEST_REPLICATIONS:
        return f"too few replications to judge the error of unbounded values; use -n {FEWEST_REPLICATIONS} or more"
    if not moments.m2:
        return "every replication gave the same value, which says nothing of rare ones; use a larger -n"
    if not moments.is_near_normal:
        return "a few replications carry most of the variance, so the error may be far larger; use a larger -n"
    if _tail_index(moments) < _CRITICAL_INDEX:
        return (
            "the largest values fall off so slowly that the variance may be infinite, and the error far larger; "
            "use a larger -n, or bound the value"
        )
    return None


def _tail_index(moments: Moments) -> float:
    """The α of the heavier tail, or infinity if no single value matters."""
    farthest = max(moments.greatest - moments.mean, moments.mean - moments.least)
    if farthest**2 < _NEGLIGIBLE_SHARE * moments.m2:
        return math.inf

    gaps = moments.peaks - float(moments.mean)
    count = min(math.isqrt(moments.n), len(gaps) // 2 - 1)
    if count < _FEWEST_PEAKS:
        return math.inf
    return min(_hill(gaps[-count - 1 :]), _hill(-gaps[count::-1]))


def _hill(ascending: NDArray[np.float64]) -> float:
    """Hill's estimate: 1/α is the mean of ln(x / threshold) over the values above a threshold."""
    threshold = ascending[0]
    if not 0 < threshold < ascending[-1]:
        return math.inf
    return 1 / float(np.mean(np.log(ascending[1:]) - np.log(threshold)))
