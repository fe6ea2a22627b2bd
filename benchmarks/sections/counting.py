"""Counting the solutions of random 3-CNF formulas to ±10% at 95%, against a hashing and an exact counter."""

import functools
import tempfile
from collections.abc import Sequence
from pathlib import Path

import mcfkit
import models
import peers
import report
import timing

_FORMULAS = ((75, 310, 1), (150, 590, 1), (75, 225, 1), (100, 300, 1), (60, 90, 1), (200, 400, 1))
"""Variables, clauses and seed. Fewer clauses to a variable leave more solutions."""


def measure(quick: bool) -> None:
    limit = 2 if quick else 10
    report.heading("Counting to ±10% at 95%")
    report.paragraph(
        f"Random 3-CNF formulas; wall time of one run on one core, with {limit} s allowed. In brackets is how far the "
        "answer lies from pyganak's exact count, or else from mcfkit's estimate. pyapproxmc proves its tolerance, "
        "where mcfkit's is a confidence interval; its defaults promise less, but are often as close."
    )
    approximate = peers.named("pyapproxmc")
    header = ("Variables, clauses", "Solutions", "Chosen", "mcfkit", f"{approximate}, ε 0.1, δ 0.05")
    header += ("at its defaults, ε 0.8, δ 0.2", peers.named("pyganak"), "Speed-up on the faster at ±10%")
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "formula.cnf")
        warm = mcfkit.problem("sat", input=models.write_dimacs(path, "cnf", 60, models.random_clauses(60, 150, 0)))
        for estimator in ("crude", "stochastic-enumeration", "auto"):
            mcfkit.run(warm, estimator, n=100, seed=1)
        report.table(header, (_row(path, *formula, limit) for formula in _FORMULAS[:: 4 if quick else 1]))


def _row(path: Path, variables: int, size: int, seed: int, limit: float) -> Sequence[str]:
    clauses = models.random_clauses(variables, size, seed)
    build = functools.partial(mcfkit.problem, "sat", input=models.write_dimacs(path, "cnf", variables, clauses))
    seconds, result = timing.solve(build, "auto", rel_error=0.1, max_time=limit, workers=1)
    count = functools.partial(peers.call, task="count", limit=limit, variables=variables, clauses=clauses)
    tight, loose = count("pyapproxmc", epsilon=0.1, delta=0.05), count("pyapproxmc", epsilon=0.8, delta=0.2)
    exact = count("pyganak")
    reference = result.estimate if isinstance(exact, str) else exact.value

    def cell(reply: peers.Reply | str) -> str:
        if isinstance(reply, str):
            return reply
        off = report.deviation(reply.value, reference) if reference else f"counts {reply.value}"
        return report.seconds(reply.seconds) + ("" if reply.value == reference else f" ({off})")

    met = result.trusted and result.stopped in ("tolerance", "exact")
    ours = cell(peers.Reply(seconds, result.estimate)) + ("" if met else ", **target not met**")
    finished = [reply.seconds for reply in (tight, exact) if not isinstance(reply, str)]
    if finished:
        speedup = report.ratio(min(finished) / seconds) if met else "a loss"
    else:
        speedup = "only mcfkit answers" if met else "none answers"
    cells = map(cell, (tight, loose, exact))
    return f"{variables}, {size}", report.scientific(reference), result.estimator, ours, *cells, speedup
