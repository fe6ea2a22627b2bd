"""One run, from the request to its result: settle, choose, simulate, describe."""

from __future__ import annotations

import contextlib
import functools
import math
from collections.abc import Callable
from decimal import localcontext
from typing import TYPE_CHECKING, TypeVar

import attrs

from mcfkit._contracts.errors import Incompatible
from mcfkit._contracts.estimate import Answer, Findings
from mcfkit._contracts.exhibit import Exhibit
from mcfkit._contracts.limits import LimitReached, Meter, OutOfEvaluations, OutOfTime
from mcfkit._contracts.protocols import Estimator, Problem
from mcfkit._contracts.wide import WIDE
from mcfkit._engine import timetable as phases
from mcfkit._engine.assembly import certain_result, estimated_result, joined, without_errors
from mcfkit._engine.auto import Search
from mcfkit._engine.blas import single_threaded_blas
from mcfkit._engine.borrowing import borrowed
from mcfkit._engine.experiment import Evidence, Experiment, planned
from mcfkit._engine.pilot import Pilot
from mcfkit._engine.request import Request
from mcfkit._engine.simulation import Executor, Loop
from mcfkit._engine.supplement import insist_on_explanation, supplement
from mcfkit._engine.threads import in_time
from mcfkit._engine.timetable import Timetable
from mcfkit._engine.verdict import ignorance, judge
from mcfkit._output.result import Result
from mcfkit._plugins.registry import installed

if TYPE_CHECKING:
    from mcfkit._engine.checkpoints.checkpoint import Checkpoint

R = TypeVar("R")

_DEFAULT_SECONDS = 10.0
"""The limit for a costly model when no rule is given, since its work cannot be counted."""
_STOPS = {OutOfTime: "time", OutOfEvaluations: "evaluations", KeyboardInterrupt: "interrupt"}


def run(request: Request) -> Result:
    return run_with_neighbours(request)[0]


def run_with_neighbours(request: Request) -> tuple[Result, list[Result | None]]:
    """The result, and one for each neighbouring problem that the same replications answer."""
    with localcontext(WIDE), single_threaded_blas(), contextlib.ExitStack() as stack:
        timetable = _timetable(request)
        seed = request.machinery.seed

        checkpoint = None
        if request.machinery.checkpoint:
            from mcfkit._engine.checkpoints.checkpoint import Checkpoint

            checkpoint = stack.enter_context(Checkpoint.opened(request.machinery.checkpoint, request))
            seed = checkpoint.seed if seed is None else seed

        executor: Executor = Experiment.in_threads
        if request.machinery.scheduler is not None:
            from mcfkit._engine.cluster import connect

            executor = stack.enter_context(connect(request.machinery.scheduler))

        stages = _Stages(request.seeded(seed), timetable, checkpoint, executor)
        result = attrs.evolve(stages.result(), asides=stages.asides)
        return result, [stages.reused_for(neighbour, result) for neighbour in request.neighbours]


def _timetable(request: Request) -> Timetable:
    goal = request.goal
    max_time = _DEFAULT_SECONDS if request.costly and goal.is_default else goal.max_time
    meter = Meter(goal.max_evaluations or math.inf)
    return Timetable(max_time or math.inf, meter, request.on_share, request.workers)


@attrs.define
class _Stages:
    request: Request
    timetable: Timetable
    checkpoint: Checkpoint | None
    executor: Executor
    asides: list[Exhibit] = attrs.field(factory=list, init=False)
    """What was added to a named estimator's own exhibits, though nobody asked for it."""

    _estimator: Estimator | None = attrs.field(default=None, init=False)
    _reason: str | None = attrs.field(default=None, init=False)
    """Why `auto` chose it."""
    _pilot: Pilot | None = attrs.field(default=None, init=False)
    _cut_short: str | None = attrs.field(default=None, init=False)
    """What stopped the choosing, if anything did."""
    _loop: Loop | None = attrs.field(default=None, init=False)
    _warnings: list[str] = attrs.field(factory=list, init=False)

    def result(self) -> Result:
        self._estimator = self.request.estimator
        try:
            outcome = self._in_time(self.request.problem.settled, phases.PLANNING) or self._choose()
            if isinstance(outcome, Answer):
                return self._certain(outcome)
            stopped = self._simulate(outcome)
        except LimitReached as limit:
            stopped = _STOPS[type(limit)]
        return self._estimated(stopped)

    def _in_time(self, work: Callable[[], R], phase: tuple[float, float]) -> R:
        return in_time(work, self.timetable.limits(phase), in_place=self.request.costly)

    # Choosing

    def _choose(self) -> Experiment | Answer:
        self._warnings += insist_on_explanation(self.request)
        if self._estimator:
            try:
                return self._plan(self._estimator)
            except Incompatible as refusal:
                raise _with_alternatives(refusal, self._estimator, self.request.problem) from None

        # A resumed run keeps its first choice, whatever its target is now, as long as that can be planned.
        if self.checkpoint and self.checkpoint.plan.get("estimator") in installed().classes("estimator"):
            self._estimator = installed().get("estimator", self.checkpoint.plan["estimator"])()
            self._reason = self.checkpoint.plan["reason"]
            with contextlib.suppress(Incompatible):
                return self._plan(self._estimator)
        return self._search()

    def _plan(self, estimator: Estimator, phase: tuple[float, float] = phases.PLANNING) -> Experiment | Answer:
        request, goal = self.request, self.request.goal
        stored = self.checkpoint.plan if self.checkpoint else {}
        budget = float(stored.get("budget") or goal.budget)
        evaluations = goal.planning_evaluations(self.timetable.meter.left) if request.costly else math.inf
        evaluations = float(stored.get("evaluations") or evaluations)

        self.timetable.busy_with(f"{estimator.name} is preparing")
        return self._in_time(lambda: planned(request, estimator, budget, evaluations), phase)

    def _search(self) -> Experiment | Answer:
        search = Search(self.request, self.timetable)
        try:
            found = search.run()
        except (LimitReached, KeyboardInterrupt) as stop:
            self._cut_short = _STOPS[type(stop)]
            best = search.best()
            if best is None or not best.evidence.n:
                if self._cut_short == "time" and (baseline := search.baseline()):
                    return self._fall_back_on(baseline)
                raise
            found = best
        finally:
            self._warnings += search.warnings

        if not isinstance(found, Pilot):
            self._estimator, answer = found
            self._reason = f"{self._estimator.name} gave a certain answer at little cost"
            return answer

        self._pilot = found
        self._estimator = found.experiment.estimator
        self._reason = search.reason(found)
        if not found.evidence.n:
            return found.experiment
        return attrs.evolve(found.experiment, foresight=found.foresight(search.pilots()))

    def _fall_back_on(self, baseline: Estimator) -> Experiment | Answer:
        self._estimator = baseline
        self._reason = f"{baseline.name}, since no other was ready in time"
        return self._plan(baseline, phases.LAST_RESORT)

    # Simulating

    def _simulate(self, experiment: Experiment) -> str:
        self.timetable.busy_with(None)
        evidence = Evidence()
        if checkpoint := self.checkpoint:
            experiment, evidence = checkpoint.resumed(experiment, self.timetable.limits(phases.PLANNING))
        self._loop = loop = Loop(experiment, self.timetable, evidence)
        if self._cut_short == "interrupt":
            return "interrupt"

        if checkpoint:
            loop.on_block = functools.partial(checkpoint.note, experiment, self._reason)
            loop.on_block(evidence)
        try:
            with single_threaded_blas():  # planning may have loaded another library
                stopped = loop.finish(self.executor)
        finally:
            if checkpoint:
                checkpoint.save()

        if self._cut_short == "time" and stopped != "interrupt":
            self._warnings.append("--max-time cut the choice of a method short, so the seed alone may not repeat this")
            return "time"
        return stopped

    # Describing

    def _certain(self, answer: Answer) -> Result:
        findings = self._supplemented(answer.findings)
        answer = attrs.evolve(answer, findings=self._with_the_runs_own(findings))
        return certain_result(self.request, self._estimator, answer, self.timetable.elapsed)

    def _estimated(self, stopped: str) -> Result:
        request = self.request
        history = self._loop.history if self._loop else {}
        best = self._best_evidence(stopped)

        if best is None:
            if stopped == "interrupt":
                raise KeyboardInterrupt
            limit = "--max-time" if stopped == "time" else "max_evaluations"
            reason = f"not one replication was done within {limit}, so this is only the range that the answer lies in"
            verdict, findings, n = ignorance(request.problem.quantity, reason), Findings(), 0
        else:
            experiment, evidence = best
            verdict, n = experiment.verdict(evidence), evidence.n
            history = dict(sorted((history | {n: verdict}).items()))
            findings = self._described(experiment, evidence)
            if not verdict.trusted:
                findings = without_errors(findings)
            if stopped != "interrupt":
                findings = self._supplemented(findings)

        findings = self._with_the_runs_own(findings)
        seconds = self.timetable.elapsed
        return estimated_result(
            request, self._estimator, verdict, findings, history, stopped=stopped, n=n, seconds=seconds
        )

    def _best_evidence(self, stopped: str) -> tuple[Experiment, Evidence] | None:
        """The run's own. If that was cut off before it got as far as its pilot, the pilot's."""
        loop, pilot = self._loop, self._pilot
        drawn = loop.evidence.n if loop else 0
        timed_out = stopped == "time" and drawn != self.request.goal.n
        if pilot and drawn < pilot.evidence.n and (timed_out or not drawn):
            return pilot.trial, pilot.evidence
        return (loop.experiment, loop.evidence) if loop and drawn else None

    def _described(self, experiment: Experiment, evidence: Evidence) -> Findings:
        describe = experiment.plan.describe
        if describe is None or not evidence.tally.n:
            return Findings()
        try:
            return self._in_time(lambda: describe(evidence.tally, self.request.goal.confidence), phases.FINDINGS)
        except (LimitReached, KeyboardInterrupt):
            return Findings(warnings=["the run was stopped before the details were worked out"])

    def _supplemented(self, own: Findings) -> Findings:
        findings = joined(own, supplement(self.request, self.timetable, own.details))
        findings = joined(findings, borrowed(self.request, self.timetable, findings))
        if self.request.estimator and not self.request.goal.explain:
            self.asides = [exhibit for exhibit in findings.exhibits if not any(exhibit is e for e in own.exhibits)]
        return findings

    def _with_the_runs_own(self, findings: Findings) -> Findings:
        """Adds how the method was chosen, what it spent, and what went wrong on the way."""
        choice = {"auto": self._reason} if self._reason else {}
        spent = {"evaluations": self.timetable.meter.used} if self.request.costly else {}
        warnings = [
            *self._warnings,
            *(self._loop.warnings if self._loop else ()),
            *(self.checkpoint.warnings if self.checkpoint else ()),
        ]
        return joined(Findings(choice), findings, Findings(spent, warnings=warnings))

    def reused_for(self, neighbour: Problem, own: Result) -> Result | None:
        """A neighbour's result from the same tally, if the plan gives one and it meets the goal."""
        if self._loop is None or not self._loop.evidence.n:
            return None
        reuse, evidence = self._loop.experiment.plan.reuse, self._loop.evidence
        estimate = reuse(evidence.tally, neighbour) if reuse and not neighbour.settled() else None
        if estimate is None:
            return None

        request, goal = attrs.evolve(self.request, problem=neighbour), self.request.goal
        verdict = judge(estimate, neighbour.quantity, goal.confidence, request.interval)
        if goal.has_target and not goal.met_by(verdict):
            return None
        findings = self._with_the_runs_own(Findings({"reused": True}))
        return estimated_result(
            request, self._estimator, verdict, findings, {}, stopped=own.stopped, n=evidence.n, seconds=own.seconds
        )


def _with_alternatives(refusal: Incompatible, estimator: Estimator, problem: Problem) -> Incompatible:
    others = [name for name in installed().fitting(problem) if name != estimator.name]
    instead = f"these fit: {', '.join(others)}" if others else "no other installed estimator fits"
    return Incompatible(f"{estimator.name} does not fit this {problem.name} problem: {refusal}; {instead}")
