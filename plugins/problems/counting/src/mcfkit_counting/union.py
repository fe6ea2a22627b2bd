"""The problem `union`: its options, and what it offers."""

from __future__ import annotations

import functools
import math
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any, ClassVar

import attrs
import numpy as np

from mcfkit import Answer, Example, Incompatible, Offers, Problem, Quantity, option
from mcfkit.capabilities import ExactSolver, Simulation, Union
from mcfkit_counting import exact
from mcfkit_counting.assignments import none, simulation
from mcfkit_counting.examples import RUNS

if TYPE_CHECKING:
    from mcfkit_counting.counter import Counter
    from mcfkit_counting.dimacs import Dimacs
    from mcfkit_counting.terms import Dnf, Terms

_BRIEF = 1e8
"""The nanoseconds within which visiting every assignment goes before the counter."""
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
    _formula: Dnf = attrs.field(init=False, repr=False)
    _content: Dimacs = attrs.field(init=False, repr=False)

    def __attrs_post_init__(self) -> None:
        from mcfkit_counting import dimacs, weights
        from mcfkit_counting.terms import Dnf

        content = dimacs.read(self.input, RUNS, "dnf")
        if content.shown is not None:
            raise content.error(content.show_line, "projection is not supported in a union")
        formula = Dnf(content.variables, content.rows, weights.probabilities(content))
        object.__setattr__(self, "_formula", formula.without_certainties())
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
    def _terms(self) -> Terms:
        from mcfkit_counting.terms import Terms

        return Terms(self._formula, self.quantity.total or 1)

    def _solve(self, budget: float) -> Answer:
        from mcfkit_counting.counter import PATIENT

        formula = self._formula
        terms = self._terms
        # Sampling a union is so quick that a long attempt is made only for one who asks for it.
        count = self._counter.count if budget >= PATIENT else self._counter.count_if_easy
        if not formula.weights:
            return Answer((1 << formula.variables) - count(budget))

        if self._can_be_visited(min(budget, _BRIEF)):
            return exact.probability(terms.holds, terms.chances)
        try:
            return Answer(count(budget), complement=not self._is_rare)
        except Incompatible:
            if not self._can_be_visited(budget):
                raise
        return exact.probability(terms.holds, terms.chances)

    def _can_be_visited(self, budget: float) -> bool:
        terms = self._terms
        fits_a_double = terms.log_weights.max() > _LEAST_LOG
        return fits_a_double and exact.is_small_to_weigh(terms.dimension, terms.cost, budget)

    @property
    def _is_rare(self) -> bool:
        """Whether it has weights, and a probability that one minus its complement would give too few digits of."""
        return bool(self._formula.weights) and np.logaddexp.reduce(self._terms.log_weights) < math.log(0.5)

    @functools.cached_property
    def _counter(self) -> Counter:
        """Counts the union if it is rare, and otherwise its complement."""
        from mcfkit_counting.counter import Counter

        return Counter(self._formula.as_cnf() if self._is_rare else self._formula.complement())
