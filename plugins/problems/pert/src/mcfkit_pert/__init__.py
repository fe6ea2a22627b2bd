"""Schedule risk. The package has no public names."""

import mcfkit
from mcfkit_pert.problem import Pert

__all__: list[str] = []


@mcfkit.hookimpl
def mcf_problems() -> list[type[mcfkit.Problem]]:
    return [Pert]
