import networkx as nx
import pytest

import mcfkit
from judging import number
from mcfkit.capabilities import BinarySystem
from networks import example, network


class WithoutItsSolver(mcfkit.Problem):
    """A network as a bare binary system, which can only be enumerated."""

    name = "bare"
    quantity = mcfkit.Quantity.probability("reliability", "unreliability")

    def __init__(self, network):
        self.network = network

    def offers(self):
        return {BinarySystem: self.network.offers()[BinarySystem]}


@pytest.mark.parametrize("q", [0.3, 1e-9, 1e-200])
def test_enumeration_keeps_a_small_probability(q):
    """Seven disjoint paths of two links fail with (2q - q²)^7."""
    graph = nx.DiGraph([arc for middle in range(7) for arc in (("s", middle), (middle, "t"))])
    result = mcfkit.run(WithoutItsSolver(network(graph, "s", "t", directed=True, q=q)), "exact")
    assert float(number(result.complement.estimate) / number(2 * q - q * q) ** 7) == pytest.approx(1, rel=1e-10)
    assert (result.exact, result.stopped, result.std_error, result.n) == (True, "exact", 0, 0)


def test_past_its_budget_it_refuses_and_names_an_estimator():
    with pytest.raises(mcfkit.Incompatible, match=r"1e\d\d states .* 20 seconds; these fit: .*permutation"):
        mcfkit.run(WithoutItsSolver(example("grid:5", node_q=0.1)), "exact")
    with pytest.raises(mcfkit.Incompatible, match="budget"):
        mcfkit.run(example("grid:9"), "exact", exact_budget=0.001)
