"""Annealed importance sampling. The package has no public names."""

import mcfkit
from mcfkit_annealing.annealing import Annealing

__all__: list[str] = []


@mcfkit.hookimpl
def mcf_estimators() -> list[type[mcfkit.Estimator]]:
    return [Annealing]
