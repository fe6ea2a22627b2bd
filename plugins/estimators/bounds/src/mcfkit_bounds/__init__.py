"""Simulation accelerated by size bounds. The package has no public names."""

import mcfkit
from mcfkit_bounds.bounds import Bounds

__all__: list[str] = []


@mcfkit.hookimpl
def mcf_estimators() -> list[type[mcfkit.Estimator]]:
    return [Bounds]
