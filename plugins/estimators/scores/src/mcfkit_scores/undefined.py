"""Points at which a model is not defined.

A search goes where the inputs never do, and a model need not be defined there. Such points count
as hits, which errs on the safe side. The model is in error only if they carry real probability.
"""

from __future__ import annotations

import math

import attrs
import numpy as np

from mcfkit_scores.event import UNDEFINED, Event, Floats
from mcfkit_scores.mixture import log_sum

_LOG_TOLERATED = math.log(1e-3)
"""The share of the event's probability that they may have."""
_CHANCE_DRAWS = 3000
"""One such draw among fewer than this may be chance, and is judged as if it were one among so many."""


@attrs.frozen
class Undefined:
    event: Event
    log_chance: float

    def check(self, hits: Floats, margins: Floats, log_ratios: Floats, draws: int) -> None:
        """For one block's hits, after so many draws in all."""
        self.check_weights(hits, margins, log_ratios - math.log(max(draws, _CHANCE_DRAWS)))

    def check_weights(self, hits: Floats, margins: Floats, log_weights: Floats) -> None:
        """For hits whose weights are their probabilities."""
        own = np.where((margins == UNDEFINED).any(axis=0), log_weights, -np.inf)
        if log_sum(own) > self.log_chance + _LOG_TOLERATED:
            self.event.refuse(hits[:, own.argmax()])
