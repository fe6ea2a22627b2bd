"""The height that splitting climbs, and its levels.

A point's height is its best progress, in standard deviations: toward any cause that the search
found, or by any margin, each on its own scale. In the event it is infinite.
"""

from __future__ import annotations

import contextlib
import math
from collections.abc import Callable

import numpy as np

from mcfkit_scores.chains import KEPT, MOVES, Level, ladder
from mcfkit_scores.event import Floats, Height, Pilot, SpentError
from mcfkit_scores.survey import Survey

_LOG_LEAST_SHARE = math.log(3e-4)
_CHAINS = (40, 1000)
"""A ladder is climbed by as many chains as the evaluations allow, within these limits."""
_SPARE_LEVELS = 3
_LAST_RUNG = 0.2
"""The progress from a margin's last level to the event."""


def progress(found: Survey) -> tuple[Height, list[Level]]:
    pilot = found.pilot
    rows = sorted({way.margin for way in found.ways if way.matters})
    each = (1 + MOVES * (found.log_chance / math.log(KEPT) + _SPARE_LEVELS)) * (len(rows) + 1)
    n = int(min(pilot.left / each, _CHAINS[1]))

    centres = np.array([c.law.centre for c in found.causes if c.log_chance > found.log_chance + _LOG_LEAST_SHARE])
    directions = centres / np.maximum(np.linalg.norm(centres, axis=1, keepdims=True), 1e-9)
    scales: dict[int, Callable[[Floats], Floats]] = {}

    def height_by(evaluate: Callable[[Floats], Floats]) -> Height:
        def height(points: Floats) -> Floats:
            margins = evaluate(points)
            best = np.max([*(directions @ points), *(scale(margins[row]) for row, scale in scales.items())], axis=0)
            return np.where((margins > 0).any(axis=0), np.inf, best)

        return height

    levels = _for_a_plane(found.log_chance)
    if n >= _CHAINS[0]:
        with contextlib.suppress(SpentError):
            scales |= {row: _scale(pilot, row, n // 2) for row in rows}
            levels = ladder(height_by(pilot.margins), pilot.dimension, n, pilot.generator)[0]
    return height_by(pilot.event.margins), levels


def _scale(pilot: Pilot, row: int, n: int) -> Callable[[Floats], Floats]:
    """From a margin to the normal score that is as rare, by a ladder on that margin alone."""
    from scipy.special import ndtri_exp

    def height(points: Floats) -> Floats:
        margin = pilot.margins(points)[row]
        return np.where(margin > 0, np.inf, margin)

    levels = ladder(height, pilot.dimension, n, pilot.generator)[0] or [Level(-1.0, 0.0, -1.0)]
    margins = [level.height for level in levels]
    sigmas = [-ndtri_exp(level.log_chance) for level in levels]
    return lambda margin: np.interp(margin, [*margins, 0.0], [*sigmas, sigmas[-1] + _LAST_RUNG], left=-np.inf)


def _for_a_plane(log_chance: float) -> list[Level]:
    """The levels that a half-space of this probability would have. They serve where a ladder is too dear."""
    from scipy.special import ndtri_exp

    log_chances = math.log(KEPT) * np.arange(1, log_chance / math.log(KEPT))
    sigmas = -ndtri_exp(log_chances)
    return [Level(sigma, 1 / max(sigma, 1.0), log) for sigma, log in zip(sigmas, log_chances, strict=True)]
