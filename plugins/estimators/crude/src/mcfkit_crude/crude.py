"""Crude Monte Carlo: the mean of n independent values, whose variance is σ²/n.

It needs only a simulation, so it fits every problem, and it is the baseline for the others. For a
probability p its relative error is √((1 - p) / np): a poor choice once p is below about 1e-6.

A binary system of independent components is simulated 64 replications to a machine word.
"""

from typing import Any

import attrs
import numpy as np
from numpy.typing import NDArray

from mcfkit import Estimate, Estimator, Moments, Plan, Problem, Quantity, Setup, Stream, Tally
from mcfkit.capabilities import BinarySystem, Independent, Observation, Simulation, lack, require

_CHUNK = 2**15
"""So many uniforms are simulated at once, which stay in the processor's cache."""


@attrs.frozen
class Crude(Estimator):
    """Plain simulation; bit-parallel on binary systems."""

    name = "crude"
    baseline = True

    def refusal(self, problem: Problem) -> str | None:
        return lack(problem, Simulation)

    def suitability(self, problem: Problem) -> float:
        return 0.8

    def plan(self, problem: Problem, setup: Setup) -> Plan:
        if setup.independent and problem.quantity.complement and not lack(problem, BinarySystem):
            system = require(problem, BinarySystem).reduced()
            if isinstance(system.law, Independent):
                return _on_words(system, system.law, problem.quantity)
        return _on_uniforms(problem, setup)


def _on_words(system: BinarySystem, law: Independent, quantity: Quantity) -> Plan:
    from mcfkit_crude import bits, lanes

    recipes = bits.recipes(law)
    words = min(max(2**16 // law.size // 32 * 32, 32), 2048)
    words = min(words, max(2**23 // law.size, 1))  # 64 MB at most

    def simulate(stream: Stream, n: int) -> Tally:
        generators, hits = lanes.seeded(stream.generator), 0
        states = np.empty((law.size, min(words, -(-n // 64))), np.uint64)
        for done in range(0, n, 64 * words):
            lanes.fill_bits(generators, recipes, states)
            works, wanted = system.works(states), min(n - done, 64 * words)
            hits += int(np.bitwise_count(works[: wanted // 64]).sum())
            if wanted % 64:
                hits += (int(works[wanted // 64]) % (1 << wanted % 64)).bit_count()
        return Tally(n, sums={"hits": np.array(hits)})

    return Plan(
        simulate, lambda tally: _conclude(tally, quantity), cost=system.cost + bits.cost(recipes), batch=64 * words
    )


def _on_uniforms(problem: Problem, setup: Setup) -> Plan:
    from mcfkit_crude import lanes

    simulation, quantity = require(problem, Simulation), problem.quantity
    observation = None if lack(problem, Observation) else require(problem, Observation)
    dimension = simulation.dimension
    chunk = max(_CHUNK // max(dimension, 1) // 64 * 64, 256)

    def simulate(stream: Stream, n: int) -> Tally:
        generators = lanes.seeded(stream.generator) if setup.independent else None
        points = stream.uniforms(dimension, n) if generators is None else None
        values, sums = np.empty(n, np.float64 if quantity.total is None else np.bool_), dict[str, NDArray[Any]]()
        for done in range(0, n, chunk):
            if points is None:
                uniforms = lanes.uniforms(generators, dimension, min(chunk, n - done))
            else:
                uniforms = np.ascontiguousarray(points[:, done : done + chunk])
            values[done : done + chunk] = (
                observation.observe(uniforms, sums) if observation else simulation.evaluate(uniforms)
            )
        if quantity.total is None:
            return Tally(n, {"value": Moments.of(values)}, sums)
        return Tally(n, sums=sums | {"hits": np.array(np.count_nonzero(values))})

    return Plan(
        simulate,
        lambda tally: _conclude(tally, quantity),
        cost=(observation or simulation).cost + 0.4 * dimension,
        dimension=dimension,
        describe=observation.describe if observation else None,
        batch=256,
    )


def _conclude(tally: Tally, quantity: Quantity) -> Estimate:
    if quantity.total is None:
        return Estimate(tally.moments["value"], quantity.support)
    hits = int(tally.sums["hits"])
    if quantity.complement and 2 * hits > tally.n:
        return Estimate.binomial(tally.n - hits, tally.n, complement=True)
    return Estimate.binomial(hits, tally.n, quantity.total)
