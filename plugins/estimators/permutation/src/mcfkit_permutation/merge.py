"""The merge process, or turnip (Elperin, Gertsbakh and Lomonosov, 1991).

It is permutation Monte Carlo in which a link is dropped as soon as its ends are joined by others,
since its repair no longer matters. Only the at most n - 1 repairs that merge two pieces are
waited for, each at the total rate Λ_k of the links that then run between pieces:

    P(fails | merges) = P(Σ_k Exponential(Λ_k) > 1).

Conditioning on less lowers the variance, by orders of magnitude in a dense network. It needs an
undirected graph whose nodes never fail. In a large sparse one, few runs end at a lightest cut,
and `cuts` is better.
"""

import attrs
import numpy as np

from mcfkit import Estimator, Plan, Problem, Setup, Stream, Tally
from mcfkit.capabilities import Graph, lack, require


@attrs.frozen
class Merge(Estimator):
    """Permutation that drops the links inside joined pieces."""

    name = "merge"

    def refusal(self, problem: Problem) -> str | None:
        return lack(problem, Graph)

    def suitability(self, problem: Problem) -> float:
        return 0.55

    def plan(self, problem: Problem, setup: Setup) -> Plan:
        from mcfkit_permutation import hypoexponential, orders, pieces, waits

        graph = require(problem, Graph)
        law = graph.law
        rates = -law.log_q

        def simulate(stream: Stream, n: int) -> Tally:
            if law.exchangeable:
                order = orders.shuffled(stream, law.size, n, independent=setup.independent)
            else:
                order = orders.by_rates(stream.uniforms(law.size, n), rates)
            pending, first = pieces.merge_rates(graph.nodes, graph.ends, graph.terminals, rates, order)
            return waits.tally(hypoexponential.log_tails(pending, first, graph.nodes - 1))

        # The last wait is for a cut, each earlier one for at least one more link, and the links
        # between k pieces weigh at least k/2 times the connectivity, since each piece is cut off.
        pieces_left = np.arange(2, graph.nodes + 1)
        slowest = rates[graph.light_cut].sum() + np.append(0.0, np.cumsum(np.sort(rates)))[: graph.nodes - 1]
        slowest = np.maximum(slowest, pieces_left * graph.connectivity() / 2)
        conclude = waits.conclusion(law, slowest, graph.fewest_links, graph.light_cut)
        return Plan(
            simulate,
            conclude,
            cost=300 + (25 if law.exchangeable else 55) * law.size + 50 * graph.nodes,
            dimension=law.size,
        )
