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

_EVEN_SHARE = 0.2
"""So much of the way is dealt out evenly among the stretches, whatever their noise."""
_GREATEST_LOG_WEIGHT = 300
"""In the pilot's units. Its square still fits a double."""

_AIM = 0.5
"""The variance of a weight's logarithm. About twice this is the cheapest, but has a heavier tail."""
_TAME = 1.5
"""A pilot whose weights have no more than this relative variance ends the search."""
_SETTLED = 4.0
_FEWEST_SOLVED = 0.1
"""If weights with no more than that relative variance show fewer solutions than this, the penalties are too soft."""
_FASTEST_GROWTH = 8.0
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
    misses: NDArray[np.bool_]
    """For each row and chain, whether the last look saw the row miss its target."""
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
        return _relative_variance(np.exp(self.log_values - self.log_values.max()))

    def weighted_states(self, log_unit: float) -> tuple[Floats, Floats]:
        """Each chain's value, and for each variable the part of it in which that is 1, in units of exp(log_unit)."""
        weights = np.exp(np.minimum(self.log_weights - log_unit, _GREATEST_LOG_WEIGHT))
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

        solved = np.zeros(count)
        ones = np.zeros_like(chains.states)
        for _ in range(_LOOKS):
            chains.advance(1.0, self.pause)
            misses = self.path.rows.misses(chains.surpluses)
            reached = ~misses.any(axis=0)
            solved += reached / _LOOKS
            ones += chains.states & reached
        return Arrivals(chains.log_weights, solved, ones, misses, noise)

    def rebalanced(self, noise: Floats) -> Schedule:
        """A stretch's noise falls as 1 / its levels, so the sum is least if they follow √(noise · levels)."""
        wanted = np.sqrt(noise * self.levels) + 1e-300
        return attrs.evolve(self, shares=(1 - _EVEN_SHARE) * wanted / wanted.sum() + _EVEN_SHARE / _STRETCHES)


def pilot(path: Path, moves: int | None, generator: np.random.Generator, budget: float) -> tuple[Schedule, Arrivals]:
    """Stiffens the penalties until chains end on solutions, and lengthens the way until the weights are tame."""
    budget = min(budget / 2, _LONGEST_PILOT)
    shortest = max(2 * path.overhead / path.level_cost, _STRETCHES)
    longest = max(_LONGEST_CHAIN / path.level_cost, shortest) if moves is None else moves / path.steps
    schedule = Schedule(path, min(shortest, longest), np.full(_STRETCHES, 1 / _STRETCHES))
    if _FEW_CHAINS * schedule.cost > budget:
        raise Incompatible("a pilot takes too long on a model of this size")

    while True:
        count = _MANY_CHAINS if _MANY_CHAINS * schedule.cost <= budget / 2 else _FEW_CHAINS
        arrivals = schedule.follow(count, generator)
        budget -= count * schedule.cost
        schedule = schedule.rebalanced(arrivals.noise)

        better = _improved(schedule, arrivals, longest)
        if better is None or _FEW_CHAINS * better.cost > budget:
            length = _last_length(schedule, arrivals, longest) if moves is None else longest
            return attrs.evolve(schedule, length=length), arrivals
        schedule = better


def _improved(schedule: Schedule, arrivals: Arrivals, longest: float) -> Schedule | None:
    """The schedule to try next, or None if there is no better one."""
    weights = np.exp(arrivals.log_weights - arrivals.log_weights.max())
    is_settled = _relative_variance(weights) <= _SETTLED
    too_soft = is_settled and np.average(arrivals.solved, weights=weights) < _FEWEST_SOLVED
    if too_soft and (path := schedule.path.stiffened(np.average(arrivals.misses, axis=1, weights=weights))):
        return attrs.evolve(schedule, path=path)

    if arrivals.relative_variance <= _TAME or schedule.length >= longest:
        return None
    growth = max(float(arrivals.log_weights.var()), math.log1p(arrivals.relative_variance)) / _AIM
    return attrs.evolve(schedule, length=min(schedule.length * min(growth, _FASTEST_GROWTH), longest))


def _last_length(schedule: Schedule, arrivals: Arrivals, longest: float) -> float:
    """The variance of the weights' logarithms falls as 1 / length, which also serves where the budget ended first."""
    noise = math.log1p(arrivals.relative_variance) if arrivals.solved.any() else 0.0
    if arrivals.relative_variance > _TAME:  # a few chains understate a large variance, but not that of the logarithms
        noise = max(noise, float(arrivals.log_weights.var()))
    length = schedule.length * max(noise / _AIM, 1.0)
    is_hopeless = length > _FASTEST_GROWTH * longest and not arrivals.solved.any()
    return schedule.length if is_hopeless else min(length, longest)


def _relative_variance(values: Floats) -> float:
    return float(values.var() / values.mean() ** 2)
