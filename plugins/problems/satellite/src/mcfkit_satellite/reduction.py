"""Folds small modules into single components, for sampling, and unfolds what a run says about those."""

from __future__ import annotations

import functools
import math
from collections.abc import Sequence

import attrs
import numpy as np

from mcfkit import Findings
from mcfkit.capabilities import Circuit, Components, Importance, Independent
from mcfkit_satellite.diagrams.building import build
from mcfkit_satellite.diagrams.cut_sets import CutSets
from mcfkit_satellite.diagrams.diagram import Diagram
from mcfkit_satellite.diagrams.machine import Budget
from mcfkit_satellite.diagrams.modules import modules
from mcfkit_satellite.diagrams.slopes import slopes
from mcfkit_satellite.gates import Floats, Gate, Logic
from mcfkit_satellite.model import Tree
from mcfkit_satellite.states import States

_MOST_LEAVES = 32
"""A module with no more is sure to have a small diagram. So is one gate of independent members, with few steps."""
_MOST_STEPS = 100_000


def circuit(tree: Tree, logic: Logic) -> Circuit:
    """`logic` is the tree's, simplified, and is coherent."""
    independent = modules(logic)
    variables, above = _split(logic, _small(logic, independent))
    diagram = build(logic, independent, Budget(math.inf), variables)
    logs = diagram.logs(tree.logs)[diagram.roots]

    states = States.of(above, logs)
    unfolding = _Unfolding(tree, diagram, _owners(logic, variables))
    failures = np.array([gate.failures for gate in above.gates], np.int32)
    _, first, members = above.wiring
    return Circuit(Independent(*logs.T), failures, first, members, states.works, states.cost, unfolding.findings)


def _small(logic: Logic, independent: set[int]) -> set[int]:
    """The modules that are cheap to solve, with all those within them."""
    leaves = [1.0] * logic.size
    small = set()
    for node, gate in enumerate(logic.gates[:-1], logic.size):
        count = sum(leaves[member] for member in gate.members)
        is_flat = count == len(gate.members) and count * min(gate.k, gate.failures) <= _MOST_STEPS
        if node in independent and (count <= _MOST_LEAVES or is_flat):
            small.add(node)
            count = 1.0
        elif node in independent:
            count = math.inf
        leaves.append(count)
    return small


def _split(logic: Logic, small: set[int]) -> tuple[list[int], Logic]:
    """The components and outermost small modules, and the gates above them."""
    met = {logic.top}
    for node in range(logic.top, logic.size - 1, -1):
        if node in met and node not in small:
            met.update(logic.gates[node - logic.size].members)
    variables = sorted(node for node in met if node < logic.size or node in small)
    upper = sorted(met.difference(variables))

    numbers = {node: number for number, node in enumerate([*variables, *upper])}
    gates = (logic.gates[node - logic.size] for node in upper)
    renumbered = [Gate(gate.k, tuple(numbers[member] for member in gate.members)) for gate in gates]
    return variables, Logic(len(variables), renumbered)


def _owners(logic: Logic, variables: list[int]) -> list[int]:
    """For each component, the place of the variable that it is in; one past the last if the gates do not use it."""
    owners = {node: place for place, node in enumerate(variables)}
    for node in range(logic.top, logic.size - 1, -1):
        if node in owners:
            owners.update(dict.fromkeys(logic.gates[node - logic.size].members, owners[node]))
    return [owners.get(component, len(variables)) for component in range(logic.size)]


@attrs.frozen(eq=False, slots=False)
class _Unfolding:
    """By the chain rule, a component's Birnbaum importance is its module's, times its own within the module."""

    tree: Tree
    diagram: Diagram
    owners: list[int]

    def findings(self, folded: Importance, cut_sets: Sequence[Sequence[int]]) -> Findings:
        log_q = self.tree.logs[:, 1]

        def unfolded(logs: Floats | None, factors: Floats | float = 0.0) -> Floats:
            assert logs is not None
            return np.asarray(np.append(logs + factors, -np.inf)[self.owners] + self._log_slopes)

        # A certain component has left the gates, so all that is known of its importance is that it is at most 1.
        log_bounds = unfolded(folded.log_bounds)
        log_bounds[list(self.tree.certain)] = 0.0
        importance = Importance(
            log_q,
            folded.log_failure,
            unfolded(folded.log_birnbaum),
            failure_error=folded.failure_error,
            log_share_errors=unfolded(folded.log_share_errors, -folded.log_q) + log_q,
            log_bounds=log_bounds,
        )
        return importance.findings(Components(self.tree.names), self._cut_sets.likeliest(cut_sets), proven=False)

    @functools.cached_property
    def _log_slopes(self) -> Floats:
        return slopes(self.diagram, self.tree.logs, Budget(math.inf), coherent=True).logs

    @functools.cached_property
    def _cut_sets(self) -> CutSets:
        return CutSets(self.diagram, self.tree.logs[:, 1], Budget(math.inf), coherent=True)
