"""Formulas, inequalities and unions. The package has no public names."""

import mcfkit
from mcfkit_counting.inequalities import Inequalities
from mcfkit_counting.sat import Sat
from mcfkit_counting.union import UnionOfTerms

__all__: list[str] = []


@mcfkit.hookimpl
def mcf_problems() -> list[type[mcfkit.Problem]]:
    return [Sat, Inequalities, UnionOfTerms]
