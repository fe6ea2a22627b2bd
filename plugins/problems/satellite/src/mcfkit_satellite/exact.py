"""The exact chances that any gates work and fail, and what drives them."""

from __future__ import annotations

import functools
import math
from collections.abc import Callable, Sequence
from decimal import Decimal

import attrs
import numpy as np

from mcfkit import Answer, Incompatible, check_time
from mcfkit.capabilities import Components, Importance
from mcfkit_satellite.diagrams.building import build
from mcfkit_satellite.diagrams.cut_sets import CutSets
from mcfkit_satellite.diagrams.diagram import PASS_COST, Diagram
from mcfkit_satellite.diagrams.factoring import factored
from mcfkit_satellite.diagrams.machine import Budget
from mcfkit_satellite.diagrams.modules import modules
from mcfkit_satellite.diagrams.slopes import slopes
from mcfkit_satellite.gates import NOT, Floats, Gate, Logic
from mcfkit_satellite.model import Tree
from mcfkit_satellite.simplification import simplified

Pair = tuple[Floats, Floats]
"""(ln P(works), ln P(has failed)), each summed from positive terms."""

_STEP_COST = 20.0
_MEMBER_COST = 5e3
"""Without a diagram: the nanoseconds of a step for one case, and of a member for all cases together."""
_EXPLAINING = 4
"""An explanation may take so many times the budget of the answer."""
_LOG_DOMINANT = math.log1p(-1e-6)
"""Past this share of the failure probability, what is left without a component is worth a pass of its own."""


@attrs.frozen
class Solver:
    """Gives a system's pair of logarithms from its components', for many cases at once."""

    logs: Callable[[Floats], Floats]
    """From shape (2, components, cases) to shape (2, cases)."""
    case_cost: float
    call_cost: float

    def work(self, cases: int, calls: int) -> float:
        """In nanoseconds."""
        return cases * self.case_cost + calls * self.call_cost


def solver(logic: Logic, budget: float) -> Solver:
    """Where nothing is shared, the members of every gate are independent, and no diagram is needed."""
    if not logic.shared and all(gate.k == NOT or 1 <= gate.k <= len(gate.members) for gate in logic.gates):
        logs = functools.partial(_unshared_logs, logic)
        return Solver(logs, _STEP_COST * logic.steps, _MEMBER_COST * len(logic.wiring.members))

    diagram, _ = _diagram(logic, Budget(budget))
    return Solver(diagram.top_logs, _MEMBER_COST + PASS_COST * len(diagram.nodes), 0.0)


def solve(prepared: Solver, component_logs: Floats, budget: float) -> Answer:
    """`component_logs` has a row (ln p, ln q) for each component."""
    afford(prepared.work(cases=1, calls=1), budget)
    return _answer(*prepared.logs(component_logs.T[:, :, None])[:, 0])


def afford(work: float, budget: float) -> None:
    if work > budget:
        raise Incompatible(f"its gates take more than the budget of {budget / 1e9:g} seconds")


def explain(tree: Tree, budget: float) -> Answer:
    """The answer, with every component's importance and the likeliest minimal cut sets."""
    component_logs = tree.logs
    diagram, coherent = _diagram(tree.logic, Budget(budget))
    log_works, log_fails = diagram.logs(component_logs)[diagram.roots[0]]
    log_q = component_logs[:, 1]
    warnings = []

    try:
        family = CutSets(diagram, log_q, Budget(_EXPLAINING * budget), coherent=coherent)
        cuts = family.likeliest([[0]])
        count = family.count(0)
        del family
    except Incompatible as reason:
        cuts = []
        count = None
        warnings.append(f"no cut sets are given, since {reason}; --estimator top-down finds the likeliest")

    birnbaum = slopes(diagram, component_logs, Budget(budget), coherent=coherent)
    if not birnbaum.precise:
        warnings.append("Birnbaum importances below 1e-7 of the failure probability are only as exact as that")

    dominant = np.flatnonzero((log_q + birnbaum.logs > log_fails + _LOG_DOMINANT) & ~birnbaum.negative)
    importance = Importance(
        log_q,
        log_fails,
        birnbaum.logs,
        negative=None if coherent else birnbaum.negative,
        log_sound=_logs_without(dominant.tolist(), diagram, component_logs, budget),
    )
    findings = importance.findings(Components(tree.names), cuts, cut_set_count=count)
    findings = attrs.evolve(findings, warnings=[*findings.warnings, *warnings])
    return attrs.evolve(_answer(log_works, log_fails), findings=findings)


def _answer(log_works: float, log_fails: float) -> Answer:
    return Answer(Decimal(min(log_works, log_fails)).exp(), complement=bool(log_fails < log_works))


def _diagram(logic: Logic, budget: Budget) -> tuple[Diagram, bool]:
    """The diagram, and whether it is free of negations."""
    budget.spend(_MEMBER_COST * len(logic.wiring.members))
    simple = simplified(logic)
    if isinstance(simple, Logic):
        simple = simplified(factored(simple))
    if isinstance(simple, bool):
        return Diagram.constant(fails=not simple), True
    check_time()
    return build(simple, modules(simple), budget), simple.coherent


def _logs_without(components: list[int], diagram: Diagram, component_logs: Floats, budget: float) -> Floats:
    """ln P(fails) if one of these never does, for as many as the budget allows; NaN for the others."""
    logs = np.full(len(component_logs), np.nan)
    for component in components[: int(min(budget / (PASS_COST * len(diagram.nodes)), len(components)))]:
        changed = component_logs.copy()
        changed[component] = 0.0, -np.inf
        logs[component] = diagram.logs(changed)[diagram.roots[0], 1]
    return logs


def _unshared_logs(logic: Logic, component_logs: Floats) -> Floats:
    nodes: list[Pair] = list(zip(*component_logs, strict=True))
    for gate in logic.gates:
        nodes.append(_gate_logs(gate, [nodes[member] for member in gate.members]))
    return np.array(nodes[-1])


def _gate_logs(gate: Gate, members: list[Pair]) -> Pair:
    """Counts the members that work, or those that fail if fewer of them decide."""
    if gate.k == NOT:
        return members[0][::-1]
    if gate.k <= gate.failures:
        return _at_least(gate.k, members)
    return _at_least(gate.failures, [member[::-1] for member in members])[::-1]


def _at_least(k: int, events: Sequence[Pair]) -> Pair:
    """Whether at least k of some independent events occur."""
    counts = np.full((k + 1, len(events[0][0])), -np.inf)
    counts[0] = 0.0
    for occurs, does_not in events:
        check_time()
        one_more = counts[:k] + occurs
        counts[:k] += does_not
        np.logaddexp(counts[1:], one_more, out=counts[1:])
    return counts[k], np.logaddexp.reduce(counts[:k])
