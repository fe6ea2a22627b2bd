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
from mcfkit._engine.timetable import FINDINGS, Timetable
from mcfkit._plugins.registry import installed
from mcfkit.capabilities import Supplement, lack, require

_SHARE_OF_THE_TIME = 0.5


def is_offered(problem: Problem) -> bool:
    return not lack(problem, Supplement)


def missing_extras(problem: Problem, details: Mapping[str, Any]) -> list[str]:
    """Which of the details that the problem's users expect are not among these."""
    return [key for key in problem.extras() if key not in details]


def explains_itself(problem: Problem) -> bool:
    return is_offered(problem) and require(problem, Supplement).explains


def explains(estimator: Estimator, problem: Problem) -> bool:
    # A plugin for release 0.1 may lack this member, or have an option of that name.
    return callable(getattr(estimator, "explains", None)) and estimator.explains(problem)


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
    lacking = request.extras and missing_extras(problem, details)
    if not (lacking or goal.explain) or not is_offered(problem):
        return Findings()

    setup = Setup(
        blocks.generator(request.seed, blocks.SUPPLEMENT),
        budget=_SHARE_OF_THE_TIME * goal.budget,
        explain=goal.explain,
        evaluations=timetable.meter.left if request.costly else math.inf,
    )
    latest = Findings()

    def find() -> None:
        nonlocal latest
        for findings in require(problem, Supplement).find(setup, goal.confidence, details):
            latest = findings

    timetable.busy_with("working out the details")
    try:
        timetable.within(FINDINGS, find)
    except OutOfTime:
        return _warned(latest, "--max-time cut the details short, so some are rougher or missing")
    except OutOfEvaluations:
        return _warned(latest, "max_evaluations cut the details short, so some are rougher or missing")
    except KeyboardInterrupt:
        return _warned(latest, "the details were interrupted, so some are rougher or missing")
    except Incompatible as refusal:
        return _warned(latest, f"some details are missing: {refusal}")
    return latest


def _warned(findings: Findings, warning: str) -> Findings:
    return attrs.evolve(findings, warnings=[*findings.warnings, warning])
