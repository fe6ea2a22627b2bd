"""Findings beyond the estimate: who can explain a problem, and what the problem adds by itself after a run."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import Any

import attrs

from mcfkit._contracts.errors import Incompatible
from mcfkit._contracts.estimate import Findings
from mcfkit._contracts.limits import OutOfEvaluations, OutOfTime
from mcfkit._contracts.protocols import Estimator, Problem, Setup
from mcfkit._engine import blocks
from mcfkit._engine.request import Request
from mcfkit._engine.threads import in_time
from mcfkit._engine.timetable import FINDINGS, Timetable
from mcfkit._plugins.registry import installed
from mcfkit.capabilities import Supplement, lack, require


def is_offered(problem: Problem) -> bool:
    return not lack(problem, Supplement)


def explains_itself(problem: Problem) -> bool:
    return is_offered(problem) and require(problem, Supplement).explains


def explains(estimator: Estimator, problem: Problem) -> bool:
    # A plugin that does not derive from Estimator lacks the members that were added after it was written.
    return hasattr(estimator, "explains") and estimator.explains(problem)


def explainers(problem: Problem) -> list[str]:
    """The names of the installed estimators that fit the problem and can explain it."""
    registry = installed()
    return [name for name in registry.fitting(problem) if explains(registry.get("estimator", name)(), problem)]


def insist_on_explanation(request: Request) -> list[str]:
    """Refuses an estimator that cannot explain where others can. Gives a warning where nothing can."""
    problem, estimator = request.problem, request.estimator
    if not request.goal.explain or explains_itself(problem) or (estimator and explains(estimator, problem)):
        return []
    able = explainers(problem)
    if not able:
        return [f"--explain adds nothing, since no installed estimator explains this {problem.name} problem"]
    if estimator:
        raise Incompatible(f"{estimator.name} cannot explain this {problem.name} problem; these can: {', '.join(able)}")
    return []


def supplement(request: Request, timetable: Timetable, details: Mapping[str, Any]) -> Findings:
    """What the problem adds to these details: the last that it found before a limit was reached."""
    problem, goal = request.problem, request.goal
    lacking = request.extras and any(key not in details for key in problem.extras())
    if not (lacking or goal.explain) or not is_offered(problem):
        return Findings()

    setup = Setup(
        blocks.generator(request.seed, blocks.SUPPLEMENT),
        budget=goal.budget / 2,
        explain=goal.explain,
        evaluations=timetable.meter.left if request.costly else math.inf,
    )
    found = [Findings()]

    def find() -> None:
        for findings in require(problem, Supplement).find(setup, goal.confidence, details):
            found[0] = findings

    timetable.busy_with("working out the details")
    try:
        in_time(find, timetable.limits(FINDINGS), in_place=request.costly)
    except OutOfTime:
        return _warned(found[0], "--max-time cut the details short, so some are rougher or missing")
    except OutOfEvaluations:
        return _warned(found[0], "max_evaluations cut the details short, so some are rougher or missing")
    except KeyboardInterrupt:
        return _warned(found[0], "the details were interrupted, so some are rougher or missing")
    except Incompatible as refusal:
        return _warned(found[0], f"some details are missing: {refusal}")
    return found[0]


def _warned(findings: Findings, warning: str) -> Findings:
    return attrs.evolve(findings, warnings=[*findings.warnings, warning])
