"""What a block of replications leaves behind: a few numbers that merge."""

from __future__ import annotations

from collections.abc import Mapping
from decimal import Decimal
from typing import Any, SupportsFloat

import attrs
import numpy as np
from numpy.typing import ArrayLike, NDArray

from mcfkit._contracts.errors import InputError
from mcfkit._contracts.wide import INFINITY, ZERO, exp, wide

_SLICE = 8192
"""Values are summed so many at a time, which keeps the temporaries in the cache."""
_SAFE_UNIT = 1e60
_PEAKS = 49
"""The values kept from each end."""
_GROUPS = 256
"""Many values are dealt into so many groups, whose extremes stand for the outermost values."""


def _outermost(values: ArrayLike) -> NDArray[np.float64]:
    ordered = np.sort(np.asarray(values, np.float64))
    if len(ordered) <= 2 * _PEAKS:
        return ordered
    return np.concatenate([ordered[:_PEAKS], ordered[-_PEAKS:]])


def _candidates(values: NDArray[np.float64]) -> NDArray[np.float64]:
    """Some of the values, among which are nearly all of the outermost, the least and the greatest for certain."""
    rows = len(values) // _GROUPS
    if rows < 4:
        return values
    groups = values[: rows * _GROUPS].reshape(rows, _GROUPS)
    return np.concatenate([groups.min(axis=0), groups.max(axis=0), values[rows * _GROUPS :]])


@attrs.frozen
class Moments:
    """The count, mean, central sums of squares and cubes, and extremes of some values.

    The fields are Decimals, so a mean of 1e-594 and its variance keep their digits. Merging uses
    differences of means (Welford, Chan, Pébay) and never a raw sum of squares.
    """

    n: int = 0
    mean: Decimal = attrs.field(default=ZERO, converter=wide)
    m2: Decimal = attrs.field(default=ZERO, converter=wide)
    m3: Decimal = attrs.field(default=ZERO, converter=wide)
    least: Decimal = attrs.field(default=INFINITY, converter=wide)
    greatest: Decimal = attrs.field(default=-INFINITY, converter=wide)
    peaks: NDArray[np.float64] = attrs.field(default=(), converter=_outermost, eq=False, repr=False, kw_only=True)
    """A few dozen of the lowest and of the highest values, in order, which show how heavy the tails are."""

    @classmethod
    def of(cls, values: ArrayLike, counts: ArrayLike | None = None) -> Moments:
        """The moments of `values`, each seen once or as often as `counts` says."""
        x = np.asarray(values, dtype=np.float64).ravel()
        times = None
        if counts is not None:
            times = np.asarray(counts).ravel()
            x, times = x[times > 0], times[times > 0]
        if not len(x):
            return cls()
        n = len(x) if times is None else int(times.sum())
        outer = _candidates(x)
        least, greatest = float(outer.min()), float(outer.max())
        if not (np.isfinite(least) and np.isfinite(greatest)):
            raise InputError("the model gave a value that is infinite or not a number")
        if least == greatest:
            return cls.constant(least, n)
        unit = max(-least, greatest)
        if 1 / _SAFE_UNIT < unit < _SAFE_UNIT:
            unit = 1.0
        else:  # in this unit no cube overflows or vanishes
            x = x / unit

        mean = (x if times is None else x * times).sum() / n
        m2 = m3 = 0.0
        for start in range(0, len(x), _SLICE):
            centred = x[start : start + _SLICE] - mean
            weighted = centred if times is None else centred * times[start : start + _SLICE]
            m2 += weighted @ centred
            m3 += (weighted * centred) @ centred

        scale = wide(unit)
        sums = wide(mean) * scale, wide(m2) * scale**2, wide(m3) * scale**3
        return cls(n, *sums, least, greatest, peaks=outer if times is None else ())

    @classmethod
    def of_logs(cls, logs: ArrayLike, counts: ArrayLike | None = None) -> Moments:
        """The moments of exp(`logs`), for values that a double cannot hold."""
        x = np.asarray(logs, dtype=np.float64).ravel()
        if counts is not None:
            x = np.where(np.asarray(counts).ravel() > 0, x, -np.inf)
        top = float(x.max(initial=-np.inf))
        shift = 0.0 if top == -np.inf else top
        return cls.of(np.exp(x - shift), counts).scaled(exp(shift))

    @classmethod
    def constant(cls, value: SupportsFloat, n: int = 1) -> Moments:
        """The moments of one value seen `n` times."""
        return cls(n, value, ZERO, ZERO, value, value) if n else cls()

    def merge(self, other: Moments) -> Moments:
        if not (self.n and other.n):
            return self if self.n else other
        a, b = self.n, other.n
        n = a + b
        gap = other.mean - self.mean
        cubes = gap**3 * a * b * (a - b) / n**2 + 3 * gap * (a * other.m2 - b * self.m2) / n
        return Moments(
            n,
            (self.mean * a + other.mean * b) / n if gap else self.mean,
            self.m2 + other.m2 + gap**2 * a * b / n,
            self.m3 + other.m3 + cubes,
            min(self.least, other.least),
            max(self.greatest, other.greatest),
            peaks=np.concatenate([self.peaks, other.peaks]),
        )

    def scaled(self, factor: SupportsFloat, offset: SupportsFloat = 0) -> Moments:
        """The moments of offset + factor · value."""
        if not self.n:
            return self
        b, a = wide(factor), wide(offset)
        ends = sorted((a + b * self.least, a + b * self.greatest))
        with np.errstate(over="ignore", invalid="ignore"):
            peaks = float(a) + float(b) * self.peaks
        sums = a + b * self.mean, self.m2 * b**2, self.m3 * b**3
        return Moments(self.n, *sums, *ends, peaks=peaks[np.isfinite(peaks)])

    @property
    def variance(self) -> Decimal:
        """The sample variance of one value."""
        return self.m2 / (self.n - 1) if self.n > 1 else ZERO

    @property
    def std_error(self) -> Decimal:
        """The standard error of the mean."""
        return (self.variance / self.n).sqrt() if self.n else ZERO

    @property
    def skewness(self) -> float:
        return float(self.m3 / self.m2 / (self.m2 / self.n).sqrt()) if self.m2 else 0.0

    @property
    def is_near_normal(self) -> bool:
        """Whether there are enough values, for their skew, that their mean is about normal (Cochran's rule)."""
        return self.n >= 100 + 25 * self.skewness**2


@attrs.frozen(eq=False)
class Tally:
    """The outcome of `n` replications: named moments, and named arrays that add.

    Its size does not depend on `n`. Every estimator uses this one type, so every run can be
    merged, checkpointed and sent between machines alike.
    """

    n: int = 0
    moments: Mapping[str, Moments] = attrs.field(factory=dict)
    sums: Mapping[str, NDArray[Any]] = attrs.field(factory=dict)

    @classmethod
    def of(cls, values: ArrayLike) -> Tally:
        """The tally of one value a replication, kept as `moments["value"]`."""
        moments = Moments.of(values)
        return cls(moments.n, {"value": moments})

    def merge(self, other: Tally) -> Tally:
        moments, sums = dict(self.moments), dict(self.sums)
        for name, more in other.moments.items():
            moments[name] = moments[name].merge(more) if name in moments else more
        for name, array in other.sums.items():
            sums[name] = sums[name] + array if name in sums else array
        return Tally(self.n + other.n, moments, sums)
