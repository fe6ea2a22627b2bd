"""Distributions, one at a time and many at once."""

from __future__ import annotations

import functools
import math
from collections.abc import Callable, Sequence
from typing import Any

import attrs
import numpy as np
from numpy.typing import ArrayLike, NDArray

from mcfkit._contracts.protocols import Floats
from mcfkit.inputs._beta_table import BetaTable
from mcfkit.inputs._families import BETA, FAMILIES, NORMAL, UNIFORM, Family, Function

_CELLS = 2**15
"""So many values are transformed at once: numpy's temporaries then stay in the cache."""
_GROUP_ROWS = 128
_FAR = 3.8
"""Beyond this normal score a value comes from its own tail: a uniform so near 1 has too few digits."""


@attrs.frozen
class Distribution:
    """The law of shift + scale · X, with X from a standard family. Build one with `distribution`."""

    family: str
    shift: float
    scale: float
    shapes: tuple[float, ...] = ()

    @property
    def is_constant(self) -> bool:
        return self.scale == 0

    @property
    def support(self) -> tuple[float, float]:
        low, high = FAMILIES[self.family].support
        return self.shift + self.scale * low, self.shift + self.scale * high

    def scaled(self, factor: float) -> Distribution:
        """The law of a positive multiple."""
        return attrs.evolve(self, shift=self.shift * factor, scale=self.scale * factor)

    def quantile(self, u: ArrayLike) -> Floats:
        return np.asarray(self.shift + self.scale * FAMILIES[self.family].quantile(np.asarray(u), *self.shapes))

    def upper_quantile(self, v: ArrayLike) -> Floats:
        """The value that is passed with probability `v`."""
        return np.asarray(self.shift + self.scale * FAMILIES[self.family].upper_quantile(np.asarray(v), *self.shapes))

    def cdf(self, x: ArrayLike) -> Floats:
        """P(X ≤ x)."""
        return np.asarray(np.greater_equal(x, self.shift) * 1.0) if self.is_constant else self._at("cdf", x)

    def survival(self, x: ArrayLike) -> Floats:
        """P(X > x), with its digits kept where it is small."""
        return np.asarray(np.less(x, self.shift) * 1.0) if self.is_constant else self._at("survival", x)

    def excess(self, x: ArrayLike) -> Floats:
        """E[max(X - x, 0)]."""
        x = np.minimum(x, 1e300)
        below = np.maximum(self.support[0] - x, 0)
        return np.asarray(below if self.is_constant else below + self.scale * np.nan_to_num(self._at("excess", x)))

    def _at(self, function: str, x: ArrayLike) -> Floats:
        family = FAMILIES[self.family]
        with np.errstate(all="ignore"):
            standard = np.clip((np.asarray(x, dtype=np.float64) - self.shift) / self.scale, *family.support)
            return np.asarray(getattr(family, function)(standard, *self.shapes))


@attrs.frozen(eq=False, slots=False)
class Marginals:
    """Many distributions, one for each row of a block; those of a family are transformed together."""

    distributions: Sequence[Distribution]
    compiled: bool = False
    """Whether the caller depends on numba, so that Beta quantiles may come from a compiled table."""

    @functools.cached_property
    def shift(self) -> Floats:
        return np.array([d.shift for d in self.distributions], np.float64)

    @functools.cached_property
    def scale(self) -> Floats:
        return np.array([d.scale for d in self.distributions], np.float64)

    @functools.cached_property
    def cost(self) -> float:
        """The rough nanoseconds that `standard` takes for one replication."""
        each = {UNIFORM: 0.0, BETA: 3.0 if self.compiled else 1500.0}
        return sum(each.get(family, 12.0) * len(rows) for family, rows, _ in self._groups)

    def standard(self, uniforms: Floats) -> Floats:
        """Values in standard form, for a kernel that applies `shift` and `scale` itself."""
        if all(family is UNIFORM for family, _, _ in self._groups):
            return uniforms
        uniforms = np.ascontiguousarray(uniforms)
        values = np.empty_like(uniforms)
        for fill in self._fillers:
            fill(uniforms, values)
        return values

    def stages(self, points: Floats) -> list[functools.partial[None]] | None:
        """`standard` as kernels for `Stages`, which overwrite the points. None if a family has none."""
        stages = []
        for family, _, _ in self._groups:
            if family is BETA and self.compiled and self._beta_table.solves_all:
                stages.append(self._beta_table.stage(points, points))
            elif family is not UNIFORM:
                return None
        return stages

    def standard_from_normals(self, normals: Floats) -> Floats:
        """Like `standard`, from standard normal inputs, which reach far into both tails."""
        uniforms = np.empty(normals.shape)
        values = np.empty(normals.shape)
        for (family, rows, shapes), fill in zip(self._groups, self._fillers, strict=True):
            scores = normals[rows]
            if family.from_normal:
                values[rows] = family.from_normal(scores, *shapes)
                continue
            uniforms[rows] = NORMAL.cdf(scores.clip(-_FAR, _FAR))
            fill(uniforms, values)

            for side, quantile in zip((-1, 1), self._tail_quantiles(family), strict=True):
                row, column = np.nonzero(scores > _FAR if side > 0 else scores < -_FAR)
                if len(row):
                    tails = NORMAL.survival(side * scores[row, column])
                    values[rows[row], column] = quantile(tails, *(shape[row, 0] for shape in shapes))
        return values

    def _tail_quantiles(self, family: Family) -> tuple[Function, Function]:
        if family is BETA and self.compiled:
            from mcfkit.inputs._beta_kernels import lower_quantile, upper_quantile

            return lower_quantile, upper_quantile
        return family.quantile, family.upper_quantile

    def probes(self, n: int) -> Floats:
        """Fixed, typical values in standard form, on which a problem can try its own choices."""
        return self.standard(np.random.default_rng(0).random((len(self.distributions), n)))

    def actual(self, standard: Floats) -> Floats:
        return self.shift[:, None] + self.scale[:, None] * standard

    @functools.cached_property
    def _groups(self) -> list[tuple[Family, NDArray[np.intp], list[Floats]]]:
        """Rows of one family, with their shapes as columns: all that share a table, or else a few at a time."""
        groups = []
        for name, family in FAMILIES.items():
            members = [row for row, d in enumerate(self.distributions) if d.family == name]
            parts = 1 if family is BETA and self.compiled else math.ceil(len(members) / _GROUP_ROWS)
            for rows in np.array_split(np.array(members, np.intp), parts) if members else ():
                shapes = np.array([self.distributions[row].shapes for row in rows]).T
                groups.append((family, rows, [shape[:, None] for shape in shapes]))
        return groups

    @functools.cached_property
    def _fillers(self) -> list[Callable[[Floats, Floats], None]]:
        """Each writes one group's rows of values from the uniforms."""

        def filler(family: Family, rows: NDArray[np.intp], shapes: list[Floats]) -> Callable[[Floats, Floats], None]:
            def fill(uniforms: Floats, values: Floats) -> None:
                step = max(_CELLS // len(rows), 1)
                for first in range(0, uniforms.shape[1], step):
                    values[rows, first : first + step] = family.quantile(uniforms[rows, first : first + step], *shapes)

            return self._beta_table.fill if family is BETA and self.compiled else fill

        return [filler(*group) for group in self._groups]

    @functools.cached_property
    def _beta_table(self) -> BetaTable:
        return next(BetaTable(rows, *shapes) for family, rows, shapes in self._groups if family is BETA)

    def __reduce__(self) -> tuple[Any, ...]:
        """Only the distributions travel; the cached tables are rebuilt where they are needed."""
        return Marginals, (self.distributions, self.compiled)
