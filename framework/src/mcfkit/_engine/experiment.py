"""One estimator at work on one problem: the experiment is what is fixed, and the evidence is what it has shown."""

from __future__ import annotations

import math
from collections.abc import Generator
from functools import partial

import attrs

from mcfkit._contracts.errors import Incompatible
from mcfkit._contracts.estimate import Answer, Estimate, Findings
from mcfkit._contracts.limits import Limits
from mcfkit._contracts.protocols import Estimator, Plan, Setup, Stream
from mcfkit._contracts.tally import Moments, Tally
from mcfkit._engine import blocks
from mcfkit._engine.blocks import Block, BlockSizes, Feed
from mcfkit._engine.combining import between_blocks, pooled
from mcfkit._engine.request import Request
from mcfkit._engine.threads import in_threads
from mcfkit._engine.timetable import Phase, Timetable
from mcfkit._engine.verdict import Foresight, Verdict, judge
from mcfkit._plugins.samplers import tied_points

Tallies = Generator[tuple[Block, Tally], None, None]
"""Blocks with their tallies, in order."""


@attrs.frozen
class Evidence:
    """All that a run has learnt from its first `blocks` blocks."""

    blocks: int = 0
    tally: Tally = attrs.field(factory=Tally)
    batches: tuple[Moments, Moments] = (Moments(), Moments())
    """Under dependent points: the whole blocks' own estimates, of the quantity and of its complement."""
    earlier: Estimate | None = None
    """What a checkpoint holds from replications under another plan, such as an older release's."""
    earlier_n: int = 0

    @property
    def n(self) -> int:
        return self.earlier_n + self.tally.n


@attrs.frozen
class Experiment:
    """A planned estimator. The same request and allowances give the same plan on any machine."""

    request: Request
    estimator: Estimator
    budget: float
    """The counted work that planning was allowed."""
    evaluations: float
    """The evaluations of a costly model that planning was allowed."""
    plan: Plan
    sizes: BlockSizes
    foresight: Foresight = attrs.field(factory=Foresight)

    def feed(self, evidence: Evidence, limit: float) -> Feed:
        """The blocks that take the evidence to `limit` replications."""
        return Feed(self.sizes, evidence.blocks, evidence.tally.n, limit - evidence.earlier_n)

    def simulate(self, block: Block, family: int = blocks.BLOCKS) -> Tally:
        generator = blocks.generator(self.request.seed, family, block.number)
        return self.plan.simulate(Stream(generator, self.request.sampler, block.start), block.size)

    def in_threads(self, feed: Feed, limits: Limits, family: int = blocks.BLOCKS) -> Tallies:
        def simulate(block: Block) -> Tally:
            return self.simulate(block, family)

        return in_threads(simulate, feed, self.request.workers, limits, in_place=self.request.costly)

    def advance(self, evidence: Evidence, block: Block, tally: Tally) -> Evidence:
        batches = evidence.batches
        if self.request.sampler.randomisations and block.whole:
            own = self.plan.conclude(tally)
            mean = own.moments.mean
            value, complement = (1 - mean, mean) if own.complement else (mean, 1 - mean)
            batches = batches[0].merge(Moments.constant(value)), batches[1].merge(Moments.constant(complement))
        return Evidence(evidence.blocks + 1, evidence.tally.merge(tally), batches, evidence.earlier, evidence.earlier_n)

    def estimate(self, evidence: Evidence) -> Estimate:
        if evidence.earlier and not evidence.tally.n:
            return evidence.earlier
        return self.completed(self.plan.conclude(evidence.tally), evidence)

    def completed(self, conclusion: Estimate, evidence: Evidence) -> Estimate:
        """What a tally concludes, with the error that the sampler calls for and with any earlier evidence."""
        sampler = self.request.sampler
        if sampler.randomisations:
            batches = evidence.batches[conclusion.complement]
            conclusion = between_blocks(conclusion, batches, self.sizes.full, tied_points(sampler))
        return pooled(evidence.earlier, conclusion) if evidence.earlier else conclusion

    def verdict(self, evidence: Evidence) -> Verdict:
        request, interval = self.request, self.request.interval
        estimate = self.estimate(evidence)
        if request.sampler.randomisations and interval and (reason := interval.refusal(estimate)):
            raise Incompatible(
                f"the {interval.name} interval is not valid under the sampler {request.sampler.name}: {reason}; "
                "use student, or leave --ci out"
            )
        return judge(estimate, request.problem.quantity, request.goal.confidence, interval, self.foresight)

    def findings(self, evidence: Evidence, timetable: Timetable, phase: Phase) -> Findings:
        """What the plan has to say besides the estimate. Raises `LimitReached` if the phase ends first."""
        if self.plan.describe is None or not evidence.tally.n:
            return Findings()
        return timetable.within(phase, partial(self.plan.describe, evidence.tally, self.request.goal.confidence))


def planned_in_time(
    request: Request,
    estimator: Estimator,
    timetable: Timetable,
    phase: Phase,
    budget: float,
    evaluations: float | None = None,
) -> Experiment | Answer:
    """`planned`, within a phase. Unless `evaluations` is given, a costly model gets its share of those left."""
    if evaluations is None:
        evaluations = request.goal.planning_evaluations(timetable.meter.left) if request.costly else math.inf
    return timetable.within(phase, partial(planned, request, estimator, budget, evaluations))


def planned(
    request: Request, estimator: Estimator, budget: float = math.inf, evaluations: float = math.inf
) -> Experiment | Answer:
    """The experiment that an estimator plans, or its certain answer. Raises `Incompatible` if it refuses."""
    problem, sampler, goal = request.problem, request.sampler, request.goal
    if reason := estimator.refusal(problem):
        raise Incompatible(reason)

    setup = Setup(
        blocks.generator(request.seed, blocks.PLANNING),
        independent=not sampler.randomisations,
        budget=budget,
        neighbours=request.neighbours,
        explain=goal.explain,
        evaluations=evaluations,
    )
    plan = estimator.plan(problem, setup)
    if isinstance(plan, Answer):
        return plan
    if plan.dimension is None and sampler.randomisations:
        raise Incompatible(
            f"{estimator.name} draws its own random numbers, so it cannot use the sampler {sampler.name}"
        )

    most = goal.n or goal.max_evaluations
    sizes = BlockSizes.of(plan, sampler, most, costly=request.costly, fixed=goal.n is not None)
    return Experiment(request, estimator, budget, evaluations, plan, sizes)
