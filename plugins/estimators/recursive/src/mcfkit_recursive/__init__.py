"""Recursive variance reduction. The package has no public names."""

import mcfkit
from mcfkit_recursive.recursive import Recursive

__all__: list[str] = []


@mcfkit.hookimpl
def mcf_estimators() -> list[type[mcfkit.Estimator]]:
    return [Recursive]
