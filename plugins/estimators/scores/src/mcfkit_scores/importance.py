"""Importance sampling from a mixture that is fitted by cross-entropy.

Draw the standard normal inputs z from a density g that makes the event common, and weight each
hit by the likelihood ratio:

    P(event) = E_g[1(score(z) > 0) φ(z) / g(z)].

This is unbiased for any g that is positive everywhere. Here g is a mixture of normal laws, one
fitted to each cause of the event that a pilot found (see `causes`), and one not shifted.

It needs a score. It is a poor choice when the event has hundreds of causes alike, and then says
that it is not trusted.
"""

import attrs
import numpy as np

from mcfkit import Estimate, Estimator, Findings, Moments, Plan, Problem, Setup, Stream, Tally
from mcfkit.capabilities import Score, lack, require


@attrs.frozen
class Importance(Estimator):
    """Draws near each cause of a rare event, and weights the hits."""

    name = "importance"

    def refusal(self, problem: Problem) -> str | None:
        return lack(problem, Score)

    def suitability(self, problem: Problem) -> float:
        return 0.4

    def plan(self, problem: Problem, setup: Setup) -> Plan:
        from scipy.special import ndtri

        from mcfkit_scores.causes import survey

        found = survey(require(problem, Score), setup.generator, setup.budget)
        event, mixture, causes = found.event, found.mixture, len(found.mixture.shares)

        def simulate(stream: Stream, n: int) -> Tally:
            uniforms = stream.uniforms(event.dimension + 1, n)
            points = mixture.place(ndtri(np.maximum(uniforms[1:], 2.0**-54)), uniforms[0])
            hits = points[:, event.evaluate(points) > 0]
            return Tally(
                n, {"value": Moments.of_logs(mixture.log_ratios(hits)[0]).merge(Moments.constant(0, n - hits.shape[1]))}
            )

        def conclude(tally: Tally) -> Estimate:
            estimate = Estimate.of_weights(tally.moments["value"], complement=event.complement)
            if found.complete:
                return estimate
            return attrs.evolve(estimate, doubt="the event has more causes than the pilot could find; use splitting")

        cost = event.cost + 20 * event.dimension + causes * (4 + 0.05 * event.dimension)
        return Plan(
            simulate,
            conclude,
            cost=cost,
            dimension=event.dimension + 1,
            batch=64,
            describe=lambda *_: Findings({"mixture_size": causes}),
        )
