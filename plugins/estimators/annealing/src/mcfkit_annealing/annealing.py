"""Annealed importance sampling (Neal, 2001), from a tilted law to the states that reach linear targets.

Let f_0 be a law of independent variables, tilted to reach the targets on average, and let f_1, ...,
f_T penalise a miss ever more, until f_T equals the given law on every solution. A chain starts
from f_0 and makes a few Metropolis moves under each f_t. Its value is

    Π_t f_t(x_{t-1}) / f_{t-1}(x_{t-1}) · (the share of some later states under f_T that are solutions).

That is unbiased for P(solution) however badly the chain mixes: slow mixing shows as a variance of the
weights. The same weights give each variable's share of the solutions. A replication is a whole chain,
or one for each of a few strata. Chains are independent, so no error rests on a guess at an autocorrelation.

It needs a problem that offers linear targets. It is at its best where many variables each add a little
to each row, and then its work hardly grows with the rarity. It is a poor choice where solutions are
isolated, as under equalities with large amounts or in a puzzle written as inequalities.
"""

from __future__ import annotations

import functools
from typing import TYPE_CHECKING

import attrs
import numpy as np

from mcfkit import Estimate, Estimator, Findings, Moments, Plan, Problem, Setup, Stream, Tally, option
from mcfkit.capabilities import LinearTargets, lack, require

if TYPE_CHECKING:
    from mcfkit_annealing.schedule import Arrivals, Schedule

_SIDE_BY_SIDE = 128
"""The most chains that are moved together."""
_SLOW_CHAIN = 1e7
"""Chains of more nanoseconds go in smaller blocks, so that a short run has something to show."""
_FEWEST_EFFECTIVE = 30
"""How many replications of equal weight the weights must be worth, for their spread to mean something."""
_FEWEST_JUDGED = 100
"""A shorter run is left to the engine's own tests."""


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
        from mcfkit_annealing.shares import share_sums, shares_of
        from mcfkit_annealing.strata import stratified

        given = require(problem, LinearTargets)
        strata = stratified(given)
        budget = setup.budget / len(strata)
        pilots = [self._pilot(stratum.targets, setup.generator, budget) for stratum in strata]
        schedules = [schedule for schedule, _ in pilots]
        log_chances = np.array([[stratum.log_chance] for stratum in strata])
        log_unit = max(float(seen.log_weights.max()) for _, seen in pilots)

        def tally_of(count: int, stream: Stream) -> Tally:
            arrivals = [schedule.follow(count, stream.generator) for schedule in schedules]
            log_values = np.logaddexp.reduce(log_chances + [each.log_values for each in arrivals])
            sums = share_sums(arrivals[0], log_unit) if given.describe else {}  # then there is one stratum
            return Tally(count, {"value": Moments.of_logs(log_values)}, sums)

        def simulate(stream: Stream, n: int) -> Tally:
            counts = (min(n - done, _SIDE_BY_SIDE) for done in range(0, n, _SIDE_BY_SIDE))
            return functools.reduce(Tally.merge, (tally_of(count, stream) for count in counts))

        def conclude(tally: Tally) -> Estimate:
            return _estimate(tally.moments["value"]).scaled(given.total)

        def describe(tally: Tally, level: float) -> Findings:
            findings = Findings()
            if given.describe and (shares := shares_of(tally)):
                findings = given.describe(*shares)
            facts = {
                "annealing_moves": sum(sum(schedule.levels) * schedule.path.steps for schedule in schedules),
                "effective_n": round(_effective(tally.moments["value"])),
            }
            return attrs.evolve(findings, details={**findings.details, **facts})

        cost = sum(schedule.cost for schedule in schedules)
        batch = _SIDE_BY_SIDE // (2 if cost < _SLOW_CHAIN else 4)
        return Plan(simulate, conclude, cost=cost, batch=batch, describe=describe)

    def _pilot(
        self, targets: LinearTargets, generator: np.random.Generator, budget: float
    ) -> tuple[Schedule, Arrivals]:
        """Finds the tilt, the path from it, and how slowly to follow that."""
        from mcfkit_annealing.path import Path
        from mcfkit_annealing.rows import Rows
        from mcfkit_annealing.schedule import pilot
        from mcfkit_annealing.tilt import saddle_point

        rows = Rows.of(targets)
        tilt = saddle_point(rows, budget / 2)
        path = Path.of(rows, tilt, generator)
        return pilot(path, self.annealing_moves, generator, budget - tilt.work)


def _effective(moments: Moments) -> float:
    """Kish's effective number of replications, (Σ w)² / Σ w²."""
    return moments.n / (1 + float(moments.m2 / moments.n / moments.mean**2)) if moments.mean else 0.0


def _estimate(moments: Moments) -> Estimate:
    estimate = attrs.evolve(Estimate.of_weights(moments), unseen="solutions of a kind that no chain came near")
    if not moments.mean:
        return attrs.evolve(estimate, support=(0, 1), doubt="no chain found a solution; raise --annealing-moves")
    if moments.n >= _FEWEST_JUDGED and _effective(moments) < _FEWEST_EFFECTIVE:
        doubt = "a few chains carry most of the weight, so the estimate may be far too low; "
        return attrs.evolve(estimate, doubt=doubt + "use a larger -n, or raise --annealing-moves")
    return estimate
