"""Multilevel splitting with fixed effort, and levels fixed by a pilot.

Nested sets A_1 ⊃ A_2 ⊃ ... ⊃ A_L = event make a rare probability a product of common ones,

    P(event) = Π_l P(A_l | A_(l-1)).

A run keeps N points. At each level it notes the share that pass, refills from those, and moves
them by a Markov chain that keeps their law. With levels fixed beforehand the product of the shares
is unbiased. A replication is one whole run, so replications are independent.

Levels of the score alone would starve a cause that scores low until late. So a point's height is
its best progress by the score or toward any cause that the pilot found (see `causes`).

It needs a score. It is the most general method for rare events, and the slowest.
"""

from __future__ import annotations

from typing import TYPE_CHECKING

import attrs
import numpy as np

from mcfkit import Estimate, Estimator, Findings, Moments, Plan, Problem, Setup, Stream, Tally
from mcfkit.capabilities import Score, lack, require
from mcfkit_scores.chains import MOVES, Floats, Height, climb, move

if TYPE_CHECKING:
    from mcfkit_scores.causes import Survey

_POINTS = 100


@attrs.frozen
class Splitting(Estimator):
    """Reaches a rare event through a ladder of likelier ones."""

    name = "splitting"

    def refusal(self, problem: Problem) -> str | None:
        return lack(problem, Score)

    def suitability(self, problem: Problem) -> float:
        return 0.25

    def plan(self, problem: Problem, setup: Setup) -> Plan:
        from mcfkit_scores.causes import survey

        found = survey(require(problem, Score), setup.generator, setup.budget)
        event, height = found.event, _height(found)
        levels = climb(height, event.dimension, 10 * _POINTS, setup.generator)[0]

        def simulate(stream: Stream, n: int) -> Tally:
            points = stream.generator.standard_normal((event.dimension, n * _POINTS))
            heights, logs = height(points), np.zeros(n)
            for level, step, _ in levels:
                passed = heights.reshape(-1, _POINTS) > level
                alive = passed.any(axis=1)
                logs = logs[alive] + np.log(passed[alive].mean(axis=1))
                parents = _refill(passed, stream.generator)
                points, heights = points[:, parents], heights[parents]
                for turn in range(MOVES if len(logs) else 0):
                    move(points, heights, height, level, step, turn, stream.generator)
            with np.errstate(divide="ignore"):
                logs = logs + np.log((heights.reshape(-1, _POINTS) == np.inf).mean(axis=1))
            return Tally(n, {"value": Moments.of_logs(logs).merge(Moments.constant(0, n - len(logs)))})

        def conclude(tally: Tally) -> Estimate:
            return Estimate.of_weights(tally.moments["value"], complement=event.complement)

        cost = _POINTS * (1 + MOVES * len(levels)) * (event.cost + 15 * event.dimension)
        batch = max(2**15 // (_POINTS * event.dimension), 1)
        return Plan(
            simulate, conclude, cost=cost, batch=batch, describe=lambda *_: Findings({"levels": len(levels) + 1})
        )


def _height(found: Survey) -> Height:
    """Progress in standard deviations, and infinity in the event."""
    from scipy.special import ndtri_exp

    centres = found.mixture.centres[found.mixture.shares > 3e-4]
    directions = centres / np.maximum(np.linalg.norm(centres, axis=1, keepdims=True), 1e-9)
    scores, _, log_chances = np.array(found.levels or [(-1.0, 0.0, -1.0)]).T
    sigmas = -ndtri_exp(log_chances)
    scores, sigmas = np.append(scores, 0.0), np.append(sigmas, sigmas[-1] + 0.2)

    def height(points: Floats) -> Floats:
        score = found.event.evaluate(points)
        progress = np.maximum(np.interp(score, scores, sigmas, left=-np.inf), (directions @ points).max(axis=0))
        return np.where(score > 0, np.inf, progress)

    return height


def _refill(passed: np.ndarray, generator: np.random.Generator) -> np.ndarray:
    """For each run with survivors, the columns of _POINTS copies of them, as evenly as can be."""
    counts = passed.sum(axis=1)
    places = (np.arange(_POINTS) + generator.random((len(counts), 1))) * counts[:, None] / _POINTS
    ranks = np.minimum(places.astype(np.intp), counts[:, None] - 1) + (np.cumsum(counts) - counts)[:, None]
    return np.asarray(np.flatnonzero(passed)[ranks[counts > 0].ravel()])
