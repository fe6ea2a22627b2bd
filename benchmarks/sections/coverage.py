"""How often each estimator's trusted 95% interval holds a known truth."""

import functools
import math
import multiprocessing
import statistics
import tempfile
from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import Executor, ProcessPoolExecutor
from decimal import Decimal
from fractions import Fraction
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

import mcfkit
import models
import report


class Known(NamedTuple):
    build: Callable[[], mcfkit.Problem]
    truth: float
    complement: bool = False


class Trial(NamedTuple):
    estimator: str
    case: str
    n: int | None
    options: Mapping[str, Any] = {}
    seeds: int = 1000


def _dodecahedron(q: float, unreliability: float) -> Known:
    """The truths are from enumeration."""
    return Known(lambda: mcfkit.problem("st-reliability", example="dodecahedron", q=q), unreliability, True)


def _normal_tail(z: float) -> Known:
    """The sum of two standard normals is z standard deviations above its mean."""
    threshold = z * math.sqrt(2)
    return Known(
        lambda: mcfkit.Model(lambda x, y: x + y, ["normal(0, 1)"] * 2, above=threshold), math.erfc(z / math.sqrt(2)) / 2
    )


def _formula(name: str, kind: str, variables: int, rows: list[list[int]], weight: str = "") -> mcfkit.Problem:
    with tempfile.TemporaryDirectory() as folder:
        return mcfkit.problem(name, input=models.write_dimacs(Path(folder, kind), kind, variables, rows, weight))


def _no_run(tosses: int, length: int, heads: Fraction) -> Fraction:
    """P(no `length` heads in a row), by a chain on the length of the current run."""
    chances = [Fraction(1)] + [Fraction(0)] * (length - 1)
    for _ in range(tosses):
        chances = [sum(chances) * (1 - heads), *(chance * heads for chance in chances[:-1])]
    return sum(chances, Fraction(0))


def _some_run(tosses: int, length: int, heads: Fraction) -> Known:
    terms = [list(range(first, first + length)) for first in range(1, tosses - length + 2)]
    return Known(lambda: _formula("union", "dnf", tosses, terms, str(heads)), float(1 - _no_run(tosses, length, heads)))


def _random_formula(variables: int, clauses: int, count: int) -> Known:
    """The counts are exact ones, with which pyganak agrees."""
    return Known(lambda: _formula("sat", "cnf", variables, models.random_clauses(variables, clauses, 1)), count)


def _rare_loss(chance: float) -> Known:
    """A cost of 100, and a rare loss that adds as much on average."""
    inputs = ["normal(100, 10)", "uniform(0, 1)"]
    return Known(lambda: mcfkit.Model(lambda cost, u: cost + 100 / chance * (u < chance), inputs), 200)


def _pareto(index: float) -> Known:
    """Its variance is infinite for an index up to 2."""
    return Known(lambda: mcfkit.Model(lambda x: np.exp(x / index), ["exponential(1)"]), index / (index - 1))


def _rare_risk() -> mcfkit.Problem:
    with tempfile.TemporaryDirectory() as folder:
        plan, risks = Path(folder, "plan.csv"), Path(folder, "risks.csv")
        plan.write_text('id,duration,predecessors\nA,"normal(100, 10)",\n')
        risks.write_text("id,probability,impact,tasks\nfire,0.1%,2000,A\n")
        return mcfkit.problem("pert", input=plan, risks=risks)


_EASY, _RARE = "dodecahedron, q 0.1", "dodecahedron, q 1e-6"
_CASES = {
    _EASY: _dodecahedron(0.1, 2.879601253e-3),
    _RARE: _dodecahedron(1e-6, 2.000006000e-18),
    "dodecahedron, q 0.01": _dodecahedron(0.01, 2.061891098e-6),
    "normal tail, 2σ": _normal_tail(2),
    "normal tail, 6σ": _normal_tail(6),
    "a loss once in 10,000": _rare_loss(1e-4),
    "a loss once in 100,000": _rare_loss(1e-5),
    "a risk of 0.1% beside a normal task": Known(_rare_risk, 102),
    "both normal tails, 3.53σ": Known(
        lambda: mcfkit.Model(abs, ["normal(0, 1)"], above=3.53), math.erfc(3.53 / 2**0.5)
    ),
    "Pareto mean, index 1.5": _pareto(1.5),
    "Pareto mean, index 1.8": _pareto(1.8),
    "Pareto mean, index 3": _pareto(3),
    "lognormal mean, σ 1.5": Known(lambda: mcfkit.Model(abs, ["lognormal(0, 1.5)"]), math.exp(1.125)),
    "4 heads in a row in 20 tosses": _some_run(20, 4, Fraction(1, 2)),
    "12 heads in a row in 60 tosses, p 0.1": _some_run(60, 12, Fraction(1, 10)),
    "3-CNF, 60 variables, 90 clauses": _random_formula(60, 90, 8_243_583_877_210),
}
_TRIALS = (
    Trial("crude", _EASY, 100_000),
    Trial("crude", "dodecahedron, q 0.01", 1_000_000),
    Trial("bounds", _EASY, 20_000),
    Trial("bounds", _RARE, 20_000),
    Trial("polynomial", _EASY, 20_000),
    Trial("polynomial", _RARE, 20_000),
    Trial("conditional", _EASY, 20_000),
    Trial("conditional", _RARE, 20_000),
    Trial("permutation", _EASY, 10_000),
    Trial("permutation", _RARE, 10_000),
    Trial("merge", _EASY, 2_000),
    Trial("merge", _RARE, 2_000),
    Trial("recursive", _EASY, 2_000),
    Trial("recursive", _RARE, 2_000),
    Trial("cuts", _EASY, 2_000),
    Trial("cuts", _RARE, 2_000),
    Trial("minimal-cuts", _EASY, 500, seeds=200),
    Trial("minimal-cuts", _RARE, 500, seeds=200),
    Trial("importance", "normal tail, 2σ", 5_000, seeds=300),
    Trial("importance", "normal tail, 6σ", 5_000, seeds=300),
    Trial("splitting", "normal tail, 2σ", 100, seeds=100),
    Trial("splitting", "normal tail, 6σ", 100, seeds=100),
    Trial("karp-luby", "4 heads in a row in 20 tosses", 2_000),
    Trial("karp-luby", "12 heads in a row in 60 tosses, p 0.1", 2_000),
    Trial("stochastic-enumeration", "3-CNF, 60 variables, 90 clauses", 128, seeds=100),
    Trial("auto", "a loss once in 10,000", None, {"rel_error": 0.1}, seeds=200),
    Trial("auto", "a loss once in 100,000", None, {"rel_error": 0.5}, seeds=100),
    Trial("crude", "a risk of 0.1% beside a normal task", 1_024),
    Trial("crude", "both normal tails, 3.53σ", 10_000, {"sampler": "antithetic"}, seeds=300),
    Trial("crude", "Pareto mean, index 1.5", 10_000),
    Trial("crude", "Pareto mean, index 1.8", 10_000),
    Trial("crude", "Pareto mean, index 3", 10_000),
    Trial("crude", "lognormal mean, σ 1.5", 10_000),
)


def measure(quick: bool) -> None:
    report.heading("Coverage")
    report.paragraph(
        "An easy and a rare case for each estimator, and cases built to mislead. "
        "Of 1,000 intervals at exactly 95%, "
        "between 93.6% and 96.3% usually hold the truth; a share more than three standard errors below 95% is in "
        "bold. The half-width is the median over the trusted intervals, relative to the truth."
    )
    header = ("Estimator", "Case", "Truth", "n", "Seeds", "Trusted", "Held the truth", "Half-width")
    with ProcessPoolExecutor(2, multiprocessing.get_context("spawn")) as pool:
        report.table(header, (_row(pool, trial, 6 if quick else trial.seeds) for trial in _TRIALS))


@functools.cache
def _problem(case: str) -> mcfkit.Problem:
    return _CASES[case].build()


def _interval(trial: Trial, seed: int) -> tuple[Decimal, Decimal] | None:
    """None if it is not trusted."""
    result = mcfkit.run(_problem(trial.case), trial.estimator, n=trial.n, seed=seed, workers=1, **trial.options)
    ci = (result.complement if _CASES[trial.case].complement else result).ci
    return (Decimal(str(ci.low)), Decimal(str(ci.high))) if result.trusted else None


def _row(pool: Executor, trial: Trial, seeds: int) -> Sequence[object]:
    truth = Decimal(_CASES[trial.case].truth)
    intervals = pool.map(functools.partial(_interval, trial), range(seeds), chunksize=max(seeds // 40, 1))
    trusted = [interval for interval in intervals if interval]
    method = " with ".join(filter(None, [trial.estimator, trial.options.get("sampler")]))
    size = f"{trial.n:,}" if trial.n else f"to ±{trial.options['rel_error']:.0%}"
    start = method, trial.case, report.scientific(truth), size, f"{seeds:,}", f"{len(trusted):,}"
    if not trusted:
        return *start, "-", "-"
    slack = truth * Decimal("1e-9")  # the truths have ten digits
    held = sum(low - slack <= truth <= high + slack for low, high in trusted)
    share = f"{held:,} ({held / len(trusted):.1%})"
    short = held / len(trusted) < 0.95 - 3 * math.sqrt(0.95 * 0.05 / len(trusted))
    width = float(statistics.median((high - low) / 2 / truth for low, high in trusted))
    return *start, f"**{share}**" if short else share, f"±{100 * width:.2g}%" if width < 0.99 else report.ratio(width)
