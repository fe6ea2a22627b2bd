"""One run, from the user's request to its result."""

from __future__ import annotations

import functools
import math
import os
import secrets
from collections.abc import Callable, Generator, Iterator, Sequence
from contextlib import AbstractContextManager, nullcontext
from decimal import localcontext
from pathlib import Path
from typing import Any

import attrs

from mcfkit._contracts.errors import Incompatible, InputError, unknown
from mcfkit._contracts.estimate import Answer, Findings
from mcfkit._contracts.kernel import clock
from mcfkit._contracts.options import build, flag, option, options_of, values_of
from mcfkit._contracts.protocols import Estimator, Interval, Plan, Problem, Sampler
from mcfkit._contracts.tally import Tally
from mcfkit._contracts.wide import WIDE
from mcfkit._engine import auto as _auto
from mcfkit._engine import blocks as _blocks
from mcfkit._engine.blocks import Block
from mcfkit._engine.checkpoint import Checkpoint
from mcfkit._engine.job import Job, Recipe
from mcfkit._engine.report import Report
from mcfkit._engine.runner import Executor, Run
from mcfkit._engine.stopping import Goal
from mcfkit._engine.verdict import judge
from mcfkit._output.result import Result
from mcfkit._plugins.registry import AUTO, installed


def cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


@attrs.frozen
class Machinery:
    """Where a run takes place. Only the seed has any effect on its numbers."""

    seed: int | None = option("The seed; without it, one is drawn and reported.", int, low=0)
    workers: int | None = option("The number of threads; all cores by default.", int, low=1, high=1024)
    scheduler: Any = option("Run the blocks on the Dask scheduler at this address.", object)
    checkpoint: Path | None = option("Save the progress to this file, and resume from it.", Path)


@attrs.frozen(kw_only=True)
class Request:
    problem: Problem
    estimator: Estimator | None
    """None for `auto`."""
    sampler: Sampler
    interval: Interval | None
    goal: Goal
    machinery: Machinery
    on_share: Callable[[float], None] | None = None

    @classmethod
    def of(cls, problem: Problem, estimator: Any, sampler: Any, ci: Any, options: dict[str, Any]) -> Request:
        if not hasattr(problem, "offers"):
            raise InputError(f"{problem!r} is not a problem; build one with mcfkit.problem(name, ...)")
        options = {name: value for name, value in options.items() if value is not None}
        on_share = options.pop("progress", None)
        goal, machinery = ({n: options.pop(n) for n in options_of(c) if n in options} for c in (Goal, Machinery))
        if isinstance(estimator, str) and estimator != AUTO:
            if estimator not in installed().classes("estimator"):
                raise unknown("estimator", estimator, [*installed().classes("estimator"), AUTO])
            estimator = build(installed().get("estimator", estimator), options)
        elif options:
            raise InputError(
                f"there is no option {flag(next(iter(options)))}, unless an estimator that takes it is named"
            )
        return cls(
            problem=problem,
            estimator=None if isinstance(estimator, str) else estimator,
            sampler=installed().get("sampler", sampler)() if isinstance(sampler, str) else sampler,
            interval=installed().get("interval", ci)() if isinstance(ci, str) else ci,
            goal=Goal(**goal),
            machinery=Machinery(**machinery),
            on_share=on_share,
        )

    @property
    def workers(self) -> int:
        return self.machinery.workers or cores()

    def run(self) -> Result:
        return self.run_with_neighbours(())[0]

    def run_with_neighbours(self, neighbours: Sequence[Problem]) -> tuple[Result, list[Result | None]]:
        """The result, and one for each neighbouring problem that the same replications answer."""
        with localcontext(WIDE):
            return self._run(neighbours)

    def _run(self, neighbours: Sequence[Problem]) -> tuple[Result, list[Result | None]]:
        started, goal, path = clock(), self.goal, self.machinery.checkpoint
        checkpoint = Checkpoint.open(path, self.problem, self.estimator, self.sampler) if path else None
        seed = checkpoint.seed(self.machinery.seed) if checkpoint else self.machinery.seed
        seed = secrets.randbelow(2**32) if seed is None else seed
        options = values_of(goal) | ({"ci": self.interval.name} if self.interval else {})
        name = self.estimator.name if self.estimator else AUTO
        report = Report(
            problem=self.problem, estimator=name, sampler=self.sampler.name, seed=seed, level=goal.confidence,
            options=options,
        )  # fmt: skip
        unanswered: list[Result | None] = [None] * len(neighbours)
        if answer := self.problem.settled():
            return report.certain(answer, clock() - started), unanswered

        with self._executor() as executor:
            recipe, plan, report = self._plan(report, neighbours, checkpoint)
            if isinstance(plan, Answer):
                return report.certain(plan, clock() - started), unanswered
            size = _blocks.block_size(plan, self.sampler, goal.n)
            job = Job(recipe, plan, checkpoint.block_size(size) if checkpoint else size, goal.confidence, self.interval)
            run = Run(job, goal, started + (goal.max_time or math.inf), on_share=self.on_share)
            stopped = checkpoint.guard(run, executor, report.details) if checkpoint else run.finish(executor)

        facts = {"stopped": stopped, "n": run.progress.tally.n, "seconds": clock() - started}
        verdict, history = job.verdict(run.progress), dict(run.history)
        findings = plan.describe(run.progress.tally, goal.confidence) if plan.describe else Findings()
        report = attrs.evolve(report, warnings=[*report.warnings, *run.warnings])
        result = report.estimated(verdict, findings, list((history | {run.progress.tally.n: verdict}).items()), **facts)
        return result, [_reused(run, report, problem, facts) for problem in neighbours]

    def _plan(
        self, report: Report, neighbours: Sequence[Problem], checkpoint: Checkpoint | None
    ) -> tuple[Recipe, Plan | Answer, Report]:
        recipe_for = functools.partial(
            Recipe, self.problem, sampler=self.sampler, seed=report.seed, budget=self.goal.budget, neighbours=neighbours
        )
        evaluations = (self.goal.max_evaluations or math.inf) / 2
        recipe_for = functools.partial(recipe_for, explain=self.goal.explain, evaluations=evaluations)
        if self.estimator:
            recipe = recipe_for(self.estimator)
            try:
                return recipe, recipe.plan(), report.by(self.estimator)
            except Incompatible as refusal:
                raise recipe.completed(refusal) from None
        choice = checkpoint and checkpoint.choice(recipe_for)
        choice = choice or _auto.choose(self.problem, recipe_for, self.goal, self.interval, self.workers)
        report = attrs.evolve(
            report.by(choice.recipe.estimator), details={"auto": choice.reason}, warnings=choice.warnings
        )
        return choice.recipe, choice.plan, report

    def _executor(self) -> AbstractContextManager[Executor]:
        if self.machinery.scheduler is not None:
            from mcfkit._engine.cluster import connect

            return connect(self.machinery.scheduler)

        def threads(job: Job, blocks: Iterator[Block]) -> Generator[tuple[Block, Tally], None, None]:
            return _blocks.in_threads(job.simulate, blocks, self.workers)

        return nullcontext(threads)


def _reused(run: Run, report: Report, problem: Problem, facts: dict[str, Any]) -> Result | None:
    job, goal, progress = run.job, run.goal, run.progress
    estimate = job.plan.reuse(progress.tally, problem) if job.plan.reuse and not problem.settled() else None
    if estimate is None:
        return None
    verdict = judge(estimate, problem.quantity, job.level, job.interval)
    if goal.has_target and not goal.met_by(verdict):
        return None
    report = attrs.evolve(report, problem=problem, details=report.details | {"reused": True})
    return report.estimated(verdict, Findings(), (), **facts)
