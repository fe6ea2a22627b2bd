"""Limit states with known failure probabilities. Failure is a value below 0.

Those named RP are from TNO's public Black-box Reliability Challenge. This file needs only numpy, so
that the peers' environment can read it too. An input is (family, mean, standard deviation).
"""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

Input = tuple[str, float, float]
Z: Input = ("normal", 0, 1)
_ROOT_2 = math.sqrt(2)


class LimitState(NamedTuple):
    function: Callable[..., Any]
    inputs: list[Input]
    truth: float


def _tail(z: Any) -> Any:
    return np.vectorize(math.erfc)(np.divide(z, _ROOT_2)) / 2


def _mean_over_z(function: Callable[[Any], Any]) -> float:
    """E f(Z) for a standard normal Z, by the midpoint rule."""
    step = 2e-3
    z = np.arange(-10 + step / 2, 10, step)
    return float(function(z) @ np.exp(-z * z / 2) * step / math.sqrt(2 * math.pi))


def _gamma_cdf(shape: int, x: float) -> float:
    return sum(math.exp(k * math.log(x) - x - math.lgamma(k + 1)) for k in range(shape, shape + 200))


def _least(*values: Any) -> Any:
    return np.minimum.reduce(values)


def _rp28_given(z: Any) -> Any:
    a = 78064 + 11710 * z
    return _tail(np.sign(a) * (0.0104 - 146.14 / a) / 0.00156)


def _four_branch(a: Any, b: Any) -> Any:
    return _least(3 + 0.1 * (a - b) ** 2 - np.abs(a + b) / _ROOT_2, 7 / _ROOT_2 - np.abs(a - b))


LIMIT_STATES = {
    "R - S": LimitState(lambda r, s: r - s, [("normal", 4, 1), ("normal", 2, 1)], float(_tail(_ROOT_2))),
    "RP22, a parabola": LimitState(
        lambda a, b: 2.5 - (a + b) / _ROOT_2 + 0.1 * (a - b) ** 2,
        [Z] * 2,
        _mean_over_z(lambda z: _tail(2.5 + 0.2 * z * z)),
    ),
    "RP107, a plane in 10 inputs": LimitState(lambda *x: 5 * math.sqrt(10) - sum(x), [Z] * 10, float(_tail(5))),
    "RP54, 20 exponentials": LimitState(lambda *x: sum(x) - 8.951, [("exponential", 1, 1)] * 20, _gamma_cdf(20, 8.951)),
    "RP53, a wave": LimitState(
        lambda a, b: np.sin(2.5 * a) + 2 - (a**2 + 4) * (b - 1) / 20,
        [("normal", 1.5, 1), ("normal", 2.5, 1)],
        _mean_over_z(lambda z: _tail(20 * (np.sin(2.5 * (z + 1.5)) + 2) / ((z + 1.5) ** 2 + 4) - 1.5)),
    ),
    "RP25, a wedge": LimitState(
        lambda a, b: np.maximum(a * a - 8 * b + 16, b - 16 * a + 32),
        [Z] * 2,
        _mean_over_z(lambda z: np.maximum(_tail(z * z / 8 + 2) - _tail(16 * z - 32), 0)),
    ),
    "RP28, two design points": LimitState(
        lambda a, b: a * b - 146.14,
        [("normal", 78064, 11710), ("normal", 0.0104, 0.00156)],
        _mean_over_z(_rp28_given),
    ),
    "RP89, three design points": LimitState(
        lambda a, b: _least(8 - a * a - b, 6 - a / 5 - b),
        [Z] * 2,
        _mean_over_z(lambda z: _tail(np.minimum(8 - z * z, 6 - z / 5))),
    ),
    "RP111, four design points": LimitState(
        lambda a, b: 12.5 - np.abs(a * b), [Z] * 2, _mean_over_z(lambda z: 2 * _tail(12.5 / np.abs(z)))
    ),
    "Four branches": LimitState(
        _four_branch, [Z] * 2, _mean_over_z(lambda z: np.where(np.abs(z) > 3.5, 1, 2 * _tail(3 + 0.2 * z * z)))
    ),
    "Two modes, different units": LimitState(
        lambda a, b, c: _least(1e4 * (4 - (a + b) / _ROOT_2), 4.3 - c),
        [Z] * 3,
        float(1 - _tail(-4) * _tail(-4.3)),
    ),
}
