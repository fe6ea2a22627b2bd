"""The functions that users call. Their keywords are the command line's flags."""

from collections.abc import Callable
from decimal import localcontext
from os import PathLike
from typing import Any

from mcfkit._contracts.protocols import Estimator, Interval, Problem, Sampler
from mcfkit._contracts.wide import WIDE
from mcfkit._engine import run as engine
from mcfkit._engine.request import Request
from mcfkit._output.result import Result
from mcfkit._plugins.building import build_problem
from mcfkit._plugins.registry import installed


def problem(name: str, /, **options: Any) -> Problem:
    """An installed problem, read and validated.

    >>> problem("st-reliability", example="dodecahedron", q=1e-6).quantity.complement
    'unreliability'
    """
    with localcontext(WIDE):
        built: Problem = build_problem(installed().get("problem", name), options)
    return built


def run(
    problem: Problem,
    estimator: str | Estimator = "auto",
    *,
    sampler: str | Sampler = "random",
    ci: str | Interval | None = None,
    confidence: float = 0.95,
    n: float | None = None,
    abs_error: float | None = None,
    rel_error: float | None = None,
    max_time: float | None = None,
    max_evaluations: float | None = None,
    explain: bool | None = None,
    seed: int | None = None,
    workers: int | None = None,
    scheduler: Any = None,
    checkpoint: str | PathLike[str] | None = None,
    progress: Callable[[float], None] | None = None,
    **options: Any,
) -> Result:
    """Estimates a problem's quantity. Further keywords are the estimator's own options.

    Give at most one of `n`, `abs_error` and `rel_error`; with none, and no `max_time`, the run
    takes about a second. `max_evaluations` caps the calls of your own function, and `explain` adds
    what drives the answer. `scheduler` is a Dask address or client. `progress` is called now and
    then with the share that is done. Ctrl-C returns the result so far.
    """
    options |= {
        "confidence": confidence,
        "n": n,
        "abs_error": abs_error,
        "rel_error": rel_error,
        "max_time": max_time,
        "max_evaluations": max_evaluations,
        "explain": explain,
        "seed": seed,
        "workers": workers,
        "scheduler": scheduler,
        "checkpoint": checkpoint,
        "progress": progress,
    }
    return engine.run(Request.of(problem, estimator, sampler, ci, options))
