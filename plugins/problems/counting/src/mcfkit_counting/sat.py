"""The problem `sat`: its options, and what it offers."""

from __future__ import annotations

import functools
from collections.abc import Sequence
from pathlib import Path
from typing import ClassVar

import attrs
import numpy as np
from numpy.typing import NDArray

from mcfkit import Answer, Example, Offers, Problem, Quantity, option
from mcfkit.capabilities import ExactSolver, Simulation, Tree
from mcfkit_counting import dimacs, exact
from mcfkit_counting.assignments import Assignments, none, simulation
from mcfkit_counting.examples import CYCLE
from mcfkit_counting.model import Formula, Rows


@attrs.frozen(eq=False, slots=False)
class Sat(Problem):
    """The number of assignments that satisfy every clause of a formula."""

    name: ClassVar[str] = "sat"
    examples: ClassVar[Sequence[Example]] = (Example({}, 123),)

    input: Path | None = option("A DIMACS CNF file; a small example by default.", Path)
    _formula: Formula = attrs.field(init=False, repr=False)

    def __attrs_post_init__(self) -> None:
        object.__setattr__(self, "_formula", dimacs.read(self.input, CYCLE, "cnf"))

    @property
    def quantity(self) -> Quantity:
        return Quantity.count("satisfying assignments", 1 << self._formula.variables)

    def offers(self) -> Offers:
        return {
            Simulation: lambda: simulation(self._satisfied, np.full(self._used, 0.5), self._cost),
            Tree: self._tree,
            ExactSolver: lambda: ExactSolver(self._solve),
        }

    def settled(self) -> Answer | None:
        if () in self._formula.rows:
            return none("the formula has an empty clause, which nothing satisfies")
        return None if self._formula.rows else Answer(1 << self._formula.variables)

    @functools.cached_property
    def _used(self) -> int:
        return len(self._formula.used)

    @functools.cached_property
    def _clauses(self) -> Rows:
        return Rows.of(self._formula.rows, self._formula.used)

    @property
    def _cost(self) -> float:
        return 1 + 0.05 * len(self._clauses.variable) + 0.15 * len(self._formula.rows)

    def _satisfied(self, x: Assignments) -> NDArray[np.bool_]:
        from mcfkit_counting.kernels import terms_holding

        return np.asarray(terms_holding(self._clauses, 1 - x) == 0)  # no clause has all its literals false

    def _tree(self) -> Tree:
        from mcfkit_counting.clause_tree import ClauseTree

        return ClauseTree(self._clauses, self._used, self._formula.variables - self._used)

    def _solve(self, budget: float) -> Answer:
        if exact.is_small(self._used, self._cost, budget):
            return exact.count(self._satisfied, self._used, self._formula.variables - self._used)
        return Answer(exact.by_ganak(self._formula.variables, self._formula.rows, self._used, budget))
