"""A first law for a cause to which many inputs each add a little, such as a long schedule's lateness.

There the design point is nowhere near the bulk, and the hits alone tell too little about so many
inputs. The margin's values tell far more. Regress them on the inputs and their squares,

    margin(z) ≈ a + Σ b_i z_i + c_i z_i²,

and tilt the standard law by exp(θ · that). The result is again normal, with independent coordinates.
θ is chosen so that the margin, were it tilted with its residual, would have the mean 0.
"""

from __future__ import annotations

import math

import attrs
import numpy as np

from mcfkit import check_time
from mcfkit_scores.event import Floats, Height, Pilot
from mcfkit_scores.normal import Normal, denoised

_DRAWS_PER_INPUT = (4, 10)
_SHARE_OF_A_ROUND = 1 / 8
_MOST_CELLS = 2**23
_MOST_ROUNDS = 3
_SOLVER_STEPS = 25
_NEAR_EXACT = 1e-3
"""A regression that leaves less of the variance than this is not repeated."""
_WHOLE = 0.01
_MISFIT = 0.3
"""Both in units of the margin's spread."""
_LEAST_PRECISION = 1 / 16
_HALVINGS = 60
_LARGEST_MARGIN = 1e100
"""Its square, summed over the draws, still fits a double."""


@attrs.frozen
class _Surface:
    """constant + linear · z + square · z², and the variance of what that leaves."""

    constant: float
    linear: Floats
    square: Floats
    residual: float

    def law(self, theta: float) -> Normal:
        precisions = np.maximum(1 - 2 * theta * self.square, _LEAST_PRECISION)
        return attrs.evolve(Normal.round(theta * self.linear / precisions), spreads=precisions**-0.5)

    def tilted_mean(self, theta: float) -> float:
        law = self.law(theta)
        squares = law.centre**2 + law.spreads**2
        return float(self.constant + self.linear @ law.centre + self.square @ squares + theta * self.residual)

    def tilt(self) -> Normal | None:
        """None if no tilt brings the mean to 0."""
        low = 0.0
        high = 1 / math.sqrt(self.linear @ self.linear + 2 * self.square @ self.square + self.residual)
        for _ in range(_HALVINGS):
            if self.tilted_mean(high) >= 0:
                break
            high *= 2
        else:
            return None
        for _ in range(2 * _HALVINGS):
            middle = (low + high) / 2
            if self.tilted_mean(middle) < 0:
                low = middle
            else:
                high = middle
        return self.law(high)


@attrs.frozen
class Tilt:
    law: Normal
    _surface: _Surface

    def accounts_for(self, point: Floats) -> bool:
        """Whether the regression leaves next to nothing of the margin, and has this point in the event too."""
        surface = self._surface
        value = surface.constant + surface.linear @ point + surface.square @ point**2
        return bool(surface.residual < _WHOLE and value > -_MISFIT)


def tilted(pilot: Pilot, margin: Height) -> Tilt | None:
    """Each round regresses on draws from the last one's law. None if that is too dear, or leads nowhere."""
    dimension = pilot.dimension
    fewest, most = (dimension * draws for draws in _DRAWS_PER_INPUT)
    affordable = _SHARE_OF_A_ROUND * pilot.allowance / pilot.margin_count
    n = int(min(max(affordable, fewest), most, _MOST_CELLS / dimension))
    if n < fewest or pilot.left < 2 * n:
        return None

    law = Normal.round(np.zeros(dimension))
    for _ in range(_MOST_ROUNDS):
        noise = pilot.generator.standard_normal((dimension, n), np.float32)
        values = margin(law.centre[:, None] + law.spreads[:, None] * noise)
        if not 0 < np.abs(values).max() < _LARGEST_MARGIN or not values.std():
            return None
        surface = _regressed(noise, values / values.std(), law)
        if not (better := surface.tilt()):
            return None
        law = better
        if surface.residual < _NEAR_EXACT or pilot.left < 4 * n:
            break
    return Tilt(law, surface)


def _regressed(noise: np.ndarray, values: Floats, law: Normal) -> _Surface:
    """The Hermite polynomials of the noise are nearly orthonormal, so a few steps of an iterative solver will do."""
    from scipy.sparse.linalg import LinearOperator, lsqr

    dimension, n = noise.shape
    features = np.vstack([noise, (noise**2 - 1) / math.sqrt(2), np.ones((1, n), np.float32)])

    def predict(coefficients: Floats) -> Floats:
        check_time()
        return np.asarray(coefficients.astype(np.float32) @ features, np.float64)

    operator = LinearOperator(features.T.shape, predict, lambda v: features @ v.astype(np.float32), dtype=np.float64)
    coefficients, _, _, misfit = lsqr(operator, values - values.mean(), iter_lim=_SOLVER_STEPS)[:4]
    residual = misfit**2 / (n - len(features))
    first = denoised(coefficients[:dimension], residual / (n - len(features)))
    second = denoised(coefficients[dimension:-1], residual / (n - len(features))) / math.sqrt(2)

    # From the noise, (z - centre) / spreads, back to z.
    shift = law.centre / law.spreads
    constant = values.mean() + coefficients[-1] - first @ shift + second @ (shift**2 - 1)
    return _Surface(constant, (first - 2 * second * shift) / law.spreads, second / law.spreads**2, residual)
