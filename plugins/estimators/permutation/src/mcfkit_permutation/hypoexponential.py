"""Both tails, at time 1, of a sum S of independent exponentials with rates Λ_i.

The textbook sum P(S > 1) = Σ_i e^(-Λ_i) Π_j Λ_j / (Λ_j - Λ_i) alternates, and loses every digit
when there are many rates or close ones. It is used only while it shows no such cancellation.
Otherwise the Laplace transform is inverted,

    P(S > 1) = 1/(2πi) ∫ e^(-s) / s · Π_i Λ_i / (Λ_i - s) ds,

along a contour through the saddle point, on which the integrand is largest where it is positive.
Crossing the real axis left of 0 gives -P(S ≤ 1) instead.
"""

import cmath
import math

import numpy as np
from numpy.typing import NDArray

from mcfkit import kernel

Floats = NDArray[np.float64]


@kernel
def log_tails(rates: Floats, first: NDArray[np.int32], end: int) -> Floats:
    """ln P(S ≤ 1) and ln P(S > 1), as two rows, for the rising rates[i, first[i]:end] of each replication."""
    logs = np.empty((2, len(rates)))
    for i in range(len(rates)):
        own, mean = rates[i, first[i] : end], 0.0
        for rate in own:
            mean += 1 / rate
        upper = mean < 1  # the tail beyond the mean is the smaller; the other follows from it
        small = _by_residues(own) if upper else np.nan
        if math.isnan(small):
            small = _by_contour(own, upper)
        logs[int(upper), i], logs[1 - int(upper), i] = small, math.log1p(-math.exp(small))
    return logs


@kernel
def _by_residues(rates: Floats) -> float:
    """ln P(S > 1) from the first few terms of the alternating sum, or NaN if they will not do."""
    total, mass, leading = 0.0, 0.0, 0.0
    for i in range(min(len(rates), 24)):
        log_term, product = -rates[i], 1.0
        for j in range(len(rates)):
            if j != i:
                product *= rates[j] / abs(rates[j] - rates[i])
                if not 1e-200 < product < 1e200:
                    log_term, product = log_term + math.log(product), 1.0
        log_term += math.log(product)
        leading = leading if i else log_term
        term = math.exp(log_term - leading)
        total, mass = total + (-term if i % 2 else term), mass + term
        if not mass < 1e4:
            break
        if term < 1e-14 or i == len(rates) - 1:
            return leading + math.log(total) if total > 1e-4 * mass else np.nan
    return np.nan


@kernel
def _by_contour(rates: Floats, upper: bool) -> float:
    # The saddle point solves Σ 1/(Λ_i - s) = 1 + 1/s. It need not be met closely.
    low, high = (0.0, rates[0]) if upper else (-len(rates) - 1.0, 0.0)
    s, curvature = (low + high) / 2, 1.0
    for _ in range(100):
        slope, curvature = -1 - 1 / s, 1 / (s * s)
        for rate in rates:
            inverse = 1 / (rate - s)
            slope, curvature = slope + inverse, curvature + inverse * inverse
        if slope * slope < 0.01 * curvature:
            break
        low, high = (low, s) if slope > 0 else (s, high)
        newton = s - slope / curvature
        s = newton if low < newton < high else (low + high) / 2

    log_peak, inverses = -s - math.log(abs(s)), np.empty(len(rates))
    for i in range(len(rates)):
        inverses[i] = 1 / (rates[i] - s)
        log_peak += math.log(rates[i] * inverses[i])
    # On the parabola s + bend · u² + iu every factor shrinks as u grows, so nothing cancels,
    # and the trapezoidal rule converges geometrically.
    bend = 0.5 / max(rates[-1] - s, abs(s))
    step = min(0.6 / math.sqrt(curvature), min(abs(s), rates[0] - s) / 4.5)
    total, u = 0.5, 0.0
    while True:
        u += step
        shift = complex(bend * u * u, u)
        denominator = 1 + shift / s
        for inverse in inverses:
            denominator *= complex(1 - shift.real * inverse, -u * inverse)
        term = cmath.exp(-shift) * complex(1, -2 * bend * u) / denominator
        if not abs(term.real) + abs(term.imag) > 1e-13:
            return log_peak + math.log(total * step / math.pi)
        total += term.real
