"""A formula in disjunctive normal form, and its terms as sets that can be weighed, sampled and tested."""

import math
from collections.abc import Mapping, Sequence
from decimal import Decimal
from fractions import Fraction

import attrs
import numpy as np
from numpy.typing import NDArray

from mcfkit.capabilities import Union
from mcfkit_counting.cnf import Cnf, Count
from mcfkit_counting.model import Assignments, Floats, Rows


@attrs.frozen(eq=False)
class Dnf:
    """Terms of signed variable numbers. None repeats a variable."""

    variables: int
    rows: Sequence[tuple[int, ...]]
    weights: Mapping[int, Fraction] = attrs.field(factory=dict)
    """The probability that a variable is true, where it is given."""

    @property
    def used(self) -> list[int]:
        return sorted({abs(literal) for row in self.rows for literal in row})

    def chance(self, variable: int) -> Fraction:
        return self.weights.get(variable, Fraction(1, 2))

    def without_certainties(self) -> "Dnf":
        """A literal that is certain is dropped, and so is a term with one that is impossible."""
        certain = {variable if weight else -variable for variable, weight in self.weights.items() if weight in (0, 1)}
        possible = (row for row in self.rows if not any(-literal in certain for literal in row))
        return attrs.evolve(
            self, rows=[tuple(literal for literal in row if literal not in certain) for row in possible]
        )

    def complement(self) -> Cnf:
        """The formula that counts, or weighs, the assignments in no term."""
        clauses = [tuple(-literal for literal in row) for row in self.rows]
        if not self.weights:
            return Cnf(clauses, frozenset(range(1, self.variables + 1)))

        chances = {variable: self.chance(variable) for variable in self.used}
        chances |= {-variable: 1 - chance for variable, chance in chances.items()}
        weights = {literal: Decimal(chance.numerator) / chance.denominator for literal, chance in chances.items()}
        return Cnf(clauses, frozenset(self.used), weights)

    def as_cnf(self) -> Cnf:
        """A further variable for each term is true just when the term is, and one of them has to be."""
        negated = self.complement()
        flags = range(self.variables + 1, self.variables + len(self.rows) + 1)
        defining = [(*clause, flag) for clause, flag in zip(negated.clauses, flags, strict=True)]
        defining += [(literal, -flag) for row, flag in zip(self.rows, flags, strict=True) for literal in row]
        return Cnf([*defining, tuple(flags)], negated.shown.union(flags), negated.weights)


class Terms(Union):
    def __init__(self, formula: Dnf, total: Count) -> None:
        self._total = total
        self._rows = Rows.of(formula.rows, formula.used)

        chances = list(map(formula.chance, formula.used))
        self.chances = np.array([(float(1 - w), float(w)) for w in chances])
        logs = np.array([[math.log(c.numerator) - math.log(c.denominator) for c in (1 - w, w)] for w in chances])
        self._log_weights = np.add.reduceat(logs[self._rows.variable, self._rows.value], self._rows.first[:-1])

    @property
    def total(self) -> Count:
        return self._total

    @property
    def log_weights(self) -> Floats:
        return np.asarray(self._log_weights)

    @property
    def dimension(self) -> int:
        return len(self.chances)

    @property
    def cost(self) -> float:
        return self._rows.cost

    def holds(self, x: Assignments) -> NDArray[np.bool_]:
        return self._rows.holding(x) > 0

    def memberships(self, sets: NDArray[np.intp], uniforms: Floats) -> NDArray[np.int64]:
        from mcfkit_counting.kernels import force

        x = (uniforms < self.chances[:, 1:]).view(np.int8)
        force(self._rows, sets, x)
        return self._rows.holding(x)
