"""Systems of linear inequalities over 0-1 variables. Coefficients are kept exact, as whole numbers."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from fractions import Fraction

import attrs
import numpy as np

from mcfkit.capabilities import LinearTargets

_RELATIONS = {"<= ≤ =< le": [1], ">= ≥ => ge": [-1], "= == eq": [1, -1]}
_SIGNS = {spelling: signs for spellings, signs in _RELATIONS.items() for spelling in spellings.split()}
_GREATEST_SUM = 2**62


@attrs.frozen(eq=False)
class Inequality:
    """The true literals' amounts, all above 0, add up to at most `room`."""

    literals: tuple[int, ...]
    amounts: tuple[int, ...]
    room: int


@attrs.frozen(eq=False)
class Knapsacks:
    variables: int
    constraints: int
    """As many as the file has. An equality is two rows, and one that always holds is none."""
    rows: Sequence[Inequality]
    helpers: int = 0
    """Further variables, numbered after the file's own, whose values follow from those."""
    shown: frozenset[int] | None = None
    """If solutions that agree on these variables count as one."""
    weights: Mapping[int, Fraction] = attrs.field(factory=dict)
    """The weight of a variable's being 1, where its being 0 has the rest of 1. Other variables weigh 1 either way."""
    warnings: Sequence[str] = ()

    @property
    def used(self) -> list[int]:
        """In an order that finishes one inequality before it opens the next, large amounts first."""
        variables = []
        for row in self.rows:
            terms = sorted(zip(row.amounts, row.literals, strict=True), key=lambda term: -term[0])
            variables += [abs(literal) for _, literal in terms]
        return list(dict.fromkeys(variables))

    @property
    def hidden(self) -> list[int]:
        """The used variables that a projection leaves out. Helpers follow from the shown ones if all are shown."""
        left_out = [] if self.shown is None else [variable for variable in self.used if variable not in self.shown]
        return left_out if any(variable <= self.variables for variable in left_out) else []

    @property
    def total(self) -> int:
        """The weight of all assignments to the variables that are not hidden."""
        counted = self.variables if self.shown is None else len(self.shown)
        helpers = 0 if self.hidden else self.helpers
        return 1 << (counted + helpers - len(self.weights))


def inequalities(coefficients: Mapping[int, Fraction], relation: str, bound: Fraction) -> list[Inequality]:
    """Raises ValueError with the cause. An inequality that always holds is dropped."""
    if relation.lower() not in _SIGNS:
        raise ValueError(f"the relation is {relation!r}; write <=, >= or =")
    scale = math.lcm(*(c.denominator for c in coefficients.values()))

    rows = []
    for sign in _SIGNS[relation.lower()]:
        whole = {variable: int(sign * c * scale) for variable, c in coefficients.items() if c}
        unit = math.gcd(*whole.values()) or 1
        # a·x with a < 0 is |a|·(not x) - |a|.
        room = (math.floor(sign * bound * scale) - sum(min(a, 0) for a in whole.values())) // unit
        literals = tuple(variable if a > 0 else -variable for variable, a in whole.items())
        amounts = tuple(abs(a) // unit for a in whole.values())
        if room < sum(amounts):
            rows.append(_in_range(Inequality(literals, amounts, max(room, -1))))
    return rows


def _in_range(row: Inequality) -> Inequality:
    """Huge amounts are often there only to rule a literal out, or to excuse all the others. Smaller ones do as well."""
    if sum(row.amounts) < _GREATEST_SUM:
        return row
    capped = [min(amount, row.room + 1) for amount in row.amounts]
    excess = sum(capped) - row.room
    amounts = tuple(min(amount, excess) for amount in capped)
    if sum(amounts) >= _GREATEST_SUM:
        raise ValueError("as whole numbers, the coefficients add up to more than the limit of 2^62")
    return Inequality(row.literals, amounts, sum(amounts) - excess)


def linear_targets(system: Knapsacks, chances: Sequence[Fraction]) -> LinearTargets:
    """Over the used variables, which are 1 with these chances. Two rows that make an equality are one again."""
    places = {variable: place for place, variable in enumerate(system.used)}
    targets: dict[tuple[tuple[int, int], ...], int] = {}
    for row in system.rows:
        pairs = list(zip(row.literals, row.amounts, strict=True))
        terms = tuple(sorted((places[abs(literal)], -a if literal > 0 else a) for literal, a in pairs))
        target = sum(a for literal, a in pairs if literal < 0) - row.room
        targets[terms] = max(target, targets.get(terms, target))

    rows = []
    for terms, target in targets.items():
        is_equality = targets.get(tuple((place, -a) for place, a in terms)) == -target
        if terms[0][1] > 0 or not is_equality:
            rows.append((terms, target, is_equality))

    return LinearTargets(
        first=np.cumsum([0, *(len(terms) for terms, _, _ in rows)]).astype(np.int32),
        variables=np.array([place for terms, _, _ in rows for place, _ in terms], np.int32),
        amounts=np.array([a for terms, _, _ in rows for _, a in terms], np.float64),
        targets=np.array([target for _, target, _ in rows], np.float64),
        equal=np.array([is_equality for _, _, is_equality in rows]),
        log_odds=np.log([float(chance / (1 - chance)) for chance in chances]),
        total=system.total,
    )
