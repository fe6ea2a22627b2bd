"""Reserves that cover every species. The package has no public names."""

import mcfkit
from mcfkit_zones.problem import Zones

__all__: list[str] = []


@mcfkit.hookimpl
def mcf_problems() -> list[type[mcfkit.Problem]]:
    return [Zones]
