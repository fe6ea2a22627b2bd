"""The exact survival function, and what follows from it by quadrature."""

from collections.abc import Sequence
from decimal import Decimal

import numpy as np

from mcfkit import Answer, Exhibit, Findings, Incompatible
from mcfkit.capabilities import BySize, Histogram
from mcfkit.inputs import Distribution
from mcfkit_satellite.model import Floats, System

Pair = tuple[Floats, Floats]
"""(ln P(works), ln P(has failed)), each summed from positive terms."""

_MOST_SHARED = 22
_HALVINGS = 56


def component_logs(system: System, times: Floats) -> Floats:
    """Shape (2, components, times): the logarithms of outliving each time, and of not."""
    with np.errstate(divide="ignore"):
        known = {life: np.log([life.survival(times), life.cdf(times)]) for life in set(system.lives)}
    logs = np.stack([known[life] for life in system.lives], axis=1)
    # The larger of the two follows more precisely from the smaller.
    with np.errstate(divide="ignore"):
        return np.where(logs > logs[::-1], np.log1p(-np.exp(logs[::-1])), logs)


def system_logs(system: System, times: Floats) -> Floats:
    """Shape (2, times). A gate's members are independent once the shared nodes are given.

    So each shared node gets an array axis of its own, on which it works and has failed, and the
    cases are weighed together at the end.
    """
    if len(times) > 1 and len(times) * max(len(system.lives), 2 ** len(system.shared)) > 2**22:
        return np.hstack([system_logs(system, half) for half in np.array_split(times, 2)])
    nodes: list[Pair] = []
    weight = np.zeros(len(times))

    def add(up: Floats, down: Floats) -> None:
        nonlocal weight
        if len(nodes) in system.shared:
            weight = np.stack([weight + up, weight + down])
            up = np.array([0.0, -np.inf]).reshape(2, *[1] * (weight.ndim - 1))
            down = up[::-1]
        nodes.append((up, down))

    for up, down in zip(*component_logs(system, times), strict=True):
        add(up, down)
    for gate in system.gates:
        members, failures = [nodes[member] for member in gate.members], len(gate.members) - gate.k + 1
        add(
            *(
                _at_least(gate.k, members)
                if gate.k <= failures
                else _at_least(failures, [m[::-1] for m in members])[::-1]
            )
        )
    return np.array([np.logaddexp.reduce((weight + side).reshape(-1, len(times))) for side in nodes[-1]])


def _at_least(k: int, events: Sequence[Pair]) -> Pair:
    """Whether at least k of some independent events occur."""
    counts = np.full((k + 1, *np.broadcast_shapes(*{side.shape for event in events for side in event})), -np.inf)
    counts[0] = 0.0
    for occurs, does_not in events:
        one_more = counts[:k] + occurs
        counts[:k] += does_not
        np.logaddexp(counts[1:], one_more, out=counts[1:])
    return counts[k], np.logaddexp.reduce(counts[:k])


def solve(system: System, mission_time: float | None, budget: float) -> Answer:
    def affordable(points: int, calls: int, limit: float) -> bool:
        cases = 2.0 ** min(len(system.shared), 60)
        work = 20 * points * cases * system.steps + 5e3 * calls * (
            len(system.wiring.members) + 6 * len(set(system.lives))
        )
        return len(system.shared) <= _MOST_SHARED and work <= limit

    for_mean = 60 * len(Histogram.PERCENTS) + 70 * (len(_kinks(system.lives)) + 60), 2 * _HALVINGS + 8
    if not affordable(*((1, 1) if mission_time is not None else for_mean), budget):
        size = f"{len(system.lives):,} components, with {len(system.shared)} shared parts,"
        raise Incompatible(f"{size} take more than the budget of {budget / 1e9:g} seconds")
    if mission_time is None:
        return Answer(_mean(system), findings=_findings(system))
    up, down = system_logs(system, np.array([mission_time]))[:, 0]
    findings = _findings(system) if affordable(600, _HALVINGS, 3e8) else Findings()
    return Answer(Decimal(min(up, down)).exp(), complement=bool(down < up), findings=findings)


def _quantiles(system: System, log_survivals: Floats) -> Floats:
    """The times at which the survival function falls to these values, by bisection on their bits."""
    low, high = (
        np.full(len(log_survivals), end).view(np.int64) for end in (0.0, min(system.life_range(1e-200)[1], 1e300))
    )
    for _ in range(_HALVINGS):
        middle = low + (high - low) // 2
        alive = system_logs(system, middle.view(np.float64))[0] > log_survivals
        low, high = np.where(alive, middle, low), np.where(alive, high, middle)
    return np.where(low == 0, 0.0, high.view(np.float64))


def _kinks(lives: Sequence[Distribution]) -> list[float]:
    """Where a survival function is not smooth, and where a smooth one may be steep."""
    kinks = set()
    for life in set(lives):
        mode = [life.shift + life.scale * life.shapes[0]] if life.family == "triangular" else []
        steep = [float(life.quantile(1e-9)), float(life.upper_quantile(1e-9))] if life.support[1] == np.inf else []
        kinks |= {*life.support, *mode, *steep}
    return [kink for kink in kinks if 0 < kink < np.inf]


_LADDER = np.concatenate([np.log1p(-np.logspace(-12, -1, 6)), -np.geomspace(0.3, 230, 18)])
"""Logarithms of survival, between which the curve is tame, down to where no tail adds to the mean."""


def _mean(system: System) -> float:
    """The mean life is the integral of the survival function."""
    from scipy.integrate import tanhsinh

    times = _quantiles(system, _LADDER)
    edges = np.unique([0.0, *times, *(kink for kink in _kinks(system.lives) if kink < times[-1])])
    starts, lengths = edges[:-1], np.diff(edges)

    def curve(share: Floats, start: Floats, length: Floats) -> Floats:
        times = start + length * share
        return np.asarray(length * np.exp(system_logs(system, times.ravel())[0]).reshape(times.shape))

    return float(tanhsinh(curve, 0.0, 1.0, args=(starts, lengths), rtol=1e-12, atol=1e-14 * times[7]).integral.sum())


def _findings(system: System) -> Findings:
    *values, last = _quantiles(system, np.log1p(-np.array([*Histogram.PERCENTS, 99.95]) / 100)).tolist()
    times = np.linspace(0, last, 61)
    curve = {"life": times.tolist(), "probability": np.exp(system_logs(system, times)[0]).tolist()}
    table = {"percentile": [f"P{percent}" for percent in Histogram.PERCENTS], "life": values}
    details = {"percentiles": dict(zip(map(str, Histogram.PERCENTS), values, strict=True)), "survival": curve}
    return Findings(details, [Exhibit("Percentiles", "table", table), Exhibit("Survival curve", "curve", curve)])


def time_by_size(life: Distribution, m: int) -> BySize:
    """For m identical components, the mean time during which exactly j are alive.

    The living ones are then a uniform j-subset, so the mean life is Σ time_j · P(a j-subset works).
    """
    from scipy.integrate import quad_vec
    from scipy.special import gammaln, xlogy

    j = np.arange(1, m + 1)
    log_choose = gammaln(m + 1) - gammaln(j + 1) - gammaln(m - j + 1)
    edges = np.unique(np.maximum([0.0, *life.upper_quantile(np.exp(_LADDER)), *_kinks([life])], 0.0))

    def alive(time: float) -> Floats:
        return np.asarray(np.exp(log_choose + xlogy(j, life.survival(time)) + xlogy(m - j, life.cdf(time))))

    times = quad_vec(alive, 0, edges[-1], points=edges[1:-1], epsrel=1e-10, norm="max")[0]
    with np.errstate(divide="ignore"):
        return BySize(np.log(np.append(0.0, times / times.sum())), Decimal(times.sum()))
