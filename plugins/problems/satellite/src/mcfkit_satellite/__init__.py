"""Systems of gates: their lifetimes, and fault trees. The package has no public names."""

import mcfkit
from mcfkit_satellite.fault_tree import FaultTree
from mcfkit_satellite.problem import Satellite

__all__: list[str] = []


@mcfkit.hookimpl
def mcf_problems() -> list[type[mcfkit.Problem]]:
    return [Satellite, FaultTree]
