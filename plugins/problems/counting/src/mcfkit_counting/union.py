"""The problem `union`: its options, and what it offers."""

from __future__ import annotations

import functools
import math
from collections.abc import Mapping, Sequence
from decimal import Decimal
from fractions import Fraction
from pathlib import Path
from typing import TYPE_CHECKING, Any, ClassVar

import attrs
import numpy as np
from numpy.typing import NDArray

from mcfkit import Answer, Example, Incompatible, Offers, Problem, Quantity, option
from mcfkit.capabilities import ExactSolver, Simulation, Union
from mcfkit_counting import dimacs, exact, weights
from mcfkit_counting.assignments import Assignments, none, simulation
from mcfkit_counting.cnf import Cnf, Count
from mcfkit_counting.examples import RUNS
from mcfkit_counting.model import Floats, Formula, Rows

if TYPE_CHECKING:
    from mcfkit_counting.counter import Counter

_BRIEF = 1e8
_LEAST_LOG = -600
"""Enumeration sums doubles, which cannot hold terms that are much rarer."""


@attrs.frozen(eq=False, slots=False)
class UnionOfTerms(Problem):
    """The size of a union of sets given as DNF terms, or its probability if variables have weights."""

    name: ClassVar[str] = "union"
    examples: ClassVar[Sequence[Example]] = (Example({}, 520),)

    input: Path | None = option(
        "A `p dnf` file, with optional weights such as `w 1 2/3`; a small example by default.", Path
    )
    _formula: Formula = attrs.field(init=False, repr=False)
    _content: dimacs.Dimacs = attrs.field(init=False, repr=False)

    def __attrs_post_init__(self) -> None:
        content = dimacs.read(self.input, RUNS, "dnf")
        if content.shown is not None:
            raise content.error(content.show_line, "projection is not supported in a union")
        formula = Formula(content.variables, content.rows, weights.probabilities(content))

        # A literal that is certain is dropped, and so is a term with one that is impossible.
        certain = {v if weight else -v for v, weight in formula.weights.items() if weight in (0, 1)}
        rows = [
            tuple(x for x in row if x not in certain) for row in formula.rows if not any(-x in certain for x in row)
        ]
        object.__setattr__(self, "_formula", attrs.evolve(formula, rows=rows))
        object.__setattr__(self, "_content", content)

    def summary(self) -> Mapping[str, Any]:
        counts = {"variables": self._formula.variables, "terms": self._content.announced}
        return counts | ({"weighted_variables": len(self._formula.weights)} if self._formula.weights else {})

    def warnings(self) -> Sequence[str]:
        return self._content.warnings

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
        from mcfkit_counting.counter import PATIENT

        formula = self._formula
        terms = self._terms
        # Sampling a union is so quick that a long attempt is made only for one who asks for it.
        count = self._counter.count if budget >= PATIENT else self._counter.count_if_easy
        if not formula.weights:
            return Answer((1 << formula.variables) - count(budget))

        is_in_range = terms.log_weights.max() > _LEAST_LOG
        if is_in_range and exact.is_small(terms.dimension, terms.cost + 5 * terms.dimension, min(budget, _BRIEF)):
            return exact.probability(terms.holds, terms.chances)
        try:
            return Answer(count(budget), complement=not self._is_rare)
        except Incompatible:
            if not (is_in_range and exact.is_small(terms.dimension, terms.cost + 5 * terms.dimension, budget)):
                raise
        return exact.probability(terms.holds, terms.chances)

    @property
    def _is_rare(self) -> bool:
        """Whether it has weights, and a probability that one minus its complement would give too few digits of."""
        return bool(self._formula.weights) and np.logaddexp.reduce(self._terms.log_weights) < math.log(0.5)

    @functools.cached_property
    def _counter(self) -> Counter:
        """Counts the union if it is rare, and otherwise its complement."""
        from mcfkit_counting.counter import Counter

        formula = self._formula
        clauses = [tuple(-literal for literal in row) for row in formula.rows]
        if not formula.weights:
            return Counter(Cnf(clauses, frozenset(range(1, formula.variables + 1))))

        chances = {v: formula.weights.get(v, Fraction(1, 2)) for v in formula.used}
        chances |= {-v: 1 - chance for v, chance in chances.items()}
        by_literal = {literal: Decimal(chance.numerator) / chance.denominator for literal, chance in chances.items()}
        if not self._is_rare:
            return Counter(Cnf(clauses, frozenset(formula.used), by_literal))

        # A further variable for each term is true just when the term is, and one of them has to be.
        flags = range(formula.variables + 1, formula.variables + len(clauses) + 1)
        defining = [(*clause, flag) for clause, flag in zip(clauses, flags, strict=True)]
        defining += [(literal, -flag) for row, flag in zip(formula.rows, flags, strict=True) for literal in row]
        return Counter(Cnf([*defining, tuple(flags)], frozenset([*formula.used, *flags]), by_literal))


class _Terms(Union):
    def __init__(self, formula: Formula, total: Count) -> None:
        self._total = total
        self._rows = Rows.of(formula.rows, formula.used)

        chances = [formula.weights.get(v, Fraction(1, 2)) for v in formula.used]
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
        from mcfkit_counting.kernels import terms_holding

        return terms_holding(self._rows, x) > 0

    def memberships(self, sets: NDArray[np.intp], uniforms: Floats) -> NDArray[np.int64]:
        from mcfkit_counting.kernels import force, terms_holding

        x = (uniforms < self.chances[:, 1:]).view(np.int8)
        force(self._rows, sets, x)
        return terms_holding(self._rows, x)
