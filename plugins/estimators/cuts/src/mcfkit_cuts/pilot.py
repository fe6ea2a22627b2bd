"""Chooses θ, and lists light cuts from the contractions that a pilot sees."""

from typing import NamedTuple

import numpy as np

from mcfkit import Incompatible, check_time
from mcfkit.capabilities import Graph
from mcfkit_cuts.contraction import Contraction, CutList

_MOST_CUTS = 20_000
_UNSOLVED = 0.03
"""The share of contractions that may be too large to solve at once."""
_TRIAL_WORK = 1e7
"""The nanoseconds that the trials of one θ may take, as long as their number is within these limits."""
_FEWEST_TRIALS = 24
_MOST_TRIALS = 100
_REPLICATION_COST = 1500
_LINK_COST = 12.0
"""The nanoseconds of a contraction, and for each of its links."""
_ROUNDS_OF_TRIALS = 12
"""A pilot takes about as long as the trials of so many θ, and may exceed its budget by the next factor."""
_OVERDRAFT = 10
_LOG_NEGLIGIBLE = 16
"""A cut that is so much less likely than the lightest is not listed."""
_RARE = 0.02
"""Below this sum, the listed cuts hardly overlap."""
_BISECTIONS = 7


class Tuning(NamedTuple):
    contraction: Contraction
    listed: CutList
    slope: float
    """The factor of Y - Z: 1, unless failure is so common that the cuts overlap much."""
    cost: float


def pilot(graph: Graph, generator: np.random.Generator, budget: float) -> Tuning:
    cost = _REPLICATION_COST + _LINK_COST * graph.law.size
    trials = int(min(max(_TRIAL_WORK / cost, _FEWEST_TRIALS), _MOST_TRIALS))
    if _ROUNDS_OF_TRIALS * trials * cost > _OVERDRAFT * budget:
        raise Incompatible("its pilot takes too long on a network of this size")

    contraction = _least_contraction(graph, trials, generator)
    listed = _light_cuts(contraction, 3 * trials, generator)

    x, y, work = contraction.draw(2 * trials, listed, generator)
    slope = float(np.clip(np.cov(x, y)[0, 1] / y.var(ddof=1), 0, 1)) if y.var() else 1.0
    rare = np.logaddexp.reduce(listed.log_chances) < np.log(_RARE)
    return Tuning(contraction, listed, 1.0 if rare else slope, cost + work / len(x))


def _light_cuts(contraction: Contraction, trials: int, generator: np.random.Generator) -> CutList:
    """The likeliest among a lightest cut, the terminals' stars, and the cuts that so many contractions show."""
    graph = contraction.graph
    found = {tuple(sorted(graph.light_cut.tolist())), *_stars(graph)}
    for _ in range(trials):
        check_time()
        found.update(contraction.cuts_seen(generator))

    cuts = sorted(found)
    log_chances = CutList.of(cuts, graph).log_chances
    lightest = np.argsort(-log_chances, kind="stable")[:_MOST_CUTS]
    log_least = log_chances[lightest[0]] - _LOG_NEGLIGIBLE
    return CutList.of([cuts[i] for i in lightest if log_chances[i] > log_least], graph)


def _least_contraction(graph: Graph, trials: int, generator: np.random.Generator) -> Contraction:
    """The smaller θ, the more cuts each replication sees: take the least at which nearly all are solved."""

    def too_small(theta: float) -> bool:
        return Contraction(graph, theta).too_large(trials, int(_UNSOLVED * trials), generator)

    if not too_small(0.0):
        return Contraction(graph, 0.0)
    # The search is on the chance that a link which a typical flow fills fails its second trial.
    typical = float(np.median(graph.flow[graph.flow > 0]))
    high = 1.0
    low = float(np.exp(-typical))
    for _ in range(_BISECTIONS):
        middle = (high + low) / 2
        if too_small(-np.log(middle) / typical):
            high = middle
        else:
            low = middle
    return Contraction(graph, min(-np.log(low) / typical, 1.0) if low else 1.0)


def _stars(graph: Graph) -> list[tuple[int, ...]]:
    """The links at each terminal."""
    owners = graph.ends.ravel()
    order = np.argsort(owners, kind="stable") // 2
    first = np.append(0, np.cumsum(np.bincount(owners)))
    return [tuple(order[first[v] : first[v + 1]].tolist()) for v in graph.terminals]
