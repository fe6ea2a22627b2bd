"""The problem `inequalities`: its options, and what it offers."""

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
from mcfkit_counting import exact, linear
from mcfkit_counting.assignments import Assignments, none, simulation
from mcfkit_counting.examples import KNAPSACK
from mcfkit_counting.model import Knapsacks, Rows


@attrs.frozen(eq=False, slots=False)
class Inequalities(Problem):
    """The number of 0-1 solutions of a system of linear inequalities."""

    name: ClassVar[str] = "inequalities"
    examples: ClassVar[Sequence[Example]] = (Example({}, 58),)

    input: Path | None = option(
        "An OPB file, or a table with a column for each variable and rhs; a small example by default.", Path
    )
    _system: Knapsacks = attrs.field(init=False, repr=False)

    def __attrs_post_init__(self) -> None:
        object.__setattr__(
            self, "_system", linear.read(self.input) if self.input else linear.parse_opb(KNAPSACK, "the example")
        )

    @property
    def quantity(self) -> Quantity:
        return Quantity.count("solutions", 1 << self._system.variables)

    def offers(self) -> Offers:
        return {
            Simulation: lambda: simulation(self._fits, np.full(self._used, 0.5), self._cost),
            Tree: self._tree,
            ExactSolver: lambda: ExactSolver(self._solve),
        }

    def settled(self) -> Answer | None:
        if any(row.room < 0 for row in self._system.rows):
            return none("one of the inequalities has no solution")
        return None if self._system.rows else Answer(1 << self._system.variables)

    @functools.cached_property
    def _used(self) -> int:
        return len(self._system.used)

    @functools.cached_property
    def _arrays(self) -> tuple[Rows, NDArray[np.int64], NDArray[np.int64]]:
        rows = self._system.rows
        amounts, rooms = [amount for row in rows for amount in row.amounts], [row.room for row in rows]
        return (
            Rows.of([row.literals for row in rows], self._system.used),
            np.array(amounts, np.int64),
            np.array(rooms, np.int64),
        )

    @property
    def _cost(self) -> float:
        return 1 + 0.25 * len(self._arrays[1])

    def _fits(self, x: Assignments) -> NDArray[np.bool_]:
        from mcfkit_counting.kernels import all_fit

        return all_fit(*self._arrays, x)

    def _tree(self) -> Tree:
        from mcfkit_counting.knapsack_tree import KnapsackTree

        return KnapsackTree(*self._arrays, self._used, self._system.variables - self._used)

    def _solve(self, budget: float) -> Answer:
        if not exact.is_small(self._used, self._cost, budget):
            raise exact.too_many(self._used, budget)
        return exact.count(self._fits, self._used, self._system.variables - self._used)
