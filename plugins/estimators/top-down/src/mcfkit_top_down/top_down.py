"""Importance sampling that makes the top gate fail, by choosing a way for it to, gate by gate.

To fail a gate, choose one of its sound members with some chance θ and fail that in the same way, until the gate has
failed. The components that are reached form a cut. All others are drawn by their own law, and the state weighs

    W = Π q (over the cut) / Π θ N (over the choices),

where N counts the members that could have been chosen and have failed in the end, and W = 0 if a chosen one has not.
For a given failed state, Π 1/N adds up to 1 over all the ways to it, so E[W] = P(fails) for any θ > 0. A pilot fits θ.
It favours the members that have begun to fail, and those whose failure another gate needs too.

Choices that are made gate by gate seldom meet in a cut that needs just the right one at each. So the pilot also lists
the likeliest cuts that it can find. The states that hold one of them are drawn from the list, as Karp and Luby draw a
union, and count as 0 when they are reached from the top.

It needs a coherent system of gates. Its error hardly depends on how rare failure is. Where failure is common, crude
simulation is faster; and it is poor where a great many cuts matter that each need dozens of matching choices.
"""

from __future__ import annotations

import math
from decimal import Decimal

import attrs
import numpy as np

from mcfkit import Estimate, Estimator, Findings, Moments, Plan, Problem, Setup, Stream, Tally
from mcfkit.capabilities import Circuit, Importance, lack, require
from mcfkit_top_down.layout import CRITICAL, NOTHING, Draws, Floats

_LONGEST_PILOT = 1e9
_PILOT_A_MEMBER = 5e5
"""The pilot takes at most so many nanoseconds in all, and for each member of a gate."""
_MOST_CUTS = 1000


@attrs.frozen
class TopDown(Estimator):
    """Rare failures of a system of gates, drawn from the top gate down."""

    name = "top-down"

    def refusal(self, problem: Problem) -> str | None:
        return lack(problem, Circuit)

    def suitability(self, problem: Problem) -> float:
        return 0.75

    def explains(self, problem: Problem) -> bool:
        return True

    def plan(self, problem: Problem, setup: Setup) -> Plan:
        from mcfkit_top_down import pilot

        circuit = require(problem, Circuit)
        work = min(setup.budget, _LONGEST_PILOT, _PILOT_A_MEMBER * len(circuit.members))
        found = pilot.pilot(circuit, setup.generator, work)
        noting = CRITICAL if setup.explain else NOTHING
        cost = pilot.cost(found.sampler, noting, setup.generator)

        def simulate(stream: Stream, n: int) -> Tally:
            tally = Tally()
            for draws in found.sampler.draws(noting, stream.generator, n, cost=cost):
                sums = {"critical": _sums(draws, circuit.law.size, found.log_heaviest)} if setup.explain else {}
                tally = tally.merge(Tally(len(draws.ends), {"value": Moments.of_logs(draws.log_weights)}, sums))
            return tally

        def conclude(tally: Tally) -> Estimate:
            estimate = Estimate.of_weights(tally.moments["value"], complement=True)
            ceiling = max(estimate.support[1], Decimal(found.log_heaviest).exp())
            return attrs.evolve(estimate, support=(0, ceiling), unseen="a likely cut set that the search did not find")

        def describe(tally: Tally, level: float) -> Findings:
            if "critical" not in tally.sums or not tally.moments["value"].mean:
                return Findings()
            return circuit.describe(_importance(tally, circuit.law.log_q, level), found.cuts[:_MOST_CUTS])

        return Plan(simulate, conclude, cost=cost, batch=64, describe=describe)


def _sums(draws: Draws, size: int, log_unit: float) -> Floats:
    """Σ w and Σ w² over the replications in which each component is critical; in the last column, over all."""
    from mcfkit_top_down.sampler import note_owners

    weights = np.exp(np.minimum(draws.log_weights - log_unit, 300))
    owners = note_owners(draws)
    return np.array([np.append(np.bincount(draws.notes, w[owners], size), w.sum()) for w in (weights, weights**2)])


def _importance(tally: Tally, log_q: Floats, level: float) -> Importance:
    """Fussell-Vesely is the share of the weight in which a component is critical: a ratio of means.

    Its error is the delta method's, with room for one more replication of a typical weight on either side.
    """
    weights, squares = tally.sums["critical"]
    shares = np.minimum(weights[:-1] / weights[-1], 1.0)
    squares = squares / weights[-1] ** 2
    typical = squares[-1]
    errors = np.sqrt(np.maximum(squares[:-1] * (1 - 2 * shares) + shares**2 * typical, 0.0) + typical**2)

    moments = tally.moments["value"]
    log_failure = float(moments.mean.ln())
    bound = -math.log(1 - level) * max(typical, float(moments.greatest / (moments.n * moments.mean)))
    with np.errstate(divide="ignore"):
        log_birnbaum = np.log(shares) + log_failure - log_q
    return Importance(
        log_q,
        log_failure,
        log_birnbaum,
        failure_error=float(moments.std_error / moments.mean),
        log_share_errors=np.log(errors),
        log_bounds=math.log(bound) + log_failure - log_q,
    )
