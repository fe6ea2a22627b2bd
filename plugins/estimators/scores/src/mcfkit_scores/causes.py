"""Finds the separate causes of a rare event, as a mixture of shifted normal laws.

Climbing the score finds the cause that is nearest at first, which need not be the likeliest in
the end. So points are also drawn with the noise inflated until the event is common: there every
cause appears, in the order of its true distance. Chains from both starts are cooled inside the
event, each chain's mean marks a cause, and importance sampling weighs the causes. The search is
repeated until a fresh one adds nothing of weight.
"""

from __future__ import annotations

import math

import attrs
import numpy as np

from mcfkit import Incompatible
from mcfkit.capabilities import Score
from mcfkit_scores.chains import Floats, climb, move

_CHAINS, _ROUNDS, _MOST_CAUSES = 64, 5, 400
_COOLING, _RESTING = 160, 120
_NOMINAL = 0.03
"""The share of draws that are not shifted at all, which bounds every likelihood ratio."""


@attrs.frozen(eq=False)
class Mixture:
    centres: Floats
    """One row a cause."""
    shares: Floats
    """Each cause's share of the event's probability."""

    @property
    def weights(self) -> Floats:
        """The chances of drawing from each cause, and last from the unshifted law."""
        flatter = np.sqrt(self.shares) / np.sqrt(self.shares).sum()
        return np.append((1 - _NOMINAL) * (0.8 * self.shares + 0.15 * flatter + 0.05 / len(flatter)), _NOMINAL)

    def shift(self, normals: Floats, uniforms: Floats) -> Floats:
        """Standard normal points, each moved to the cause that its uniform picks."""
        cumulative = np.cumsum(self.weights)
        return np.asarray(normals + self._means.T[:, np.searchsorted(cumulative, uniforms * cumulative[-1])])

    def log_ratios(self, points: Floats) -> tuple[Floats, Floats]:
        """ln (true density / mixture density) at each point, and how much each cause accounts for it."""
        terms = self._means @ points + (np.log(self.weights) - (self._means**2).sum(axis=1) / 2)[:, None]
        top = terms.max(axis=0)
        terms = np.exp(terms - top)
        total = terms.sum(axis=0)
        return -top - np.log(total), terms[:-1] / total

    @property
    def _means(self) -> Floats:
        return np.vstack([self.centres, np.zeros(self.centres.shape[1])])


@attrs.frozen
class Survey:
    event: Score
    """The score of the rarer of the event and its complement."""
    mixture: Mixture
    levels: list[tuple[float, float, float]]
    """Those of a climb on the score alone."""
    complete: bool
    """Whether the last search found nothing new."""


def survey(score: Score, generator: np.random.Generator, budget: float) -> Survey:
    if 1.5e5 * (score.cost + 20 * score.dimension) > 10 * budget:
        raise Incompatible("its pilot takes too long on a model of this size")
    event = _rarer_side(score, generator)

    def height(points: Floats) -> Floats:
        scores = event.evaluate(points)
        return np.where(scores > 0, np.inf, scores)

    mixture, levels = None, []
    for _ in range(_ROUNDS):
        levels, climbed = climb(height, event.dimension, 8 * _CHAINS, generator)
        inflated, spread = _inflated(event, generator)
        starts = np.hstack([inflated, climbed[:, : _CHAINS // 2]])
        if not starts.size:
            raise Incompatible("its pilot never reached the event")
        centres = _distinct(
            *_cooled(event, starts, np.where(np.arange(starts.shape[1]) < inflated.shape[1], spread, 1.0), generator)
        )
        earlier = mixture
        if earlier:
            known = (((centres[:, None] - earlier.centres) ** 2).sum(axis=2) < 1).any(axis=1)
            centres = np.vstack([earlier.centres, centres[~known]])
        mixture, novel = _weighed(event, centres, earlier, generator)
        if novel < 1e-3:
            return Survey(event, mixture, levels, True)
    assert mixture
    return Survey(event, mixture, levels, False)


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
    """Pools the means that differ by no more than their errors, and clears the inputs that are only noise."""
    centres, left = [], np.argsort(errors, kind="stable")
    typical = np.minimum(errors, np.median(errors))
    while len(left):
        near = ((means[left] - means[left[0]]) ** 2).sum(axis=1) < 1 + 2 * (typical[left] + typical[left[0]])
        members, left = left[near], left[~near]
        centres.append(_denoised(means[members].mean(axis=0), errors[members].mean() / len(members) / means.shape[1]))
    return np.array(centres)


def _denoised(mean: Floats, variance: float) -> Floats:
    """Keeps the inputs that stand out, and shrinks the others as James and Stein do."""
    faint = mean**2 < 9 * variance
    energy = float((mean[faint] ** 2).sum())
    return np.where(faint, mean * max(1 - variance * faint.sum() / energy, 0.0) if energy else 0.0, mean)


def _weighed(
    event: Score, centres: Floats, earlier: Mixture | None, generator: np.random.Generator
) -> tuple[Mixture, float]:
    """Cross-entropy steps on the centres and their shares; also the share of the event that `earlier` missed."""
    mixture, novel = Mixture(centres, np.full(len(centres), 1 / len(centres))), 1.0
    for _ in range(3):
        n = 4000 + 100 * len(mixture.centres)
        points = mixture.shift(generator.standard_normal((event.dimension, n)), generator.random(n))
        points = points[:, event.evaluate(points) > 0]
        if not points.size:
            break
        log_ratios, accounts = mixture.log_ratios(points)
        ratios = np.exp(log_ratios - log_ratios.max())
        if earlier:
            # A point was missed if it would have counted for over a thousand ordinary draws.
            missed = earlier.log_ratios(points)[0] > np.maximum(
                log_ratios + 3, log_ratios.max() + math.log(1000 * ratios.sum() / n)
            )
            novel = float(ratios[missed].sum() / ratios.sum())
        pull = accounts * ratios
        mass = pull.sum(axis=1) + 1e-300
        effective = 1 / np.maximum(((pull / mass[:, None]) ** 2).sum(axis=1), 1e-9) * (mass > 1e-200)
        centres = mixture.centres.copy()
        for k in np.flatnonzero(effective > 10):
            centres[k] += _denoised(points @ pull[k] / mass[k] - centres[k], 1 / effective[k])
        kept = np.argsort(-mass, kind="stable")[: min(_MOST_CAUSES, max((mass > 1e-7 * mass.sum()).sum(), 1))]
        mixture = Mixture(centres[kept], mass[kept] / mass[kept].sum())
    return mixture, novel
