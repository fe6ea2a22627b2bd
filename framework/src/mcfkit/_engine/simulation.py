"""Merges an experiment's blocks in order until the goal is met, a limit is reached or the user interrupts."""

from __future__ import annotations

import math
from collections.abc import Callable
from contextlib import closing, suppress

import attrs

from mcfkit._contracts.limits import LimitReached, Limits, OutOfEvaluations, OutOfTime
from mcfkit._contracts.wide import to_digits
from mcfkit._engine.blocks import BlockSizes, Feed
from mcfkit._engine.experiment import Evidence, Experiment, Tallies
from mcfkit._engine.stopping import Forecast, Goal
from mcfkit._engine.tails import FEWEST_REPLICATIONS
from mcfkit._engine.timetable import LAST_RESORT, SIMULATION, Timetable
from mcfkit._engine.verdict import Verdict

Executor = Callable[[Experiment, Feed, Limits], Tallies]
"""Simulates blocks somewhere: in threads, or on a cluster."""

_REAL_WORK = 5e7
"""The nanoseconds of counted work before unbounded values may meet a target: a rare, large one must get its chance."""
_REAL_SECONDS = 5.0
"""A model that proves far slower than counted has done real work after this long."""
_LOOKS_PER_DOUBLING = 16
_LOOKS_WITHOUT_A_TARGET = 2
"""These serve only the plot of convergence, and each holds up all the workers."""
_SURELY_NEEDED = 0.8
"""The share of the forecast replications of a costly model that workers may begin ahead of time."""
_UNTRUSTED_GROWTH = 1.25
"""Until there is a forecast, they may run so far ahead of the replications that are in."""
_SHARE_BESIDE_EXPLAINING = 0.5
_SHARE_FOR_A_TARGET = 0.8
"""The shares of the evaluations that the estimate may take, when an explanation needs the rest."""
_LAST_RESORT_SIZES = BlockSizes(full=64, first=1, growth=2)


@attrs.define
class Loop:
    experiment: Experiment
    timetable: Timetable
    evidence: Evidence
    on_block: Callable[[Evidence], None] | None = None
    """Told of the evidence after each whole block."""

    history: dict[int, Verdict] = attrs.field(factory=dict, init=False)
    """The verdict at each number of replications at which it was looked at."""
    warnings: list[str] = attrs.field(factory=list, init=False)
    _forecast: Forecast = attrs.field(init=False)
    _needed: float = attrs.field(default=math.inf, init=False)
    """The replications that the target takes, as forecast at the last look."""
    _pace_from: tuple[float, int] | None = attrs.field(default=None, init=False)
    """The time and the replications after the first block, which may include imports."""

    def __attrs_post_init__(self) -> None:
        goal = self._goal
        patient = bool(goal.max_time or goal.max_evaluations or self.experiment.request.machinery.checkpoint)
        self._forecast = Forecast(goal, patient)

    def finish(self, executor: Executor) -> str:
        """Runs to the end, and says what stopped it."""
        try:
            return self._until_done(executor)
        except OutOfTime:
            return self._at_the_deadline()
        except OutOfEvaluations:
            return self._at_the_cap()
        except KeyboardInterrupt:
            return "interrupt"

    def verdict(self) -> Verdict:
        """The verdict on the evidence so far."""
        n = self.evidence.n
        if n not in self.history:
            self.history[n] = self.experiment.verdict(self.evidence)
        return self.history[n]

    @property
    def _goal(self) -> Goal:
        return self.experiment.request.goal

    @property
    def _is_frugal(self) -> bool:
        """Whether a block that is begun ahead of time may waste dear evaluations."""
        return self.experiment.request.costly and self._goal.has_target

    def _until_done(self, executor: Executor) -> str:
        experiment = self.experiment
        asked = self._goal.limit(experiment.plan.cost)
        limit = min(asked, self._affordable())

        feed = experiment.feed(self.evidence, limit)
        if self._is_frugal:
            feed.horizon = FEWEST_REPLICATIONS
        if self._is_look() and (stopped := self._look(feed, limit)):
            return stopped

        with closing(executor(experiment, feed, self.timetable.limits(SIMULATION))) as tallies:
            for block, tally in tallies:
                self.evidence = experiment.advance(self.evidence, block, tally)
                self._pace_from = self._pace_from or (self.timetable.elapsed, self.evidence.n)
                if self.on_block and block.whole:
                    self.on_block(self.evidence)
                if self._is_look() and (stopped := self._look(feed, limit)):
                    return stopped
                self.timetable.show(self.evidence.n / min(self._needed, limit))
                if self.evidence.n >= limit:
                    break
        return "n" if limit == asked else self._at_the_cap()

    def _affordable(self) -> float:
        """The replications that the cap on evaluations allows in all."""
        left = self.timetable.meter.left
        if left == math.inf:
            return left
        if self._goal.explain:
            left *= _SHARE_FOR_A_TARGET if self._goal.has_target else _SHARE_BESIDE_EXPLAINING
        return self.evidence.n + math.floor(left / self.experiment.plan.evaluations)

    def _is_look(self) -> bool:
        """Whether the interval is looked at now. That depends on the blocks alone, never on the clock."""
        blocks, sizes, goal = self.evidence.blocks, self.experiment.sizes, self._goal
        if not blocks:
            return False

        # A costly model's blocks grow in many small steps, which deserve a look each only for a target's sake.
        is_growing = sizes.after(self.evidence.tally.n) < sizes.full
        if is_growing and (goal.has_target or not self.experiment.request.costly):
            return True

        looks = _LOOKS_PER_DOUBLING if goal.has_target or goal.is_default else _LOOKS_WITHOUT_A_TARGET
        stride = 1 << max(blocks.bit_length() - looks.bit_length(), 0)  # it doubles whenever the blocks have
        return blocks % stride == 0

    def _look(self, feed: Feed, limit: float) -> str | None:
        """What stops the run now, if anything."""
        goal, n = self._goal, self.evidence.n
        verdict = self.verdict()
        owed = min(self._real_work(), limit) if verdict.unbounded else 0

        if goal.met_by(verdict):
            if n >= owed:
                return "tolerance"
            if self._seconds() > _REAL_SECONDS and not goal.max_evaluations:
                self.warnings.append(
                    f"the target is met, but a mean with no known bound gets {owed:,.0f} replications, in case of "
                    "a rare, large value, and the model is too slow for that; give its support, or max_evaluations"
                )
                return "time"
        elif n >= FEWEST_REPLICATIONS and (objection := self._forecast.objection(verdict, self._seconds())):
            self.warnings.append(objection)
            return "time"

        if goal.tolerance(verdict) is not None:
            self._needed = max(n * goal.shortfall(verdict), owed, n)
        if self._is_frugal:
            feed.horizon = _SURELY_NEEDED * self._needed if verdict.trusted and verdict.size else _UNTRUSTED_GROWTH * n
        return None

    def _real_work(self) -> float:
        """The replications that real work amounts to. A cap on evaluations says that half of it is real work."""
        plan = self.experiment.plan
        return min(_REAL_WORK / plan.cost, self.timetable.meter.cap / plan.evaluations / 2)

    def _seconds(self) -> float:
        """How long all the replications so far would take, at this process's pace."""
        if self._pace_from is None:
            return 0.0
        since, before = self._pace_from
        drawn = self.evidence.n - before
        return (self.timetable.elapsed - since) * self.evidence.n / drawn if drawn else 0.0

    def _at_the_deadline(self) -> str:
        if not self.evidence.n:
            self._last_resort()
        if self.evidence.n and self._goal.has_target and not self._goal.met_by(self.verdict()):
            self.warnings.append(self._forecast.missed(self.verdict(), self._seconds()))
        return "time"

    def _last_resort(self) -> None:
        """Not even the first block was done in time, so tiny ones give what they can."""
        experiment = self.experiment
        if not experiment.request.sampler.randomisations:
            self.experiment = experiment = attrs.evolve(experiment, sizes=_LAST_RESORT_SIZES)
        feed = experiment.feed(self.evidence, self._goal.limit(experiment.plan.cost))
        tallies = experiment.in_threads(feed, self.timetable.limits(LAST_RESORT))
        with suppress(LimitReached), closing(tallies):
            for block, tally in tallies:
                self.evidence = experiment.advance(self.evidence, block, tally)

    def _at_the_cap(self) -> str:
        goal = self._goal
        if not self.evidence.n or not (goal.has_target or goal.n):
            return "evaluations"

        verdict = self.verdict()
        if goal.met_by(verdict):
            return "tolerance"
        warning = f"max_evaluations allowed only {self.evidence.n:,} replications"
        if goal.has_target and verdict.trusted and verdict.size:
            needed = self.evidence.n * goal.shortfall(verdict)
            warning += f"; the target would need about {to_digits(needed, 2):,.0f}"
        self.warnings.append(warning)
        return "evaluations"
