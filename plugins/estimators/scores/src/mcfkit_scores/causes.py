"""Finds the separate causes of a rare event, as a mixture of shifted normal laws.

Climbing the score finds the cause that is nearest at first, which need not be the likeliest in
the end. So points are also drawn with the noise inflated until the event is common: there every
cause appears, in the order of its true distance. Chains from both starts are cooled inside the
event, each chain's mean marks a cause, and importance sampling weighs the causes. The search is
repeated until a fresh one adds nothing of weight.
"""

from __future__ import annotations

import attrs
import numpy as np

from mcfkit import Incompatible
from mcfkit.capabilities import Score
from mcfkit_scores.chains import Floats, Level, climb, move
from mcfkit_scores.mixture import Mixture, denoised, fitted

_CHAINS, _ROUNDS = 64, 5
_COOLING, _RESTING = 160, 120
_LONGEST = 1e11


@attrs.frozen
class Survey:
    event: Score
    """The score of the rarer of the event and its complement."""
    mixture: Mixture
    levels: list[Level]
    """Those of a climb on the score alone."""
    complete: bool
    """Whether the last search found nothing new."""


def survey(score: Score, generator: np.random.Generator, budget: float) -> Survey:
    each, left = score.cost + 20 * score.dimension, 2 * min(budget, _LONGEST)
    refusal = Incompatible("its pilot takes too long on a model of this size")
    if 1e5 * each > left:
        raise refusal
    found = _rarer_side(score, generator)

    def counted(points: Floats) -> Floats:
        nonlocal left
        left -= each * points.shape[1]
        if left < 0:
            raise refusal
        return found.evaluate(points)

    event = attrs.evolve(found, evaluate=counted)

    def height(points: Floats) -> Floats:
        scores = event.evaluate(points)
        return np.where(scores > 0, np.inf, scores)

    mixture, levels = None, list[Level]()
    for _ in range(_ROUNDS):
        levels, climbed = climb(height, event.dimension, 8 * _CHAINS, generator)
        inflated, spread = _inflated(event, generator)
        starts = np.hstack([inflated, climbed[:, : _CHAINS // 2]])
        if not starts.size:
            raise Incompatible("its pilot never reached the event")
        spreads = np.where(np.arange(starts.shape[1]) < inflated.shape[1], spread, 1.0)
        centres = _distinct(*_cooled(event, starts, spreads, generator))
        mixture, novel = fitted(Mixture.at(centres, mixture), event, mixture, generator)
        if novel < 1e-3:
            return Survey(found, mixture, levels, True)
    assert mixture
    return Survey(found, mixture, levels, False)


def _rarer_side(score: Score, generator: np.random.Generator) -> Score:
    if (score.evaluate(generator.standard_normal((score.dimension, 200))) > 0).mean() <= 0.5:
        return score
    return attrs.evolve(score, evaluate=lambda points: 5e-324 - score.evaluate(points), complement=not score.complement)


def _inflated(event: Score, generator: np.random.Generator) -> tuple[Floats, float]:
    """Points of the event under the least inflation of the noise that makes it common, and that inflation."""
    found = np.zeros((event.dimension, 0))
    for spread in 1.35 ** np.arange(11):
        points = spread * generator.standard_normal((event.dimension, 12 * _CHAINS))
        found = np.hstack([found, points[:, event.evaluate(points) > 0]])
        if found.shape[1] >= _CHAINS:
            break
    return found[:, :_CHAINS], float(spread)


def _cooled(event: Score, points: Floats, spreads: Floats, generator: np.random.Generator) -> tuple[Floats, Floats]:
    """Each chain's mean once its noise is back to 1, as a row, and that mean's squared error."""
    scores, steps = event.evaluate(points), np.full((2, points.shape[1]), 0.4)
    halves = np.zeros((2, *points.shape))
    for turn in range(_COOLING + _RESTING):
        spread = spreads ** max(1 - turn / (0.6 * _COOLING), 0.0)
        accepted = move(points, scores, event.evaluate, 0.0, steps[turn % 2], turn, generator, spread)  # type: ignore[arg-type]
        steps[turn % 2] = np.minimum(steps[turn % 2] * np.exp(0.3 * (accepted - 0.35)), 0.9)
        if turn >= _COOLING:
            halves[2 * (turn - _COOLING) // _RESTING] += points * (2 / _RESTING)
    return halves.mean(axis=0).T, ((halves[0] - halves[1]) ** 2).sum(axis=0) / 4


def _distinct(means: Floats, errors: Floats) -> Floats:
    """Candidate centres: the means pooled as far as their errors allow, and then more and more widely.

    A chain that mixes slowly understates its error, so how far to pool is left to the fitting.
    """
    typical, centres = np.minimum(errors, np.median(errors)), []
    for reach in (2, 8, 32, np.inf):
        left = np.argsort(errors, kind="stable")
        while len(left):
            near = ((means[left] - means[left[0]]) ** 2).sum(axis=1) <= 1 + reach * (
                typical[left] + typical[left[0]] + 1e-9
            )
            members, left = left[near], left[~near]
            noise = max(errors[members].mean(), means[members].var(axis=0).sum()) / len(members) / means.shape[1]
            centres.append(denoised(means[members].mean(axis=0), noise))
    return np.unique(centres, axis=0)
