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
"""The nanoseconds that the trials of one θ may take, as long as they number from 24 to 100."""
_LOG_NEGLIGIBLE = 16
"""A cut that is so much less likely than the lightest is not listed."""
_RARE = 0.02
_BISECTIONS = 7


class Tuning(NamedTuple):
    contraction: Contraction
    listed: CutList
    slope: float
    """The factor of Y - Z: 1, unless failure is so common that the cuts overlap much."""
    cost: float


def pilot(graph: Graph, generator: np.random.Generator, budget: float) -> Tuning:
    cost = 1500 + 12.0 * graph.law.size
    trials = int(min(max(_TRIAL_WORK / cost, 24), 100))
    if 12 * trials * cost > 10 * budget:
        raise Incompatible("its pilot takes too long on a network of this size")

    contraction = _least_contraction(graph, trials, generator)

    found = {tuple(sorted(graph.light_cut.tolist())), *_stars(graph)}
    for _ in range(3 * trials):
        check_time()
        found.update(contraction.cuts_seen(generator))
    cuts = sorted(found)
    log_chances = CutList.of(cuts, graph).log_chances
    lightest = np.argsort(-log_chances, kind="stable")[:_MOST_CUTS]
    log_least = log_chances[lightest[0]] - _LOG_NEGLIGIBLE
    listed = CutList.of([cuts[i] for i in lightest if log_chances[i] > log_least], graph)

    x, y, work = contraction.draw(2 * trials, listed, generator)
    slope = float(np.clip(np.cov(x, y)[0, 1] / y.var(ddof=1), 0, 1)) if y.var() else 1.0
    rare = np.logaddexp.reduce(listed.log_chances) < np.log(_RARE)
    return Tuning(contraction, listed, 1.0 if rare else slope, cost + work / len(x))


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
