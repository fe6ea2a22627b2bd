"""Stratified sampling by the number of working components.

    P(works) = Σ_j w_j α_j,    w_j = P(j components work),    α_j = P(works | j components work).

The weights are known exactly, in logarithms. Strata outside the size bounds are known, small ones
are enumerated, and the rest are sampled, so the variance is Σ w_j² α_j (1 - α_j) / n_j. With equal
probabilities α_j is the same for every p, and one run gives each c_j = α_j C(m, j) and the whole
curve.

It needs a monotone binary system. It is a poor choice where α_j itself is tiny in the strata that
matter, as for a rare failure of a large network.
"""

import math

import attrs
import numpy as np

from mcfkit import Answer, Estimate, Estimator, Findings, Plan, Problem, Setup, Stream, Tally
from mcfkit.capabilities import BinarySystem, Law, lack, pack, require, size_counts, unpack
from mcfkit_polynomial.strata import Strata, allocation

_GOLDEN = np.uint64(0x9E3779B97F4A7C15)
_BATCH = 4096
_MOST_CELLS = 2**25
"""States are drawn a batch at a time, unless that would hold more components than this."""
_STATE_COST = 40
_COMPONENT_COST = 4
"""The nanoseconds to draw a state: for its stratum, and for each component."""


@attrs.frozen
class Polynomial(Estimator):
    """Stratified sampling by size; it gives the reliability polynomial."""

    name = "polynomial"

    def refusal(self, problem: Problem) -> str | None:
        return lack(problem, BinarySystem)

    def suitability(self, problem: Problem) -> float:
        return 0.2

    def plan(self, problem: Problem, setup: Setup) -> Plan | Answer:
        system = require(problem, BinarySystem)
        law = system.law
        strata = Strata.of(system)

        def law_of(other: Problem) -> Law | None:
            """The law of a neighbour that has the same α_j."""
            if lack(other, BinarySystem) or other.settled():
                return None
            twin = require(other, BinarySystem)
            is_alike = law.exchangeable and twin.law.exchangeable and twin.structure == system.structure
            return twin.law if is_alike else None

        def describe(tally: Tally, level: float) -> Findings:
            if not law.exchangeable:
                return Findings()
            return size_counts(*strata.shares(tally.sums["tried"], tally.sums["works"]))

        if not len(strata.sampled):
            nothing = Tally(sums={"tried": np.zeros(0), "works": np.zeros(0)})
            return attrs.evolve(law.answer(*strata.known(law)), findings=describe(nothing, 0))

        laws = [law, *filter(None, map(law_of, setup.neighbours))]
        sizes = strata.sampled
        cumulative = np.cumsum(allocation(system, strata, laws, setup.generator))
        funded = sizes[np.diff(cumulative, prepend=0) > 0]
        draw = law.drawer(int(funded[0]), int(funded[-1]))

        def simulate(stream: Stream, n: int) -> Tally:
            # Multiples of the golden ratio deal the replications out evenly, however the run is cut into blocks.
            turns = (np.arange(stream.start + 1, stream.start + n + 1, dtype=np.uint64) * _GOLDEN) * 2.0**-64
            stratum = np.searchsorted(cumulative, turns * cumulative[-1])
            works = unpack(system.works(pack(draw(sizes[stratum], stream.generator))), n)
            tried = np.bincount(stratum, minlength=len(sizes))
            worked = np.bincount(stratum[works], minlength=len(sizes))
            return Tally(n, sums={"tried": tried, "works": worked})

        def conclude(tally: Tally, under: Law = law) -> Estimate:
            return strata.estimate(under, tally.sums["tried"], tally.sums["works"])

        def reuse(tally: Tally, other: Problem) -> Estimate | None:
            return conclude(tally, twin) if (twin := law_of(other)) else None

        cost = _STATE_COST + _COMPONENT_COST * law.size + system.cost * math.log2(law.size + 1)
        batch = min(_MOST_CELLS // law.size, _BATCH)
        return Plan(simulate, conclude, cost=cost, batch=batch, describe=describe, reuse=reuse)
