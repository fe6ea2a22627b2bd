"""Which estimator suits which case: each one's time to a trusted ±1%."""

import logging
from collections.abc import Callable
from decimal import Decimal

import cases
import mcfkit
import report
import timing

_ESTIMATORS = (
    "crude bounds polynomial conditional permutation merge recursive cuts minimal-cuts importance splitting exact"
).split()


def _network(example: str, **options: object) -> Callable[[], mcfkit.Problem]:
    return lambda: mcfkit.problem("st-reliability", example=example, **options)


_CASES = {
    "dodecahedron, q 0.1": _network("dodecahedron", q=0.1),
    "dodecahedron, q 1e-6": _network("dodecahedron", q=1e-6),
    "grid 30, q 1e-6": _network("grid:30", q=1e-6),
    "complete 30, q 0.1": _network("complete:30", q=0.1),
    "grid 6, q 1e-4, node q 1e-9": _network("grid:6", q=1e-4, node_q=1e-9),
    "house later than 209": cases.CASES["house later than 209"].build,
}


def measure(quick: bool) -> None:
    limit = 0.3 if quick else 2
    logging.getLogger("mcfkit").setLevel(logging.ERROR)
    report.heading("Each estimator's time to ±1%")
    report.paragraph(
        f"On all cores. Where {limit} s were not enough, the half-width reached by then; a dash where the estimator "
        "refuses, and `none` where the interval was untrusted or wider than the estimate."
    )
    rows = ((name, *(_cell(build, name, limit) for build in _CASES.values())) for name in _ESTIMATORS)
    report.table(("Estimator", *_CASES), rows)


def _cell(build: Callable[[], mcfkit.Problem], estimator: str, limit: float) -> str:
    try:
        before = timing.kernels_loaded()
        seconds, result = timing.solve(build, estimator, rel_error=0.01, max_time=limit)
        if timing.kernels_loaded() > before:
            seconds, result = timing.solve(build, estimator, rel_error=0.01, max_time=limit)
    except mcfkit.Incompatible:
        return "-"
    if result.stopped != "time":
        return f"{report.figure(seconds, 2)} s"
    rare = result.complement
    estimate, low, high = (Decimal(str(x)) for x in (rare.estimate, rare.ci.low, rare.ci.high))
    return f"±{(high - low) / 2 / estimate:.0%}" if result.trusted and high - low < 2 * estimate else "none"
