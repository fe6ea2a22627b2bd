"""The lightest cuts summed exactly, and the rest by random contraction (after Karger, 2016).

A link that fails with probability q fails two independent trials, of probabilities b and q / b.
Draw the second trials only, and contract the links that pass. What is left is a tiny network whose
links fail with probability b. Its unreliability X is computed exactly, and E[X] = P(fails).

Any b ≥ q would do. We take -ln b = (1 - θ) f, where f is the link's part in a maximum flow with
capacities -ln q, and θ is as small as leaves a network that can be solved. Every cut carries the
whole flow, so none can add more than r = P(the lightest cut fails)^(1-θ) to X. And the links that
carry none are drawn outright, so they shrink the network at no risk.

Let Y be the sum of Π b over the listed cuts that no contraction has touched. Its mean is the sum Z
of their probabilities, which is known, so

    Z + X - Y

is unbiased whatever the list holds. X - Y is the rest: the cuts that are not listed, less the
overlaps of those that are. It is small, so it needs little precision, and it is never left out.
The interval keeps room for an unseen replication that adds r, or the whole estimate if that is more.

It needs an undirected graph whose links alone fail, each by itself; `minimal-cuts` takes the other
networks. Its work hardly depends on q. It is a poor choice when failure is common.
"""

from decimal import Decimal

import attrs
import numpy as np

from mcfkit import Estimate, Estimator, Findings, Moments, Plan, Problem, Setup, Stream, Tally
from mcfkit.capabilities import Graph, lack, require

_FOR_ROUNDING = Decimal("0.999999")
_OUTLIER = 20
"""A replication of so many times the unit and the mean may stand for others that were not drawn."""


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
        unit = Decimal(contraction.log_unit).exp()  # r
        known = Decimal(float(np.logaddexp.reduce(listed.log_chances))).exp()

        def simulate(stream: Stream, n: int) -> Tally:
            x, y, _ = contraction.draw(n, listed, stream.generator)
            return Tally.of(x - slope * y)

        def conclude(tally: Tally) -> Estimate:
            rest = tally.moments["value"]
            offset = Decimal(slope) * known
            room = max(offset / unit + rest.mean, Decimal(1))
            support = min(2 * rest.least, -Decimal(slope) * room), max(2 * rest.greatest, rest.mean + room)
            estimate = Estimate(
                rest.scaled(unit, offset),
                (offset + unit * support[0], offset + unit * support[1]),
                complement=True,
                limits=(Decimal(log_lightest).exp() * _FOR_ROUNDING, 1),
                unseen="a rare contraction that holds far more light cuts than any that was drawn",
            )
            return attrs.evolve(estimate, doubt=_doubt(rest))

        details = {"cuts_listed": len(listed.log_chances), "cuts_sum": known, "theta": contraction.theta}
        return Plan(simulate, conclude, cost=cost, describe=lambda *_: Findings(details))


def _doubt(rest: Moments) -> str | None:
    """A network that stays too large to solve is contracted further, and can then give far more than r."""
    if rest.greatest > _OUTLIER * max(abs(rest.mean), Decimal(1)) and not rest.is_near_normal:
        return "a few replications carry most of the variance, so the estimate may be far too low; use a larger -n"
    return None
