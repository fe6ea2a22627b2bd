"""Counting the solutions of random and structured formulas to ±10% at 95%, against a hashing and an exact counter."""

import functools
import tempfile
from collections.abc import Sequence
from pathlib import Path

import formulas
import mcfkit
import models
import peers
import report
import timing

_RANDOM = ((75, 310), (150, 590), (75, 225), (100, 300), (60, 90), (200, 400))
"""Variables and clauses. Fewer clauses to a variable leave more solutions."""
_STRUCTURED = {
    "Feature model, 400 features": functools.partial(formulas.feature_model, 400, 40),
    "Circuit, 60 inputs and 300 gates": functools.partial(formulas.circuit, 60, 300, 12),
    "Plans of 3 robots, 8 steps": functools.partial(formulas.plans, 3, 3, 8),
    "Latin squares of order 7": functools.partial(formulas.latin_squares, 7),
    "Independent sets of a 20 x 20 grid": functools.partial(formulas.independent_sets, 20),
}


def measure(quick: bool) -> None:
    limit = 2 if quick else 10
    cases = {f"Random 3-CNF, {v} variables, {c} clauses": (v, models.random_clauses(v, c, 1)) for v, c in _RANDOM}
    cases |= {name: build() for name, build in _STRUCTURED.items()}

    report.heading("Counting to ±10% at 95%")
    report.paragraph(
        f"Generated formulas; wall time of one run on one core, with {limit} s allowed. In brackets is how far the "
        "answer lies from pyganak's exact count, or else from mcfkit's. `auto` may itself call pyganak, and the "
        "column of `stochastic-enumeration` shows what it does without. pyapproxmc proves its tolerance, where "
        "mcfkit's is a confidence interval; its defaults promise less, but are often as close."
    )
    header = ["Formula", "Solutions", "Chosen", "`auto`", "`stochastic-enumeration`"]
    header += [f"{peers.named('pyapproxmc')}, ε 0.1, δ 0.05", "at its defaults, ε 0.8, δ 0.2", peers.named("pyganak")]
    header += ["Speed-up of `auto` on the faster at ±10%"]

    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "formula.cnf")
        warm = mcfkit.problem("sat", input=models.write_dimacs(path, "cnf", 75, models.random_clauses(75, 225, 0)))
        for estimator in ("crude", "stochastic-enumeration", "auto"):
            mcfkit.run(warm, estimator, n=10, seed=1)
        names = list(cases)[:: 6 if quick else 1]
        report.table(header, ([name, *_row(path, *cases[name], limit)] for name in names))


def _row(path: Path, variables: int, clauses: list[list[int]], limit: float) -> Sequence[str]:
    build = functools.partial(mcfkit.problem, "sat", input=models.write_dimacs(path, "cnf", variables, clauses))
    solve = functools.partial(timing.solve, build, rel_error=0.1, max_time=limit, workers=1)
    seconds, result = solve("auto")

    count = functools.partial(peers.call, task="count", limit=limit, variables=variables, clauses=clauses)
    tight = count("pyapproxmc", epsilon=0.1, delta=0.05)
    loose = count("pyapproxmc", epsilon=0.8, delta=0.2)
    exact = count("pyganak")
    reference = result.estimate if isinstance(exact, str) else exact.value

    def cell(reply: peers.Reply | str) -> str:
        if isinstance(reply, str):
            return reply
        is_same = str(reply.value) == str(reference)
        off = report.deviation(reply.value, reference) if reference else f"counts {reply.value}"
        return report.seconds(reply.seconds) + ("" if is_same else f" ({off})")

    def own_cell(taken: float, outcome: mcfkit.Result) -> str:
        return cell(peers.Reply(taken, outcome.estimate)) + ("" if _is_met(outcome) else ", **target not met**")

    try:
        walked = own_cell(*solve("stochastic-enumeration"))
    except mcfkit.Incompatible:
        walked = "refused"

    if finished := [reply.seconds for reply in (tight, exact) if not isinstance(reply, str)]:
        speedup = report.ratio(min(finished) / seconds) if _is_met(result) else "a loss"
    else:
        speedup = "only mcfkit answers" if _is_met(result) else "none answers"
    ours = [result.estimator, own_cell(seconds, result), walked]
    return [report.scientific(reference), *ours, *map(cell, (tight, loose, exact)), speedup]


def _is_met(result: mcfkit.Result) -> bool:
    return result.trusted and result.stopped in ("tolerance", "exact")
