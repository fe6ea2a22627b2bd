"""The separate causes of an event, and the mixture that draws near them all."""

from __future__ import annotations

import math
from collections.abc import Sequence

import attrs
import numpy as np

from mcfkit_scores.mixture import Mixture, log_sum
from mcfkit_scores.normal import Normal

MOST_CAUSES = 300
FEW_DIMENSIONS = 10
"""With fewer, the bulk of a cause lies near its design point, and one far from the origin is nothing."""
_DEGREE_SHARES = np.array([0.55, 0.25, 0.2])
"""The shares of a cause's draws that go to its law's versions."""

_FLATTER = 0.15
"""The share of draws that go to causes by the root of their probability, which is only estimated."""
_LEAST_PLAIN = 0.02
"""The least share of draws that are not shifted at all, which bounds every likelihood ratio."""
_MOST_PLAIN = 0.5
_INFLATED = 0.04
"""The share of draws that go out in all directions, where a cause that the pilot missed can still show.

In many dimensions such draws have no weight wherever they fall, so there the share is less.
"""
_OUTSIZE = 40
_OUTSIZE_OF_USUAL = 8
"""An outsize hit counts for so many mean draws, and for so many of those that carry a cause's weight."""
RELEVANT = 1e-3
"""A cause with a smaller share of the probability need not be found."""


@attrs.frozen(eq=False)
class Cause:
    law: Normal
    """About that of the inputs, given that the event occurs this way."""
    log_chance: float
    prior: Normal = attrs.field(default=attrs.Factory(lambda self: self.law, takes_self=True))
    """What the search made of it, toward which later fits are shrunk."""
    effective: float = 0.0
    """The worth of the points that `law` was fitted to."""
    mean_square: float = 1.0
    """Of a draw near it, relative to the squared mean: how uneven its own weights are."""
    log_least: float = -math.inf
    """The least that the current round of fitting may make of its probability."""


def log_total(causes: Sequence[Cause]) -> float:
    return min(float(log_sum(np.array([cause.log_chance for cause in causes]))), 0.0)


def unevenness(causes: Sequence[Cause]) -> float:
    """The mean square weight of the main cause, as far as its dimension explains it: the rest is a poor fit."""
    main = max(causes, key=lambda cause: cause.log_chance)
    return min(main.mean_square, len(main.law.centre) / 2)


def log_outsize(causes: Sequence[Cause]) -> float:
    """The likelihood ratio above which a hit is one that the causes do not cover."""
    return log_total(causes) + math.log(max(_OUTSIZE, _OUTSIZE_OF_USUAL * unevenness(causes)))


def horizon(log_chance: float) -> float:
    """The distance from the origin beyond which a half-space is nothing beside an event of this probability."""
    from scipy.special import ndtri_exp

    return -float(ndtri_exp(log_chance + math.log(RELEVANT)))


def around(laws: Sequence[Normal], shares: Sequence[float] | np.ndarray) -> Mixture:
    """Each law at each of the degrees, in that order."""
    return Mixture([version for law in laws for version in law.versions], np.outer(shares, _DEGREE_SHARES).ravel())


def proposal(causes: Sequence[Cause], evenness: float = 0.05) -> Mixture:
    """The mixture to draw from.

    Causes get draws by their probability, but for a share `evenness` that they get alike.
    """
    total = log_total(causes)
    logs = np.array([cause.log_chance for cause in causes])
    shares = np.exp(logs - log_sum(logs))
    flatter = np.sqrt(shares) / np.sqrt(shares).sum()
    mixed = (1 - _FLATTER - evenness) * shares + _FLATTER * flatter + evenness / len(causes)
    near = around([cause.law for cause in causes], mixed)

    origin = np.zeros(near.dimension)
    inflated = Normal.round(origin, math.sqrt(1 + horizon(total) ** 2 / (near.dimension + 1)))
    plain = min(max(math.exp(total), _LEAST_PLAIN), _MOST_PLAIN)
    outward = _INFLATED * min(FEW_DIMENSIONS / near.dimension, 1) ** 2
    weights = [*near.weights * (1 - outward - plain), outward, plain]
    return Mixture([*near.laws, inflated, Normal.round(origin)], weights)
