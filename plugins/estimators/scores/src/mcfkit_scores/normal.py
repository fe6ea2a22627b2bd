"""Normal laws with a few free directions, and their fitting to weighted points.

A full covariance matrix has d²/2 entries, and every entry fitted to noise multiplies the variance
of the weights. So a law departs from a standard one only where the points say so beyond chance.
"""

from __future__ import annotations

import functools
import math

import attrs
import numpy as np

from mcfkit_scores.event import Floats

DEGREES = (0.0, 0.4, 1.0)
"""A cause is drawn from three laws. The tight one makes the variance small, and the wide one makes it finite."""
_MOST_TURNS = 3
"""The directions that are fitted besides the coordinates and the one to the origin."""
_WIDEST_TURNED = 200
"""In more dimensions no such directions are sought."""
_NARROWEST = 1e-5
_WIDEST = 4.0
_FINITE_VARIANCE = 0.75
"""With a standard deviation below √½, a law's likelihood ratios would have no finite variance."""
_WIDENINGS = (0.1, 0.4)
"""The share by which the tight and the wide version exceed the fitted spread, in one dimension."""
_NARROW_AXIS_MARGIN = 1.25
_PRIOR_POINTS = 3.0
"""The earlier spreads count as so many points."""
_IN_A_CORNER = 0.4
_WALLED = 0.8
_WALL_MARGIN = 1.1
_POINTS_PER_DIMENSION = 5
_BORROWED = 0.05
_FEWEST_FOR_SKEW = 25
_SKEWS = (0.25, 1.5)
_QUANTILES = (np.arange(64) + 0.5) / 64
_NO_DIRECTION = 0.2
"""A centre nearer to the origin than this lies in no direction to speak of."""


@attrs.frozen(eq=False, slots=False)
class Normal:
    """The law of centre + spreads · (z, stretched along some axes), for a standard normal z."""

    centre: Floats
    spreads: Floats
    axes: Floats
    """Orthonormal rows. The first, if there is one, is for the distance from the origin."""
    stretches: Floats
    inward: float = 1.0
    """The first axis is stretched by this factor more on its negative side.

    Inside a rare event the density starts at the boundary and falls off exponentially. A symmetric
    law would waste its draws before the boundary, and have too few in the tail.
    """
    walls: tuple[int, ...] = ()
    """A law with no axes may be in a corner: then `inward` is for each of these coordinates, toward the origin."""

    @classmethod
    def round(cls, centre: Floats, spread: float = 1.0) -> Normal:
        return cls(centre, np.full(len(centre), spread), np.zeros((0, len(centre))), np.zeros(0))

    @classmethod
    def beyond(cls, point: Floats) -> Normal:
        """About the standard law, in the half-space that begins at a point."""
        distance = float(np.linalg.norm(point))
        if distance < _NO_DIRECTION:
            return cls.round(point)

        from scipy.special import log_ndtr, ndtri_exp

        depths = -ndtri_exp(log_ndtr(-distance) + np.log(_QUANTILES))
        median, inner, outer = _halves(depths, np.ones(len(depths)))
        axis = point / distance
        return cls(median * axis, np.ones(len(point)), axis[None], np.array([outer]), inner / outer)

    @classmethod
    def in_corner(cls, point: Floats) -> Normal:
        """About the standard law, where each coordinate that is far from 0 lies beyond that of a point."""
        from scipy.special import erfcx

        far = np.abs(point) > _IN_A_CORNER
        means = math.sqrt(2 / math.pi) / erfcx(np.abs(point) / math.sqrt(2))
        spreads = np.sqrt(1 - means * (means - np.abs(point))) * _NARROW_AXIS_MARGIN
        law = cls.round(np.where(far, np.sign(point) * means, point))
        return attrs.evolve(law, spreads=np.where(far, spreads, 1.0))

    @functools.cached_property
    def versions(self) -> list[Normal]:
        """The law, loosened to each of the `DEGREES`."""
        return [self.loosened(degree) for degree in DEGREES]

    def loosened(self, degree: float) -> Normal:
        """A law to draw from: a little wider than this at degree 0, and as wide as is safe at degree 1.

        Widening costs variance in every dimension, so the more there are, the less each gets.
        """
        room = 1 / math.sqrt(len(self.centre))
        floor = max(_FINITE_VARIANCE, min(1.0, 2 * room))
        tight = self.spreads * (1 + _WIDENINGS[0] * room)
        tight[list(self.walls)] *= _WALL_MARGIN
        wide = np.maximum(self.spreads, floor) * (1 + _WIDENINGS[1] * room)
        spreads = tight * (wide / tight) ** degree

        tight = self.stretches * np.where(self.stretches < 1, _NARROW_AXIS_MARGIN, 1.0)
        wide = np.maximum(tight, 1 / (1 + _WIDENINGS[1] * room))
        inward = self.inward ** (1 - degree**2)
        return Normal(self.centre, spreads, self.axes, tight * (wide / tight) ** degree, inward, self.walls)


def effective_size(weights: Floats) -> float:
    """How many points of equal weight would be worth as much."""
    return float(weights.sum() ** 2 / (weights @ weights))


def fitted(points: Floats, weights: Floats, earlier: Normal) -> Normal:
    """The law of weighted points: one step of cross-entropy, shrunk toward an earlier law that they did not fit."""
    weights = weights / weights.sum()
    effective = effective_size(weights)
    centre = _centre(points, weights, effective, earlier.centre)
    residuals = points - centre[:, None]

    outward = _outward(centre, residuals, weights, effective)
    spreads = _spreads(residuals, weights, effective, outward, earlier.spreads)
    residuals /= spreads[:, None]

    axes = np.zeros((0, len(centre)))
    if outward.any():
        axes = (spreads * outward)[None] / np.linalg.norm(spreads * outward)
    axes = np.vstack([axes, _turns(residuals, weights, effective, axes)])
    along = axes @ residuals
    stretches = np.sqrt(along**2 @ weights)
    inward = 1.0
    shift = np.zeros(len(centre))
    if outward.any() and effective >= _FEWEST_FOR_SKEW:
        median, inner, stretches[0] = _halves(along[0], weights)
        shift = median * spreads * axes[0]
        inward = float(np.clip(inner / max(stretches[0], _NARROWEST), *_SKEWS))

    stretches = (stretches * math.sqrt(1 + _PRIOR_POINTS / effective)).clip(_NARROWEST, _WIDEST)
    laws = [Normal(centre + shift, spreads, axes, stretches, inward)]
    if effective >= _FEWEST_FOR_SKEW:
        laws += _cornered(centre, spreads, residuals, weights)
    return min(laws, key=_log_volume)


def _log_volume(law: Normal) -> float:
    """Of two laws that were fitted to the same points, the smaller is the likelier."""
    return float(
        np.log(law.spreads).sum() + np.log(law.stretches).sum() + (len(law.walls) or 1) * np.log(law.inward) / 2
    )


def _cornered(centre: Floats, spreads: Floats, residuals: Floats, weights: Floats) -> list[Normal]:
    """If several coordinates must each pass a bound, as in a parallel system: a law that is skew in each."""
    walls = np.flatnonzero((np.abs(centre) > _IN_A_CORNER) & (spreads < _WALLED))
    if len(walls) < 2:
        return []
    sides = np.sign(centre[walls])
    median, inner, outer = _halves((residuals[walls] * sides[:, None]).ravel(), np.tile(weights, len(walls)))

    law = attrs.evolve(Normal.round(centre.copy()), spreads=spreads.copy(), walls=tuple(walls))
    law.centre[walls] += sides * spreads[walls] * median
    law.spreads[walls] *= max(outer, _NARROWEST)
    return [attrs.evolve(law, inward=float(np.clip(inner / max(outer, _NARROWEST), *_SKEWS)))]


def _halves(values: Floats, weights: Floats) -> tuple[float, float, float]:
    """The median, and the root mean square distance from it of the values below it, and of those above."""
    order = np.argsort(values)
    shares = weights[order] / weights.sum()
    middle = np.searchsorted(np.cumsum(shares), 0.5)
    squares = 2 * shares * (values[order] - values[order[middle]]) ** 2
    return float(values[order[middle]]), math.sqrt(squares[:middle].sum()), math.sqrt(squares[middle:].sum())


def _centre(points: Floats, weights: Floats, effective: float, earlier: Floats) -> Floats:
    """The earlier centre's direction is trusted as far as the points allow, and its distance not at all."""
    mean = points @ weights
    noise = float(np.median((points - mean[:, None]) ** 2 @ weights)) / max(effective - 1, 0.1)
    along = earlier * (earlier @ mean) / (earlier @ earlier) if earlier @ earlier > _NO_DIRECTION**2 else earlier
    return np.asarray(along + denoised(mean - along, noise))


def _outward(centre: Floats, residuals: Floats, weights: Floats, effective: float) -> Floats:
    """The unit normal of the boundary, or 0 if there is none to speak of.

    It is about the centre's direction. With points enough, their own flatness tells it better: a
    thin cause that is slightly off that direction would be fitted as a thick one.
    """
    if np.linalg.norm(centre) < _NO_DIRECTION:
        return np.zeros(len(centre))
    direction = centre
    if effective >= _POINTS_PER_DIMENSION * len(centre):
        covariance = residuals * weights @ residuals.T + _NARROWEST**2 * np.eye(len(centre))
        direction = np.asarray(np.linalg.solve(covariance, centre), np.float64)
    return np.asarray(direction / np.linalg.norm(direction))


def _spreads(residuals: Floats, weights: Floats, effective: float, outward: Floats, earlier: Floats) -> Floats:
    """The coordinates' standard deviations, apart from what the outward direction accounts for."""
    across = (residuals - np.outer(outward, outward @ residuals)) ** 2 @ weights
    parts = 1 - outward**2
    if parts.sum() < 0.5:
        return np.ones(1)
    # A coordinate that is the outward direction has nothing across it, and takes the others' spread.
    borrowed = _BORROWED * outward**2
    variances = (across + borrowed * across.sum() / parts.sum()) / (parts + borrowed)
    changes = np.log(np.maximum(variances, _NARROWEST**2) / earlier**2) / 2 + 0.5 / effective
    changes = denoised(changes, 0.5 / effective) * effective / (effective + _PRIOR_POINTS)
    return np.asarray((earlier * np.exp(changes)).clip(_NARROWEST, _WIDEST))


def _turns(residuals: Floats, weights: Floats, effective: float, known: Floats) -> Floats:
    """Further axes, whose variances lie outside the band that chance gives (Marchenko and Pastur)."""
    dimension = len(residuals)
    if not 2 <= dimension - len(known) <= min(_WIDEST_TURNED, effective / 2):
        return np.zeros((0, dimension))
    across = residuals - known.T @ (known @ residuals)
    variances, directions = np.linalg.eigh(across * weights @ across.T + known.T @ known)

    band = (math.sqrt(dimension) + 1.5) / math.sqrt(effective)
    excess = np.abs(np.sqrt(variances.clip(min=0)) - 1) - band
    strongest = np.argsort(-excess)[:_MOST_TURNS]
    return np.asarray(directions.T[strongest[excess[strongest] > 0]])


def denoised(values: Floats, variance: float) -> Floats:
    """Keeps the values that stand out of the noise, and shrinks the others together as James and Stein do."""
    faint = (values - np.median(values)) ** 2 < 9 * variance
    if faint.sum() < 4:
        return values
    common = values[faint].mean()
    keep = max(1 - variance * faint.sum() / (((values[faint] - common) ** 2).sum() + 1e-300), 0.0)
    return np.where(faint, common + keep * (values - common), values)
