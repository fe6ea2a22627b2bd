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

_MOST_RESIDUES = 24
_MOST_CANCELLATION = 1e4
"""The alternating sum is given up once its terms are so many times larger than their sum."""
_NEGLIGIBLE_RESIDUE = 1e-14
_SAFE_PRODUCT = 1e200
_NEWTON_STEPS = 100
_NEAR_THE_SADDLE = 0.01
"""The squared distance, in standard deviations of the peak, that is close enough."""
_STEP_IN_PEAK_WIDTHS = 0.6
_STEPS_TO_A_POLE = 4.5
_NEGLIGIBLE_TERM = 1e-13


@kernel
def log_tails(rates: Floats, first: NDArray[np.int32], end: int) -> Floats:
    """ln P(S ≤ 1) and ln P(S > 1), as two rows, for the rising rates[i, first[i]:end] of each replication."""
    logs = np.empty((2, len(rates)))
    for i in range(len(rates)):
        own = rates[i, first[i] : end]
        mean = 0.0
        for rate in own:
            mean += 1 / rate

        upper = mean < 1  # the tail beyond the mean is the smaller; the other follows from it
        small = _by_residues(own) if upper else np.nan
        if math.isnan(small):
            small = _by_contour(own, upper)

        logs[int(upper), i] = small
        logs[1 - int(upper), i] = math.log1p(-math.exp(small))
    return logs


@kernel
def _by_residues(rates: Floats) -> float:
    """ln P(S > 1) from the first few terms of the alternating sum, or NaN if they will not do."""
    total = 0.0
    mass = 0.0
    log_leading = 0.0
    for i in range(min(len(rates), _MOST_RESIDUES)):
        log_term = -rates[i]
        product = 1.0
        for j in range(len(rates)):
            if j != i:
                product *= rates[j] / abs(rates[j] - rates[i])
                if not 1 / _SAFE_PRODUCT < product < _SAFE_PRODUCT:
                    log_term += math.log(product)
                    product = 1.0
        log_term += math.log(product)

        if i == 0:
            log_leading = log_term
        term = math.exp(log_term - log_leading)
        total += -term if i % 2 else term
        mass += term

        if not mass < _MOST_CANCELLATION:
            break
        if term < _NEGLIGIBLE_RESIDUE or i == len(rates) - 1:
            return log_leading + math.log(total) if total * _MOST_CANCELLATION > mass else np.nan
    return np.nan


@kernel
def _saddle(rates: Floats, upper: bool) -> tuple[float, float]:
    """The s that about solves Σ 1/(Λ_i - s) = 1 + 1/s, and the curvature there: Newton's method within a bracket."""
    low = 0.0 if upper else -len(rates) - 1.0
    high = rates[0] if upper else 0.0
    s = (low + high) / 2
    curvature = 1.0
    for _ in range(_NEWTON_STEPS):
        slope = -1 - 1 / s
        curvature = 1 / (s * s)
        for rate in rates:
            inverse = 1 / (rate - s)
            slope += inverse
            curvature += inverse * inverse
        if slope * slope < _NEAR_THE_SADDLE * curvature:
            break

        if slope > 0:
            high = s
        else:
            low = s
        newton = s - slope / curvature
        s = newton if low < newton < high else (low + high) / 2
    return s, curvature


@kernel
def _by_contour(rates: Floats, upper: bool) -> float:
    s, curvature = _saddle(rates, upper)
    log_peak = -s - math.log(abs(s))
    inverses = np.empty(len(rates))
    for i in range(len(rates)):
        inverses[i] = 1 / (rates[i] - s)
        log_peak += math.log(rates[i] * inverses[i])

    # On the parabola s + bend · u² + iu every factor shrinks as u grows, so nothing cancels,
    # and the trapezoidal rule converges geometrically.
    bend = 0.5 / max(rates[-1] - s, abs(s))
    nearest_pole = min(abs(s), rates[0] - s)
    step = min(_STEP_IN_PEAK_WIDTHS / math.sqrt(curvature), nearest_pole / _STEPS_TO_A_POLE)

    total = 0.5
    u = 0.0
    while True:
        u += step
        shift = complex(bend * u * u, u)
        denominator = 1 + shift / s
        for inverse in inverses:
            denominator *= complex(1 - shift.real * inverse, -u * inverse)

        term = cmath.exp(-shift) * complex(1, -2 * bend * u) / denominator
        if not abs(term.real) + abs(term.imag) > _NEGLIGIBLE_TERM:
            return log_peak + math.log(total * step / math.pi)
        total += term.real
