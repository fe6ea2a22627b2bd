"""The families of distributions in standard form. Shapes may be arrays, which broadcast."""

import functools
import math
from collections.abc import Callable
from typing import Any

import attrs
import numpy as np

Function = Callable[..., Any]


@attrs.frozen(eq=False)
class Family:
    """Each function takes a value and then the shapes. Both tails are computed directly."""

    support: tuple[float, float]
    quantile: Function
    upper_quantile: Function
    cdf: Function
    survival: Function
    excess: Function
    """E[max(X - x, 0)], for x within the support."""
    from_normal: Function | None = None
    """The value that has a given normal score, where that takes no detour through its probability."""


@functools.cache
def _special() -> Any:
    from scipy import special

    return special


def _same(u: Any) -> Any:
    return u


def _rest(u: Any) -> Any:
    return 1 - u


def _normal_excess(x: Any) -> Any:
    return np.exp(-x * x / 2) / math.sqrt(2 * math.pi) - x * _special().ndtr(-x)


def _lognormal_excess(x: Any, sigma: Any) -> Any:
    z = np.log(x) / sigma
    return np.exp(sigma**2 / 2) * _special().ndtr(sigma - z) - x * _special().ndtr(-z)


def _triangular_quantile(u: Any, mode: Any) -> Any:
    return np.where(u < mode, np.sqrt(u * mode), (u + mode - u * mode) / (1 + np.sqrt((1 - u) * (1 - mode))))


def _triangular_cdf(x: Any, mode: Any) -> Any:
    rising = x * x / np.maximum(mode, 1e-300)
    falling = (x * (2 - x) - mode) / np.maximum(1 - mode, 1e-300)
    return np.where(x >= 1, 1.0, np.where(x < mode, rising, falling))


def _triangular_excess(x: Any, mode: Any) -> Any:
    rising = (1 + mode) / 3 - x + x**3 / (3 * np.maximum(mode, 1e-300))
    return np.where(x < mode, rising, (1 - x) ** 3 / (3 * np.maximum(1 - mode, 1e-300)))


def _beta_excess(x: Any, a: Any, b: Any) -> Any:
    return a / (a + b) * _special().betainc(b, a + 1, 1 - x) - x * _special().betainc(b, a, 1 - x)


UNIFORM = Family((0, 1), _same, _rest, _same, _rest, lambda x: (1 - x) ** 2 / 2)
NORMAL = Family(
    (-math.inf, math.inf),
    lambda u: _special().ndtri(np.maximum(u, 1e-300)),
    lambda v: -_special().ndtri(np.maximum(v, 1e-300)),
    lambda x: _special().ndtr(x),
    lambda x: _special().ndtr(-x),
    _normal_excess,
    _same,
)
LOGNORMAL = Family(
    (0, math.inf),
    lambda u, sigma: np.exp(sigma * NORMAL.quantile(u)),
    lambda v, sigma: np.exp(sigma * NORMAL.upper_quantile(v)),
    lambda x, sigma: NORMAL.cdf(np.log(x) / sigma),
    lambda x, sigma: NORMAL.survival(np.log(x) / sigma),
    _lognormal_excess,
    lambda z, sigma: np.exp(sigma * z),
)
EXPONENTIAL = Family(
    (0, math.inf),
    lambda u: -np.log1p(-u),
    lambda v: -np.log(np.maximum(v, 1e-300)),
    lambda x: -np.expm1(-x),
    lambda x: np.exp(-x),
    lambda x: np.exp(-x),
)
WEIBULL = Family(
    (0, math.inf),
    lambda u, k: EXPONENTIAL.quantile(u) ** (1 / k),
    lambda v, k: EXPONENTIAL.upper_quantile(v) ** (1 / k),
    lambda x, k: EXPONENTIAL.cdf(x**k),
    lambda x, k: EXPONENTIAL.survival(x**k),
    lambda x, k: _special().gamma(1 + 1 / k) * _special().gammaincc(1 / k, x**k),
)
TRIANGULAR = Family(
    (0, 1),
    _triangular_quantile,
    lambda v, mode: 1 - _triangular_quantile(v, 1 - mode),
    _triangular_cdf,
    lambda x, mode: _triangular_cdf(1 - x, 1 - mode),
    _triangular_excess,
)
BETA = Family(
    (0, 1),
    lambda u, a, b: np.nan_to_num(_special().betaincinv(a, b, u)),
    lambda v, a, b: 1 - np.nan_to_num(_special().betaincinv(b, a, v)),
    lambda x, a, b: _special().betainc(a, b, x),
    lambda x, a, b: _special().betainc(b, a, 1 - x),
    _beta_excess,
)
FAMILIES = {
    "uniform": UNIFORM,
    "normal": NORMAL,
    "lognormal": LOGNORMAL,
    "exponential": EXPONENTIAL,
    "weibull": WEIBULL,
    "triangular": TRIANGULAR,
    "beta": BETA,
}
