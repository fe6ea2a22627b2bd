"""How long a chain stays on each stretch of the path, and the pilot that decides it."""

from __future__ import annotations

import math

import attrs
import numpy as np
from numpy.typing import NDArray

from mcfkit import Incompatible
from mcfkit_annealing.path import Chains, Path
from mcfkit_annealing.rows import Floats

_STRETCHES = 12
_LOOKS = 16
"""How often a chain is looked at once it has arrived."""
_STAY = 0.25
"""The length of that stay, against the way there."""

_AIM = 0.5
"""The variance of a weight's logarithm. About twice this is the cheapest, but has a heavier tail."""
_TAME = 1.5
"""A pilot whose weights have no more than this relative variance ends the search."""
_MANY_CHAINS = 128
_FEW_CHAINS = 32
_LONGEST_CHAIN = 1e8
_LONGEST_PILOT = 5e9
"""Both in nanoseconds."""


@attrs.frozen(eq=False)
class Arrivals:
    """What some chains found."""

    log_weights: Floats
    solved: Floats
    """The share of each chain's looks that saw a solution."""
    ones: NDArray[np.int8]
    """For each variable and chain, how many of those solutions had the variable at 1."""
    noise: Floats
    """For each stretch, the variance of what it added to the weights' logarithms."""

    @property
    def log_values(self) -> Floats:
        with np.errstate(divide="ignore"):
            return self.log_weights + np.log(self.solved)

    @property
    def relative_variance(self) -> float:
        if not self.solved.any():
            return math.inf
        values = np.exp(self.log_values - self.log_values.max())
        return float(values.var() / values.mean() ** 2)

    def weighted_states(self, log_unit: float) -> tuple[Floats, Floats]:
        """Each chain's value, and for each variable the part of it in which that is 1, in units of exp(log_unit)."""
        weights = np.exp(np.minimum(self.log_weights - log_unit, 300))
        return weights * self.solved, self.ones * (weights / _LOOKS)


@attrs.frozen(eq=False)
class Schedule:
    path: Path
    length: float
    """About how many levels the way has."""
    shares: Floats
    """Each stretch's share of them."""

    @property
    def levels(self) -> list[int]:
        return [math.ceil(self.length * share) for share in self.shares]

    @property
    def pause(self) -> int:
        """The levels between two looks."""
        return math.ceil(self.length * _STAY / _LOOKS)

    @property
    def cost(self) -> float:
        return (sum(self.levels) + _LOOKS * self.pause) * self.path.level_cost + self.path.overhead

    def follow(self, count: int, generator: np.random.Generator) -> Arrivals:
        chains = Chains(self.path, count, generator)
        noise = np.empty(_STRETCHES)
        for stretch, levels in enumerate(self.levels):
            before = chains.log_weights.copy()
            chains.advance((stretch + 1) / _STRETCHES, levels)
            noise[stretch] = np.var(chains.log_weights - before)

        chains.recount()
        solved = np.zeros(count)
        ones = np.zeros_like(chains.states)
        for _ in range(_LOOKS):
            chains.advance(1.0, self.pause)
            reached = self.path.rows.reached(chains.surpluses)
            solved += reached / _LOOKS
            ones += chains.states & reached
        return Arrivals(chains.log_weights, solved, ones, noise)

    def rebalanced(self, noise: Floats) -> Schedule:
        """A stretch's noise falls as 1 / its levels, so the sum is least if they follow √(noise · levels)."""
        wanted = np.sqrt(noise * self.levels) + 1e-300
        return attrs.evolve(self, shares=0.8 * wanted / wanted.sum() + 0.2 / _STRETCHES)


def pilot(path: Path, moves: int | None, generator: np.random.Generator, budget: float) -> tuple[Schedule, Arrivals]:
    """Lengthens the way until the weights are tame. If the budget ends first, the trend so far sets the length."""
    budget = min(budget, _LONGEST_PILOT)
    shortest = max(2 * path.overhead / path.level_cost, _STRETCHES)
    longest = max(_LONGEST_CHAIN / path.level_cost, shortest) if moves is None else moves / path.steps
    schedule = Schedule(path, min(shortest, longest), np.full(_STRETCHES, 1 / _STRETCHES))
    if _FEW_CHAINS * schedule.cost > budget:
        raise Incompatible("a pilot takes too long on a model of this size")

    while True:
        many = _MANY_CHAINS * schedule.cost <= budget / 2
        count = _MANY_CHAINS if many else _FEW_CHAINS
        arrivals = schedule.follow(count, generator)
        budget -= count * schedule.cost
        schedule = schedule.rebalanced(arrivals.noise)

        tame = arrivals.relative_variance <= _TAME
        growth = math.log1p(arrivals.relative_variance) / _AIM
        if not tame:  # a few chains understate a large variance, which the logarithms do not
            growth = max(float(arrivals.log_weights.var()) / _AIM, min(growth, 8.0))
        next_try = attrs.evolve(schedule, length=min(schedule.length * min(growth, 8.0), longest))
        if tame or schedule.length >= longest or _FEW_CHAINS * next_try.cost > budget:
            length = min(schedule.length * max(growth, 1.0), longest) if moves is None else longest
            return attrs.evolve(schedule, length=length), arrivals
        schedule = next_try
