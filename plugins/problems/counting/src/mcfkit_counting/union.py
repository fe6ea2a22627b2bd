"""The problem `union`: its options, and what it offers."""

from __future__ import annotations

import functools
import math
from collections.abc import Sequence
from fractions import Fraction
from pathlib import Path
from typing import ClassVar

import attrs
import numpy as np
from numpy.typing import NDArray

from mcfkit import Answer, Example, Incompatible, Offers, Problem, Quantity, option
from mcfkit.capabilities import ExactSolver, Simulation, Union
from mcfkit_counting import dimacs, exact
from mcfkit_counting.assignments import Assignments, none, simulation
from mcfkit_counting.examples import RUNS
from mcfkit_counting.model import Floats, Formula, Rows


@attrs.frozen(eq=False, slots=False)
class UnionOfTerms(Problem):
    """The size of a union of sets given as DNF terms, or its probability if variables have weights."""

    name: ClassVar[str] = "union"
    examples: ClassVar[Sequence[Example]] = (Example({}, 520),)

    input: Path | None = option(
        "A `p dnf` file, with optional weights such as `w 1 2/3`; a small example by default.", Path
    )
    _formula: Formula = attrs.field(init=False, repr=False)

    def __attrs_post_init__(self) -> None:
        formula = dimacs.read(self.input, RUNS, "dnf")
        # A literal that is certain is dropped, and so is a term with one that is impossible.
        certain = {v if weight else -v for v, weight in formula.weights.items() if weight in (0, 1)}
        rows = [
            tuple(x for x in row if x not in certain) for row in formula.rows if not any(-x in certain for x in row)
        ]
        object.__setattr__(self, "_formula", attrs.evolve(formula, rows=rows))

    @property
    def quantity(self) -> Quantity:
        if self._formula.weights:
            return Quantity.probability("P(union)", "P(none)")
        return Quantity.count("size of the union", 1 << self._formula.variables)

    def offers(self) -> Offers:
        return {
            Simulation: lambda: simulation(self._terms.holds, self._terms.chances[:, 1], self._terms.cost),
            Union: lambda: self._terms,
            ExactSolver: lambda: ExactSolver(self._solve),
        }

    def settled(self) -> Answer | None:
        if not self._formula.rows:
            return none("no term can be true, so the union is empty")
        return Answer(self.quantity.total or 1) if () in self._formula.rows else None

    @functools.cached_property
    def _terms(self) -> _Terms:
        return _Terms(self._formula, self.quantity.total or 1)

    def _solve(self, budget: float) -> Answer:
        formula, terms = self._formula, self._terms
        if formula.weights:
            if not exact.is_small(terms.dimension, terms.cost + 5 * terms.dimension, budget):
                raise exact.too_many(terms.dimension, budget)
            if terms.log_weights.max() < -600:
                raise Incompatible("its enumeration cannot hold probabilities below 1e-260")
            return exact.probability(terms.holds, terms.chances)
        if exact.is_small(terms.dimension, terms.cost, budget):
            return exact.count(terms.holds, terms.dimension, formula.variables - terms.dimension)
        negated = [[-literal for literal in row] for row in formula.rows]
        return Answer((1 << formula.variables) - exact.by_ganak(formula.variables, negated, terms.dimension, budget))


class _Terms(Union):
    def __init__(self, formula: Formula, total: int) -> None:
        self._total, self._rows = total, Rows.of(formula.rows, formula.used)
        weights = [formula.weights.get(v, Fraction(1, 2)) for v in formula.used]
        self.chances = np.array([(float(1 - w), float(w)) for w in weights])
        logs = np.array([[math.log(c.numerator) - math.log(c.denominator) for c in (1 - w, w)] for w in weights])
        self._log_weights = np.add.reduceat(logs[self._rows.variable, self._rows.value], self._rows.first[:-1])

    @property
    def total(self) -> int:
        return self._total

    @property
    def log_weights(self) -> Floats:
        return np.asarray(self._log_weights)

    @property
    def dimension(self) -> int:
        return len(self.chances)

    @property
    def cost(self) -> float:
        return 1 + 0.05 * len(self._rows.variable) + 0.15 * len(self._log_weights)

    def holds(self, x: Assignments) -> NDArray[np.bool_]:
        from mcfkit_counting.kernels import terms_holding

        return terms_holding(self._rows, x) > 0

    def memberships(self, sets: NDArray[np.intp], uniforms: Floats) -> NDArray[np.int64]:
        from mcfkit_counting.kernels import force, terms_holding

        x = (uniforms < self.chances[:, 1:]).view(np.int8)
        force(self._rows, sets, x)
        return terms_holding(self._rows, x)
