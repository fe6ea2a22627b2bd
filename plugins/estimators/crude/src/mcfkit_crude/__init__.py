"""Crude Monte Carlo. The package has no public names."""

import mcfkit
from mcfkit_crude.crude import Crude

__all__: list[str] = []


@mcfkit.hookimpl
def mcf_estimators() -> list[type[mcfkit.Estimator]]:
    return [Crude]
