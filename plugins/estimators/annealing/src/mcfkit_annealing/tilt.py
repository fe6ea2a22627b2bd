"""Independent variables, tilted so that each row's mean is about what it is among the solutions.

The tilted law is the given one times exp(Σ λ_j d_j) / M(λ), where d_j is row j's surplus. Among the
solutions a binding row's surplus is about geometric with rate λ_j. So λ is the saddle point, the
minimum of the convex function

    ln M(λ) - Σ ω_j ln(1 - exp(-λ_j)).

The weight ω_j falls from 1 to 0 as a row's mean lies more standard deviations above its target, much
as a truncated normal law has it, so that a row which seldom binds tilts nothing. An equality has no
such term. Any λ leaves the estimator unbiased; a good one leaves the annealing little to do.
"""

from __future__ import annotations

import attrs
import numpy as np
from scipy.sparse.linalg import LinearOperator, cg
from scipy.special import expit

from mcfkit import check_time
from mcfkit_annealing.rows import Floats, Rows

_MOST_STEPS = 100
_INNER_STEPS = 40
_INNER_TOLERANCE = 1e-3
"""Of the conjugate gradients that find each Newton step."""
_MOST_HALVINGS = 30
_FIRST_TILT = 0.1
"""An inequality's first λ, times the Euclidean length of its row."""
_GREATEST_RATE = 500
"""exp of it fits a double."""
_RIDGE = 1e-9
"""Keeps the Hessian regular where rows depend on one another."""
_CLOSE_ENOUGH = 1e-3
"""Newton's decrement, twice the gain that is still to be had in the logarithm of a weight."""
_LONGEST_STEP = 8.0
"""The most that one step changes a variable's log odds."""
_GREATEST_LOG_ODDS = 1e8
"""Beyond this, ln M would be a difference of numbers too large to leave it any digits."""
_LEAST_BINDING = 1e-4
_LEAST_VARIANCE = 1e-12
"""Of one variable, so that a row whose variables are all but decided still has a scale."""


@attrs.frozen(eq=False)
class Tilt:
    rates: Floats
    """λ, for each row."""
    binding: Floats
    """ω, for each row."""
    spreads: Floats
    """Each row's standard deviation."""
    log_odds: Floats
    log_normaliser: float
    """ln M(λ)."""
    work: float


def saddle_point(rows: Rows, budget: float) -> Tilt:
    """By damped Newton steps, as far as `budget` nanoseconds allow."""
    squares = rows.matrix.power(2)
    rates = np.where(rows.equal, 0.0, _FIRST_TILT / np.sqrt(squares.sum(axis=1)))
    binding = np.where(rows.equal, 0.0, 1.0)
    work = 0.0

    for _ in range(_MOST_STEPS):
        check_time()
        chances = expit(_log_odds(rows, rates))
        variances = np.maximum(chances * (1 - chances), _LEAST_VARIANCE)
        means = rows.matrix @ chances - rows.targets
        spreads = np.sqrt(squares @ variances)

        before = binding
        wanted = np.maximum(np.exp(-0.5 * (np.maximum(means, 0) / spreads) ** 2), _LEAST_BINDING)
        binding = np.sqrt(before * wanted)

        step, decrement, products = _newton_step(rows, rates, binding, means, spreads, variances)
        rates = _line_search(rows, rates, binding, step)
        work += (products + 10) * (3e4 + 3 * rows.matrix.nnz + 10 * len(chances))
        if work > budget or decrement + np.abs(binding - before).max() < _CLOSE_ENOUGH:
            break

    return Tilt(rates, binding, spreads, _log_odds(rows, rates), _log_normaliser(rows, rates), work)


def _log_odds(rows: Rows, rates: Floats) -> Floats:
    return np.asarray(rows.log_odds + rates @ rows.matrix)


def _log_normaliser(rows: Rows, rates: Floats) -> float:
    gains = np.logaddexp(0, _log_odds(rows, rates)) - np.logaddexp(0, rows.log_odds)
    return float(gains.sum() - (rates * rows.targets).sum())


def _newton_step(
    rows: Rows, rates: Floats, binding: Floats, means: Floats, spreads: Floats, variances: Floats
) -> tuple[Floats, float, int]:
    """The step, its decrement, and how many products with the Hessian it took."""
    geometric_means = 1 / np.expm1(np.where(rows.equal, 1.0, np.minimum(rates, _GREATEST_RATE)))
    gradient = means - binding * geometric_means
    curvature = binding * geometric_means * (1 + geometric_means) + _RIDGE * spreads**2
    transposed = rows.matrix.T
    products = 0

    def hessian_times(vector: Floats) -> Floats:
        nonlocal products
        products += 1
        return np.asarray(rows.matrix @ (variances * (transposed @ vector)) + curvature * vector)

    # In units of each row's own curvature the system is well scaled.
    units = 1 / np.sqrt(spreads**2 + curvature)
    hessian = LinearOperator((len(rates), len(rates)), lambda v: units * hessian_times(units * v), dtype=np.float64)
    step = units * cg(hessian, -units * gradient, rtol=_INNER_TOLERANCE, maxiter=_INNER_STEPS)[0]
    return step, float(-(gradient * step).sum()), products


def _line_search(rows: Rows, rates: Floats, binding: Floats, step: Floats) -> Floats:
    """The first of ever shorter steps that goes downhill. An inequality's rate keeps a tenth of itself at least."""
    inequal = ~rows.equal

    def height(at: Floats) -> float:
        return _log_normaliser(rows, at) - float((binding[inequal] * np.log(-np.expm1(-at[inequal]))).sum())

    start = height(rates)
    reach = _LONGEST_STEP + np.abs(_log_odds(rows, rates))
    length = 1 / max((np.abs(step @ rows.matrix) / reach).max(), 1.0)
    for _ in range(_MOST_HALVINGS):
        trial = np.maximum(rates + length * step, np.where(inequal, rates / 10, -np.inf))
        if height(trial) < start and np.abs(_log_odds(rows, trial)).max() < _GREATEST_LOG_ODDS:
            return trial
        length /= 2
    return rates
