"""Stochastic enumeration (Rubinstein, 2013): a search tree, walked level by level with few nodes kept.

Where a level is too wide, node v is kept with a chance π_v > 0 and its weight is divided by π_v.
So the weighted sum of the values met is unbiased for the whole tree's. With one node kept this is
Knuth's estimator; with many, dead ends are replaced by their living neighbours. π follows each
node's weight times the problem's guess at what lies below it. A part of π ignores the guess, so that
a branch which it misjudges keeps some nodes all the way down.

A replication is one whole walk. It needs a problem that offers a tree. A tree that is never too
wide is enumerated, and the answer is certain. It is a poor choice where dead ends show only long
after the choice that caused them.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from decimal import Decimal

import attrs
import numpy as np
from numpy.typing import NDArray

from mcfkit import (
    Answer,
    Estimate,
    Estimator,
    Incompatible,
    Moments,
    Plan,
    Problem,
    Setup,
    Stream,
    Tally,
    check_time,
    option,
)
from mcfkit.capabilities import Tree, lack, require

Floats = NDArray[np.float64]
Nodes = NDArray[np.int8]

_WHOLE = 5e8
"""The counted work that an attempt at the whole tree is worth."""
_WIDTHS = (8, 32, 128, 512, 2048)
_PILOT_WALKS = 12
_PILOT_WORK = 2.5e8
"""A pilot that took more than this is not followed by a wider one."""
_PILOT_STRETCH = 4
"""A pilot is given up only at so many times the budget for planning."""
_TAME = 0.25
"""Walks are tame if three in four reach this share of the greatest."""
_SAMPLING_COST = 300.0
"""The nanoseconds to weigh and sample one node."""
_SLICE_WORK = 5e7
"""The nanoseconds between two looks at the time."""
_LEVEL_BYTES = 2**26
_MOST_BYTES = 2**29
_BATCH_NODES = 256
_FAITHS = ((0.65, 1.0), (0.2, 0.5), (0.15, 0.0))
"""Most of a walk's places go by the guess, some by its square root, and some without regard to it."""
_LEAST_SCORE = 1e-9
"""Against a level's best node, so that no living node has the chance 0."""
_WHOLE_POWER = 1e-7
"""A leaf's binary logarithm that is this near a whole number counts its free variables."""


@attrs.frozen
class StochasticEnumeration(Estimator):
    """Walks a search tree with propagation, keeping a weighted sample of each level."""

    name = "stochastic-enumeration"
    tree_width: int | None = option(
        "How many nodes of a level to keep; by default a pilot decides.", int, low=1, high=1e6
    )

    def refusal(self, problem: Problem) -> str | None:
        return lack(problem, Tree)

    def suitability(self, problem: Problem) -> float:
        return 0.7

    def plan(self, problem: Problem, setup: Setup) -> Plan | Answer:
        tree = require(problem, Tree)
        # A tree that does not derive from Tree lacks its defaults.
        scale = getattr(tree, "scale", 1)
        unguided = tree.unguided() if hasattr(tree, "unguided") else tree
        if answer := _whole(unguided, scale, self.tree_width or math.inf):
            return answer

        node_bytes = len(tree.root())
        if self.tree_width and self.tree_width * node_bytes > _MOST_BYTES:
            raise Incompatible(f"so wide a walk does not fit in memory; try --tree-width {_MOST_BYTES // node_bytes}")
        width, cost = _piloted(tree, [self.tree_width] if self.tree_width else _WIDTHS, setup)

        def simulate(stream: Stream, n: int) -> Tally:
            logs, _ = _walks(tree, n, width, stream.generator)
            return Tally(n, {"value": Moments.of_logs(logs).scaled(scale)})

        def conclude(tally: Tally) -> Estimate:
            moments = tally.moments["value"]
            estimate = attrs.evolve(Estimate.of_weights(moments), unseen="a large branch that no walk entered")
            if not moments.mean:
                return attrs.evolve(estimate, support=problem.quantity.support)
            if moments.variance > moments.mean**2 and not moments.is_near_normal and not estimate.doubt:
                doubt = "the walks differ so widely that the estimate may be far too low; use a larger --tree-width"
                return attrs.evolve(estimate, doubt=doubt)
            return estimate

        nodes_together = min(_BATCH_NODES, _LEVEL_BYTES // node_bytes)
        return Plan(simulate, conclude, cost=cost, batch=max(nodes_together // width, 1))


def _piloted(tree: Tree, widths: Sequence[int], setup: Setup) -> tuple[int, float]:
    """The first width whose walks are tame, or the last that is affordable, and the work of one such walk."""
    for width in widths:
        logs, work = _walks(tree, _PILOT_WALKS, width, setup.generator, _PILOT_STRETCH * setup.budget)
        is_tame = logs.max() > -np.inf and np.quantile(np.exp(logs - logs.max()), 0.25) > _TAME
        if is_tame or work > _PILOT_WORK:
            break
    return width, work / _PILOT_WALKS


def _walks(
    tree: Tree, n: int, width: int, generator: np.random.Generator, budget: float = math.inf
) -> tuple[Floats, float]:
    """The logarithms of n independent walks' values, and their counted work."""
    together = max(_LEVEL_BYTES // (width * len(tree.root())), 1)
    logs = []
    work = 0.0
    for done in range(0, n, together):
        count = min(together, n - done)
        values, spent = _side_by_side(tree, count, width, generator, budget * count / n)
        logs.append(values)
        work += spent
    return np.concatenate(logs), work


def _side_by_side(
    tree: Tree, n: int, width: int, generator: np.random.Generator, budget: float
) -> tuple[Floats, float]:
    nodes = np.tile(tree.root(), (n, 1))
    owner = np.arange(n)
    log_weights = np.zeros(n)
    totals = np.full(n, -np.inf)
    work = 0.0
    while len(nodes):
        work += len(nodes) * (tree.cost + _SAMPLING_COST)
        if work > budget:
            raise Incompatible("one walk takes too long on a tree of this size")

        children, log_values, log_promise = _expanded(tree, nodes)
        owner = np.repeat(owner, 2)
        log_weights = np.repeat(log_weights, 2)
        found = np.flatnonzero(log_values > -np.inf)
        np.logaddexp.at(totals, owner[found], (log_weights + log_values)[found])

        # Systematic sampling, from an independent start in each walk. With like nodes side by side,
        # it takes nearly the same number of each kind every time, and adds little variance.
        alive = np.flatnonzero(log_promise > -np.inf)
        alive = alive[np.lexsort((log_promise[alive], owner[alive]))]
        chances = _chances(log_weights[alive], log_promise[alive], owner[alive], n, width)
        reach = np.cumsum(chances) + generator.random(n)[owner[alive]]
        is_kept = (chances == 1) | (np.floor(reach) > np.floor(reach - chances))

        kept = alive[is_kept]
        nodes = children[kept]
        owner = owner[kept]
        log_weights = log_weights[kept] - np.log(chances[is_kept])
    return totals, work


def _expanded(tree: Tree, nodes: Nodes) -> tuple[Nodes, Floats, Floats]:
    """`Tree.expand`, in slices between which a run can be stopped."""
    step = max(int(_SLICE_WORK / tree.cost), 1)
    slices = []
    for start in range(0, len(nodes), step):
        check_time()
        slices.append(tree.expand(nodes[start : start + step]))
    if len(slices) == 1:
        return slices[0]
    children, log_values, log_promise = map(np.concatenate, zip(*slices, strict=True))
    return children, log_values, log_promise


def _chances(log_weights: Floats, log_promise: Floats, owner: NDArray[np.intp], n: int, width: int) -> Floats:
    """π for each node, so that about `width` of each of the n walks are kept."""
    shares = np.zeros(len(owner))
    for part, faith in _FAITHS:
        logs = log_weights + faith * log_promise
        best = np.full(n, -np.inf)
        np.maximum.at(best, owner, logs)
        scores = np.exp(logs - best[owner]) + _LEAST_SCORE
        shares += part * scores / np.bincount(owner, scores, n)[owner]

    is_narrow = np.bincount(owner, minlength=n)[owner] <= width
    return np.where(is_narrow, 1.0, np.minimum(width * shares, 1.0))


def _whole(tree: Tree, scale: int | Decimal, width: float) -> Answer | None:
    """The sum over the whole tree, if it is small."""
    nodes = tree.root()[None]
    found = [np.zeros(0)]
    work = 0.0
    while len(nodes):
        work += len(nodes) * (tree.cost + _SAMPLING_COST)
        if work > _WHOLE or 2 * nodes.size > _LEVEL_BYTES or len(nodes) > width:
            return None
        children, log_values, log_promise = _expanded(tree, nodes)
        nodes = children[log_promise > -np.inf]
        found.append(log_values[log_values > -np.inf])

    logs, times = np.unique(np.concatenate(found), return_counts=True)
    powers = logs / math.log(2)
    counts_free_variables = np.allclose(powers, powers.round(), rtol=0, atol=_WHOLE_POWER) and (powers > -0.5).all()
    if isinstance(scale, int) and counts_free_variables:
        return Answer(scale * sum(int(k) << round(power) for power, k in zip(powers.tolist(), times, strict=True)))
    return Answer(scale * sum(int(k) * Decimal(log).exp() for log, k in zip(logs.tolist(), times, strict=True)))
