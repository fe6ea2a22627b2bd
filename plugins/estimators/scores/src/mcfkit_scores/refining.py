"""Weighs the causes against each other, and fits each to the hits that it accounts for.

This is cross-entropy for a mixture: expectation-maximisation, with the likelihood ratios as weights.
"""

from __future__ import annotations

import math
from collections.abc import Sequence

import attrs
import numpy as np

from mcfkit import check_time
from mcfkit_scores.causes import MOST_CAUSES, Cause, around, log_total, proposal
from mcfkit_scores.event import Floats, Pilot
from mcfkit_scores.mixture import log_sum
from mcfkit_scores.normal import DEGREES, Normal, effective_size, fitted
from mcfkit_scores.pool import Pool

_EVENNESS = 0.3
"""While the causes' probabilities are unsure, this share of the draws goes to them alike."""
_FEWEST_EFFECTIVE = 8
_LOG_NEGLIGIBLE = math.log(1e-6)
_LOG_STEEPEST_FALL = math.log(2)
"""A cause that had few hits in one round, by chance, must not starve in the next."""
_PASSES = 4
"""About how often a round works out the mixture's density at each hit."""
_THIN = 25
_LOG_MATTERS = math.log(0.02)
_LOG_HOPELESS = 50.0
_MOST_DIMENSIONS_TO_GROW = 12
_MOST_CAUSES_TO_GROW = 24
_MOST_BIRTHS = 3
_STEPS_AFTER_BIRTH = 4
_NEWBORN_SPREAD = 0.6
_GOOD_ENOUGH = 2.0
_WORTHWHILE = 0.93
_LOG_WEIGHTLESS = -12.0
"""Beside the heaviest hits of a cause, those lighter by this are left out of its fit."""


def refined(pilot: Pilot, pool: Pool, causes: Sequence[Cause], n: int) -> tuple[list[Cause], float]:
    """The causes after n more draws, and the relative variance of a draw that those showed before it."""
    mixture = proposal(causes, _EVENNESS)
    points = mixture.draw(n, pilot.generator)
    pool.add(mixture, points, pilot.margins(points))
    pilot.charge(_PASSES * mixture.cost * pool.hits.shape[1])
    if not pool.batches[-1].hits:
        return list(causes), math.inf

    causes = [attrs.evolve(cause, log_least=cause.log_chance - _LOG_STEEPEST_FALL) for cause in causes]
    hits = _Hits(pool.hits, pool.log_weights)
    variance = hits.variance(causes)
    better = hits.refit(causes)
    if pilot.dimension <= _MOST_DIMENSIONS_TO_GROW:
        better = hits.grown(hits.refit(better))
    return better, variance


def is_thin(causes: Sequence[Cause]) -> bool:
    """Whether a cause that matters was fitted to few points. Then its variance may not have shown yet."""
    least = log_total(causes) + _LOG_MATTERS
    return any(0 < cause.effective < _THIN and cause.log_chance > least for cause in causes)


@attrs.frozen
class _Hits:
    points: Floats
    log_weights: Floats

    def log_squares(self, causes: Sequence[Cause]) -> Floats:
        """Each hit's part in the mean square of a draw from the causes, relative to the squared mean."""
        return self.log_weights + proposal(causes).log_ratios(self.points) - 2 * log_sum(self.log_weights)

    def variance(self, causes: Sequence[Cause]) -> float:
        return _relative_variance(self.log_squares(causes))

    def refit(self, causes: Sequence[Cause]) -> list[Cause]:
        accounts = _log_accounts(causes, self.points) + self.log_weights
        better = [_refitted(cause, self.points, logs) for cause, logs in zip(causes, accounts, strict=True)]
        better.sort(key=lambda cause: -cause.log_chance)
        least = log_sum(self.log_weights) + _LOG_NEGLIGIBLE
        return [cause for cause in better if cause.log_chance > least][:MOST_CAUSES]

    def grown(self, causes: list[Cause]) -> list[Cause]:
        """A cause that bends or forks takes several laws. One is added where the variance is, while that pays."""
        for _ in range(_MOST_BIRTHS if len(causes) < _MOST_CAUSES_TO_GROW else 0):
            squares = self.log_squares(causes)
            variance = _relative_variance(squares)
            if variance < _GOOD_ENOUGH:
                break
            newborn = Normal.round(self.points[:, squares.argmax()], _NEWBORN_SPREAD)
            more = [*causes, Cause(newborn, log_total(causes) - math.log(len(causes) + 2))]
            for _ in range(_STEPS_AFTER_BIRTH):
                more = self.refit(more)
            if self.variance(more) > _WORTHWHILE * variance:
                break
            causes = more
        return causes


def _relative_variance(log_squares: Floats) -> float:
    return math.expm1(min(float(log_sum(log_squares)), _LOG_HOPELESS))


def _log_accounts(causes: Sequence[Cause], hits: Floats) -> Floats:
    """ln of the part of each hit that each cause accounts for."""
    logs = np.array([cause.log_chance for cause in causes])
    mixture = around([cause.law for cause in causes], np.ones(len(causes)))
    by_law = (mixture.log_terms(part).reshape(len(causes), len(DEGREES), -1) for part in mixture.slices(hits))
    terms = np.hstack([log_sum(part.swapaxes(0, 1)) for part in by_law]) + logs[:, None]
    return np.asarray(terms - log_sum(terms))


def _refitted(cause: Cause, hits: Floats, log_weights: Floats) -> Cause:
    check_time()
    cause = attrs.evolve(cause, log_chance=max(float(log_sum(log_weights)), cause.log_least))

    # Capping the largest weights lets a poor first law still learn from more than one point.
    heavy = np.flatnonzero(log_weights > log_weights.max() + _LOG_WEIGHTLESS)
    cap = np.sort(log_weights[heavy])[-1 - int(math.sqrt(len(heavy)) / 4)]
    weights = np.exp(np.minimum(log_weights[heavy] - cap, 0))
    effective = effective_size(weights)
    if effective < max(_FEWEST_EFFECTIVE, cause.effective / 2):
        return cause
    return attrs.evolve(cause, law=fitted(hits[:, heavy], weights, cause.prior), effective=effective)
