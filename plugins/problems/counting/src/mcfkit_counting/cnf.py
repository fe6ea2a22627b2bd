"""A formula in conjunctive normal form, with what is to be counted."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping, Sequence
from decimal import Decimal

import attrs

Clause = tuple[int, ...]
"""Signed variable numbers. None repeats a variable."""
Count = int | Decimal
"""An int unless there are weights."""

_KEPT_BITS = 200
"""Of a huge int that becomes a Decimal."""


@attrs.frozen(eq=False)
class Cnf:
    """Its count is the sum, over the assignments of `shown` that extend to a solution, of their literals' product."""

    clauses: Sequence[Clause]
    shown: frozenset[int]
    """The variables that are counted. Any other in the clauses is hidden: it only has to have some value."""
    weights: Mapping[int, Decimal] = attrs.field(factory=dict)
    """By literal, none below 0. One that is not listed weighs 1."""

    @property
    def used(self) -> list[int]:
        return sorted(variables_of(self.clauses))

    @property
    def size(self) -> int:
        return sum(map(len, self.clauses))

    def weight(self, literal: int) -> Count:
        return self.weights.get(literal, 1)

    def total(self, variables: Iterable[int]) -> Count:
        """What these variables count for when no clause restricts them."""
        counted = self.shown.intersection(variables)
        weighted = [v for v in counted if v in self.weights or -v in self.weights] if self.weights else []
        sums = (self.weight(v) + self.weight(-v) for v in sorted(weighted))
        return times(math.prod(sums), 1 << (len(counted) - len(weighted)))

    def restricted(self, clauses: Sequence[Clause]) -> Cnf:
        """Other clauses, in which only the variables that they use are counted."""
        return Cnf(clauses, self.shown & variables_of(clauses), self.weights)


def variables_of(clauses: Iterable[Iterable[int]]) -> set[int]:
    return {abs(literal) for clause in clauses for literal in clause}


def times(first: Count, second: Count) -> Count:
    """Their product. Turning every digit of a huge int into a Decimal would take quadratic time."""
    if isinstance(first, int) and isinstance(second, int):
        return first * second
    return _decimal(first) * _decimal(second)


def _decimal(count: Count) -> Decimal:
    if isinstance(count, Decimal):
        return count
    excess = max(count.bit_length() - _KEPT_BITS, 0)
    return Decimal(count >> excess) * Decimal(2) ** excess


def independent_parts(clauses: Sequence[Clause]) -> list[list[Clause]]:
    """The groups of clauses that share no variable with one another."""
    holders: dict[int, list[int]] = {}
    for place, clause in enumerate(clauses):
        for literal in clause:
            holders.setdefault(abs(literal), []).append(place)

    parts = []
    taken: set[int] = set()
    for first in range(len(clauses)):
        if first in taken:
            continue
        taken.add(first)
        part = [first]
        for place in part:  # it grows as it is read
            for literal in clauses[place]:
                for other in holders.pop(abs(literal), ()):
                    if other not in taken:
                        taken.add(other)
                        part.append(other)
        parts.append([clauses[place] for place in sorted(part)])
    return parts
