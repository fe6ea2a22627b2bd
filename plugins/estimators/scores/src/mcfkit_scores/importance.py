"""Importance sampling from a mixture that is fitted by cross-entropy.

Draw the standard normal inputs z from a density g that makes the event common, and weight each
hit by the likelihood ratio:

    P(event) = E_g[1(score(z) > 0) φ(z) / g(z)].

This is unbiased for any g that is positive everywhere. Here g is a mixture of normal laws: some
for each cause of the event that a pilot found (see `survey`), one inflated, and one not changed.

It needs a score. It is a poor choice when the event has hundreds of causes alike, and then says
that it is not trusted.
"""

from __future__ import annotations

from typing import TYPE_CHECKING

import attrs
import numpy as np

from mcfkit import Estimate, Estimator, Findings, Moments, Plan, Problem, Setup, Stream, Tally
from mcfkit.capabilities import BinarySystem, Score, lack, require

if TYPE_CHECKING:
    from mcfkit_scores.event import Floats
    from mcfkit_scores.mixture import Mixture

_LEAST_UNIFORM = 2.0**-54


@attrs.frozen
class Importance(Estimator):
    """Draws near each cause of a rare event, and weights the hits."""

    name = "importance"

    def refusal(self, problem: Problem) -> str | None:
        return lack(problem, Score)

    def suitability(self, problem: Problem) -> float:
        return 0.4

    def explains(self, problem: Problem) -> bool:
        if lack(problem, Score) or not lack(problem, BinarySystem):
            return False
        return require(problem, Score).inputs_at is not None

    def plan(self, problem: Problem, setup: Setup) -> Plan:
        from mcfkit_scores.design_points import DesignPoints
        from mcfkit_scores.survey import survey
        from mcfkit_scores.undefined import Undefined

        found = survey(problem, setup)
        event = found.pilot.event
        mixture = found.mixture
        undefined = Undefined(event, found.log_chance)
        design_points = DesignPoints.of(found) if setup.explain and self.explains(problem) else None

        def simulate(stream: Stream, n: int) -> Tally:
            points = _drawn(mixture, stream, n, setup.independent)
            margins = event.margins(points)
            hit = (margins > 0).any(axis=0)
            hits = points[:, hit]
            log_ratios = mixture.log_ratios(hits)
            undefined.check(hits, margins[:, hit], log_ratios, stream.start + n)

            value = Moments.of_logs(log_ratios).merge(Moments.constant(0, n - len(log_ratios)))
            sums = design_points.sums(hits, margins[:, hit], log_ratios) if design_points else {}
            return Tally(n, {"value": value}, sums)

        def conclude(tally: Tally) -> Estimate:
            estimate = found.hedged(Estimate.of_weights(tally.moments["value"], complement=event.complement))
            if found.blanket:
                return found.blanket.allowed_for(estimate)
            return attrs.evolve(estimate, doubt=found.doubt or estimate.doubt)

        def describe(tally: Tally, level: float) -> Findings:
            findings = design_points.findings(tally) if design_points else Findings()
            return attrs.evolve(findings, details={"mixture_size": len(found.causes), **findings.details})

        cost = event.score.cost + mixture.cost
        return Plan(simulate, conclude, cost=cost, dimension=event.dimension + 1, batch=64, describe=describe)


def _drawn(mixture: Mixture, stream: Stream, n: int, independent: bool) -> Floats:
    if independent:
        return mixture.place(stream.generator.standard_normal((mixture.dimension, n)), stream.generator.random(n))
    from scipy.special import ndtri

    uniforms = stream.uniforms(mixture.dimension + 1, n)
    return mixture.place(ndtri(np.maximum(uniforms[1:], _LEAST_UNIFORM)), uniforms[0])
