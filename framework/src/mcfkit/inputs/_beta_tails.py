"""Beta quantiles far in the tails, where a search for a rare event spends much of its time.

Below the mean, P(X ≤ x) = x^a (1 - x)^b F / (a B(a, b)), with F the quickly converging series
Σ_k x^k (a + b)_k / (a + 1)_k. For b ≥ 1 its logarithm is concave in ln x, so Newton's method rises to
the root from the leading term's, in a few steps: some ten times as fast as the general inverse.
"""

import functools
import math
from collections.abc import Callable
from typing import Any

import numpy as np

from mcfkit._contracts.kernel import kernel
from mcfkit._contracts.protocols import Floats
from mcfkit.inputs._families import BETA

_MOST_STEPS = 50
_LAST_STEP = 1e-6
"""Newton's method squares the error, so after a step this small the digits are there."""
_LAST_TERM = 1e-13


def lower_quantile(tails: Floats, a: Floats, b: Floats) -> Floats:
    if b.min() < 1:
        return np.asarray(BETA.quantile(tails, a, b))
    return np.asarray(_compiled()(np.maximum(tails, 1e-300), a, b))


def upper_quantile(tails: Floats, a: Floats, b: Floats) -> Floats:
    return 1 - lower_quantile(tails, b, a)


@functools.cache
def _compiled() -> Callable[..., Any]:
    return kernel(_solve)


def _solve(tails: Floats, shapes_a: Floats, shapes_b: Floats) -> Floats:
    """Overwrites the tails with their quantiles."""
    for i in range(len(tails)):
        a = shapes_a[i]
        b = shapes_b[i]
        target = math.log(tails[i]) + math.lgamma(a + 1) + math.lgamma(b) - math.lgamma(a + b)
        log_x = target / a
        for _ in range(_MOST_STEPS):
            x = math.exp(log_x)
            series = 1.0
            term = 1.0
            k = 0.0
            while term > _LAST_TERM:
                term *= x * (a + b + k) / (a + 1 + k)
                series += term
                k += 1
            step = (target - a * log_x - b * math.log1p(-x) - math.log(series)) * (1 - x) * series / a
            log_x += step
            if step < _LAST_STEP:
                break
        tails[i] = math.exp(log_x)
    return tails
