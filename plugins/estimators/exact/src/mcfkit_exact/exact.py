"""Certain answers: by the problem's own solver, or by visiting every state of a binary system.

Enumeration sums P(state) over the working states and over the failed ones apart, so that the
smaller keeps its relative precision. Its work doubles with each component, and a solver's grows
as fast with some width of the model. Work is counted, not timed, and past the budget it refuses.
"""

import math

import attrs
import numpy as np
from numpy.typing import NDArray

from mcfkit import Answer, Estimator, Incompatible, Problem, Setup, check_time, option
from mcfkit.capabilities import (
    BinarySystem,
    BySize,
    ExactSolver,
    Independent,
    lack,
    pack,
    require,
    states_of_size,
    unpack,
)

_MOST_INNER = 16
"""The components that vary within one block of states."""
_LOG_RANGE = 600
"""How far apart the logarithms of a block's weights may lie."""
_BLOCK_OVERHEAD = 4e4
_WEIGHING_COST = 2
_MEMBER_COST = 30
"""The nanoseconds to start a block, to weigh a state, and to list one member of a subset."""


@attrs.frozen
class Exact(Estimator):
    """The problem's own solver, or full enumeration."""

    name = "exact"
    exact_budget: float = option("The seconds of counted work past which it refuses.", float, default=20.0, low=0)

    def refusal(self, problem: Problem) -> str | None:
        return lack(problem, BinarySystem) and lack(problem, ExactSolver)

    def suitability(self, problem: Problem) -> float:
        return 0.95

    def explains(self, problem: Problem) -> bool:
        return not lack(problem, ExactSolver) and require(problem, ExactSolver).explain is not None

    def plan(self, problem: Problem, setup: Setup) -> Answer:
        budget = min(self.exact_budget * 1e9, setup.budget)
        if not lack(problem, ExactSolver):
            solver = require(problem, ExactSolver)
            return solver.explain(budget) if setup.explain and solver.explain else solver.solve(budget)
        system = require(problem, BinarySystem).reduced()
        if isinstance(system.law, Independent):
            return _every_state(system, system.law, budget)
        return _every_subset(system, system.law, budget)


def _afford(states: int, each: float, budget: float) -> None:
    if states > budget / each:
        raise Incompatible(
            f"visiting about 1e{math.log10(states):.0f} states takes more than the budget of {budget / 1e9:g} seconds"
        )


def _every_state(system: BinarySystem, law: Independent, budget: float) -> Answer:
    """The first components vary within a block, as far as their weights fit a double; the rest between blocks."""
    log_ranges = np.cumsum(np.abs(law.log_p - law.log_q)[:_MOST_INNER])
    inner = int(np.searchsorted(log_ranges, _LOG_RANGE))
    _afford(2**law.size, _WEIGHING_COST + system.cost + _BLOCK_OVERHEAD / 2**inner, budget)

    def bits(numbers: NDArray[np.int64], count: int) -> NDArray[np.bool_]:
        return np.asarray((numbers >> np.arange(count)[:, None]) & 1 == 1)

    block = np.zeros((law.size, 2**inner), np.bool_)
    block[:inner] = bits(np.arange(2**inner), inner)
    weights = np.exp(np.where(block[:inner], law.log_p[:inner, None], law.log_q[:inner, None]).sum(axis=0))
    states = pack(block)

    sides = np.full(2, -np.inf)
    for number in range(2 ** (law.size - inner)):
        check_time()
        outer = bits(np.array([number]), law.size - inner)
        states[inner:] = np.where(outer, ~np.uint64(0), np.uint64(0))
        works = unpack(system.works(states), len(weights))
        with np.errstate(divide="ignore"):
            found = np.log([weights.sum(where=works), weights.sum(where=~works)])
        sides = np.logaddexp(sides, found + np.where(outer[:, 0], law.log_p[inner:], law.log_q[inner:]).sum())
    return law.answer(*sides)


def _every_subset(system: BinarySystem, law: BySize, budget: float) -> Answer:
    m = law.size
    sizes = np.flatnonzero(law.log_sizes > -np.inf).tolist()
    each = _MEMBER_COST * min(max(sizes), m - min(sizes)) + m + system.cost
    _afford(sum(math.comb(m, j) for j in sizes), each, budget)

    sides = np.full(2, -np.inf)
    for j in sizes:
        works = 0
        for block in states_of_size(m, j):
            check_time()
            works += int(unpack(system.works(pack(block)), block.shape[1]).sum())

        total = math.comb(m, j)
        with np.errstate(divide="ignore"):
            log_shares = np.log(np.array([works, total - works]) / total)
        sides = np.logaddexp(sides, law.log_sizes[j] + log_shares)
    return law.answer(*sides)
