"""What the three problems share: assignments of 0-1 variables, one row a variable."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from mcfkit import Answer, Findings
from mcfkit.capabilities import Simulation
from mcfkit_counting import exact
from mcfkit_counting.model import Floats

_DRAWING_COST = 0.3
"""The nanoseconds to turn one uniform into a value."""


def none(reason: str) -> Answer:
    return Answer(0, findings=Findings(warnings=[reason]))


def simulation(test: exact.Test, chances: Floats, cost: float) -> Simulation:
    """Variable i is true if its uniform is below chances[i]."""

    def hits(uniforms: Floats) -> NDArray[np.bool_]:
        return test((uniforms < chances[:, None]).view(np.int8))

    return Simulation(len(chances), hits, cost + _DRAWING_COST * len(chances))
