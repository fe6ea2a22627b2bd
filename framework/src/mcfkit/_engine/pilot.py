"""A trial of one estimator, whose interval forecasts the work that the goal would take."""

from __future__ import annotations

import math
from collections.abc import Iterable
from contextlib import closing

import attrs

from mcfkit._contracts.limits import Limits
from mcfkit._engine import blocks
from mcfkit._engine.blocks import BlockSizes
from mcfkit._engine.experiment import Evidence, Experiment
from mcfkit._engine.stopping import Goal
from mcfkit._engine.tails import FEWEST_REPLICATIONS
from mcfkit._engine.verdict import Foresight, Verdict

_RANDOMISATIONS = 16
"""The blocks that a pilot takes under dependent points, before its error means anything."""
_LARGEST_RANDOMISATION = 256
_TO_TELL_FROM_ZERO = Goal(rel_error=1.0)


@attrs.define
class Pilot:
    experiment: Experiment
    goal: Goal
    """The target by which pilots are compared."""
    evidence: Evidence = attrs.field(factory=Evidence)
    lacks: str = ""
    """What the user expects and this estimator does not give."""
    handicap: float = 0.0
    """The work that the lack is worth."""
    _verdict: Verdict | None = attrs.field(default=None, init=False)

    @property
    def name(self) -> str:
        return self.experiment.estimator.name

    @property
    def trial(self) -> Experiment:
        """The experiment as the pilot runs it: under dependent points, with smaller blocks."""
        experiment = self.experiment
        if not experiment.request.sampler.randomisations:
            return experiment
        size = min(experiment.sizes.full, _LARGEST_RANDOMISATION)
        return attrs.evolve(experiment, sizes=BlockSizes.even(size))

    def extend(self, replications: float, limits: Limits) -> None:
        """Draws about so many more. Whatever was drawn before a limit is reached is kept."""
        trial = self.trial
        if trial.request.sampler.randomisations:
            size = trial.sizes.full
            count = max(int(replications / size), _RANDOMISATIONS) * size
        else:
            count = max(int(replications), 2)
            size = min(trial.sizes.full, math.ceil(count / 2))  # so that two workers share it
            trial = attrs.evolve(trial, sizes=attrs.evolve(trial.sizes, full=size, growth=1))

        feed = trial.feed(self.evidence, self.evidence.n + count)
        with closing(trial.in_threads(feed, limits, blocks.PILOTS)) as tallies:
            for block, tally in tallies:
                self.evidence = trial.advance(self.evidence, block, tally)
                self._verdict = None

    @property
    def verdict(self) -> Verdict:
        if self._verdict is None:
            self._verdict = self.trial.verdict(self.evidence)
        return self._verdict

    @property
    def sure(self) -> bool:
        """Whether the pilot has seen enough for its forecast to mean something."""
        return self.verdict.trusted and self.verdict.half_width <= self.verdict.size / 2

    @property
    def replications_needed(self) -> float:
        return self.evidence.n * self.goal.shortfall(self.verdict)

    @property
    def work_needed(self) -> float:
        return self.replications_needed * self.experiment.plan.cost

    @property
    def trust_work(self) -> float:
        """The work of the fewest replications that can be trusted."""
        return FEWEST_REPLICATIONS * self.experiment.plan.cost

    @property
    def blind(self) -> bool:
        """Whether the replications that -n allows would be too few to tell the answer from 0."""
        n = self.experiment.request.goal.n
        if n is None or self.experiment.request.problem.quantity.total is None:
            return False
        return self.evidence.n * _TO_TELL_FROM_ZERO.shortfall(self.verdict) > n

    def shows_at_least(self, complement: bool) -> Verdict | None:
        """Its verdict on one side, if that is firm enough to hold against others."""
        return self.verdict.on_side(complement) if self.sure else None

    def missed_what(self, other: Pilot) -> bool:
        """Whether another pilot shows, beyond chance, more of the rare side than this one allows."""
        ours, theirs = self.verdict, other.shows_at_least(self.verdict.complement)
        return theirs is not None and ours.high + ours.half_width < theirs.low - theirs.half_width

    def foresight(self, pilots: Iterable[Pilot]) -> Foresight:
        """What the run must not forget of this pilot and of all the others."""
        estimate = self.trial.estimate(self.evidence)
        seen = Foresight(estimate.complement, estimate.moments.least, estimate.moments.greatest)
        if self.experiment.request.problem.quantity.total is None:
            return seen

        verdicts = (pilot.shows_at_least(estimate.complement) for pilot in pilots)
        floors = [verdict.low - verdict.half_width for verdict in verdicts if verdict]
        return attrs.evolve(seen, at_least=max(floors, default=seen.at_least))
