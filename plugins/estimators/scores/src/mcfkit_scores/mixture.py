"""A mixture of normal laws: its draws, and its density against the standard normal one."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from mcfkit import check_time
from mcfkit_scores.event import Floats
from mcfkit_scores.normal import Normal

_SLICE_CELLS = 2**20


class Mixture:
    def __init__(self, laws: Sequence[Normal], weights: Sequence[float] | Floats) -> None:
        self.laws = laws
        self.weights = np.asarray(weights) / np.sum(weights)
        self._centres = np.array([law.centre for law in laws])
        self._spreads = np.array([law.spreads for law in laws])

        # Every law has as many axes as any, so that all are worked on at once: the spare ones are 0.
        self._ranks = np.array([len(law.axes) for law in laws])
        rank = self._ranks.max()
        self._axes = np.zeros((rank, *self._centres.shape))
        self._stretches = np.ones((rank, len(laws)))
        for k, law in enumerate(laws):
            self._axes[: len(law.axes), k] = law.axes
            self._stretches[: len(law.axes), k] = law.stretches

        self._inward = np.array([law.inward for law in laws])

        scaled = self._centres / self._spreads
        log_volumes = np.log(self._spreads).sum(axis=1) + np.log(self._stretches).sum(axis=0)
        self._constants = np.log(self.weights) - log_volumes - (scaled**2).sum(axis=1) / 2
        self._linear = scaled / self._spreads
        self._quadratic = (1 - self._spreads**-2) / 2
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
        return np.asarray(normals * self._spreads.T[:, picked] + self._centres.T[:, picked])

    def log_ratios(self, points: Floats) -> Floats:
        """ln (standard normal density / the mixture's) at each point."""
        step = max(_SLICE_CELLS // max(len(self.laws), self.dimension), 1)
        parts = [-log_sum(self.log_terms(points[:, at : at + step])) for at in range(0, points.shape[1], step)]
        return np.concatenate([np.zeros(0), *parts])

    def log_terms(self, points: Floats) -> Floats:
        """ln (weight · density / standard normal density), with a row for each law."""
        check_time()
        terms = _product(self._linear, points) + _product(self._quadratic, points**2) + self._constants[:, None]
        for turn, stretches in enumerate(self._stretches):
            rows = np.flatnonzero(self._ranks > turn)
            along = _product(self._projections[turn, rows], points) - self._offsets[turn, rows, None]
            narrowed = (along / stretches[rows, None]) ** 2
            terms[rows] += (along**2 - narrowed) / 2
            if turn == 0:
                inward = self._inward[rows, None]
                terms[rows] += (along < 0) * (narrowed * (1 - inward**-2) / 2 - np.log(inward))
        return terms


def log_sum(logs: Floats) -> Floats:
    """ln Σ exp over the first axis."""
    top = logs.max(axis=0, initial=-1e300)
    with np.errstate(divide="ignore"):
        return np.asarray(top + np.log(np.exp(logs - top).sum(axis=0)))


def _product(matrix: Floats, points: Floats) -> Floats:
    """matrix @ points, in pieces too small for BLAS to start threads, which would fight the workers.

    A matrix of over 1,024 entries may still start them: narrower pieces would be mostly overhead.
    """
    step = max(2**18 // max(matrix.size, 1), 256)
    return np.hstack([matrix @ points[:, at : at + step] for at in range(0, max(points.shape[1], 1), step)])
