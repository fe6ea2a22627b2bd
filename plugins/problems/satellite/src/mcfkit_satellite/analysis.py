"""What a tree offers the estimators, be it a fault tree or a system at the end of its mission."""

from __future__ import annotations

import functools
from typing import TYPE_CHECKING

import attrs
import numpy as np

from mcfkit import Answer, Offers
from mcfkit.capabilities import BinarySystem, BooleanSystem, Circuit, Components, ExactSolver, Score, Simulation
from mcfkit_satellite.gates import Logic
from mcfkit_satellite.model import Tree
from mcfkit_satellite.simplification import simplified

if TYPE_CHECKING:
    from mcfkit_satellite.states import States

_NOT_COHERENT = "it needs a coherent tree, and this one has negations"


@attrs.frozen(eq=False, slots=False)
class Analysis:
    tree: Tree
    as_written: bool = False
    """Whether simulation takes the gates unsimplified. A satellite's checkpoints hold tallies relative to those."""

    def settled(self) -> Answer | None:
        return Answer(int(self._simple)) if isinstance(self._simple, bool) else None

    def offers(self) -> Offers:
        always: Offers = {
            ExactSolver: self._exact_solver,
            Simulation: lambda: Simulation.of(self._states),
            Components: self._components,
        }
        if isinstance(self._simple, Logic) and not self._simple.coherent:
            lacking = dict.fromkeys([BinarySystem, Score, Circuit], _NOT_COHERENT)
            return {**always, BooleanSystem: lambda: self._states, **lacking}
        return {
            **always,
            BinarySystem: lambda: self._states,
            Score: lambda: Score.of(self._states),
            Circuit: lambda: self._circuit,
        }

    def _exact_solver(self) -> ExactSolver:
        from mcfkit_satellite import exact

        def solve(budget: float) -> Answer:
            return exact.solve(exact.solver(self.tree.logic, budget), self.tree.logs, budget)

        return ExactSolver(solve, explain=functools.partial(exact.explain, self.tree))

    @functools.cached_property
    def _simple(self) -> Logic | bool:
        return simplified(self.tree.logic, self.tree.certain)

    @functools.cached_property
    def _states(self) -> States:
        from mcfkit_satellite.states import States

        logic = self.tree.logic if self.as_written or isinstance(self._simple, bool) else self._simple
        return States.of(logic, self.tree.logs)

    @functools.cached_property
    def _circuit(self) -> Circuit:
        from mcfkit_satellite.reduction import circuit

        assert isinstance(self._simple, Logic), "a settled problem meets no estimator"
        return circuit(self.tree, self._simple)

    def _components(self) -> Components:
        uncertain = np.flatnonzero(np.isfinite(self.tree.logs).all(axis=1))
        return Components([self.tree.names[component] for component in uncertain.tolist()])
