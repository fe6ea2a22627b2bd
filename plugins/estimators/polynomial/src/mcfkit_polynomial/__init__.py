"""Stratified estimation of the reliability polynomial. The package has no public names."""

import mcfkit
from mcfkit_polynomial.polynomial import Polynomial

__all__: list[str] = []


@mcfkit.hookimpl
def mcf_estimators() -> list[type[mcfkit.Estimator]]:
    return [Polynomial]
