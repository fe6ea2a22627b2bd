"""A mixture of normal laws: its draws, and its density against the standard normal one."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from mcfkit import check_time
from mcfkit_scores.event import Floats
from mcfkit_scores.normal import Normal

_SLICE_CELLS = 2**16
_LOG_NOTHING = -700.0
"""Smaller terms are raised to this: they add nothing, and their underflow is slow."""


class Mixture:
    def __init__(self, laws: Sequence[Normal], weights: Sequence[float] | Floats) -> None:
        self.laws = laws
        self.weights = np.asarray(weights) / np.sum(weights)
        self._centres = np.array([law.centre for law in laws])
        self._spreads = np.array([law.spreads for law in laws])

        # Every law has as many axes as any, so that all are worked on at once: the spare ones are 0.
        ranks = np.array([len(law.axes) for law in laws])
        self._axes = np.zeros((max(ranks.max(), 1), *self._centres.shape))
        self._stretches = np.ones(self._axes.shape[:2])
        for k, law in enumerate(laws):
            self._axes[: len(law.axes), k] = law.axes
            self._stretches[: len(law.axes), k] = law.stretches
        self._inward = np.array([1.0 if law.walls else law.inward for law in laws])
        self._corners = _Corners(laws) if any(law.walls for law in laws) else None
        self._turned = [np.flatnonzero(ranks > turn) for turn in range(1, len(self._axes))]

        scaled = self._centres / self._spreads
        log_volumes = np.log(self._spreads).sum(axis=1) + np.log(self._stretches).sum(axis=0)
        self._constants = np.log(self.weights) - log_volumes - (scaled**2).sum(axis=1) / 2
        self._polynomials = np.hstack([scaled / self._spreads, (1 - self._spreads**-2) / 2])
        self._projections = self._axes / self._spreads
        self._offsets = (self._axes * scaled).sum(axis=2)

    @property
    def dimension(self) -> int:
        return int(self._centres.shape[1])

    @property
    def cost(self) -> float:
        """The rough nanoseconds for a draw and its likelihood ratio."""
        rank = len(self._axes)
        return (15 + 5 * rank) * self.dimension + len(self.laws) * (2 + rank) * (2 + 0.03 * self.dimension)

    def draw(self, n: int, generator: np.random.Generator) -> Floats:
        """For a pilot: each law gets its share of the points, as nearly as can be."""
        check_time()
        return self.place(generator.standard_normal((self.dimension, n)), (np.arange(n) + generator.random()) / n)

    def place(self, normals: Floats, uniforms: Floats) -> Floats:
        """Standard normal points, each moved to the law that its uniform picks."""
        picked = np.searchsorted(np.cumsum(self.weights), uniforms).clip(max=len(self.laws) - 1)
        for turn, (axes, stretches) in enumerate(zip(self._axes, self._stretches, strict=True)):
            own = axes.T[:, picked]
            along = np.einsum("ij,ij->j", own, normals)
            factors = stretches[picked] * (np.where(along < 0, self._inward[picked], 1.0) if turn == 0 else 1.0)
            own *= along * (factors - 1)
            normals = normals + own
        if self._corners:
            normals = self._corners.skewed(normals, picked)
        return np.asarray(normals * self._spreads.T[:, picked] + self._centres.T[:, picked])

    def log_ratios(self, points: Floats) -> Floats:
        """ln (standard normal density / the mixture's) at each point."""
        return np.concatenate([-log_sum(self.log_terms(part)) for part in self.slices(points)])

    def slices(self, points: Floats) -> list[Floats]:
        """The points in parts whose terms stay in the processor's cache."""
        cells = points.shape[1] * max(len(self.laws), self.dimension)
        return np.array_split(points, 1 + cells // _SLICE_CELLS, axis=1)

    def log_terms(self, points: Floats) -> Floats:
        """ln (weight · density / standard normal density), with a row for each law."""
        check_time()
        terms = self._polynomials @ np.vstack([points, points**2])
        terms += self._constants[:, None]

        along = self._projections[0] @ points - self._offsets[0, :, None]
        inside = along < 0
        outward = self._stretches[0, :, None]
        inward = self._inward[:, None]
        along *= along
        along *= np.where(inside, (1 - (outward * inward) ** -2) / 2, (1 - outward**-2) / 2)
        terms += along
        terms -= inside * np.log(inward)

        for turn, rows in enumerate(self._turned, 1):
            along = self._projections[turn, rows] @ points - self._offsets[turn, rows, None]
            terms[rows] += along**2 * ((1 - self._stretches[turn, rows, None] ** -2) / 2)
        if self._corners:
            terms[self._corners.laws] += self._corners.log_factors(points)
        return np.asarray(terms)


class _Corners:
    """What the skew of their walls does to the laws that have some. Arrays list the walls, law after law."""

    def __init__(self, laws: Sequence[Normal]) -> None:
        counts = np.array([len(law.walls) for law in laws])
        self.laws = np.flatnonzero(counts)
        self._firsts = (np.cumsum(counts) - counts)[self.laws]
        self._rows = np.array([row for law in laws for row in law.walls])
        self._centres = np.array([[law.centre[row]] for law in laws for row in law.walls])
        self._scales = np.sign(self._centres) / [[law.spreads[row]] for law in laws for row in law.walls]
        self._inward = np.array([law.inward for law in laws])
        self._each_inward = np.repeat(self._inward, counts)[:, None]

        self._sides = np.zeros((len(laws[0].centre), len(laws)))
        self._sides[self._rows, np.repeat(np.arange(len(laws)), counts)] = np.sign(self._centres[:, 0])

    def skewed(self, normals: Floats, picked: np.ndarray) -> Floats:
        return np.where(normals * self._sides[:, picked] < 0, normals * self._inward[picked], normals)

    def log_factors(self, points: Floats) -> Floats:
        outward = (points[self._rows] - self._centres) * self._scales
        changes = outward**2 * ((1 - self._each_inward**-2) / 2) - np.log(self._each_inward)
        return np.add.reduceat(changes * (outward < 0), self._firsts, axis=0)


def log_sum(logs: Floats) -> Floats:
    """ln Σ exp over the first axis."""
    top = logs.max(axis=0, initial=-1e300)
    with np.errstate(divide="ignore"):
        return np.asarray(top + np.log(np.exp(np.maximum(logs - top, _LOG_NOTHING)).sum(axis=0)))
