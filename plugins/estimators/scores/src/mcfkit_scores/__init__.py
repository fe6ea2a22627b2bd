"""Multilevel splitting and importance sampling. The package has no public names."""

import mcfkit
from mcfkit_scores.importance import Importance
from mcfkit_scores.splitting import Splitting

__all__: list[str] = []


@mcfkit.hookimpl
def mcf_estimators() -> list[type[mcfkit.Estimator]]:
    return [Importance, Splitting]
