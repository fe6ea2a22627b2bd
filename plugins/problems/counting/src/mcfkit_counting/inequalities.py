"""The problem `inequalities`: its options, and what it offers."""

from __future__ import annotations

import functools
from collections.abc import Mapping, Sequence
from decimal import Decimal
from fractions import Fraction
from pathlib import Path
from typing import TYPE_CHECKING, Any, ClassVar

import attrs
import numpy as np
from numpy.typing import NDArray

from mcfkit import Answer, Example, Offers, Problem, Quantity, check_time, option
from mcfkit.capabilities import ExactSolver, LinearTargets, Simulation, Tree
from mcfkit.inputs import TableOptions
from mcfkit_counting import exact
from mcfkit_counting.assignments import none, simulation
from mcfkit_counting.examples import KNAPSACK
from mcfkit_counting.model import Assignments, Floats, Rows

# Every command imports this file, so readers and solvers are imported where they are needed.
if TYPE_CHECKING:
    from mcfkit_counting.knapsacks import Knapsacks

_MOST_HIDDEN = 16
"""A projection is simulated by trying every value of the variables that it leaves out."""
_ONLY_EXACTLY = f"a projection that leaves out more than {_MOST_HIDDEN} variables can only be counted exactly"

_NODE_WORTH = 1e5
"""The nanoseconds of budget for each node that the inequalities may have as clauses."""
_MOST_NODES = 2e5
_PATIENT = 2e9
"""On a smaller budget than this, a system that simulation may serve well is only counted if that is easy."""

_EXACT_IN_A_DOUBLE = 2**53
_LEAST_LOG_WEIGHT = -650
_SIDE_BY_SIDE = 2**14
"""About how many assignments are tested at once."""


@attrs.frozen(eq=False, slots=False)
class Inequalities(TableOptions, Problem):
    """The number of 0-1 solutions of a system of linear inequalities."""

    name: ClassVar[str] = "inequalities"
    examples: ClassVar[Sequence[Example]] = (Example({}, 58),)

    input: Path | None = option(
        "An OPB file, or a table with a column for each variable and rhs; a small example by default.", Path
    )
    _system: Knapsacks = attrs.field(init=False, repr=False)

    def __attrs_post_init__(self) -> None:
        if self.input:
            from mcfkit_counting.linear import read

            system = read(self.input)
        else:
            from mcfkit_counting.opb import parse_opb

            system, _ = parse_opb(KNAPSACK, "the example")
        object.__setattr__(self, "_system", system)

    @functools.cached_property
    def quantity(self) -> Quantity:
        system = self._system
        if system.weights and system.total == 1:
            return Quantity.probability("P(all hold)", "P(one fails)")
        if system.weights:
            return Quantity.count("weighted count", system.total)
        return Quantity.count("projected solutions" if self._hidden else "solutions", system.total)

    def offers(self) -> Offers:
        projected = "the count is projected" if self._hidden else None
        weighted = "the count is weighted" if self._system.weights else None
        huge = "a row's coefficients add up to more than 2^53" if self._is_huge else None
        return {
            Simulation: _ONLY_EXACTLY if len(self._hidden) > _MOST_HIDDEN else self._simulation,
            Tree: projected or weighted or self._tree,
            LinearTargets: projected or huge or self._linear_targets,
            ExactSolver: lambda: ExactSolver(self._solve),
        }

    def settled(self) -> Answer | None:
        if any(row.room < 0 for row in self._system.rows):
            return none("one of the inequalities has no solution")
        return None if self._system.rows else Answer(self._system.total)

    def warnings(self) -> Sequence[str]:
        return self._system.warnings

    def summary(self) -> Mapping[str, Any]:
        system = self._system
        counts = {"variables": system.variables, "constraints": system.constraints}
        if system.shown is not None:
            counts["projection_variables"] = len(system.shown)
        if system.weights:
            counts["weighted_variables"] = len(system.weights)
        return counts

    @functools.cached_property
    def _hidden(self) -> list[int]:
        return self._system.hidden

    @functools.cached_property
    def _drawn(self) -> list[int]:
        """The variables of an assignment: those that are used and not hidden."""
        hidden = set(self._hidden)
        return [variable for variable in self._system.used if variable not in hidden]

    @functools.cached_property
    def _is_huge(self) -> bool:
        return any(sum(row.amounts) >= _EXACT_IN_A_DOUBLE for row in self._system.rows)

    @property
    def _weights(self) -> list[Fraction]:
        half = Fraction(1, 2)
        return [self._system.weights.get(variable, half) for variable in self._drawn]

    @functools.cached_property
    def _chances(self) -> Floats:
        """For each drawn variable: that it is 0, and that it is 1."""
        return np.array([(float(1 - weight), float(weight)) for weight in self._weights]).reshape(-1, 2)

    @functools.cached_property
    def _arrays(self) -> tuple[Rows, NDArray[np.int64], NDArray[np.int64]]:
        rows = self._system.rows
        literals = Rows.of([row.literals for row in rows], self._drawn + self._hidden)
        amounts = np.array([amount for row in rows for amount in row.amounts], np.int64)
        return literals, amounts, np.array([row.room for row in rows], np.int64)

    @property
    def _cost(self) -> float:
        return (1 + 0.25 * len(self._arrays[1])) * (1 << len(self._hidden))

    def _fits(self, x: Assignments) -> NDArray[np.bool_]:
        """Whether each assignment meets every inequality, for some values of the hidden variables."""
        rows, amounts, rooms = self._arrays
        if not self._hidden:
            return rows.all_fit(amounts, rooms, x)
        ways = 1 << len(self._hidden)
        completions = (np.arange(ways) >> np.arange(len(self._hidden))[:, None] & 1).astype(np.int8)

        fits = np.empty(x.shape[1], np.bool_)
        stride = max(_SIDE_BY_SIDE // ways, 1)
        for start in range(0, len(fits), stride):
            check_time()
            some = x[:, start : start + stride]
            whole = np.vstack([some.repeat(ways, axis=1), np.tile(completions, some.shape[1])])
            fits[start : start + stride] = rows.all_fit(amounts, rooms, whole).reshape(-1, ways).any(axis=1)
        return fits

    def _simulation(self) -> Simulation:
        return simulation(self._fits, self._chances[:, 1], self._cost)

    def _linear_targets(self) -> LinearTargets:
        from mcfkit_counting.knapsacks import linear_targets

        return linear_targets(self._system, self._weights)

    def _tree(self) -> Tree:
        from mcfkit_counting.knapsack_tree import KnapsackTree

        return KnapsackTree(*self._arrays, len(self._drawn), self._unused)

    @property
    def _unused(self) -> int:
        """In an unweighted count, the variables that only double it."""
        return self._system.total.bit_length() - 1 - len(self._drawn)

    def _solve(self, budget: float) -> Answer:
        from mcfkit_counting.counter import Counter
        from mcfkit_counting.encoding import as_cnf

        if self._can_be_visited(budget):
            return self._every_assignment()

        counter = Counter(as_cnf(self._system, int(min(budget / _NODE_WORTH, _MOST_NODES))))
        can_be_simulated = len(self._hidden) <= _MOST_HIDDEN
        count = counter.count_if_easy if can_be_simulated and budget < _PATIENT else counter.count
        return Answer(count(budget))

    def _can_be_visited(self, budget: float) -> bool:
        if len(self._hidden) > _MOST_HIDDEN:
            return False
        if not self._system.weights:
            return exact.is_small(len(self._drawn), self._cost, budget)
        fits_a_double = np.log(self._chances.min(axis=1)).sum() > _LEAST_LOG_WEIGHT
        return fits_a_double and exact.is_small_to_weigh(len(self._drawn), self._cost, budget)

    def _every_assignment(self) -> Answer:
        if not self._system.weights:
            return exact.count(self._fits, len(self._drawn), self._unused)
        share = exact.probability(self._fits, self._chances)
        if self.quantity.complement:
            return share
        return Answer(Decimal(1 - share.value if share.complement else share.value) * self._system.total)
