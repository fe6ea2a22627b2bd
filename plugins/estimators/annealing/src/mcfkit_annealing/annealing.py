"""Annealed importance sampling (Neal, 2001), from a tilted law to the states that reach linear targets.

Let f_0 be a law of independent variables, tilted to reach the targets on average, and let f_1, ...,
f_T penalise a miss ever more, until f_T equals the given law on every solution. A chain starts
from f_0 and makes a few Metropolis moves under each f_t. Its value is

    Π_t f_t(x_{t-1}) / f_{t-1}(x_{t-1}) · (the share of some later states under f_T that are solutions).

That is unbiased for P(solution) however badly the chain mixes: slow mixing shows as a variance of the
weights. The same weights give each variable's share of the solutions. A replication is a whole chain,
and chains are independent, so no error rests on a guess at an autocorrelation.

It needs a problem that offers linear targets. It is at its best where many variables each add a little
to each row, and then its work hardly grows with the rarity. It is a poor choice where solutions are
isolated, as under equalities with large amounts or in a puzzle written as inequalities.
"""

from __future__ import annotations

import functools
import math
from typing import TYPE_CHECKING

import attrs
import numpy as np
from numpy.typing import NDArray

from mcfkit import Estimate, Estimator, Findings, Moments, Plan, Problem, Setup, Stream, Tally, option
from mcfkit.capabilities import LinearTargets, lack, require

if TYPE_CHECKING:
    from mcfkit_annealing.schedule import Arrivals

Floats = NDArray[np.float64]

_SIDE_BY_SIDE = 128
"""The most chains that are moved together."""
_SLOW_CHAIN = 1e7
"""Chains of more nanoseconds go in smaller blocks, so that a short run has something to show."""
_FEWEST_EFFECTIVE = 30
"""How many replications of equal weight the weights must be worth, for their spread to mean something."""


@attrs.frozen
class Annealing(Estimator):
    """Weighted chains that are led step by step to the states that reach all targets."""

    name = "annealing"
    annealing_moves: int | None = option(
        "About how many moves a chain makes on its way; by default a pilot decides.", int, low=1, high=1e10
    )

    def refusal(self, problem: Problem) -> str | None:
        return lack(problem, LinearTargets)

    def suitability(self, problem: Problem) -> float:
        """Where any one variable satisfies a row, methods that branch on the rows do better."""
        given = require(problem, LinearTargets)
        starts = given.first[:-1]
        lacking = given.targets - np.add.reduceat(np.minimum(given.amounts, 0), starts)
        is_clause = np.minimum.reduceat(np.abs(given.amounts), starts) >= lacking
        return 0.1 if is_clause[~given.equal].all() else 0.65

    def plan(self, problem: Problem, setup: Setup) -> Plan:
        from mcfkit_annealing.path import Path
        from mcfkit_annealing.rows import Rows
        from mcfkit_annealing.schedule import pilot
        from mcfkit_annealing.tilt import saddle_point

        given = require(problem, LinearTargets)
        rows = Rows.of(given)
        tilt = saddle_point(rows, setup.budget / 2)
        path = Path.of(rows, tilt, setup.generator)
        schedule, seen = pilot(path, self.annealing_moves, setup.generator, setup.budget - tilt.work)
        log_unit = float(seen.log_weights.max())

        def tally_of(count: int, stream: Stream) -> Tally:
            arrivals = schedule.follow(count, stream.generator)
            sums = _share_sums(arrivals, log_unit) if given.describe else {}
            return Tally(count, {"value": Moments.of_logs(arrivals.log_values)}, sums)

        def simulate(stream: Stream, n: int) -> Tally:
            counts = (min(n - done, _SIDE_BY_SIDE) for done in range(0, n, _SIDE_BY_SIDE))
            return functools.reduce(Tally.merge, (tally_of(count, stream) for count in counts))

        def conclude(tally: Tally) -> Estimate:
            return _estimate(tally.moments["value"]).scaled(given.total)

        def describe(tally: Tally, level: float) -> Findings:
            found = _shares(tally) if given.describe else None
            findings = given.describe(*found) if given.describe and found else Findings()
            moves = sum(schedule.levels) * path.steps
            facts = {"annealing_moves": moves, "effective_n": round(_effective(tally.moments["value"]))}
            return attrs.evolve(findings, details={**findings.details, **facts})

        batch = _SIDE_BY_SIDE // (2 if schedule.cost < _SLOW_CHAIN else 4)
        return Plan(simulate, conclude, cost=schedule.cost, batch=batch, describe=describe)


def _effective(moments: Moments) -> float:
    """Kish's effective number of replications, (Σ w)² / Σ w²."""
    return moments.n / (1 + float(moments.m2 / moments.n / moments.mean**2)) if moments.mean else 0.0


def _estimate(moments: Moments) -> Estimate:
    estimate = attrs.evolve(Estimate.of_weights(moments), unseen="solutions of a kind that no chain came near")
    if not moments.mean:
        return attrs.evolve(estimate, support=(0, 1), doubt="no chain found a solution; raise --annealing-moves")
    if moments.n >= 100 and _effective(moments) < _FEWEST_EFFECTIVE:
        doubt = "a few chains carry most of the weight, so the estimate may be far too low; "
        return attrs.evolve(estimate, doubt=doubt + "use a larger -n, or raise --annealing-moves")
    return estimate


def _share_sums(arrivals: Arrivals, log_unit: float) -> dict[str, Floats]:
    """With w a chain's value and y a variable's part of it: the sums of w and w², and of y, yw and y²."""
    w, y = arrivals.weighted_states(log_unit)
    parts = [y.sum(axis=1), np.einsum("vc,c->v", y, w), np.einsum("vc,vc->v", y, y)]
    return {"weights": np.array([w.sum(), (w * w).sum()]), "shares": np.array(parts)}


def _shares(tally: Tally) -> tuple[list[float], list[float]] | None:
    """Each variable's share of the solutions, a ratio of means, with the delta method's error."""
    w, ww = tally.sums["weights"]
    if not 0 < ww < math.inf:
        return None
    y, yw, yy = tally.sums["shares"]
    shares = np.minimum(y / w, 1.0)
    variances = np.maximum(yy - 2 * shares * yw + shares**2 * ww, 0.0) / w**2

    # Room for two more chains that disagree with all the others, so that a share of 0 or 1 still has an error.
    unseen = 2 * (ww / w**2) ** 2
    return shares.tolist(), np.minimum(np.sqrt(variances + unseen), 0.5).tolist()
