"""Permutation Monte Carlo (Elperin, Gertsbakh and Lomonosov, 1991).

Let every component start failed and be repaired after an exponential time of rate -ln q: at time
1 the state has the right law. Draw only the order of the repairs, and find the critical rank c at
which the system starts to work. Given the order, the waits between repairs are independent
exponentials, so

    P(fails | order) = P(the first c waits add up to more than 1),

whose mean is P(fails). With equal probabilities that is P(fewer than c components work), and the
tally is the histogram of c: the signature, which gives every c_j and every p.

It needs a monotone binary system. Its relative error stays bounded as q -> 0, but the bound is
large when few orders end with a lightest cut, as in a dense or a large network.
"""

from decimal import Decimal

import attrs
import numpy as np

from mcfkit import Answer, Estimate, Estimator, Findings, Moments, Plan, Problem, Setup, Stream, Tally
from mcfkit.capabilities import BinarySystem, Independent, Law, lack, require, size_counts

_CACHED_RANKS = 2**17
"""Orders are drawn so many entries at a time, which stay in the processor's cache."""
_CHUNKS_A_BATCH = 8
"""A system ranks so many of those chunks in one call, since it may take many orders at once."""


@attrs.frozen
class Permutation(Estimator):
    """Random orders of repair, with the times integrated exactly."""

    name = "permutation"

    def refusal(self, problem: Problem) -> str | None:
        return lack(problem, BinarySystem)

    def suitability(self, problem: Problem) -> float:
        return 0.45

    def plan(self, problem: Problem, setup: Setup) -> Plan | Answer:
        system = require(problem, BinarySystem)
        if system.law.exchangeable:
            return _by_signature(system, setup)
        system = system.reduced()
        return _by_waits(system, system.law)  # type: ignore[arg-type]


def _by_signature(system: BinarySystem, setup: Setup) -> Plan | Answer:
    from mcfkit_permutation.orders import shuffled

    m = system.law.size
    l_min, l_max = system.size_bounds()
    possible = slice(l_min, l_max + 2)

    def log_values(law: Law) -> list[np.ndarray]:
        """ln P(works | c) and ln P(fails | c), for each possible rank c."""
        at_least = np.logaddexp.accumulate(law.log_sizes[::-1])[::-1]
        fewer = np.append(-np.inf, np.logaddexp.accumulate(law.log_sizes))
        return [at_least[possible], fewer[possible]]

    def simulate(stream: Stream, n: int) -> Tally:
        chunk = max(_CACHED_RANKS // m, 4) if setup.independent else n
        batch = _CHUNKS_A_BATCH * chunk
        orders = (
            shuffled(stream, m, min(batch, n - done), independent=setup.independent, chunk=chunk)
            for done in range(0, n, batch)
        )
        ranks = np.concatenate([system.critical_ranks(some) for some in orders])
        return Tally(n, sums={"ranks": np.bincount(ranks, minlength=m + 1)})

    def conclude(tally: Tally, law: Law = system.law) -> Estimate:
        def side(logs: np.ndarray) -> Estimate:
            support = Decimal(logs.min()).exp(), Decimal(logs.max()).exp()
            return Estimate(Moments.of_logs(logs, tally.sums["ranks"][possible]), support)

        return law.express(*map(side, log_values(law)))

    def describe(tally: Tally, level: float) -> Findings:
        hits = np.cumsum(tally.sums["ranks"])
        sizes = np.arange(m + 1)
        tempered = (hits + 2) / (tally.n + 4)  # so that a share of 0 or 1 still has an error
        errors = np.sqrt(tempered * (1 - tempered) / (tally.n + 4)) * ((l_min <= sizes) & (sizes <= l_max))
        return size_counts(hits / tally.n, errors)

    def reuse(tally: Tally, other: Problem) -> Estimate | None:
        twin = None if lack(other, BinarySystem) else require(other, BinarySystem)
        if twin and twin.law.exchangeable and twin.structure == system.structure:
            return conclude(tally, twin.law)
        return None

    if l_min > l_max:  # every order has the same rank
        findings = describe(Tally(1, sums={"ranks": np.arange(m + 1) == l_min}), 0)
        return attrs.evolve(system.law.answer(*(logs[0] for logs in log_values(system.law))), findings=findings)
    return Plan(simulate, conclude, cost=10 + 4 * m + 100 * system.cost, dimension=m, describe=describe, reuse=reuse)


def _by_waits(system: BinarySystem, law: Independent) -> Plan:
    from mcfkit_permutation import hypoexponential, orders, waits

    rates = -law.log_q
    l_min, l_max = system.size_bounds()

    def simulate(stream: Stream, n: int) -> Tally:
        order = orders.by_rates(stream.uniforms(law.size, n), rates)
        pending = np.cumsum(rates[order[:, ::-1]], axis=1)  # the total rate before each repair, last first
        first = law.size - system.critical_ranks(order)
        return waits.tally(hypoexponential.log_tails(pending, first, law.size))

    slowest = system.cut_weight() + np.append(0.0, np.cumsum(np.sort(rates)))[: l_max + 1]
    conclude = waits.conclusion(law, slowest, l_min, system.light_cut())
    return Plan(simulate, conclude, cost=500 + 90 * law.size + 100 * system.cost, dimension=law.size)
