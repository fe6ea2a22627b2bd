"""The probability that at least one of some cut sets fails entirely."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Sequence

import numpy as np

from mcfkit._contracts.protocols import Floats

Family = frozenset[frozenset[int]]

_STEPS = 20_000
"""Factoring gives up after looking at so many cut sets, in a few hundredths of a second."""
_DEPTH = 200
_DRAWN_CELLS = 2_000_000
_MOST_DRAWS = 20_000


class _TooTangledError(Exception):
    pass


def log_union(cuts: Sequence[Sequence[int]], log_q: Floats) -> tuple[float, float]:
    """Its logarithm and its relative standard error: exact where that is quick, and otherwise sampled."""
    try:
        return _Factoring(log_q).log_union(frozenset(map(frozenset, cuts)), 0), 0.0
    except _TooTangledError:
        return _sampled(cuts, log_q)


class _Factoring:
    """Conditions on the commonest member, until the cut sets are disjoint. Every term is positive."""

    def __init__(self, log_q: Floats) -> None:
        self.log_q = log_q
        self.known: dict[Family, float] = {}
        self.steps = 0

    def log_union(self, cuts: Family, depth: int) -> float:
        if frozenset() in cuts:
            return 0.0
        if cuts not in self.known:
            self.steps += len(cuts)
            if self.steps > _STEPS or depth > _DEPTH:
                raise _TooTangledError
            self.known[cuts] = self._factored(cuts, depth)
        return self.known[cuts]

    def _factored(self, cuts: Family, depth: int) -> float:
        uses = Counter(member for cut in cuts for member in cut)
        pivot = max(uses, key=lambda member: (uses[member], member), default=None)
        if pivot is None or uses[pivot] == 1:
            log_any = -math.inf
            for log_cut in sorted(math.fsum(self.log_q[member] for member in cut) for cut in cuts):
                log_any = _either(log_cut, 0.0, log_any)
            return log_any

        shortened = frozenset(cut - {pivot} for cut in cuts if pivot in cut)
        untouched = frozenset(cut for cut in cuts if pivot not in cut)
        still_minimal = (cut for cut in untouched if not any(short <= cut for short in shortened))
        if_failed = self.log_union(shortened.union(still_minimal), depth + 1)
        if_sound = self.log_union(untouched, depth + 1)
        return _either(self.log_q[pivot], if_failed, if_sound)


def _either(log_chance: float, log_first: float, log_second: float) -> float:
    """ln(chance · first + (1 - chance) · second)."""
    log_rest = math.log(-math.expm1(log_chance)) if log_chance < 0 else -math.inf
    return float(np.logaddexp(log_chance + log_first, log_rest + log_second))


def _sampled(cuts: Sequence[Sequence[int]], log_q: Floats) -> tuple[float, float]:
    """Karp and Luby: fail a cut set drawn by its probability, and weigh the state by 1 / (cut sets that failed)."""
    used = np.unique(np.concatenate(cuts))
    holds = np.array([np.isin(used, cut) for cut in cuts])
    log_chances = np.array([log_q[list(cut)].sum() for cut in cuts])
    chances = np.exp(log_chances - log_chances.max())

    generator = np.random.default_rng(0)
    n = min(max(_DRAWN_CELLS // max(holds.shape), 1000), _MOST_DRAWS)
    chosen = generator.choice(len(cuts), n, p=chances / chances.sum())
    down = holds.T[:, chosen] | (generator.random((len(used), n)) < np.exp(log_q[used, None]))
    weights = 1 / np.sum([down[row].all(axis=0) for row in holds], axis=0)

    mean = float(weights.mean())
    error = math.sqrt(weights.var() / n + 1 / n**2)  # with room for one draw unlike any that was seen
    return float(log_chances.max()) + math.log(chances.sum() * mean), error / mean
