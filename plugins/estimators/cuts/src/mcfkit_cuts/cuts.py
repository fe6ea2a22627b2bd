"""The lightest cuts summed exactly, and the rest by random contraction (after Karger, 2016).

Repair each link after an exponential time of rate -ln q, but stop at a time θ < 1, when failure
is still common. Contracting the repaired links leaves a tiny network whose links fail with
probability q^(1-θ). Its unreliability X is computed exactly, and E[X] = P(fails).

Let Y be the sum of Π q^(1-θ) over the listed cuts that are still whole at θ. Its mean is the sum
Z of their probabilities, which is known, so

    Z + X - Y

is unbiased whatever the list holds. X - Y is the rest: the cuts that are not listed, less the
overlaps of those that are. It is small, so it needs little precision, and it is never left out.
One unseen cut could add at most r = P(the lightest cut fails)^(1-θ) to a replication, and the
interval keeps room for that.

It needs an undirected graph whose nodes never fail. Its work hardly depends on q. It is a poor
choice when failure is common, or when the lightest cuts are long and are outnumbered at θ by
longer ones, as across a wide strip.
"""

from decimal import Decimal

import attrs
import numpy as np

from mcfkit import Estimate, Estimator, Findings, Moments, Plan, Problem, Setup, Stream, Tally
from mcfkit.capabilities import Graph, lack, require


@attrs.frozen
class LightCuts(Estimator):
    """The lightest cuts exactly, and the rest by random contraction."""

    name = "cuts"

    def refusal(self, problem: Problem) -> str | None:
        return lack(problem, Graph)

    def suitability(self, problem: Problem) -> float:
        return 0.85

    def plan(self, problem: Problem, setup: Setup) -> Plan:
        from mcfkit_cuts.pilot import pilot

        graph = require(problem, Graph)
        contraction, listed, slope, cost = pilot(graph, setup.generator, setup.budget)
        log_lightest = float(graph.law.log_q[graph.light_cut].sum())
        unit = Decimal((1 - contraction.theta) * log_lightest).exp()  # r
        known = Decimal(float(np.logaddexp.reduce(listed.log_chances))).exp()

        def simulate(stream: Stream, n: int) -> Tally:
            x, y, _ = contraction.draw(n, listed, stream.generator)
            return Tally.of(x - slope * y)

        def conclude(tally: Tally) -> Estimate:
            rest, offset = tally.moments["value"], Decimal(slope) * known
            support = min(2 * rest.least, -Decimal(slope)), max(2 * rest.greatest, Decimal(1))
            estimate = Estimate(
                rest.scaled(unit, offset),
                (offset + unit * support[0], offset + unit * support[1]),
                complement=True,
                limits=(Decimal(log_lightest).exp() * Decimal("0.999999"), 1),
            )
            return attrs.evolve(estimate, doubt=_doubt(rest))

        details = {"cuts_listed": len(listed.log_chances), "cuts_sum": known, "theta": contraction.theta}
        return Plan(simulate, conclude, cost=cost, describe=lambda *_: Findings(details))


def _doubt(rest: Moments) -> str | None:
    """A network that stays too large to solve is contracted further, and can then give far more than r."""
    if rest.greatest > 20 * max(abs(rest.mean), Decimal(1)) and not rest.is_near_normal:
        return "a few replications carry most of the variance, so the estimate may be far too low; use a larger -n"
    return None
