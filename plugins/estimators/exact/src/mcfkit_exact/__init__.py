"""Exact answers. The package has no public names."""

import mcfkit
from mcfkit_exact.exact import Exact

__all__: list[str] = []


@mcfkit.hookimpl
def mcf_estimators() -> list[type[mcfkit.Estimator]]:
    return [Exact]
