"""Markov chains on standard normal inputs that stay above a level. Points are columns."""

from __future__ import annotations

import math
from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Height = Callable[[Floats], Floats]

Level = tuple[float, float, float]
"""A height, the step that suits it, and the logarithm of the probability of passing it."""

KEPT = 0.25
"""The share of a level's points that pass the next."""
MOVES = 6
_MOST_LEVELS = 600


def move(
    points: Floats, heights: Floats, height: Height, level: float, step: float | Floats, turn: int,
    generator: np.random.Generator, spread: float = 1.0,
) -> NDArray[np.bool_]:  # fmt: skip
    """One Metropolis step of each chain, in place; gives which were accepted.

    Both proposals leave N(0, spread²) invariant, so one is accepted if it stays above the level.
    Even turns blend every input with fresh noise (preconditioned Crank-Nicolson). Odd ones draw a
    few inputs afresh, which quickly renews those that do not matter.
    """
    noise = spread * generator.standard_normal(points.shape)
    if turn % 2:
        proposal = np.where(generator.random(points.shape) < np.maximum(step * step, 1 / len(points)), noise, points)
    else:
        proposal = np.sqrt(1 - step * step) * points + step * noise
    proposed = height(proposal)
    accepted = proposed > level
    np.copyto(points, proposal, where=accepted)
    heights[accepted] = proposed[accepted]
    return accepted


def climb(height: Height, dimension: int, n: int, generator: np.random.Generator) -> tuple[list[Level], Floats]:
    """Adaptive splitting toward the event, where the height is infinite.

    Gives the levels, and the points that reached the event: none, if the climb got stuck.
    """
    points, step, log_chance = generator.standard_normal((dimension, n)), 0.8, 0.0
    heights, levels = height(points), list[Level]()
    while (heights == np.inf).mean() < KEPT and len(levels) < _MOST_LEVELS:
        level = float(np.sort(heights)[int(n * (1 - KEPT)) - 1])
        above = np.flatnonzero(heights > level)
        if not len(above):
            break
        parents, log_chance = generator.choice(above, n), log_chance + math.log(len(above) / n)
        points, heights = points[:, parents], heights[parents]
        for turn in range(MOVES):
            accepted = move(points, heights, height, level, step, turn, generator).mean()
            step = step if turn % 2 else min(step * math.exp(accepted - 0.35), 1.0)
        levels.append((level, step, log_chance))
    return levels, points[:, heights == np.inf]
