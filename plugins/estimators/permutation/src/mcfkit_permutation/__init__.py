"""Permutation Monte Carlo and the merge process. The package has no public names."""

import mcfkit
from mcfkit_permutation.merge import Merge
from mcfkit_permutation.permutation import Permutation

__all__: list[str] = []


@mcfkit.hookimpl
def mcf_estimators() -> list[type[mcfkit.Estimator]]:
    return [Permutation, Merge]
