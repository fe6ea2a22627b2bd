"""One estimator at work on one problem: what is fixed, and what has been tallied so far."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence

import attrs

from mcfkit._contracts.errors import Incompatible
from mcfkit._contracts.estimate import Answer, Estimate
from mcfkit._contracts.protocols import Estimator, Interval, Plan, Problem, Sampler, Setup
from mcfkit._contracts.tally import Moments, Tally
from mcfkit._contracts.wide import wide
from mcfkit._engine import blocks as _blocks
from mcfkit._engine.blocks import Block
from mcfkit._engine.verdict import Verdict, judge
from mcfkit._plugins.registry import installed

_FEWEST_RANDOMISATIONS = 16


@attrs.frozen
class Progress:
    """All that a run has learnt from its first `blocks` blocks."""

    blocks: int = 0
    tally: Tally = attrs.field(factory=Tally)
    batches: tuple[Moments, Moments] = (Moments(), Moments())
    """Under dependent points: the whole blocks' own estimates, of the quantity and of its complement."""


@attrs.frozen
class Recipe:
    """What fixes a run's numbers. The same recipe gives the same plan on any machine."""

    problem: Problem
    estimator: Estimator
    sampler: Sampler
    seed: int
    budget: float = math.inf
    neighbours: Sequence[Problem] = ()
    explain: bool = False
    evaluations: float = math.inf

    def plan(self) -> Plan | Answer:
        name, independent = self.estimator.name, not self.sampler.randomisations
        if reason := self.estimator.refusal(self.problem):
            raise Incompatible(reason)
        setup = Setup(_blocks.generator(self.seed, _blocks.PLANNING), independent, self.budget, self.neighbours)
        setup = attrs.evolve(setup, explain=self.explain, evaluations=self.evaluations)
        plan = self.estimator.plan(self.problem, setup)
        if isinstance(plan, Plan) and plan.dimension is None and not independent:
            raise Incompatible(f"{name} draws its own random numbers, so it cannot use the sampler {self.sampler.name}")
        return plan

    def completed(self, refusal: Incompatible) -> Incompatible:
        """A refusal, completed with the estimators to use instead."""
        others = [name for name in installed().fitting(self.problem) if name != self.estimator.name]
        instead = f"these fit: {', '.join(others)}" if others else "no other installed estimator fits"
        return Incompatible(
            f"{self.estimator.name} does not fit this {self.problem.name} problem: {refusal}; {instead}"
        )


@attrs.frozen
class Job:
    recipe: Recipe
    plan: Plan
    block_size: int
    level: float
    interval: Interval | None = None

    def blocks(self, progress: Progress, limit: int | None) -> Iterator[Block]:
        grow = not self.recipe.sampler.randomisations
        return _blocks.blocks(self.block_size, limit, grow=grow, number=progress.blocks, start=progress.tally.n)

    def simulate(self, block: Block, family: int = _blocks.BLOCKS) -> Tally:
        return _blocks.simulate(self.plan, self.recipe.sampler, self.recipe.seed, block, family)

    def advance(self, progress: Progress, block: Block, tally: Tally) -> Progress:
        batches = progress.batches
        if self.recipe.sampler.randomisations and block.whole:
            own = self.plan.conclude(tally)
            sides = (
                (1 - own.moments.mean, own.moments.mean) if own.complement else (own.moments.mean, 1 - own.moments.mean)
            )
            batches = batches[0].merge(Moments.constant(sides[0])), batches[1].merge(Moments.constant(sides[1]))
        return Progress(progress.blocks + 1, progress.tally.merge(tally), batches)

    def verdict(self, progress: Progress) -> Verdict:
        estimate, sampler = self.plan.conclude(progress.tally), self.recipe.sampler
        if sampler.randomisations:
            estimate = self._between_blocks(estimate, progress)
            if self.interval and (reason := self.interval.refusal(estimate)):
                raise Incompatible(
                    f"the {self.interval.name} interval is not valid under the sampler {sampler.name}: {reason}; "
                    "use student, or leave --ci out"
                )
        return judge(estimate, self.recipe.problem.quantity, self.level, self.interval)

    def _between_blocks(self, estimate: Estimate, progress: Progress) -> Estimate:
        """Points within a block are dependent, so the error comes from the spread between blocks."""
        batches, pooled, n = progress.batches[estimate.complement], estimate.moments, progress.tally.n
        variance = batches.variance * self.block_size**2 * progress.blocks / n**2  # a short block counts as whole
        m2 = variance * n * (n - 1)
        m3 = wide(pooled.skewness) * m2 * (m2 / n).sqrt()  # dependence is not assumed to lessen the skew
        doubt = estimate.doubt
        if batches.n < _FEWEST_RANDOMISATIONS:
            doubt = f"the error rests on only {batches.n} randomisations; use a larger -n"
        moments = attrs.evolve(pooled, m2=m2, m3=m3)
        return attrs.evolve(estimate, moments=moments, hits=None, degrees=max(batches.n - 1, 1), doubt=doubt)
