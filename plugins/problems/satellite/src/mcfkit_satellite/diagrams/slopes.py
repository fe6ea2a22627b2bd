"""Birnbaum importance: the slope of a diagram's probability in each component's, all from one backward pass.

A component's slope is the sum, over the nodes that test it, of P(reaching the node) · (P(high) - P(low)). That
difference loses its digits where the component hardly matters beside likelier failures. There it is computed
again as P(high and not low) - P(low and not high), from diagrams of their own.
"""

import math

import attrs
import numpy as np
from numpy.typing import NDArray

from mcfkit import Incompatible, check_time
from mcfkit_satellite.diagrams.diagram import PASS_COST, Diagram
from mcfkit_satellite.diagrams.kernels import AND_NOT, NODE
from mcfkit_satellite.diagrams.loops import loops
from mcfkit_satellite.diagrams.machine import Budget, Machine, instructions
from mcfkit_satellite.gates import Floats

_LOG_DOUBTFUL = math.log(1e-7)
"""A difference that is a smaller share of its terms has too few digits left."""
_LOG_NOISE = math.log(1e-13)
"""And one that is smaller than this has none."""


@attrs.frozen(eq=False)
class Slopes:
    """Of the sum of the roots' failure probabilities."""

    logs: Floats
    negative: NDArray[np.bool_]
    precise: bool
    """False if the budget ran out before the smallest had all their digits."""


def slopes(diagram: Diagram, component_logs: Floats, budget: Budget, *, coherent: bool) -> Slopes:
    logs = diagram.logs(component_logs)
    gaps, log_terms = _gaps(diagram, logs, coherent)
    doubtful = gaps.max(axis=1) < log_terms + _LOG_DOUBTFUL
    doubtful[:2] = False
    precise = True

    # Mending a module's slope can bring to light doubts within the module.
    while True:
        parts = _spread(diagram, logs, gaps)
        nodes = np.flatnonzero(doubtful)
        log_noise = parts[nodes].max(axis=1) + log_terms[nodes] + _LOG_DOUBTFUL
        nodes = nodes[log_noise > parts[diagram.rows[nodes, 0]].max(axis=1)]
        if not len(nodes):
            break
        try:
            gaps[nodes] = _exact_gaps(diagram, nodes, component_logs, budget, coherent)
        except Incompatible:
            precise = False
            break
        doubtful[nodes] = False

    rising, falling = parts[len(diagram.nodes) :].T
    return Slopes(_log_distance(rising, falling), falling > rising, precise)


def _log_distance(a: Floats, b: Floats) -> Floats:
    """ln |e^a - e^b|, or -inf where rounding could account for it."""
    with np.errstate(divide="ignore", invalid="ignore"):
        log_share = np.log(-np.expm1(-np.abs(a - b)))
    return np.where(log_share > _LOG_NOISE, np.maximum(a, b) + log_share, -np.inf)


def _gaps(diagram: Diagram, logs: Floats, coherent: bool) -> tuple[Floats, Floats]:
    """Each node's P(high) - P(low), from the chances to fail or those to work if they are smaller; and their size."""
    gaps = np.full((len(diagram.nodes), 2), -np.inf)
    log_terms = np.full(len(diagram.nodes), -np.inf)
    for start, end in diagram.slices():
        check_time()
        low = logs[diagram.nodes[start:end, 1]]
        high = logs[diagram.nodes[start:end, 2]]
        by_failure = high[:, 1] < low[:, 0]
        added = np.where(by_failure, high[:, 1], low[:, 0])
        taken = np.where(by_failure, low[:, 1], high[:, 0])

        sign = np.zeros(end - start, np.intp) if coherent else (taken > added).astype(np.intp)
        gaps[np.arange(start, end), sign] = _log_distance(added, taken)
        log_terms[start:end] = np.maximum(added, taken)
    return gaps, log_terms


def _spread(diagram: Diagram, logs: Floats, gaps: Floats) -> Floats:
    parts = np.full_like(logs, -np.inf)
    parts[diagram.roots, 0] = 0.0
    for start, end in reversed(list(diagram.slices())):
        check_time()
        loops(len(diagram.nodes)).spread_slopes(diagram.rows, start, end, logs, gaps, parts)
    return parts


def _exact_gaps(
    diagram: Diagram, nodes: NDArray[np.intp], component_logs: Floats, budget: Budget, coherent: bool
) -> Floats:
    size = len(diagram.nodes)
    machine = Machine(len(diagram.components))
    registers = np.zeros(size + 2 * len(nodes), np.int32)
    registers[1] = 1
    for start, end in diagram.slices():
        level, low, high = diagram.nodes[start:end].T
        machine.run(instructions(NODE, np.arange(start, end), low, high, level), registers, budget)

    _, low, high = diagram.nodes[nodes].T
    targets = size + 2 * np.arange(len(nodes))
    machine.run(instructions(AND_NOT, targets, high, low), registers, budget)
    if not coherent:
        machine.run(instructions(AND_NOT, targets + 1, low, high), registers, budget)

    differences = Diagram.taken_from(machine, diagram.components, registers[diagram.inner], registers[size:])
    budget.spend(PASS_COST * (len(differences.nodes) + 2 * size))
    return np.asarray(differences.logs(component_logs)[differences.roots, 1].reshape(-1, 2))
