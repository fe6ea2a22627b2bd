"""The laws of a binary system's state. Probabilities are kept as logarithms, so none underflows."""

from __future__ import annotations

import functools
import math
from collections.abc import Callable
from decimal import Decimal
from typing import Any

import attrs
import numpy as np
from numpy.typing import ArrayLike, NDArray

from mcfkit._contracts.errors import Incompatible
from mcfkit._contracts.estimate import Answer, Estimate
from mcfkit._contracts.limits import check_time
from mcfkit._contracts.protocols import Floats
from mcfkit._contracts.wide import exp

Draw = Callable[[NDArray[np.integer[Any]], "np.random.Generator"], NDArray[np.bool_]]
"""Takes each state's number of working components; gives states with one row a component."""

_LARGEST_TABLE = 1.2e8
_MOST_UNEQUAL = 30_000
"""The law of the size takes quadratic time where probabilities differ."""
_SURE_COUNT = 1e11
"""Below this, a count that was summed in doubles still has its last digit."""


def _floats(values: ArrayLike) -> Floats:
    return np.ascontiguousarray(values, dtype=np.float64)


def log_binomials(m: int) -> Floats:
    """ln C(m, j), for j = 0 to m."""
    log_factorial = np.array([math.lgamma(k + 1) for k in range(m + 1)])
    return _floats(log_factorial[m] - log_factorial - log_factorial[::-1])


@attrs.frozen(eq=False, slots=False)
class Independent:
    """Component i works with probability exp(log_p[i]), strictly between 0 and 1, whatever the others do."""

    log_p: Floats = attrs.field(converter=_floats)
    log_q: Floats = attrs.field(converter=_floats)
    total = 1

    @property
    def size(self) -> int:
        return len(self.log_p)

    @functools.cached_property
    def exchangeable(self) -> bool:
        """Whether all states with the same number of working components are equally likely."""
        return bool((self.log_q == self.log_q[0]).all() and (self.log_p == self.log_p[0]).all())

    @functools.cached_property
    def log_sizes(self) -> Floats:
        """ln P(exactly j components work), for j = 0 to m: binomial, or Poisson-binomial."""
        m = self.size
        if self.exchangeable:
            j = np.arange(m + 1)
            return _floats(log_binomials(m) + j * self.log_p[0] + (m - j) * self.log_q[0])
        if m > _MOST_UNEQUAL:
            raise Incompatible(f"it takes at most {_MOST_UNEQUAL:,} components whose probabilities differ")
        sizes = np.zeros(1)
        for log_p, log_q in zip(self.log_p, self.log_q, strict=True):
            check_time()
            sizes = np.logaddexp(np.append(sizes + log_q, -np.inf), np.append(-np.inf, sizes + log_p))
        return sizes

    def drawer(self, fewest: int, most: int) -> Draw:
        """Draws states given their sizes, which lie from `fewest` to `most`."""
        if self.exchangeable:
            return functools.partial(_uniform_subsets, self.size)
        if most <= self.size - fewest:
            return functools.partial(_conditional_bernoulli, _chances(self.log_p - self.log_q, most))
        chances = _chances(self.log_q - self.log_p, self.size - fewest)
        return lambda sizes, generator: ~_conditional_bernoulli(chances, self.size - sizes, generator)

    def answer(self, log_works: float, log_fails: float) -> Answer:
        """The quantity, from the certain ln P(works) and ln P(fails)."""
        return Answer(exp(min(log_works, log_fails)), complement=bool(log_fails < log_works))

    def express(self, works: Estimate, fails: Estimate) -> Estimate:
        """The estimate of the quantity, from those of P(works) and P(fails): the smaller one."""
        return works if works.moments.mean <= fails.moments.mean else attrs.evolve(fails, complement=True)


@attrs.frozen(eq=False)
class BySize:
    """j components work with probability exp(log_sizes[j]), and they are a uniformly random subset."""

    log_sizes: Floats = attrs.field(converter=_floats)
    total: int | Decimal
    """The quantity if every state works: the number of states, say."""
    exchangeable = True

    @classmethod
    def subsets(cls, size: int, chosen: int) -> BySize:
        """Counts the working states among those with `chosen` of `size` components."""
        return cls(np.where(np.arange(size + 1) == chosen, 0.0, -np.inf), math.comb(size, chosen))

    @property
    def size(self) -> int:
        return len(self.log_sizes) - 1

    def drawer(self, fewest: int, most: int) -> Draw:
        """Draws states given their sizes, which lie from `fewest` to `most`."""
        return functools.partial(_uniform_subsets, self.size)

    def answer(self, log_works: float, log_fails: float) -> Answer:
        """The quantity, from the certain ln P(works) and ln P(fails)."""
        value = self.total * exp(log_works)
        if isinstance(self.total, int) and (log_fails == -math.inf or value < _SURE_COUNT):
            return Answer(self.total if log_fails == -math.inf else round(value))
        return Answer(value)

    def express(self, works: Estimate, fails: Estimate) -> Estimate:
        """The estimate of the quantity, from those of P(works) and P(fails)."""
        return works.scaled(self.total)


Law = Independent | BySize


def _uniform_subsets(m: int, sizes: NDArray[np.integer[Any]], generator: np.random.Generator) -> NDArray[np.bool_]:
    """Selection sampling: a component is taken with chance (still wanted) / (still to come)."""
    states = np.empty((m, len(sizes)), np.bool_)
    wanted = sizes.astype(np.float64)
    for i in range(m):
        draws = generator.random(len(sizes))
        draws *= m - i
        wanted -= np.less(draws, wanted, out=states[i])
    return states


def _chances(log_odds: Floats, most: int) -> Floats:
    """[i, k] is P(component i is taken | k of the components i, i + 1, ... are taken)."""
    m = len(log_odds)
    if m * most > _LARGEST_TABLE:
        raise Incompatible(f"drawing up to {most:,} of {m:,} unequal components would take over 1 GB")
    chances = np.zeros((m, most + 1))
    later = np.append(0.0, np.full(most, -np.inf))
    for i in reversed(range(m)):
        check_time()
        k = min(most, m - i)
        taken = later[:k] + log_odds[i]
        later[1 : k + 1] = np.logaddexp(later[1 : k + 1], taken)
        chances[i, 1 : k + 1] = np.exp(taken - later[1 : k + 1])
    return chances


def _conditional_bernoulli(
    chances: Floats, sizes: NDArray[np.integer[Any]], generator: np.random.Generator
) -> NDArray[np.bool_]:
    states = np.empty((len(chances), len(sizes)), np.bool_)
    wanted = sizes.astype(np.intp)
    for row, chance in zip(states, chances, strict=True):
        wanted -= np.less(generator.random(len(sizes)), chance.take(wanted), out=row)
    return states
