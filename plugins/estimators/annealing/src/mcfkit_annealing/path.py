"""The path of laws from the tilted one to the solutions, and chains that follow it.

At time t from 0 to 1 the law is the tilted one times exp(-Σ penalty_j). A row pays γ for each unit
that it lacks, and α for each unit of surplus. γ grows geometrically, from nothing to where the row is
seldom short. α grows to λ, where it cancels the tilt, so that the last law is the given one on all
solutions. In between, 1/α is about 1/λ + 1/γ. That keeps the mean surplus at 1/λ all the way, so the
variables keep their chances and only the sums have to settle, which they do in few moves.
"""

from __future__ import annotations

import attrs
import numpy as np
from numpy.typing import NDArray
from scipy.special import expit

from mcfkit import check_time
from mcfkit_annealing import kernels
from mcfkit_annealing.moves import choose_moves
from mcfkit_annealing.rows import Floats, Rows
from mcfkit_annealing.tilt import Tilt

_STRICTNESS = 2.0
"""At the end, the odds that the inequalities all hold are about this, and so are those of the equalities."""
_STIFFENING = 4.0
"""Where that proves too soft, γ is multiplied by this, or raised by this if that is less."""
_STIFFEST = 20.0
_OFTEN = 0.25
"""A row misses often if it does so at least this share as often as the worst."""
_FEWEST_STEPS = 32
_TINY = 1e-300
"""Keeps 0 / 0 away, at the start of a row that tilts nothing."""
_SLICE_WORK = 2e7
"""The nanoseconds between two looks at the time."""


@attrs.frozen(eq=False)
class Path:
    rows: Rows
    tilt: Tilt
    moves: kernels.Moves
    stiffness: Floats
    """The last γ of each row."""

    @classmethod
    def of(cls, rows: Rows, tilt: Tilt, generator: np.random.Generator) -> Path:
        # Against the states that reach a row's target, those that miss it weigh density / (exp(γ) - 1).
        density = np.where(rows.equal, 1.0, -np.expm1(-np.abs(tilt.rates) - 1 / tilt.spreads))
        rivals = np.where(rows.equal, rows.equal.sum(), max(tilt.binding.sum(), 1.0))
        return cls(rows, tilt, choose_moves(rows, tilt, generator), np.log1p(_STRICTNESS * rivals * density))

    def stiffened(self, misses: Floats) -> Path | None:
        """The path on which the rows that miss most often, by these shares, end stiffer; None if none can."""
        wanted = (misses >= _OFTEN * misses.max()) & (self.stiffness < _STIFFEST)
        if not wanted.any():
            return None
        stiffer = np.minimum(self.stiffness * _STIFFENING, self.stiffness + _STIFFENING)
        return attrs.evolve(self, stiffness=np.where(wanted, stiffer, self.stiffness))

    @property
    def steps(self) -> int:
        """The moves at each level: enough that a change of level, which visits every row, costs little."""
        return max(len(self.stiffness) // 2, _FEWEST_STEPS)

    @property
    def level_cost(self) -> float:
        """The nanoseconds that one chain takes for one level."""
        entries = len(self.moves.rows) / len(self.moves.on)
        return self.steps * (1.2 + 0.35 * entries) + 0.5 * len(self.stiffness)

    @property
    def overhead(self) -> float:
        """The nanoseconds that one chain takes besides its moves: to be drawn, summed up and tallied."""
        return 1e4 + 8.0 * len(self.tilt.log_odds) + 0.5 * int(self.rows.matrix.nnz) + 10 * len(self.stiffness)

    def slopes(self, times: Floats) -> tuple[Floats, Floats]:
        """α and γ, with one row for each time."""
        spreads = self.tilt.spreads
        rates = np.abs(self.tilt.rates)
        below = np.expm1(times[:, None] * np.log1p(self.stiffness * spreads)) / spreads
        progress = (below / self.stiffness) * (self.stiffness + rates) / (below + rates + _TINY)
        return np.where(self.rows.equal, below, rates * progress), below


class Chains:
    """Independent chains, drawn from the tilted law, with the weights that they have gathered."""

    def __init__(self, path: Path, count: int, generator: np.random.Generator) -> None:
        self._path = path
        self._generator = generator
        self._time = 0.0
        self._move = int(generator.integers(len(path.moves.on)))

        chances = expit(path.tilt.log_odds)[:, None]
        self.states: NDArray[np.int8] = (generator.random((len(chances), count)) < chances).view(np.int8)
        self.surpluses = path.rows.surpluses(self.states)
        self.log_weights = np.full(count, path.tilt.log_normaliser)

    def advance(self, until: float, levels: int) -> None:
        """Goes on to the time `until` in so many even levels."""
        path = self._path
        times = np.linspace(self._time, until, levels + 1)
        stride = max(int(_SLICE_WORK / (path.level_cost * len(self.log_weights))), 1)
        for start in range(0, levels, stride):
            check_time()
            above, below = path.slopes(times[start : start + stride + 1])
            seed = self._generator.integers(2**64, dtype=np.uint64)
            kernels.anneal(
                path.moves, self._move, path.steps, above, below, seed, self.states, self.surpluses, self.log_weights
            )
            self._move = (self._move + (len(above) - 1) * path.steps) % len(path.moves.on)
        self._time = until
