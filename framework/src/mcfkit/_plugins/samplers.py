"""The built-in samplers. Under all but `random`, a block is one independent randomisation."""

from __future__ import annotations

import numpy as np

from mcfkit._contracts.errors import Incompatible
from mcfkit._contracts.protocols import Floats, Sampler

_BELOW_ONE = 1 - 2.0**-53


class Random(Sampler):
    """Independent points."""

    name = "random"

    def points(self, generator: np.random.Generator, dimension: int, n: int) -> Floats:
        return generator.random((dimension, n))


class Antithetic(Sampler):
    """Each point u with its mirror image 1 - u; it helps when the value is monotone in the inputs."""

    name = "antithetic"
    randomisations = 256

    def points(self, generator: np.random.Generator, dimension: int, n: int) -> Floats:
        half = generator.random((dimension, (n + 1) // 2))
        return np.hstack([half, _BELOW_ONE - half[:, : n // 2]])


class LatinHypercube(Sampler):
    """Latin hypercubes: each input has one point in each of n equal strata."""

    name = "lhs"
    randomisations = 64

    def points(self, generator: np.random.Generator, dimension: int, n: int) -> Floats:
        from scipy.stats import qmc

        return _inside(qmc.LatinHypercube(dimension, rng=generator).random(n).T)


class Sobol(Sampler):
    """Scrambled Sobol' points, best when n is a power of two."""

    name = "sobol"
    randomisations = 32

    def points(self, generator: np.random.Generator, dimension: int, n: int) -> Floats:
        from scipy.stats import qmc

        if dimension > qmc.Sobol.MAXDIM:
            raise Incompatible(f"sobol has {qmc.Sobol.MAXDIM} dimensions and this needs {dimension}; use lhs")
        points = qmc.Sobol(dimension, rng=generator).random_base2((n - 1).bit_length())[:n]
        # The points lie on a grid of 2^-30. A shift within a cell lets them reach rarer events.
        return _inside(points.T + generator.random((dimension, 1)) * 2.0**-30)


def tied_points(sampler: Sampler) -> int:
    """How many points can meet a rare event together, as the two of a mirrored pair do."""
    return 2 if isinstance(sampler, Antithetic) else 1


def _inside(points: Floats) -> Floats:
    return np.ascontiguousarray(np.minimum(points, _BELOW_ONE))
