"""The Karp-Luby estimator of a union (Karp and Luby, 1983).

Choose set i with chance w_i / W, where W = Σ w_i, draw an element x of it, and count the N(x) sets
that hold x. Each element of the union is reached through each of its N(x) sets, so

    E[W / N(x)] = P(union).

Values lie between W/K and W for K sets, so the relative variance is below K however rare the
union is. It needs a union whose sets can be weighed, sampled and tested. Where they overlap so
much that W is far above 1, crude simulation is better.
"""

from decimal import Decimal

import attrs
import numpy as np

from mcfkit import Estimate, Estimator, Plan, Problem, Setup, Stream, Tally
from mcfkit.capabilities import Union, lack, require

_CHOOSING_COST = 40
_UNIFORM_COST = 1.5
"""The nanoseconds to choose a set, and to draw one of an element's uniforms."""


@attrs.frozen
class KarpLuby(Estimator):
    """Draws from the sets of a union, and discounts their overlaps."""

    name = "karp-luby"

    def refusal(self, problem: Problem) -> str | None:
        return lack(problem, Union)

    def suitability(self, problem: Problem) -> float:
        return 0.85

    def plan(self, problem: Problem, setup: Setup) -> Plan:
        union = require(problem, Union)
        log_sum = float(np.logaddexp.reduce(union.log_weights))
        cumulative = np.cumsum(np.exp(union.log_weights - log_sum))
        scale = union.total * Decimal(log_sum).exp()

        def simulate(stream: Stream, n: int) -> Tally:
            uniforms = stream.uniforms(union.dimension + 1, n)
            sets = np.searchsorted(cumulative, uniforms[0] * cumulative[-1])
            return Tally.of(1 / union.memberships(sets, uniforms[1:]))

        def conclude(tally: Tally) -> Estimate:
            return Estimate(tally.moments["value"], (1 / len(cumulative), 1)).scaled(scale)

        cost = _CHOOSING_COST + union.cost + _UNIFORM_COST * union.dimension
        return Plan(simulate, conclude, cost=cost, dimension=union.dimension + 1, batch=64)
