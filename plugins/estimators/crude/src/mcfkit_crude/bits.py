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

_WORD, _GAP = 0.3, 9.0
"""The nanoseconds that a random word and a geometric gap take."""


class Recipes(NamedTuple):
    """One entry for each component."""

    digits: NDArray[np.int64]
    numerator: NDArray[np.int64]
    rate: NDArray[np.float64]
    """-ln(1 - s), where each bit is set singly with probability s."""
    flip: NDArray[np.uint64]
    """All ones where the rarer outcome is failure."""


def recipes(law: Independent) -> Recipes:
    rare = np.exp(np.minimum(law.log_p, law.log_q))
    digits, least = np.zeros(law.size, np.int64), np.full(law.size, np.inf)
    for d in range(16):
        work = _WORD * d + 64 * _GAP * (rare - np.floor(rare * 2**d) / 2**d)
        digits, least = np.where(work < least, d, digits), np.minimum(work, least)
    numerator = np.floor(rare * 2.0**digits)
    dense = numerator / 2.0**digits
    rate = -np.log1p(-(rare - dense) / (1 - dense))
    return Recipes(
        digits, numerator.astype(np.int64), rate, np.where(law.log_q < law.log_p, ~np.uint64(0), np.uint64(0))
    )


def cost(recipes: Recipes) -> float:
    """Nanoseconds for one replication."""
    return float((_WORD * (recipes.digits + 1) + 64 * _GAP * recipes.rate).sum() / 64)
