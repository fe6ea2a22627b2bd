"""Accelerated simulation: the number J of working components often decides the state.

With J < l_min the system has failed and with J > l_max it works, so

    P(works) = P(J > l_max) + P(l_min ≤ J ≤ l_max) · P(works | l_min ≤ J ≤ l_max).

The `band` form adds the outer masses exactly and samples only the last factor, which also
multiplies the variance by at most P(band). The `skip` form is crude simulation that spares the
test where J decides. Either way the gain N/N' is the replications per test, about 1/P(band).

It needs a monotone binary system, and gains little where the band holds nearly all the mass, as
it does in any large network.
"""

import math
from decimal import Decimal

import attrs
import numpy as np

from mcfkit import Answer, Estimate, Estimator, Findings, Plan, Problem, Setup, Stream, Tally, option
from mcfkit.capabilities import BinarySystem, lack, pack, require, unpack

_BATCH = 4096
_MOST_CELLS = 2**25
"""States are drawn a batch at a time, unless that would hold more components than this."""
_STATE_COST = 30
_COMPONENT_COST = 4
"""The nanoseconds to draw a state: for its size, and for each component."""


@attrs.frozen
class Bounds(Estimator):
    """Simulation that tests only the states that their size does not decide."""

    name = "bounds"
    bounds_form: str = option(
        "Sample only the band, or skip the test outside it.", default="band", choices=("band", "skip")
    )

    def refusal(self, problem: Problem) -> str | None:
        return lack(problem, BinarySystem)

    def suitability(self, problem: Problem) -> float:
        return 0.1

    def plan(self, problem: Problem, setup: Setup) -> Plan | Answer:
        system = require(problem, BinarySystem)
        law = system.law
        l_min, l_max = system.size_bounds()
        parts = np.split(law.log_sizes, [l_min, l_max + 1])
        log_below, log_band, log_above = (float(np.logaddexp.reduce(part, initial=-np.inf)) for part in parts)
        if log_band == -math.inf:
            findings = Findings({"l_min": l_min, "l_max": l_max, "gain": None})
            return attrs.evolve(law.answer(log_above, log_below), findings=findings)

        below, band, above = (Decimal(log).exp() for log in (log_below, log_band, log_above))
        skips = self.bounds_form == "skip"
        masses = np.array([float(below), float(band), float(above)] if skips else [0.0, 1.0, 0.0])
        within = np.exp(parts[1] - log_band)
        sizes = np.arange(l_min, l_max + 1)[within > 0]
        draw = law.drawer(int(sizes[0]), int(sizes[-1]))

        def simulate(stream: Stream, n: int) -> Tally:
            _, tested, certain = stream.generator.multinomial(n, masses / masses.sum())
            drawn = stream.generator.choice(sizes, tested, p=within[within > 0] / within.sum())
            works = unpack(system.works(pack(draw(drawn, stream.generator))), tested).sum() if tested else 0
            return Tally(n, sums={"works": np.array(certain + works), "tested": np.array(tested)})

        def conclude(tally: Tally) -> Estimate:
            works = int(tally.sums["works"])
            n = tally.n
            if skips:
                return law.express(Estimate.binomial(works, n), Estimate.binomial(n - works, n))
            return law.express(Estimate.binomial(works, n, band, above), Estimate.binomial(n - works, n, band, below))

        def describe(tally: Tally, level: float) -> Findings:
            tested = int(tally.sums["tested"])
            counted_gain = tally.n / tested if tested else None
            return Findings({"l_min": l_min, "l_max": l_max, "gain": counted_gain if skips else 1 / band})

        cost = 1 + masses[1] * (_STATE_COST + _COMPONENT_COST * law.size + system.cost)
        return Plan(simulate, conclude, cost=cost, batch=min(_MOST_CELLS // law.size, _BATCH), describe=describe)
