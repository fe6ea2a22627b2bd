"""Conditional Monte Carlo. The package has no public names."""

import mcfkit
from mcfkit_conditional.conditional import Conditional

__all__: list[str] = []


@mcfkit.hookimpl
def mcf_estimators() -> list[type[mcfkit.Estimator]]:
    return [Conditional]
