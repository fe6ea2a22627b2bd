"""How to draw 64 Bernoulli bits at once, exactly.

Write the rarer outcome's probability as r = k/2^d + rest. A word whose bits are set with
probability k/2^d takes d random words: read k's binary digits from the last, and OR in a word for
each 1, AND one for each 0. The rest is added by setting single bits at geometric gaps. More digits
cost more words and leave fewer single bits, so each component gets the d that costs least; for a
small r that is 0.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from mcfkit.capabilities import Independent

DIGITS_A_PASS = 4
_PASS, _GAP = 1.0, 25.0
"""The nanoseconds that one word's pass over four digits, and one geometric gap, take."""


class Recipes(NamedTuple):
    """One entry for each run of neighbouring components with the same probability."""

    end: NDArray[np.int64]
    """The component after the run."""
    passes: NDArray[np.int64]
    numerator: NDArray[np.int64]
    rate: NDArray[np.float64]
    """-ln(1 - s), where each bit is set singly with probability s."""
    flip: NDArray[np.uint64]
    """All ones where the rarer outcome is failure."""


def recipes(law: Independent) -> Recipes:
    end = np.append(np.flatnonzero((np.diff(law.log_q) != 0) | (np.diff(law.log_p) != 0)) + 1, law.size)
    log_p, log_q = law.log_p[end - 1], law.log_q[end - 1]
    rare, options = np.exp(np.minimum(log_p, log_q)), np.arange(4)[:, None]
    units = 2.0 ** (DIGITS_A_PASS * options)
    passes = (_PASS * options + 64 * _GAP * (rare - np.floor(rare * units) / units)).argmin(axis=0)
    numerator = np.floor(rare * units[passes, 0])
    dense = numerator / units[passes, 0]
    rate = -np.log1p(-(rare - dense) / (1 - dense))
    return Recipes(end, passes, numerator.astype(np.int64), rate, np.where(log_q < log_p, ~np.uint64(0), np.uint64(0)))


def cost(recipes: Recipes) -> float:
    """Nanoseconds for one replication."""
    return float(np.diff(recipes.end, prepend=0) @ (0.3 + _PASS * recipes.passes + 64 * _GAP * recipes.rate) / 64)
