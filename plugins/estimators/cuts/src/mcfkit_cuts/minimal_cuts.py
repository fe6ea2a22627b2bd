"""The likely cuts listed, and the others sampled by a descent through the tree of all cuts.

The problem gives every failed state to exactly one cut K whose members have all failed in it. So

    P(fails) = Σ_K P(K fails) · P(the state is K's own | K fails),

as in Karp and Luby's method (1983). The second factor is found by drawing the other components, and
is near 1 for a minimal cut when failure is rare. The cuts are the leaves of a tree, in which each
branch knows its likeliest cut. A survey grows the tree until little is left below the open
branches, or until it has spent its work. Then a replication is the sum of two terms:

- Z times the second factor of one listed cut, drawn in proportion to its share of their sum Z;
- the term of one cut that is not listed, over the chance of drawing it (Knuth, 1975). It is found by
  drawing an open branch and descending at random, toward the likelier cuts.

Every cut can be drawn, so the mean is P(fails) whatever the survey found. Cuts that are too many to
list, such as the 2^38 mixtures of links and nodes around a terminal, cost little if they are alike.
The same trials show which members of a cut are critical, and so every component's importance.

It needs a tree of cuts, which a network has whatever its nodes, groups and directions. Its work
hardly depends on q. It is a poor choice when many cuts fail together, as they do if failure is common.
"""

from __future__ import annotations

from decimal import Decimal
from typing import TYPE_CHECKING

import attrs
import numpy as np

from mcfkit import Estimate, Estimator, Findings, Moments, Plan, Problem, Setup, Stream, Tally
from mcfkit.capabilities import lack, require
from mcfkit.capabilities._cut_tree import CutTree, GrowingTree, Trials

if TYPE_CHECKING:
    from mcfkit_cuts.arrays import Floats, Indices
    from mcfkit_cuts.survey import Survey

_NEGLIGIBLE, _NEGLIGIBLE_TO_EXPLAIN = 1e-4, 1e-8
"""The share of the probability that a survey may leave unlisted."""
_SURVEY_WORK, _SURVEY_WORK_A_COMPONENT = 1.5e8, 3e4
_LONGEST_SURVEY = 6e10
_PILOT = 64
_BATCH = 128
_FEWEST_DESCENTS, _DESCENTS_FOR_THE_REST = 1 / 8, 20
"""The share of replications that descend is so many times the rest's share of the probability, within limits."""
_LOG_LARGEST = 300


@attrs.frozen
class MinimalCuts(Estimator):
    """The likely cuts listed, and the others sampled from the tree of all cuts."""

    name = "minimal-cuts"

    def refusal(self, problem: Problem) -> str | None:
        return lack(problem, CutTree)

    def suitability(self, problem: Problem) -> float:
        return 0.84

    def explains(self, problem: Problem) -> bool:
        return True

    def plan(self, problem: Problem, setup: Setup) -> Plan:
        from mcfkit_cuts.criticality import Ledger
        from mcfkit_cuts.survey import survey

        cuts = require(problem, CutTree)
        tree = cuts.plant()
        negligible = _NEGLIGIBLE_TO_EXPLAIN if setup.explain else _NEGLIGIBLE
        worth = _SURVEY_WORK + _SURVEY_WORK_A_COMPONENT * cuts.law.size
        found = survey(tree, setup.generator, negligible, worth, min(worth + 4 * setup.budget, _LONGEST_SURVEY))

        wants_critical = setup.explain or cuts.repair_rates is not None
        sampler = _Sampler(tree, found, wants_critical)
        ledger = Ledger(cuts, tree, found, sampler.descending, setup.generator) if wants_critical else None
        findings_of = cuts.describer(setup.explain)
        unit = Decimal(found.log_unit).exp()

        def simulate(stream: Stream, n: int) -> Tally:
            draw = sampler.draw(n, stream.generator)
            moments = {"value": Moments.of(draw.values).scaled(unit)}
            return Tally(n, moments, ledger.sums(draw.places, draw.listed, draw.rest, draw.weights) if ledger else {})

        def conclude(tally: Tally) -> Estimate:
            return _conclusion(tally.moments["value"], found, unit)

        def describe(tally: Tally, level: float) -> Findings:
            details = {"cuts_listed": len(found.leaves), "cuts_sum": unit * Decimal(found.listed.sum())}
            if not ledger:
                return Findings(details)
            findings = findings_of(ledger.criticality(tally.moments["value"].scaled(1 / unit), tally.sums, level))
            return attrs.evolve(findings, details={**findings.details, **details})

        pilot = sampler.draw(_PILOT, setup.generator)
        cost = (pilot.listed.work + pilot.rest.work) / _PILOT
        return Plan(simulate, conclude, cost=cost, batch=_BATCH, describe=describe)


@attrs.frozen(eq=False)
class _Draw:
    values: Floats
    places: Indices
    """Of the listed cuts that were drawn."""
    listed: Trials
    rest: Trials
    weights: Floats
    """Of the trials of the rest."""


@attrs.frozen(eq=False, slots=False)
class _Sampler:
    tree: GrowingTree
    found: Survey
    critical: bool

    @property
    def descending(self) -> float:
        """The chance that a replication draws a cut that is not listed."""
        if not len(self.found.open):
            return 0.0
        return float(np.clip(_DESCENTS_FOR_THE_REST * self.found.rest, _FEWEST_DESCENTS, 1.0))

    def draw(self, n: int, generator: np.random.Generator) -> _Draw:
        found = self.found
        places = _choice(found.listed, n, generator)
        listed = self.tree.try_leaves(found.leaves[places], generator, critical=self.critical)
        values = found.listed.sum() * listed.owned

        descends = np.flatnonzero(generator.random(n) < self.descending)
        branches = _choice(found.chances, len(descends), generator)
        rest = self.tree.try_below(found.open[branches], generator, critical=self.critical)
        weights = np.exp(np.minimum(rest.log_weights - found.log_unit, _LOG_LARGEST))
        weights /= self.descending * found.chances[branches]
        values[descends] += weights * rest.owned
        return _Draw(values, places, listed, rest, weights)


def _choice(weights: Floats, n: int, generator: np.random.Generator) -> Indices:
    sums = np.cumsum(weights)
    places = np.searchsorted(sums, generator.random(n) * sums[-1:].sum(), side="right")
    return np.minimum(places, len(weights) - 1).astype(np.int32)


def _conclusion(moments: Moments, found: Survey, unit: Decimal) -> Estimate:
    likeliest = unit * Decimal(found.listed.max()) * Decimal("0.999999")
    if not len(found.open):
        return Estimate(moments, (0, unit * Decimal("1.000001")), complement=True, limits=(likeliest, 1))
    estimate = Estimate.of_weights(moments, complement=True)
    return attrs.evolve(
        estimate,
        support=(0, 2 * max(moments.greatest, unit)),
        limits=(likeliest, 1),
        unseen="a branch with far more cuts than those beside it",
    )
