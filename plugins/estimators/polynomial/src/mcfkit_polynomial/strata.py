"""The strata: which are known, how the others share the replications, and what their counts imply."""

from __future__ import annotations

import math
from collections.abc import Sequence
from decimal import Decimal

import attrs
import numpy as np
from numpy.typing import NDArray

from mcfkit import Estimate, Moments, check_time
from mcfkit.capabilities import BinarySystem, Independent, Law, pack, states_of_size, unpack

Floats = NDArray[np.float64]
Counts = NDArray[np.int64]

_SMALL = 2e6
"""A stratum is enumerated if its states have at most so many components in all."""
_FEW = 12
"""No stratum with so many components both working and failed is small."""
_PILOT_CELLS = 2**17
_PILOT_ORDERS = (32, 1000)
_BY_NEYMAN = 0.6
_BY_WEIGHT = 0.3
_EVENLY = 0.1
_NEGLIGIBLE_WEIGHT = 1e-18
_GREATEST_VARIANCE = 0.25
"""Of an indicator. It stands in where a stratum has too few replications to show its own."""
_FOR_ROUNDING = 1 + 1e-12


@attrs.frozen(eq=False)
class Strata:
    logs: Floats
    """Shape (2, m + 1): ln α_j and ln (1 - α_j) where they are known, and -inf in both where not."""
    sampled: NDArray[np.intp]

    @classmethod
    def of(cls, system: BinarySystem) -> Strata:
        m = system.law.size
        l_min, l_max = system.size_bounds()
        logs = np.full((2, m + 1), -np.inf)
        logs[1, :l_min] = 0.0
        logs[0, l_max + 1 :] = 0.0

        sampled = []
        for j in range(l_min, l_max + 1):
            if min(j, m - j) < _FEW and math.comb(m, j) * m <= _SMALL:
                logs[:, j] = _enumerated(system, j)
            else:
                sampled.append(j)
        return cls(logs, np.array(sampled, np.intp))

    def known(self, law: Law) -> tuple[float, float]:
        """The logarithms of what the known strata add to P(works) and to P(fails)."""
        works, fails = np.logaddexp.reduce(law.log_sizes + self.logs, axis=1)
        return works, fails

    def shares(self, tried: Counts, works: Counts) -> tuple[Floats, Floats]:
        """Every α_j with its standard error. One that was not tried lies between its neighbours."""
        shares = np.exp(self.logs[0])
        shares[self.sampled[tried > 0]] = works[tried > 0] / tried[tried > 0]

        errors = np.zeros(len(shares))
        tempered = (works + 2) / (tried + 4)  # so that a share of 0 or 1 still has an error
        errors[self.sampled] = np.sqrt(tempered * (1 - tempered) / (tried + 1))

        informed = np.setdiff1d(np.arange(len(shares)), self.sampled[tried == 0])
        return np.interp(np.arange(len(shares)), informed, shares[informed]), errors

    def estimate(self, law: Law, tried: Counts, works: Counts) -> Estimate:
        log_weights = law.log_sizes[self.sampled]
        shares = self.shares(tried, works)[0][self.sampled]
        sides = zip(self.known(law), (shares, 1 - shares), strict=True)
        return law.express(*(_side(Decimal(known).exp(), log_weights, share, tried) for known, share in sides))


def _side(known: Decimal, log_weights: Floats, shares: Floats, tried: Counts) -> Estimate:
    """known + Σ w_j share_j, as if it were the mean of as many like replications.

    One replication of stratum j moves the sum by w_j / n_j. The support has room for the largest
    such move each way, which is how a stratum that has shown no failure yet keeps its say.
    """
    n = int(tried.sum())
    top = float(log_weights.max())
    if top == -math.inf:
        return Estimate(Moments.constant(known, n), (known, known))

    scale = Decimal(top).exp()
    weights = np.exp(log_weights - top)
    step = np.where(tried > 0, weights / np.maximum(tried, 1), 0.0)

    mean = float(weights @ shares)
    spread = np.where(tried > 1, shares * (1 - shares) * tried / np.maximum(tried - 1, 1), _GREATEST_VARIANCE)
    variance = (step**2 * tried) @ spread
    third = (step**3 * tried) @ (shares * (1 - shares) * (1 - 2 * shares))
    moments = Moments(n, mean, variance * n * (n - 1), third * float(n) ** 3, mean, mean).scaled(scale, known)

    down, up = (scale * Decimal(n * step[possible].max(initial=0.0)) for possible in (shares > 0, shares < 1))
    return Estimate(
        moments,
        (moments.mean - down, moments.mean + up),
        limits=(known, known + scale * Decimal(weights.sum() * _FOR_ROUNDING)),
        bias=scale * Decimal(weights[tried == 0].sum()),
    )


def _enumerated(system: BinarySystem, size: int) -> Floats:
    law = system.law
    sides = np.full(2, -np.inf)
    for states in states_of_size(law.size, size):
        check_time()
        works = unpack(system.works(pack(states)), states.shape[1])
        if isinstance(law, Independent) and not law.exchangeable:
            log_odds = (law.log_p - law.log_q) @ states
            found = [np.logaddexp.reduce(log_odds[side], initial=-np.inf) for side in (works, ~works)]
        else:
            found = [math.log(count) if count else -np.inf for count in (works.sum(), (~works).sum())]
        sides = np.logaddexp(sides, found)
    return np.asarray(sides - np.logaddexp(*sides))


def allocation(system: BinarySystem, strata: Strata, laws: Sequence[Law], generator: np.random.Generator) -> Floats:
    """Each sampled stratum's share of the replications.

    Most go by Neyman's rule, w_j √(α_j (1 - α_j)), with every α_j guessed from a few random orders.
    Some go by w_j alone, in case the guess is wrong, and some evenly, so that every c_j is seen.
    """
    law = system.law
    orders = int(np.clip(_PILOT_CELLS // law.size, *_PILOT_ORDERS))
    keys = generator.gumbel(size=(orders, law.size))
    keys += law.log_p - law.log_q if isinstance(law, Independent) else 0.0
    ranks = np.sort(system.critical_ranks(np.argsort(-keys, axis=1).astype(np.int32)))
    guess = (np.searchsorted(ranks, strata.sampled, side="right") + 0.5) / (len(ranks) + 1)

    shares = np.full(len(guess), _EVENLY * law.exchangeable / len(guess))
    for each in laws:
        if (top := each.log_sizes[strata.sampled].max()) > -np.inf:
            weights = np.exp(each.log_sizes[strata.sampled] - top)
            weights[weights < _NEGLIGIBLE_WEIGHT] = 0.0
            neyman = weights * np.sqrt(guess * (1 - guess))
            shares += (_BY_NEYMAN * neyman / neyman.sum() + _BY_WEIGHT * weights / weights.sum()) / len(laws)
    return shares
