"""Conditional Monte Carlo: draw only a part Y of the input, and average E[X | Y].

It is unbiased since E[E[X | Y]] = E[X], and Var E[X | Y] = Var X - E Var(X | Y) is never larger
than crude simulation's. It needs a problem that knows such a conditional mean, or any binary
system of independent components: there a few members of a light cut are left undrawn, and all
their states are weighed exactly.

It removes only the variance of what it leaves out, so it is a poor choice when many inputs or
many cuts matter alike.
"""

import itertools

import attrs
import numpy as np
from numpy.typing import NDArray

from mcfkit import Estimate, Estimator, Findings, Incompatible, Moments, Plan, Problem, Setup, Stream, Tally
from mcfkit.capabilities import BinarySystem, ConditionalMean, Independent, lack, pack, require, unpack

_UNDRAWN = 4
"""The members of a cut that are left undrawn; each doubles the work."""
_UNIFORM_COST = 1.5
_TALLY_COST = 5
_WEIGHING_COST = 3
"""The nanoseconds to draw a uniform, to tally a replication, and to weigh one state of the undrawn members."""


@attrs.frozen
class Conditional(Estimator):
    """Simulation with a part of the input integrated exactly."""

    name = "conditional"

    def refusal(self, problem: Problem) -> str | None:
        is_binary = problem.quantity.complement and not lack(problem, BinarySystem)
        return None if is_binary else lack(problem, ConditionalMean)

    def suitability(self, problem: Problem) -> float:
        return 0.3

    def plan(self, problem: Problem, setup: Setup) -> Plan:
        if lack(problem, ConditionalMean):
            mean = _leaving_a_cut(require(problem, BinarySystem).reduced())
        else:
            mean = require(problem, ConditionalMean)
        quantity = problem.quantity
        sides = ("value", "complement") if quantity.complement else ("value",)

        def simulate(stream: Stream, n: int) -> Tally:
            rows = mean.evaluate(stream.uniforms(mean.dimension, n)).reshape(len(sides), n)
            return Tally(n, {side: Moments.of(row) for side, row in zip(sides, rows, strict=True)})

        def conclude(tally: Tally) -> Estimate:
            if quantity.total is None:
                return Estimate(tally.moments["value"], quantity.support)
            side = min(sides, key=lambda side: tally.moments[side].mean)
            return Estimate(tally.moments[side], (0, 1), complement=side == "complement").scaled(quantity.total)

        findings = Findings({"left_out": mean.left_out} if mean.left_out else {})
        cost = mean.cost + _UNIFORM_COST * mean.dimension + _TALLY_COST
        return Plan(simulate, conclude, cost=cost, dimension=mean.dimension, batch=64, describe=lambda *_: findings)


def _leaving_a_cut(system: BinarySystem) -> ConditionalMean:
    law = system.law
    if not isinstance(law, Independent):
        raise Incompatible("it needs independent components")
    q = np.exp(law.log_q)[:, None]
    undrawn = system.light_cut()[: max(min(_UNDRAWN, law.size - 1), 1)]
    cases = np.array(list(itertools.product((False, True), repeat=len(undrawn))))
    chances = np.exp(np.where(cases, law.log_p[undrawn], law.log_q[undrawn]).sum(axis=1))

    def evaluate(uniforms: NDArray[np.float64]) -> NDArray[np.float64]:
        states = pack(uniforms >= q)
        sides = np.zeros((2, uniforms.shape[1]))
        for case, chance in zip(cases, chances, strict=True):
            states[undrawn] = np.where(case, ~np.uint64(0), np.uint64(0))[:, None]
            works = system.works(states)
            sides += chance * unpack(np.array([works, ~works]), uniforms.shape[1])
        return sides

    cost = len(cases) * (system.cost + _WEIGHING_COST)
    return ConditionalMean(law.size, evaluate, cost, f"{len(undrawn)} components of a cut")
