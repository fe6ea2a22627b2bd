"""The evaluations of a user's function that ±5% takes, against three methods of OpenTURNS."""

import math
import statistics

import mcfkit
import peers
import report
from limit_states import LIMIT_STATES, Input, LimitState

_ERROR = 0.05
_Z = 1.96
_METHODS = {"FORM + sampling": "form", "Cross-entropy": "cross_entropy", "Subset sampling": "subset"}

Run = tuple[float, int]
"""An estimate, and the evaluations that it took."""


def measure(quick: bool) -> None:
    seeds = 2 if quick else 20
    names = list(LIMIT_STATES)[:2] if quick else list(LIMIT_STATES)
    report.heading("Evaluations for ±5%")
    report.paragraph(
        f"Over {seeds} seeds, against {peers.named('openturns')}. A cell gives the median evaluations, pilots "
        "included; the median estimate as a share of the truth; and 1.96 times the root mean square error. mcfkit, "
        "and FORM with importance sampling, stop at a nominal ±5%. Cross-entropy takes 2,000 points a step, and "
        "subset sampling 10,000."
    )
    report.table(["Limit state", "Truth", "mcfkit", *_METHODS], (_row(name, seeds) for name in names))


def _row(name: str, seeds: int) -> list[str]:
    state = LIMIT_STATES[name]
    cells = [_cell(_ours(state, seeds), state.truth)]
    for method in _METHODS.values():
        reply = peers.call("openturns", "limit_state", limit=60, name=name, method=method, seeds=seeds, cov=_ERROR / _Z)
        cells.append(reply if isinstance(reply, str) else _cell(reply.value, state.truth))
    return [name, report.scientific(state.truth), *cells]


def _ours(state: LimitState, seeds: int) -> list[Run]:
    model = mcfkit.Model(state.function, [_written(law) for law in state.inputs], below=0)
    results = (mcfkit.run(model, rel_error=_ERROR, max_evaluations=20_000, seed=s, workers=1) for s in range(seeds))
    return [(result.estimate, result.details["evaluations"]) for result in results]


def _written(law: Input) -> str:
    family, mean, sd = law
    return f"exponential({mean})" if family == "exponential" else f"{family}(mean={mean}, sd={sd})"


def _cell(runs: list[Run], truth: float) -> str:
    shares = [estimate / truth for estimate, _ in runs]
    error = _Z * math.sqrt(statistics.fmean((share - 1) ** 2 for share in shares))
    evaluations = statistics.median(count for _, count in runs)
    return f"{report.figure(evaluations, 2)}; {statistics.median(shares):.0%}; ±{error:.0%}"
