"""Importance sampling of a system of gates, from the top down. The package has no public names."""

import mcfkit
from mcfkit_top_down.top_down import TopDown

__all__: list[str] = []


@mcfkit.hookimpl
def mcf_estimators() -> list[type[mcfkit.Estimator]]:
    return [TopDown]
