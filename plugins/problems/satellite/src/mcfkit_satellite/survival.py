"""The exact survival function, and what follows from it by quadrature."""

from collections.abc import Iterable
from decimal import Decimal

import attrs
import numpy as np

from mcfkit import Answer, Exhibit, Findings, Incompatible, check_time
from mcfkit.capabilities import BySize, Histogram
from mcfkit.inputs import Distribution
from mcfkit_satellite import exact
from mcfkit_satellite.gates import Floats
from mcfkit_satellite.model import System
from mcfkit_satellite.quadrature import integral

_HALVINGS = 56
"""Of the bits of a time, which leaves a percentile right to 13 digits."""
_LAST_PERCENT = 99.95
"""Where the survival curve ends."""
_FARTHEST_TAIL = 1e-200
_LONGEST_LIFE = 1e300
_STEEP_TAIL = 1e-9
_LARGEST_TABLE = 2**22
_LIFE_COST = 3e4
"""The nanoseconds that one kind of part takes in a call."""
_CURVE_POINTS = 61
_POINTS_A_PIECE = 70
_CURVE_BUDGET = 3e8
"""Beside a reliability, the percentiles of the life are given if they take no more."""
_LADDER = np.concatenate([np.log1p(-np.logspace(-12, -1, 6)), -np.geomspace(0.3, 230, 18)])
"""Logarithms of survival, between which the curve is tame, down to where no tail adds to the mean."""


def solve(system: System, mission_time: float | None, budget: float) -> Answer:
    """The reliability at a time, or else the mean life."""
    curve = _Curve(system, exact.solver(system.logic, budget))
    if mission_time is None:
        pieces = len(_kinks(curve.lives)) + len(_LADDER)
        quantiles = _HALVINGS * (len(_LADDER) + len(Histogram.PERCENTS))
        exact.afford(curve.work(quantiles + _POINTS_A_PIECE * pieces, 2 * _HALVINGS + 8), budget)
        return Answer(curve.mean(), findings=curve.findings())

    answer = exact.solve(curve.solver, system.at(mission_time).logs, budget)
    return attrs.evolve(answer, findings=curve.findings_if_cheap())


def explain(system: System, mission_time: float, budget: float) -> Answer:
    answer = exact.explain(system.at(mission_time), budget)
    try:
        of_life = _Curve(system, exact.solver(system.logic, _CURVE_BUDGET)).findings_if_cheap()
    except Incompatible:
        return answer
    found = answer.findings
    both = Findings({**found.details, **of_life.details}, [*found.exhibits, *of_life.exhibits], found.warnings)
    return attrs.evolve(answer, findings=both)


@attrs.frozen
class _Curve:
    system: System
    solver: exact.Solver

    @property
    def lives(self) -> set[Distribution]:
        return {part.life for part in self.system.kinds if not part.fixed_logs}

    def work(self, points: int, calls: int) -> float:
        return self.solver.work(points, calls) + calls * _LIFE_COST * len(self.system.kinds)

    def mean(self) -> float:
        """The mean life is the integral of the survival function."""
        # Parts that are dead from the start lower the whole curve, and the ladder with it.
        log_start = self._log_survival(np.zeros(1))[0]
        times = self._quantiles(log_start + _LADDER)
        kinks = [kink for kink in _kinks(self.lives) if kink < times[-1]]
        edges = np.array(sorted({0.0, *times, *kinks}))

        area = integral(lambda times: np.exp(self._log_survival(times) - log_start), edges)
        return float(area * np.exp(log_start))

    def findings_if_cheap(self) -> Findings:
        is_mortal = self.lives and self.system.life_range(0.5)[1] < np.inf
        work = self.work(_HALVINGS * len(Histogram.PERCENTS) + _CURVE_POINTS, _HALVINGS)
        return self.findings() if is_mortal and work <= _CURVE_BUDGET else Findings()

    def findings(self) -> Findings:
        *values, last = self._quantiles(np.log1p(-np.array([*Histogram.PERCENTS, _LAST_PERCENT]) / 100)).tolist()
        times = np.linspace(0, last, _CURVE_POINTS)
        curve = {"life": times.tolist(), "probability": np.exp(self._log_survival(times)).tolist()}
        table = {"percentile": [f"P{percent}" for percent in Histogram.PERCENTS], "life": values}
        details = {"percentiles": dict(zip(map(str, Histogram.PERCENTS), values, strict=True)), "survival": curve}
        return Findings(details, [Exhibit("Percentiles", "table", table), Exhibit("Survival curve", "curve", curve)])

    def _log_survival(self, times: Floats) -> Floats:
        step = max(_LARGEST_TABLE // self.system.logic.size, 1)
        parts = (times[start : start + step] for start in range(0, len(times), step))
        return np.concatenate([self.solver.logs(self.system.logs(part))[0] for part in parts])

    def _quantiles(self, log_survivals: Floats) -> Floats:
        """The times at which the survival function falls to these values, by bisection on their bits."""
        low = np.zeros(len(log_survivals), np.int64)
        longest = min(self.system.life_range(_FARTHEST_TAIL)[1], _LONGEST_LIFE)
        high = np.full(len(log_survivals), longest).view(np.int64)
        for _ in range(_HALVINGS):
            middle = low + (high - low) // 2
            alive = self._log_survival(middle.view(np.float64)) > log_survivals
            low = np.where(alive, middle, low)
            high = np.where(alive, high, middle)
        return np.where(low == 0, 0.0, high.view(np.float64))


def _kinks(lives: Iterable[Distribution]) -> list[float]:
    """Where a survival function is not smooth, and where a smooth one may be steep."""
    kinks: set[float] = set()
    for life in lives:
        kinks.update(life.support)
        if life.family == "triangular":
            kinks.add(life.shift + life.scale * life.shapes[0])
        if life.support[1] == np.inf:
            kinks |= {float(life.quantile(_STEEP_TAIL)), float(life.upper_quantile(_STEEP_TAIL))}
    return [kink for kink in kinks if 0 < kink < np.inf]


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
        check_time()
        return np.asarray(np.exp(log_choose + xlogy(j, life.survival(time)) + xlogy(m - j, life.cdf(time))))

    times = quad_vec(alive, 0, edges[-1], points=edges[1:-1], epsrel=1e-10, norm="max")[0]
    with np.errstate(divide="ignore"):
        return BySize(np.log(np.append(0.0, times / times.sum())), Decimal(times.sum()))
