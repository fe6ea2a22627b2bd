"""One run, from the request to its result: settle, choose, simulate, describe."""

from __future__ import annotations

import contextlib
import functools
import math
from decimal import localcontext
from typing import TYPE_CHECKING

import attrs

from mcfkit._contracts.errors import Incompatible
from mcfkit._contracts.estimate import Answer, Findings
from mcfkit._contracts.limits import LimitReached, Meter, OutOfEvaluations, OutOfTime
from mcfkit._contracts.protocols import Estimator, Problem
from mcfkit._contracts.wide import WIDE
from mcfkit._engine import timetable as phases
from mcfkit._engine.assembly import Ending, certain_result, estimated_result
from mcfkit._engine.auto import Search, Solved
from mcfkit._engine.blas import single_threaded_blas
from mcfkit._engine.borrowing import borrowed
from mcfkit._engine.experiment import Evidence, Experiment, planned_in_time
from mcfkit._engine.findings import joined, without_errors
from mcfkit._engine.pilot import Pilot
from mcfkit._engine.request import Request
from mcfkit._engine.simulation import Executor, Loop
from mcfkit._engine.supplement import insist_on_explanation, supplement
from mcfkit._engine.timetable import Phase, Timetable
from mcfkit._engine.verdict import Verdict, ignorance, judge
from mcfkit._output.result import Result
from mcfkit._plugins.registry import installed

if TYPE_CHECKING:
    from mcfkit._engine.checkpoints.checkpoint import Checkpoint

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

        current = _Run(request.seeded(seed), timetable, checkpoint, executor)
        result = current.result()
        return result, [current.reused_for(neighbour, result) for neighbour in request.neighbours]


def _timetable(request: Request) -> Timetable:
    goal = request.goal
    max_time = _DEFAULT_SECONDS if request.costly and goal.is_default else goal.max_time
    meter = Meter(goal.max_evaluations or math.inf)
    return Timetable(max_time or math.inf, meter, request.on_share, request.workers, in_place=request.costly)


@attrs.define
class _Run:
    request: Request
    timetable: Timetable
    checkpoint: Checkpoint | None
    executor: Executor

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
            outcome = self.timetable.within(phases.PLANNING, self.request.problem.settled) or self._choose()
            if isinstance(outcome, Answer):
                return self._certain(outcome)
            stopped = self._simulate(outcome)
        except LimitReached as limit:
            stopped = _STOPS[type(limit)]
        return self._estimated(stopped)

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

    def _plan(self, estimator: Estimator, phase: Phase = phases.PLANNING) -> Experiment | Answer:
        """A resumed run plans with the allowances that it first had, and so to the same plan."""
        stored = self.checkpoint.plan if self.checkpoint else {}
        budget = float(stored.get("budget") or self.request.goal.budget)
        evaluations = float(stored["evaluations"]) if stored.get("evaluations") else None

        self.timetable.busy_with(f"{estimator.name} is preparing")
        return planned_in_time(self.request, estimator, self.timetable, phase, budget, evaluations)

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

        if isinstance(found, Solved):
            self._estimator = found.estimator
            self._reason = f"{found.estimator.name} gave a certain answer at little cost"
            return found.answer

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
        added = self._added_to(answer.findings)
        answer = attrs.evolve(answer, findings=self._with_the_runs_own(answer.findings))
        return certain_result(self.request, self._estimator, answer, added, self.timetable.elapsed)

    def _estimated(self, stopped: str) -> Result:
        history = self._loop.history if self._loop else {}
        best = self._best_evidence(stopped)
        if best is None:
            return self._without_replications(stopped)

        experiment, evidence, verdict = best
        own = self._described(experiment, evidence)
        if not verdict.trusted:
            own = without_errors(own)
        added = Findings() if stopped == "interrupt" else self._added_to(own)

        ending = Ending(stopped, evidence.n, self.timetable.elapsed)
        history = dict(sorted((history | {evidence.n: verdict}).items()))
        return estimated_result(
            self.request, self._estimator, verdict, self._with_the_runs_own(own), ending, added=added, history=history
        )

    def _without_replications(self, stopped: str) -> Result:
        if stopped == "interrupt":
            raise KeyboardInterrupt
        limit = "--max-time" if stopped == "time" else "max_evaluations"
        reason = f"not one replication was done within {limit}, so this is only the range that the answer lies in"

        verdict = ignorance(self.request.problem.quantity, reason)
        ending = Ending(stopped, 0, self.timetable.elapsed)
        return estimated_result(self.request, self._estimator, verdict, self._with_the_runs_own(Findings()), ending)

    def _best_evidence(self, stopped: str) -> tuple[Experiment, Evidence, Verdict] | None:
        """The run's own. If that was cut off before it got as far as its pilot, the pilot's."""
        loop, pilot = self._loop, self._pilot
        drawn = loop.evidence.n if loop else 0
        timed_out = stopped == "time" and drawn != self.request.goal.n
        if pilot and drawn < pilot.evidence.n and (timed_out or not drawn):
            return pilot.trial, pilot.evidence, pilot.verdict
        if loop and drawn:
            return loop.experiment, loop.evidence, loop.verdict()
        return None

    def _described(self, experiment: Experiment, evidence: Evidence) -> Findings:
        try:
            return experiment.findings(evidence, self.timetable, phases.FINDINGS)
        except (LimitReached, KeyboardInterrupt):
            return Findings(warnings=["the run was stopped before the details were worked out"])

    def _added_to(self, own: Findings) -> Findings:
        """What the problem adds to the estimator's findings, by itself or from another estimator."""
        supplied = supplement(self.request, self.timetable, own.details)
        return joined(supplied, borrowed(self.request, self.timetable, joined(own, supplied)))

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
        ending = Ending(own.stopped, evidence.n, own.seconds)
        return estimated_result(request, self._estimator, verdict, findings, ending)


def _with_alternatives(refusal: Incompatible, estimator: Estimator, problem: Problem) -> Incompatible:
    others = [name for name in installed().fitting(problem) if name != estimator.name]
    instead = f"these fit: {', '.join(others)}" if others else "no other installed estimator fits"
    return Incompatible(f"{estimator.name} does not fit this {problem.name} problem: {refusal}; {instead}")
