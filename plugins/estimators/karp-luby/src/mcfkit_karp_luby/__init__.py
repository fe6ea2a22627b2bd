"""The Karp-Luby estimator of unions. The package has no public names."""

import mcfkit
from mcfkit_karp_luby.karp_luby import KarpLuby

__all__: list[str] = []


@mcfkit.hookimpl
def mcf_estimators() -> list[type[mcfkit.Estimator]]:
    return [KarpLuby]
