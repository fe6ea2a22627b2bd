"""Multilevel splitting with fixed effort, and levels fixed by a pilot.

Nested sets A_1 ⊃ A_2 ⊃ ... ⊃ A_L = event make a rare probability a product of common ones,

    P(event) = Π_l P(A_l | A_(l-1)).

A run keeps N points. At each level it notes the share that pass, refills from those, and moves
them by a Markov chain that keeps their law. With levels fixed beforehand the product of the shares
is unbiased. A replication is one whole run, so replications are independent.

Levels of the score alone would starve a cause that scores low until late. So a point's height is
its best progress by any margin or toward any cause that the pilot found (see `progress`).

It needs a score. It is the most general method for rare events, and the slowest.
"""

from __future__ import annotations

import attrs
import numpy as np

from mcfkit import Estimate, Estimator, Findings, Moments, Plan, Problem, Setup, Stream, Tally
from mcfkit.capabilities import BinarySystem, Score, lack, require
from mcfkit_scores.chains import MOVES, Chains
from mcfkit_scores.event import Mask

_POINTS = 100
_WIDE = 300
_BATCH_CELLS = 2**15
_MOVING_COST = 15
"""The nanoseconds to propose one input of one chain."""


@attrs.frozen
class Splitting(Estimator):
    """Reaches a rare event through a ladder of likelier ones."""

    name = "splitting"

    def refusal(self, problem: Problem) -> str | None:
        return lack(problem, Score)

    def suitability(self, problem: Problem) -> float:
        """A trusted answer takes some 200,000 evaluations: too many to spend unasked on a dear or a wide model."""
        if lack(problem, BinarySystem):
            score = require(problem, Score)
            if score.costly or score.dimension > _WIDE:
                return 0.0
        return 0.25

    def plan(self, problem: Problem, setup: Setup) -> Plan:
        from mcfkit_scores.progress import progress
        from mcfkit_scores.survey import survey

        found = survey(problem, setup, refine=False)
        event = found.pilot.event
        height, levels = progress(found)

        def simulate(stream: Stream, n: int) -> Tally:
            generator = stream.generator
            chains = Chains.at(height, generator.standard_normal((event.dimension, n * _POINTS)), generator)
            logs = np.zeros(n)
            for level in levels:
                passed = chains.heights.reshape(-1, _POINTS) > level.height
                alive = passed.any(axis=1)
                logs = logs[alive] + np.log(passed[alive].mean(axis=1))
                chains.branch(_refill(passed, generator))
                for turn in range(MOVES if len(logs) else 0):
                    chains.move(level.height, level.step, turn)

            with np.errstate(divide="ignore"):
                logs = logs + np.log((chains.heights.reshape(-1, _POINTS) == np.inf).mean(axis=1))
            return Tally(n, {"value": Moments.of_logs(logs).merge(Moments.constant(0, n - len(logs)))})

        def conclude(tally: Tally) -> Estimate:
            return found.hedged(Estimate.of_weights(tally.moments["value"], complement=event.complement))

        evaluations = _POINTS * (1 + MOVES * len(levels))
        return Plan(
            simulate,
            conclude,
            cost=evaluations * (event.score.cost + _MOVING_COST * event.dimension),
            batch=max(_BATCH_CELLS // (_POINTS * event.dimension), 1),
            evaluations=evaluations,
            describe=lambda *_: Findings({"levels": len(levels) + 1}),
        )


def _refill(passed: Mask, generator: np.random.Generator) -> np.ndarray:
    """For each run with survivors, the columns of _POINTS copies of them, as evenly as can be."""
    counts = passed.sum(axis=1)
    places = (np.arange(_POINTS) + generator.random((len(counts), 1))) * counts[:, None] / _POINTS
    ranks = np.minimum(places.astype(np.intp), counts[:, None] - 1) + (np.cumsum(counts) - counts)[:, None]
    return np.asarray(np.flatnonzero(passed)[ranks[counts > 0].ravel()])
