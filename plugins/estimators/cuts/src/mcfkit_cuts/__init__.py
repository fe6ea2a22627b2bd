"""Light cuts and random contraction. The package has no public names."""

import mcfkit
from mcfkit_cuts.cuts import LightCuts

__all__: list[str] = []


@mcfkit.hookimpl
def mcf_estimators() -> list[type[mcfkit.Estimator]]:
    return [LightCuts]
