"""What the three problems share: assignments of 0-1 variables, one row a variable."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from mcfkit import Answer, Findings
from mcfkit.capabilities import Simulation
from mcfkit_counting import exact
from mcfkit_counting.model import Floats

Assignments = NDArray[np.int8]


def none(reason: str) -> Answer:
    return Answer(0, findings=Findings(warnings=[reason]))


def simulation(test: exact.Test, chances: Floats, cost: float) -> Simulation:
    """Variable i is true if its uniform is below chances[i]."""
    return Simulation(
        len(chances), lambda uniforms: test((uniforms < chances[:, None]).view(np.int8)), cost + 0.3 * len(chances)
    )
