"""Splits a problem by the values of its switches, which no chain could turn.

A switch is the variable of a "big M": it excuses one row and imposes another, so each of its values
has its own kind of solution, and no short move leads from one kind to the other. Each combination of
values is annealed apart, and P(solution) = Σ P(values) · P(solution | values).
"""

import itertools
import math

import attrs
import numpy as np
from numpy.typing import NDArray

from mcfkit.capabilities import LinearTargets

_MOST_SWITCHES = 3
"""Each doubles the work. With more than this, none is split."""
_SHORTEST_ROW = 9
_REACH = 4.0
"""A switch moves a row by this many standard deviations of the sum of as many ordinary terms."""


@attrs.frozen(eq=False)
class Stratum:
    log_chance: float
    targets: LinearTargets


def stratified(given: LinearTargets) -> list[Stratum]:
    """One stratum for each setting of the switches that no single row rules out; with no switches, the whole."""
    whole = [Stratum(0.0, given)]
    switches = [] if given.describe else _switches(given)
    if not 0 < len(switches) <= _MOST_SWITCHES:
        return whole

    settings = itertools.product((0, 1), repeat=len(switches))
    strata = (_stratum(given, dict(zip(switches, values, strict=True))) for values in settings)
    return list(filter(None, strata)) or whole


def _switches(given: LinearTargets) -> list[int]:
    """The variables that dwarf the others in some long row, and that help one inequality while they hurt another."""
    in_inequality = ~given.equal[_owners(given)]
    helping = given.variables[in_inequality & (given.amounts > 0)]
    hurting = given.variables[in_inequality & (given.amounts < 0)]

    large: set[int] = set()
    for row in np.flatnonzero(np.diff(given.first) >= _SHORTEST_ROW):
        entries = slice(given.first[row], given.first[row + 1])
        sizes = np.abs(given.amounts[entries])
        spread = np.median(sizes) * math.sqrt(len(sizes)) / 2
        large.update(given.variables[entries][sizes >= _REACH * spread].tolist())
    return sorted(large.intersection(np.intersect1d(helping, hurting).tolist()))


def _stratum(given: LinearTargets, values: dict[int, int]) -> Stratum | None:
    """The rows with these variables' terms moved into their targets; None if one of them is then out of reach."""
    owners = _owners(given)
    is_free = ~np.isin(given.variables, list(values))
    is_on = np.isin(given.variables, [variable for variable, value in values.items() if value])

    def sums(is_counted: NDArray[np.bool_]) -> NDArray[np.float64]:
        return np.bincount(owners, given.amounts * is_counted, len(given.targets)).astype(np.float64)

    targets = given.targets - sums(is_on)
    greatest = sums(is_free & (given.amounts > 0))
    least = sums(is_free & (given.amounts < 0))
    if (greatest < targets).any() or (given.equal & (least > targets)).any():
        return None

    lengths = np.bincount(owners[is_free], minlength=len(targets))
    has_terms = lengths > 0
    rest = attrs.evolve(
        given,
        first=np.append(0, np.cumsum(lengths[has_terms])).astype(np.int32),
        variables=given.variables[is_free],
        amounts=given.amounts[is_free],
        targets=targets[has_terms],
        equal=given.equal[has_terms],
    )
    log_odds = [given.log_odds[variable] * (1 if value else -1) for variable, value in values.items()]
    return Stratum(-float(np.logaddexp(0, np.negative(log_odds)).sum()), rest)


def _owners(given: LinearTargets) -> NDArray[np.intp]:
    """The row of each term."""
    return np.repeat(np.arange(len(given.targets)), np.diff(given.first))
