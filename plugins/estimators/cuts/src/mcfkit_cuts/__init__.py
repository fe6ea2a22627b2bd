"""Rare failures from their cuts. The package has no public names."""

import mcfkit
from mcfkit_cuts.cuts import LightCuts
from mcfkit_cuts.minimal_cuts import MinimalCuts

__all__: list[str] = []


@mcfkit.hookimpl
def mcf_estimators() -> list[type[mcfkit.Estimator]]:
    return [LightCuts, MinimalCuts]
