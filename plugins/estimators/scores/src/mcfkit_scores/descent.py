"""Finds a design point: the point of the event nearest to the origin, among those around a start.

Each step goes toward the design point of the margin's tangent plane (Hasofer, Lind, Rackwitz and
Fiessler). But once inside the event the search never leaves it, and it judges a step only by the
distance gained. So it holds to its own cause, however the function scales one against another,
and it still makes headway where the margin has no slope.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import attrs
import numpy as np

from mcfkit_scores.event import Floats, Height

_DIFFERENCE = 0.01
"""The step of a finite difference, in standard deviations: wide enough for a solver's rounding."""
_MOST_STEPS = 16
_LONGEST_STEP = 5.0
_FARTHEST = 38.0
"""No input's tail reaches farther than this in double precision."""
_FRACTIONS = (1.0, 0.5, 0.2, 0.05)
_SLICE_CELLS = 2**20
SAME = 0.7
"""Design points nearer to each other than this are one."""


@attrs.frozen(eq=False)
class DesignPoint:
    point: Floats
    smooth: bool
    """Whether the boundary is square to the origin there. If not, it is a corner, or only the best that was found."""

    @property
    def distance(self) -> float:
        return _length(self.point)


@attrs.frozen(eq=False)
class _Plane:
    """The tangent half-space: normal · z ≥ offset."""

    normal: Floats
    offset: float


def ascend(margin: Height, start: Floats) -> tuple[Floats, bool]:
    """Follows the margin's slope from a safe point. Gives where it ended, and whether that is in the event."""
    point = start
    value = _at(margin, point)
    planes: list[_Plane] = []
    while value <= 0 and len(planes) < _MOST_STEPS and np.abs(point).max() < _FARTHEST:
        if not (plane := _tangent(margin, point, value)):
            break
        planes.append(plane)
        targets = [point + plane.normal * (plane.offset - plane.normal @ point), *_corner(planes)]
        better = (found for target in targets[::-1] if (found := _uphill(margin, point, value, target)))
        if not (step := next(better, None)):
            break
        point, value = step
    return point, value > 0


def descend(margin: Height, hit: Floats, known: Sequence[Floats], precision: float) -> DesignPoint | None:
    """From a point of the event to a design point, or to None if that is one of those known."""
    point = _pulled(margin, hit, precision, first=0.5)
    planes: list[_Plane] = []
    for _ in range(_MOST_STEPS):
        if any(_length(point - other) < SAME for other in known):
            return None
        if _length(point) < precision:
            break

        targets = []
        if plane := _tangent(margin, point, _at(margin, point)):
            planes.append(plane)
            targets = [plane.normal * max(plane.offset, 0.0), *_corner(planes)]
            if _length(targets[0] - point) < precision:
                return DesignPoint(targets[0], smooth=True)

        wanted = point @ point - precision**2 / 2
        tried = (_pulled(margin, trial, precision) for trial in _trials(margin, point, targets))
        if (nearer := next((trial for trial in tried if trial @ trial < wanted), None)) is None:
            break
        point = nearer
    return DesignPoint(point, smooth=False)


def _length(vector: Floats) -> float:
    return float(np.linalg.norm(vector))


def _at(margin: Height, point: Floats) -> float:
    return float(margin(point[:, None])[0])


def _each_changed(margin: Height, point: Floats, rows: np.ndarray, values: Floats) -> Floats:
    """The margin with one coordinate changed, for each in turn."""
    results = [np.zeros(0)]
    width = max(_SLICE_CELLS // len(point), 1)
    for first in range(0, len(rows), width):
        part = slice(first, first + width)
        points = np.repeat(point[:, None], len(rows[part]), axis=1)
        points[rows[part], np.arange(points.shape[1])] = values[part]
        results.append(margin(points))
    return np.concatenate(results)


def _tangent(margin: Height, point: Floats, value: float) -> _Plane | None:
    if not np.isfinite(value):
        return None
    with np.errstate(over="ignore"):
        rises = _each_changed(margin, point, np.arange(len(point)), point + _DIFFERENCE) - value
    if not 0 < (steepest := np.abs(rises).max()) < np.inf:
        return None
    length = _length(rises / steepest)
    normal = rises / steepest / length
    return _Plane(normal, float(normal @ point - value / steepest / length * _DIFFERENCE))


def _corner(planes: Sequence[_Plane]) -> list[Floats]:
    """The nearest point of all the half-spaces, if there are several and they have one (Lawson and Hanson)."""
    from scipy.optimize import nnls

    system = np.array([[*plane.normal, plane.offset] for plane in planes]).T
    if len(planes) < 2 or not np.isfinite(system).all():
        return []
    last = np.append(np.zeros(len(system) - 1), 1.0)
    try:
        residual = system @ nnls(system, last)[0] - last
    except RuntimeError:  # it did not converge
        return []
    return [residual[:-1] / -residual[-1]] if residual[-1] < -1e-6 else []


def _uphill(margin: Height, point: Floats, value: float, target: Floats) -> tuple[Floats, float] | None:
    """A higher point on the way to a target, or past it for as long as the margin rises."""
    length = _length(target - point)
    if not 0 < length < np.inf:
        return None
    step = (target - point) / length * min(1.02 * length + _DIFFERENCE, _LONGEST_STEP)
    for fraction in _FRACTIONS:
        if (higher := _at(margin, point + fraction * step)) > value:
            break
    else:
        return None

    while 1 <= fraction <= 4 and higher <= 0 and (further := _at(margin, point + 1.5 * fraction * step)) > higher:
        fraction *= 1.5
        higher = further
    return point + fraction * step, higher


def _trials(margin: Height, point: Floats, targets: Sequence[Floats]) -> Iterator[Floats]:
    """Points of the event that may lie nearer, the boldest first. Each is evaluated only when it is asked for."""
    radius = _length(point)
    for fraction in _FRACTIONS:
        for target in targets:
            trial = point + fraction * (target - point)
            if (length := _length(trial)) >= radius:
                continue
            # A step along a curved boundary leaves the event, and pushing it outward may bring it back.
            for scale in (min(1.02, radius / length), radius / length) if length else (1.0,):
                if _at(margin, scale * trial) > 0:
                    yield scale * trial
                    break
    yield _simplified(margin, point)


def _simplified(margin: Height, point: Floats) -> Floats:
    """The point, less as many of the coordinates that the event can do without as will go together."""
    rows = np.flatnonzero(point)
    rows = rows[_each_changed(margin, point, rows, np.zeros(len(rows))) > 0]
    rows = rows[np.argsort(-np.abs(point[rows]))]
    while len(rows):
        trial = point.copy()
        trial[rows] = 0.0
        if _at(margin, trial) > 0:
            return trial
        rows = rows[: len(rows) // 2]
    return point


def _pulled(margin: Height, hit: Floats, precision: float, first: float = 0.02) -> Floats:
    """The point of the event's boundary on the way to the origin, by growing steps and then by bisection."""
    inside = 1.0
    outside = 0.0
    step = first
    while (inside - outside) * inside * (hit @ hit) > precision**2:
        middle = max(inside - step, (inside + outside) / 2)
        step *= 4
        if _at(margin, middle * hit) > 0:
            inside = middle
        else:
            outside = middle
    return inside * hit
