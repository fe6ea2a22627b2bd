"""Stochastic enumeration. The package has no public names."""

import mcfkit
from mcfkit_tree.enumeration import StochasticEnumeration

__all__: list[str] = []


@mcfkit.hookimpl
def mcf_estimators() -> list[type[mcfkit.Estimator]]:
    return [StochasticEnumeration]
