"""A whole block in one call, for a problem that gives its simulation as kernels (`Stages`)."""

from collections.abc import Sequence
from typing import Any

import attrs
import numpy as np
from numpy.typing import NDArray

from mcfkit import Moments, Problem
from mcfkit.capabilities import Observation, Simulation, Stages, lack, require
from mcfkit_crude import kernels, lanes, linking, moments

Sums = dict[str, NDArray[Any]]

_MOST_STAGES = 4
_PIECE_CELLS = 2**15
_PIECE_WORK = 2e4
"""The most uniforms and nanoseconds in a piece, so that all it works on stays in the core's own cache."""
_VECTORS = 64
"""A piece has a multiple of so many replications."""


@attrs.frozen
class Staged:
    stages: Stages
    dimension: int
    width: int
    """The replications in a piece."""
    _simulate_block: linking.Linked

    @classmethod
    def of(cls, problem: Problem) -> "Staged | None":
        """None if the problem has no stages."""
        if lack(problem, Stages) or lack(problem, Observation):
            return None
        stages = require(problem, Stages)
        dimension = require(problem, Simulation).dimension
        sample = stages.bind(np.empty((dimension, _VECTORS)), np.empty(_VECTORS), {})
        if not 0 < len(sample) <= _MOST_STAGES:
            return None

        fitting = min(_PIECE_CELLS / max(dimension, 1), _PIECE_WORK / require(problem, Observation).cost)
        width = _VECTORS * (int(fitting / _VECTORS) | 1)  # an odd multiple keeps the rows off each other's cache lines

        words, floats, count = np.empty(0, np.uint64), np.empty(0), 0
        own = words, floats, count, floats, floats, count
        return cls(stages, dimension, width, linking.Linked(kernels.simulate_block, own, _padded(sample), [count]))

    def simulate(self, generator: np.random.Generator, n: int, sums: Sums) -> Moments:
        cells = self.dimension * self.width
        room = lanes.room_for(cells)
        values = lanes.aligned(self.width).view(np.float64)
        stages = self.stages.bind(room[:cells].reshape(self.dimension, self.width), values, sums)

        running = moments.no_sums()
        self._simulate_block((lanes.seeded(generator), room, cells, values, running, n), _padded(stages))
        return moments.from_sums(running, n)


def _padded(stages: Sequence[linking.Stage]) -> list[linking.Stage | None]:
    return [*stages, *[None] * (_MOST_STAGES - len(stages))]
