"""Markov chains on standard normal inputs that stay above a level."""

from __future__ import annotations

import math

import attrs
import numpy as np

from mcfkit_scores.event import Floats, Height, Mask

KEPT = 0.25
"""The share of a level's points that pass the next."""
MOVES = 6
ACCEPTED = 0.35
"""The share of moves that steps are tuned to have accepted."""
_FIRST_STEP = 0.8
_MOST_LEVELS = 600


@attrs.frozen
class Level:
    height: float
    step: float
    """The step that suits chains above it."""
    log_chance: float
    """Of passing it."""


@attrs.define
class Chains:
    """One column a chain."""

    height: Height
    points: Floats
    heights: Floats
    generator: np.random.Generator

    @classmethod
    def at(cls, height: Height, points: Floats, generator: np.random.Generator) -> Chains:
        return cls(height, points, height(points), generator)

    def branch(self, parents: np.ndarray) -> None:
        self.points = self.points[:, parents]
        self.heights = self.heights[parents]

    def move(self, level: float, step: float | Floats, turn: int, spread: float | Floats = 1.0) -> Mask:
        """One Metropolis step of each chain; gives which were accepted.

        Both proposals leave N(0, spread²) invariant, so one is accepted if it stays above the level.
        Even turns blend every input with fresh noise (preconditioned Crank-Nicolson). Odd ones draw a
        few inputs afresh, which quickly renews those that do not matter.
        """
        noise = spread * self.generator.standard_normal(self.points.shape)
        if turn % 2:
            renewed = self.generator.random(noise.shape) < np.maximum(step * step, 1 / len(noise))
            proposal = np.where(renewed, noise, self.points)
        else:
            proposal = np.sqrt(1 - step * step) * self.points + step * noise

        proposed = self.height(proposal)
        accepted = proposed > level
        np.copyto(self.points, proposal, where=accepted)
        self.heights[accepted] = proposed[accepted]
        return accepted


def ladder(height: Height, dimension: int, n: int, generator: np.random.Generator) -> tuple[list[Level], Floats]:
    """Adaptive splitting toward the event, where the height is infinite.

    Gives the levels, and the points that reached the event: none, if the chains got stuck.
    """
    chains = Chains.at(height, generator.standard_normal((dimension, n)), generator)
    levels: list[Level] = []
    step = _FIRST_STEP
    log_chance = 0.0
    while (chains.heights == np.inf).mean() < KEPT and len(levels) < _MOST_LEVELS:
        level = float(np.sort(chains.heights)[int(n * (1 - KEPT)) - 1])
        above = np.flatnonzero(chains.heights > level)
        if not len(above):
            break
        log_chance += math.log(len(above) / n)
        chains.branch(generator.choice(above, n))

        for turn in range(MOVES):
            accepted = chains.move(level, step, turn).mean()
            if turn % 2 == 0:
                step = min(step * math.exp(accepted - ACCEPTED), 1.0)
        levels.append(Level(level, step, log_chance))
    return levels, chains.points[:, chains.heights == np.inf]
