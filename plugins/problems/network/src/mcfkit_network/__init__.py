"""Network reliability. The package has no public names: use `mcfkit.problem("st-reliability", ...)`."""

import mcfkit
from mcfkit_network.problem import Reliability

__all__: list[str] = []


@mcfkit.hookimpl
def mcf_problems() -> list[type[mcfkit.Problem]]:
    return [Reliability]
