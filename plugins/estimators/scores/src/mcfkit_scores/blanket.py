"""One wide law over all causes, for an event that has more of them than a search can list.

Such an event lies in most directions from the origin. If it is not too rare for its dimension, a
centred normal law meets all of it with moderate weights, whether the search found a part or not.
"""

from __future__ import annotations

import math
from decimal import Decimal

import attrs
import numpy as np

from mcfkit import Estimate
from mcfkit_scores.mixture import Mixture, log_sum
from mcfkit_scores.normal import Normal, effective_size
from mcfkit_scores.pool import Pool

_SPREADS = 1.15 ** np.arange(10)
_SHARE = 0.4
_LARGEST_MEAN_SQUARE = 200
_FEWEST_EFFECTIVE = 20


@attrs.frozen
class Blanket:
    law: Normal
    log_ceiling: float
    """The likelihood ratio of a typical hit, were it in a cause that only this law covers."""

    @classmethod
    def fitted(cls, pool: Pool) -> Blanket | None:
        """The centred law that suits a pilot's hits best, if it suits them well enough."""
        log_weights = pool.log_weights
        if not len(log_weights) or effective_size(np.exp(log_weights - log_weights.max())) < _FEWEST_EFFECTIVE:
            return None
        log_chance = float(log_sum(log_weights))
        laws = [Normal.round(np.zeros(len(pool.hits)), spread) for spread in _SPREADS]
        log_squares = [float(log_sum(log_weights + Mixture([law], [1.0]).log_ratios(pool.hits))) for law in laws]

        best = int(np.argmin(log_squares))
        if log_squares[best] - 2 * log_chance > math.log(_LARGEST_MEAN_SQUARE):
            return None
        return cls(laws[best], log_squares[best] - log_chance - math.log(_SHARE))

    def over(self, mixture: Mixture) -> Mixture:
        return Mixture([*mixture.laws, self.law], [*mixture.weights * (1 - _SHARE), _SHARE])

    def allowed_for(self, estimate: Estimate) -> Estimate:
        """The estimate, with room for such a hit that the run has not met yet."""
        return attrs.evolve(estimate, support=(0, max(estimate.support[1], Decimal(self.log_ceiling).exp())))
