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
from decimal import Decimal

import attrs
import numpy as np
from numpy.typing import NDArray

from mcfkit import Answer, Estimate, Estimator, Incompatible, Moments, Plan, Problem, Setup, Stream, Tally, option
from mcfkit.capabilities import Tree, lack, require

Floats = NDArray[np.float64]

_WHOLE = 5e8
"""The counted work that an attempt at the whole tree is worth."""
_MEMORY = 2**26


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
        tree, width = require(problem, Tree), self.tree_width
        if width is None and (answer := _whole(tree)):
            return answer
        # Widen the walk until it seldom dies out and its values are tame, while it stays affordable.
        for trial in [width] if width else (8, 32, 128, 512, 2048):
            width, (logs, work) = trial, walk(tree, 12, trial, setup.generator, 4 * setup.budget)
            if np.quantile(np.exp(logs - max(logs.max(), -1e300)), 0.25) > 0.25 or work > 1.5e8:
                break
        kept = width or 1

        def simulate(stream: Stream, n: int) -> Tally:
            return Tally(n, {"value": Moments.of_logs(walk(tree, n, kept, stream.generator)[0])})

        def conclude(tally: Tally) -> Estimate:
            moments = tally.moments["value"]
            estimate = Estimate.of_weights(moments)
            return estimate if moments.mean else attrs.evolve(estimate, support=problem.quantity.support)

        return Plan(simulate, conclude, cost=work / 12, batch=max(min(256, _MEMORY // len(tree.root())) // kept, 1))


def walk(
    tree: Tree, n: int, width: int, generator: np.random.Generator, budget: float = math.inf
) -> tuple[Floats, float]:
    """The logarithms of n independent walks' values, and their counted work."""
    nodes, owner, log_weights = np.tile(tree.root(), (n, 1)), np.arange(n), np.zeros(n)
    totals, work = np.full(n, -np.inf), 0.0
    while len(nodes):
        work += len(nodes) * (tree.cost + 300)
        if work > budget:
            raise Incompatible("one walk takes too long on a tree of this size")
        children, log_values, log_promise = tree.expand(nodes)
        owner, log_weights = np.repeat(owner, 2), np.repeat(log_weights, 2)
        found, alive = np.flatnonzero(log_values > -np.inf), np.flatnonzero(log_promise > -np.inf)
        np.logaddexp.at(totals, owner[found], (log_weights + log_values)[found])
        # Systematic sampling, from an independent start in each walk. With like nodes side by side,
        # it takes nearly the same number of each kind every time, and adds little variance.
        alive = alive[np.lexsort((log_promise[alive], owner[alive]))]
        owner, log_weights = owner[alive], log_weights[alive]
        chances = _chances(log_weights, log_promise[alive], owner, n, width)
        reach = np.cumsum(chances) + generator.random(n)[owner]
        kept = (chances == 1) | (np.floor(reach) > np.floor(reach - chances))
        nodes, owner, log_weights = children[alive[kept]], owner[kept], log_weights[kept] - np.log(chances[kept])
    return totals, work


def _chances(log_weights: Floats, log_promise: Floats, owner: NDArray[np.intp], n: int, width: int) -> Floats:
    """Most of a walk's places go by the guess, some by its square root, and some without regard to it."""
    shares = np.zeros(len(owner))
    for part, faith in ((0.65, 1.0), (0.2, 0.5), (0.15, 0.0)):
        logs, best = log_weights + faith * log_promise, np.full(n, -np.inf)
        np.maximum.at(best, owner, logs)
        scores = np.exp(logs - best[owner]) + 1e-9
        shares += part * scores / np.bincount(owner, scores, n)[owner]
    return np.where(np.bincount(owner, minlength=n)[owner] <= width, 1.0, np.minimum(width * shares, 1.0))


def _whole(tree: Tree) -> Answer | None:
    """The sum over the whole tree, if it is small."""
    nodes, work, found = tree.root()[None], 0.0, [np.zeros(0)]
    while len(nodes):
        work += len(nodes) * (tree.cost + 100)
        if work > _WHOLE or 2 * nodes.size > _MEMORY:
            return None
        children, log_values, log_promise = tree.expand(nodes)
        nodes = children[log_promise > -np.inf]
        found.append(log_values[log_values > -np.inf])
    logs, times = np.unique(np.concatenate(found), return_counts=True)
    powers = logs / math.log(2)
    if np.allclose(powers, powers.round(), rtol=0, atol=1e-7) and (powers > -0.5).all():  # each counts free variables
        return Answer(sum(int(count) << round(power) for power, count in zip(powers.tolist(), times, strict=True)))
    return Answer(sum(int(count) * Decimal(log).exp() for log, count in zip(logs.tolist(), times, strict=True)))
