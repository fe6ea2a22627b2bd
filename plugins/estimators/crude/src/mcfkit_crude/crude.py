"""Crude Monte Carlo: the mean of n independent values, whose variance is σ²/n.

It needs only a simulation, so it fits every problem, and it is the baseline for the others. For a
probability p its relative error is √((1 - p) / np): a poor choice once p is below about 1e-6.

A binary system of independent components is simulated 64 replications to a machine word, and
its failures say what drives the answer (see explaining.py).
"""

import functools
from collections.abc import Iterator
from typing import Any

import attrs
import numpy as np
from numpy.typing import NDArray

from mcfkit import Estimate, Estimator, Plan, Problem, Quantity, Setup, Stream, Tally, check_time
from mcfkit.capabilities import (
    BinarySystem,
    BooleanSystem,
    Components,
    Independent,
    Observation,
    Simulation,
    lack,
    pack,
    require,
)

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

    def explains(self, problem: Problem) -> bool:
        return _is_monotone(problem) or not lack(problem, BooleanSystem)

    def plan(self, problem: Problem, setup: Setup) -> Plan:
        if self.explains(problem) and (setup.independent or setup.explain):
            system: BinarySystem | BooleanSystem
            if not _is_monotone(problem):
                system = require(problem, BooleanSystem)
            elif setup.explain:  # a reduction would merge the user's components
                system = require(problem, BinarySystem)
            else:
                system = require(problem, BinarySystem).reduced()
            if isinstance(system.law, Independent):
                return (_explained if setup.explain else _on_words)(problem, system, system.law, setup)
        return _on_uniforms(problem, setup)


def _is_monotone(problem: Problem) -> bool:
    return bool(problem.quantity.complement) and not lack(problem, BinarySystem)


def _on_words(problem: Problem, system: BinarySystem | BooleanSystem, law: Independent, setup: Setup) -> Plan:
    from mcfkit_crude.states import Drawer

    drawer = Drawer(law)
    count_working = drawer.counter(system)

    def simulate(stream: Stream, n: int) -> Tally:
        return Tally(n, sums={"hits": np.array(count_working(stream.generator, n))})

    conclude = functools.partial(_conclude, problem.quantity)
    return Plan(simulate, conclude, cost=system.cost + drawer.cost, batch=64 * drawer.words)


def _explained(problem: Problem, system: BinarySystem | BooleanSystem, law: Independent, setup: Setup) -> Plan:
    from mcfkit_crude.explaining import Explainer
    from mcfkit_crude.states import Drawer, count_set

    drawer = Drawer(law)
    explainer = Explainer(system, law, Components.of(problem, law.size), setup, _is_monotone(problem))

    def simulate(stream: Stream, n: int) -> Tally:
        if setup.independent:
            chunks = drawer.chunks(stream.generator, n)
        else:
            chunks = iter([pack(stream.uniforms(law.size, n) >= np.exp(law.log_q)[:, None])])
        works, sums = explainer.examine(chunks, stream.start, n)
        return Tally(n, sums=sums | {"hits": np.array(count_set(works, n))})

    return Plan(
        simulate,
        functools.partial(_conclude, problem.quantity),
        cost=system.cost + explainer.cost + (drawer.cost if setup.independent else law.size),
        dimension=None if setup.independent else law.size,
        describe=explainer.describe,
        batch=64 * drawer.words if setup.independent else 256,
    )


def _on_uniforms(problem: Problem, setup: Setup) -> Plan:
    from mcfkit_crude import lanes, moments
    from mcfkit_crude.stages import Staged

    simulation = require(problem, Simulation)
    observation = None if lack(problem, Observation) else require(problem, Observation)
    quantity = problem.quantity
    dimension = simulation.dimension
    chunk = 64 * max(_CHUNK // max(dimension, 1) // 64 | 1, 3)

    def chunks(stream: Stream, n: int) -> Iterator[NDArray[np.float64]]:
        if setup.independent:
            generators = lanes.seeded(stream.generator)
            room = lanes.room_for(dimension * chunk)
            return (lanes.uniforms(generators, room, dimension, min(chunk, n - done)) for done in range(0, n, chunk))
        points = stream.uniforms(dimension, n)
        return (np.ascontiguousarray(points[:, done : done + chunk]) for done in range(0, n, chunk))

    def simulate(stream: Stream, n: int) -> Tally:
        sums: dict[str, NDArray[Any]] = {}

        def evaluate(uniforms: NDArray[np.float64]) -> NDArray[Any]:
            check_time()
            return observation.observe(uniforms, sums) if observation else simulation.evaluate(uniforms)

        values = map(evaluate, chunks(stream, n))
        if quantity.total is None:
            return Tally(n, {"value": moments.gathered(values)}, sums)
        hits = sum(map(np.count_nonzero, values))
        return Tally(n, sums=sums | {"hits": np.array(hits)})

    def simulate_in_stages(staged: Staged, stream: Stream, n: int) -> Tally:
        sums: dict[str, NDArray[Any]] = {}
        values = staged.simulate(stream.generator, n, sums)
        if quantity.total is None:
            return Tally(n, {"value": values}, sums)
        return Tally(n, sums=sums | {"hits": np.array(round(values.mean * n))})

    staged = Staged.of(problem) if setup.independent else None
    return Plan(
        functools.partial(simulate_in_stages, staged) if staged else simulate,
        functools.partial(_conclude, quantity),
        cost=(observation or simulation).cost + 0.4 * dimension,
        dimension=None if setup.independent else dimension,
        describe=observation.describe if observation else None,
        batch=256,
    )


def _conclude(quantity: Quantity, tally: Tally) -> Estimate:
    if quantity.total is None:
        return Estimate(tally.moments["value"], quantity.support)
    hits = int(tally.sums["hits"])
    if quantity.complement and 2 * hits > tally.n:
        return Estimate.binomial(tally.n - hits, tally.n, complement=True)
    return Estimate.binomial(hits, tally.n, quantity.total)
