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

from mcfkit import Estimate, Estimator, Findings, Moments, Plan, Problem, Setup, Stream, Tally
from mcfkit.capabilities import CutTree, lack, require

if TYPE_CHECKING:
    from mcfkit_cuts.survey import Survey

_NEGLIGIBLE = 1e-4
_NEGLIGIBLE_TO_EXPLAIN = 1e-8
"""The share of the probability that a survey may leave unlisted."""
_SURVEY_WORK = 1.5e8
_SURVEY_WORK_A_COMPONENT = 3e4
_MOST_SURVEY_WORK = 2e9
"""The nanoseconds that a survey is worth. It is refused if it cannot even start within `_LONGEST_SURVEY`."""
_LONGEST_SURVEY = 6e10
_OVERDRAFT = 4
"""A survey may also take so many times the budget of a plan."""
_ROUNDING = Decimal("1e-6")
_BATCH = 128
_MISLED = 20
"""If the survey guessed so many times the cuts' sum that the descents find, they have lost their way."""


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
        from mcfkit_cuts.sampling import tuned_sampler
        from mcfkit_cuts.survey import survey

        tree = require(problem, CutTree)
        negligible = _NEGLIGIBLE_TO_EXPLAIN if setup.explain else _NEGLIGIBLE
        worth = min(_SURVEY_WORK + _SURVEY_WORK_A_COMPONENT * tree.law.size, _MOST_SURVEY_WORK)
        limit = min(worth + _OVERDRAFT * setup.budget, _LONGEST_SURVEY)
        found = survey(tree, setup.generator, negligible, worth, limit)

        wants_critical = setup.explain or tree.repair_rates is not None
        sampler, cost = tuned_sampler(tree, found, setup.generator, critical=wants_critical)
        ledger = Ledger(tree, sampler, setup.generator) if wants_critical else None
        findings_of = tree.describer(setup.explain)
        unit = Decimal(found.log_unit).exp()

        def simulate(stream: Stream, n: int) -> Tally:
            draw = sampler.draw(n, stream.generator)
            moments = {"value": Moments.of(draw.values).scaled(unit), "cuts": Moments.of(draw.cuts).scaled(unit)}
            return Tally(n, moments, ledger.sums(draw) if ledger else {})

        def conclude(tally: Tally) -> Estimate:
            return _conclusion(tally, found, unit)

        def describe(tally: Tally, level: float) -> Findings:
            details = {"cuts_listed": len(found.leaves), "cuts_sum": unit * Decimal(found.listed.sum())}
            if not ledger:
                return Findings(details)
            criticality = ledger.criticality(tally.moments["value"].scaled(1 / unit), tally.sums, level)
            findings = findings_of(criticality.importance(tree.law.log_q), *criticality.frequency_and_error())
            return attrs.evolve(findings, details={**findings.details, **details})

        return Plan(simulate, conclude, cost=cost, batch=_BATCH, describe=describe)


def _conclusion(tally: Tally, found: Survey, unit: Decimal) -> Estimate:
    moments = tally.moments["value"]
    limits = unit * Decimal(found.listed.max()) * (1 - _ROUNDING), 1
    if not len(found.open):
        return Estimate(moments, (0, unit * (1 + _ROUNDING)), complement=True, limits=limits)

    doubt = Estimate.of_weights(moments).doubt
    if _MISLED * tally.moments["cuts"].mean < unit:
        doubt = "the search may not have found the likeliest cuts, so the estimate may be far too low"
    return Estimate(
        moments,
        (0, 2 * max(moments.greatest, unit)),
        complement=True,
        limits=limits,
        doubt=doubt,
        unseen="a branch with far more cuts than those beside it",
    )
