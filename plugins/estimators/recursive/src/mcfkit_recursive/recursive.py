"""Recursive variance reduction (Cancela and El Khadiri, 1995), with branches chosen by their promise.

Take a cut with members 1, ..., k, and let B_i be "i is the first of them to work". Then

    P(fails) = P(all k fail) + Σ_i P(B_i) P(fails | B_i),    P(works) = Σ_i P(B_i) P(works | B_i).

The first term is exact. Of the sum, one branch is drawn with some chance π_i > 0, weighted by
P(B_i) / π_i, and treated in the same way, which is unbiased for any π. Drawing by P(B_i) alone
never sees the unlikely branches that hold other light cuts, so π follows P(B_i) times the
problem's guess at what lies below, flattened a little in case the guess is low.

It needs a problem that names cuts. Under independent components it estimates failure, and among
selections of one size it counts the working ones, with each component's share of them. Every step
searches for cuts, so it is a poor choice for a large or a dense network.
"""

from typing import TYPE_CHECKING

import attrs
import numpy as np

from mcfkit import Estimate, Estimator, Findings, Moments, Plan, Problem, Setup, Stream, Tally
from mcfkit.capabilities import Cuts, Independent, lack, require

if TYPE_CHECKING:
    from mcfkit_recursive.walk import Ends

_BATCHES = (2, 16, 128, 1024)
_ENOUGH_WORK = 1e7
"""The nanoseconds of a batch, beyond which no larger one is tried."""
_LONGEST_PILOT = 6e10
_LOG_LARGEST = 300


@attrs.frozen
class Recursive(Estimator):
    """A walk from cut to cut that adds each one's chance exactly."""

    name = "recursive"

    def refusal(self, problem: Problem) -> str | None:
        return lack(problem, Cuts)

    def suitability(self, problem: Problem) -> float:
        return 0.6

    def plan(self, problem: Problem, setup: Setup) -> Plan:
        from mcfkit_recursive.walk import walk

        cuts = require(problem, Cuts)
        law = cuts.law
        of_failure = isinstance(cuts.law, Independent)
        # Walks that take the same branches share the work, so the cost depends on how many go together.
        for batch in _BATCHES:
            pilot = walk(cuts, batch, setup.generator, min(setup.budget, _LONGEST_PILOT))
            if pilot.work > _ENOUGH_WORK:
                break
        unit = float(pilot.log_values.max())

        def simulate(stream: Stream, n: int) -> Tally:
            ends = walk(cuts, n, stream.generator)
            sums = {} if of_failure or unit == -np.inf else {"shares": _share_sums(ends, unit)}
            return Tally(n, {"value": Moments.of_logs(ends.log_values, ends.counts)}, sums)

        def conclude(tally: Tally) -> Estimate:
            return Estimate.of_weights(tally.moments["value"], complement=of_failure).scaled(law.total)

        def describe(tally: Tally, level: float) -> Findings:
            if "shares" not in tally.sums or not tally.sums["shares"][0, -1]:
                return Findings()
            # A ratio of means, with the delta method's error.
            wx, wwx, wwxx = tally.sums["shares"]
            shares = wx / wx[-1]
            errors = np.sqrt(np.maximum(wwxx - 2 * shares * wwx + shares**2 * wwx[-1], 0.0)) / wx[-1]
            return cuts.describe(shares[:-1].tolist(), errors[:-1].tolist())

        return Plan(simulate, conclude, cost=100 + pilot.work / batch, batch=batch, describe=describe)


def _share_sums(ends: "Ends", unit: float) -> np.ndarray:
    """Σ w x, Σ w² x and Σ w² x², where x is a component's chance to be selected; in the last column x is 1."""
    w = np.exp(np.minimum(ends.log_values - unit, _LOG_LARGEST))
    x = np.column_stack([np.where(ends.states == 0, ends.fill[:, None], ends.states > 0), np.ones(len(w))])
    return np.array([np.einsum("i,ij->j", ends.counts * a, b) for a, b in ((w, x), (w * w, x), (w * w, x * x))])
