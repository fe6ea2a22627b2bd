"""Fits a normal law to one cause, by steps of cross-entropy from a rough guess.

A design point may be far from the bulk of its cause: at the tip of a corner, say, or in many
dimensions, where the noise of the other inputs adds up. So every cause is tried with real draws.
"""

from __future__ import annotations

import math
from collections.abc import Sequence

import attrs
import numpy as np

from mcfkit_scores.causes import FEW_DIMENSIONS, Cause, around
from mcfkit_scores.descent import DesignPoint
from mcfkit_scores.event import Floats, Height, Pilot
from mcfkit_scores.mixture import Mixture, log_sum
from mcfkit_scores.normal import DEGREES, Normal, effective_size, fitted
from mcfkit_scores.pool import Pool

_GLANCE = 32
_AS_A_PLANE = (0.5, 0.94)
"""The share of a glance's draws that hit, if the cause is about a half-space."""
_ON_THE_BOUNDARY = (0.2, 0.7)
"""That share for a unit law, if its centre lies where the cause's bulk begins."""
_FARTHEST_SCALE = 4.0
_MOST_GLANCES = 7
_FEWEST_HITS = 6
_ELITE = 0.15
"""The share of a step's draws that the next is fitted to, while few of them hit."""
_EVEN_ENOUGH = 0.25
"""Weights are flattened until they are worth this share of their number."""
_SETTLED = 0.4
"""A step that moves the centre less than this is the last."""
_WORTH_ENOUGH = 20
_FLATTENING = 0.8
_FARTHER = 1.2
_NARROWER = (0.8, 0.25)
_MOST_STEPS = 8
_MOST_ARRIVALS = 4
_MOST_WIDENINGS = 5
_MOST_LEVELS = 80


@attrs.frozen
class Sighting:
    """A cause, and the last hits that were drawn near it."""

    cause: Cause
    hits: Floats
    log_weights: Floats
    """They sum to the cause's probability."""
    is_plane: bool = False


def step_size(pilot: Pilot, per_dimension: float = 4.0) -> int:
    wanted = 80 + per_dimension * pilot.dimension
    return int(min(wanted, max(pilot.allowance / 16, _GLANCE)))


def as_a_plane(pilot: Pilot, margin: Height, found: DesignPoint) -> Sighting | None:
    """The half-space beyond a design point, if a glance shows that the cause is much like it."""
    if not found.smooth:
        return None
    law = Normal.beyond(found.point)
    glance = _sighted(pilot, margin, law, around([law], [1.0]), _GLANCE)
    is_plane = _AS_A_PLANE[0] <= len(glance.log_weights) / _GLANCE <= _AS_A_PLANE[1]
    # So few misses may be chance, or the design point may lie deep in the bulk.
    if len(glance.log_weights) / _GLANCE > _AS_A_PLANE[1]:
        is_plane = _share_around(pilot, margin, found.point) <= _ON_THE_BOUNDARY[1]
    return attrs.evolve(glance, is_plane=True) if is_plane else None


def settle(pilot: Pilot, margin: Height, found: DesignPoint) -> Sighting | None:
    """From any design point. It looks only at hits, for a margin's value may belong to another cause."""
    point = found.point
    guesses = [Normal.round(point), Normal.in_corner(point)]
    if pilot.dimension >= FEW_DIMENSIONS and (scale := _scale(pilot, margin, point)) != 1:
        guesses.append(Normal.round(scale * point))
    return improve(pilot, margin, guesses)


def improve(pilot: Pilot, margin: Height, guesses: Sequence[Normal]) -> Sighting | None:
    """Fits a law to the hits of all its steps, until they are worth enough. The first guess is centred in the cause."""
    n = step_size(pilot, per_dimension=1.0)
    pool = Pool.empty(pilot.dimension, 1)
    mixture = Mixture(guesses, np.ones(len(guesses)))
    latest = None
    for step in range(1, _MOST_STEPS + 1):
        if latest and n > pilot.left:
            break
        points = mixture.draw(n, pilot.generator)
        pool.add(mixture, points, margin(points)[None])
        if pool.hits.shape[1] < _FEWEST_HITS:
            if step > _MOST_WIDENINGS:
                break
            mixture = _widened(guesses, step)
            continue

        prior = _likeliest(guesses, pool)
        latest, _ = _stepped(prior, pool.hits, pool.log_weights, step * n)
        latest = attrs.evolve(latest, cause=attrs.evolve(latest.cause, prior=prior))
        if step * n / latest.cause.mean_square >= _WORTH_ENOUGH:
            break
        mixture = Mixture([*latest.cause.law.versions, prior], np.ones(len(DEGREES) + 1))
    return latest


def _likeliest(laws: Sequence[Normal], pool: Pool) -> Normal:
    terms = Mixture(laws, np.ones(len(laws))).log_terms(pool.hits)
    return laws[int(np.argmax(terms @ _flattened(pool.log_weights)[0]))]


def climb(pilot: Pilot, margin: Height, log_floor: float) -> Sighting | None:
    """From the origin, through rising levels of the margin. It gives up at a level less likely than the floor."""
    law = Normal.round(np.zeros(pilot.dimension))
    n = step_size(pilot)
    arrivals = 0
    for _ in range(_MOST_LEVELS):
        mixture = _loose(law)
        points = mixture.draw(n, pilot.generator)
        heights = margin(points)
        level = min(np.sort(heights)[int(n * (1 - _ELITE)) - 1], 0.0)
        elite = points[:, heights > level]
        if elite.shape[1] < _FEWEST_HITS / 2:
            return None

        latest, settled = _stepped(law, elite, mixture.log_ratios(elite) - math.log(n), n)
        law = latest.cause.law
        arrivals += level == 0
        if level == 0 and (settled or arrivals == _MOST_ARRIVALS or n > pilot.left):
            return latest
        if latest.cause.log_chance < log_floor:
            return None
    return None


def _scale(pilot: Pilot, margin: Height, point: Floats) -> float:
    """The multiple of a design point around which about half of the draws hit, or 1 if there is none."""
    low = 0.0
    high = math.inf
    scale = 1.0
    for _ in range(_MOST_GLANCES if point @ point > 0.1 else 0):
        share = _share_around(pilot, margin, scale * point)
        if _ON_THE_BOUNDARY[0] <= share <= _ON_THE_BOUNDARY[1]:
            return scale
        if share > _ON_THE_BOUNDARY[1]:
            high = scale
        else:
            low = scale
        scale = min(1.4 * scale, (low + high) / 2)
        if scale > _FARTHEST_SCALE:
            break
    return scale if high < math.inf else 1.0


def _share_around(pilot: Pilot, margin: Height, centre: Floats) -> float:
    noise = pilot.generator.standard_normal((pilot.dimension, _GLANCE // 2))
    return float((margin(centre[:, None] + noise) > 0).mean())


def _loose(law: Normal) -> Mixture:
    """A law on the move must not be narrow, or it would creep."""
    return Mixture(law.versions[1:], [1.0, 1.0])


def _sighted(pilot: Pilot, margin: Height, law: Normal, mixture: Mixture, n: int) -> Sighting:
    points = mixture.draw(n, pilot.generator)
    hits = points[:, margin(points) > 0]
    log_weights = mixture.log_ratios(hits) - math.log(n)
    return Sighting(Cause(law, float(log_sum(log_weights))), hits, log_weights)


def _widened(guesses: Sequence[Normal], degree: int) -> Mixture:
    """Where draws miss, the cause lies farther out, or it is small and lies close around its design point."""
    point = guesses[0].centre
    farther = attrs.evolve(guesses[-1], centre=guesses[-1].centre * _FARTHER**degree)
    return Mixture([farther, *(Normal.round(point, factor**degree) for factor in _NARROWER)], [1.0, 1.0, 1.0])


def _stepped(law: Normal, points: Floats, log_weights: Floats, n: int) -> tuple[Sighting, bool]:
    """The law that the hits of n draws lead to, and whether it is near enough to this one to be the last."""
    weights, is_exact = _flattened(log_weights)
    better = fitted(points, weights, law)
    settled = is_exact or np.linalg.norm(better.centre - law.centre) < _SETTLED

    worth = effective_size(np.exp(log_weights - log_weights.max()))
    cause = Cause(better, float(log_sum(log_weights)), effective=worth, mean_square=n / worth)
    return Sighting(cause, points, log_weights), bool(settled)


def _flattened(log_weights: Floats) -> tuple[Floats, bool]:
    """The weights, to a power at which they are even enough to fit to; and whether that power is 1."""
    count = len(log_weights)
    enough = max(_EVEN_ENOUGH * count, min(count * 2 / 3, _FEWEST_HITS))
    power = 1.0
    while effective_size(weights := np.exp(power * (log_weights - log_weights.max()))) < enough:
        power *= _FLATTENING
    return weights, power == 1
