"""Crude Monte Carlo: the mean of n independent values, whose variance is σ²/n.

It needs only a simulation, so it fits every problem, and it is the baseline for the others. For a
probability p its relative error is √((1 - p) / np): a poor choice once p is below about 1e-6.

A binary system of independent components is simulated 64 replications to a machine word.
"""

from collections.abc import Iterator
from typing import Any

import attrs
import numpy as np
from numpy.typing import NDArray

from mcfkit import Estimate, Estimator, Plan, Problem, Quantity, Setup, Stream, Tally
from mcfkit.capabilities import BinarySystem, BooleanSystem, Independent, Observation, Simulation, lack, require

_CHUNK = 160_000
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
        if setup.independent and not lack(problem, BooleanSystem):
            logic = require(problem, BooleanSystem)
            return _on_words(logic, logic.law, problem.quantity)
        return _on_uniforms(problem, setup)


def _on_words(system: BinarySystem | BooleanSystem, law: Independent, quantity: Quantity) -> Plan:
    from mcfkit_crude import bits, lanes

    # Rows stay in the cache, or within 64 MB; an odd multiple of 32 words keeps them off each other's lines.
    words = min(32 * (min(max(2**11 // law.size, 2), 32) | 1), max(2**23 // law.size, 1))
    recipes = bits.recipes(law, longest=max(2**11 // words, 1))  # so that single bits land in the nearest cache

    def simulate(stream: Stream, n: int) -> Tally:
        generators, room, works = lanes.seeded(stream.generator), lanes.aligned(law.size * words), []
        widths = [min(words, -(-(n - done) // 64)) for done in range(0, n, 64 * words)]
        for width, singles in zip(widths, stream.generator.poisson(np.outer(widths, 64 * recipes.rate)), strict=True):
            lanes.fill_bits(generators, recipes, singles, room, width)
            works.append(system.works(room[: law.size * width].reshape(law.size, width)))
        outcomes = np.concatenate(works)
        outcomes[-1] <<= np.uint64(-n % 64)  # drops the replications beyond n
        return Tally(n, sums={"hits": np.array(int(np.bitwise_count(outcomes).sum()))})

    cost = system.cost + bits.cost(recipes)
    return Plan(simulate, lambda tally: _conclude(tally, quantity), cost=cost, batch=64 * words)


def _on_uniforms(problem: Problem, setup: Setup) -> Plan:
    from mcfkit_crude import lanes, moments

    simulation, quantity = require(problem, Simulation), problem.quantity
    observation = None if lack(problem, Observation) else require(problem, Observation)
    dimension = simulation.dimension
    chunk = 64 * max(_CHUNK // max(dimension, 1) // 64 | 1, 3)

    def chunks(stream: Stream, n: int) -> Iterator[NDArray[np.float64]]:
        if setup.independent:
            generators, room = lanes.seeded(stream.generator), lanes.aligned(dimension * chunk + 4 * lanes.LANES)
            return (lanes.uniforms(generators, room, dimension, min(chunk, n - done)) for done in range(0, n, chunk))
        points = stream.uniforms(dimension, n)
        return (np.ascontiguousarray(points[:, done : done + chunk]) for done in range(0, n, chunk))

    def simulate(stream: Stream, n: int) -> Tally:
        sums: dict[str, NDArray[Any]] = {}
        values = (observation.observe(u, sums) if observation else simulation.evaluate(u) for u in chunks(stream, n))
        if quantity.total is None:
            return Tally(n, {"value": moments.gathered(values)}, sums)
        hits = sum(map(np.count_nonzero, values))
        return Tally(n, sums=sums | {"hits": np.array(hits)})

    return Plan(
        simulate,
        lambda tally: _conclude(tally, quantity),
        cost=(observation or simulation).cost + 0.4 * dimension,
        dimension=None if setup.independent else dimension,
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
