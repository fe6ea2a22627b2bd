"""How to draw 64 Bernoulli bits at once, exactly.

Write the rarer outcome's probability as r = k/2^d + rest. A word whose bits are set with
probability k/2^d takes d random words: read k's binary digits from the last, and OR in a word for
each 1, AND one for each 0. The rest is added by setting single bits: a Poisson number of them, at
uniform places. More digits cost more words and leave fewer single bits, so each component gets the
d that costs least; for a small r that is 0.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from mcfkit.capabilities import Independent

_DIGITS = np.arange(9)
_DIGITS_COST = 0.9 * (_DIGITS // 4) + 0.5 * (_DIGITS % 4)
"""The nanoseconds that so many digits of one word take."""
_SINGLE_COST = 1.5
"""The nanoseconds for one single bit."""


class Recipes(NamedTuple):
    """One entry for each run of neighbouring components with the same probability."""

    end: NDArray[np.int64]
    """The component after the run."""
    digits: NDArray[np.int64]
    numerator: NDArray[np.int64]
    rate: NDArray[np.float64]
    """The mean number of single bits in one replication: -ln(1 - s) a component sets each with probability s."""
    flip: NDArray[np.uint64]
    """All ones where the rarer outcome is failure, which also swaps OR and AND."""


def recipes(law: Independent, longest: int) -> Recipes:
    changes = np.flatnonzero((np.diff(law.log_q) != 0) | (np.diff(law.log_p) != 0)) + 1
    end = np.union1d(changes, np.append(np.arange(longest, law.size, longest), law.size))
    log_p = law.log_p[end - 1]
    log_q = law.log_q[end - 1]

    rare = np.exp(np.minimum(log_p, log_q))
    units = 2.0 ** _DIGITS[:, None]
    digits = (_DIGITS_COST[:, None] + 64 * _SINGLE_COST * (rare - np.floor(rare * units) / units)).argmin(axis=0)
    numerator = np.floor(rare * 2.0**digits)
    dense = numerator / 2.0**digits
    rate = -np.log1p(-(rare - dense) / (1 - dense)) * np.diff(end, prepend=0)
    return Recipes(end, digits, numerator.astype(np.int64), rate, np.where(log_q < log_p, ~np.uint64(0), np.uint64(0)))


def cost(recipes: Recipes) -> float:
    """Nanoseconds for one replication."""
    words = np.diff(recipes.end, prepend=0) @ (0.3 + _DIGITS_COST[recipes.digits])
    return float(words / 64 + _SINGLE_COST * recipes.rate.sum())
