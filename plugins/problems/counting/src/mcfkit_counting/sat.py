"""The problem `sat`: its options, and what it offers."""

from __future__ import annotations

import functools
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any, ClassVar

import attrs
import numpy as np

from mcfkit import Answer, Example, Offers, Problem, Quantity, option
from mcfkit.capabilities import ExactSolver, Simulation, Tree
from mcfkit_counting.assignments import none, simulation
from mcfkit_counting.examples import CYCLE
from mcfkit_counting.model import Rows

if TYPE_CHECKING:
    from mcfkit_counting.cnf import Cnf
    from mcfkit_counting.counter import Counter
    from mcfkit_counting.dimacs import Dimacs

_ONLY_EXACTLY = "a projected formula can only be counted exactly, which may take a larger --exact-budget"


@attrs.frozen(eq=False, slots=False)
class Sat(Problem):
    """The number of assignments that satisfy every clause of a formula."""

    name: ClassVar[str] = "sat"
    examples: ClassVar[Sequence[Example]] = (Example({}, 123),)

    input: Path | None = option(
        "A DIMACS CNF file, which may have weights and a projection; an example by default.", Path
    )
    _content: Dimacs = attrs.field(init=False, repr=False)
    _cnf: Cnf = attrs.field(init=False, repr=False)

    def __attrs_post_init__(self) -> None:
        from mcfkit_counting import dimacs, weights
        from mcfkit_counting.cnf import Cnf

        content = dimacs.read(self.input, CYCLE, "cnf")
        shown = frozenset(range(1, content.variables + 1) if content.shown is None else content.shown)
        cnf = Cnf(content.rows, shown, weights.literal_weights(content))
        if content.shown is not None:
            _require_pyganak(content, content.show_line, "projection")
        if cnf.weights:
            _require_pyganak(content, content.weight_lines[0].number, "weighting")
        object.__setattr__(self, "_content", content)
        object.__setattr__(self, "_cnf", cnf)

    @functools.cached_property
    def quantity(self) -> Quantity:
        name = "weighted count" if self._cnf.weights else "satisfying assignments"
        total = self._cnf.total(self._cnf.shown)
        return Quantity.count(f"projected {name}" if self._is_projected else name, total)

    def summary(self) -> Mapping[str, Any]:
        counts = {"variables": self._content.variables, "clauses": self._content.announced}
        if self._is_projected:
            counts["projection_variables"] = len(self._cnf.shown)
        if self._cnf.weights:
            counts["weighted_variables"] = len(self._cnf.weights) // 2
        return counts

    def warnings(self) -> Sequence[str]:
        return self._content.warnings

    def offers(self) -> Offers:
        return {
            Simulation: _ONLY_EXACTLY if self._is_projected else self._simulation,
            Tree: _ONLY_EXACTLY if self._is_projected else self._tree,
            ExactSolver: lambda: ExactSolver(lambda budget: Answer(self._counter.count(budget))),
        }

    def settled(self) -> Answer | None:
        if () in self._cnf.clauses:
            return none("the formula has an empty clause, which nothing satisfies")
        if not self.quantity.total:
            return none("both values of a variable have the weight 0")
        return None if self._cnf.clauses else Answer(self.quantity.total)

    @property
    def _is_projected(self) -> bool:
        return self._content.shown is not None

    @functools.cached_property
    def _counter(self) -> Counter:
        from mcfkit_counting.counter import Counter

        return Counter(self._cnf)

    def _simulation(self) -> Simulation:
        from mcfkit_counting.counter import satisfied

        cnf = self._cnf
        used = cnf.used
        clauses = Rows.of(cnf.clauses, used)
        chances = np.array([float(cnf.weight(v) / (cnf.weight(v) + cnf.weight(-v))) for v in used])
        return simulation(functools.partial(satisfied, clauses), chances, clauses.cost)

    def _tree(self) -> Tree:
        from mcfkit_counting.clause_tree import ClauseTree

        return ClauseTree(self._counter.hard_core)


def _require_pyganak(content: Dimacs, line: int, feature: str) -> None:
    from mcfkit_counting import ganak

    if not ganak.is_installed():
        raise content.error(line, f"{feature} is not supported without the package pyganak")
