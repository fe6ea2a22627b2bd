import math

import networkx as nx
import pytest

import mcfkit
from judging import assert_agrees, holds, number
from networks import example, network


@pytest.mark.parametrize(
    ("name", "counts"), [("lab", [0, 0, 1, 9, 33, 62, 65, 34, 9, 1]), ("four-link", [0, 0, 2, 4, 1])]
)
def test_small_strata_are_enumerated(name, counts):
    result = mcfkit.run(example(name), "polynomial")
    assert result.exact and result.details["counts"] == counts and not any(result.details["count_errors"])


@pytest.mark.parametrize("estimator", ["polynomial", "permutation"])
def test_every_coefficient_comes_with_its_error(estimator):
    """Two disjoint paths of 12 links: a state works if it holds one of them whole."""
    details = mcfkit.run(network(nx.cycle_graph(24), 0, 12, p=0.8), estimator, n=400_000, seed=1).details
    for j, (count, error) in enumerate(zip(details["counts"], details["count_errors"], strict=True)):
        assert abs(count - (j >= 12 and 2 * math.comb(12, j - 12) - (j == 24))) <= 4 * error < math.comb(24, j) / 10


@pytest.mark.parametrize("unequal", [False, True])
def test_ten_thousand_links(unequal):
    """A chain of 5,000 pairs of parallel links."""
    chances = [0.01 + unequal * i * 1e-6 for i in range(5000)]
    graph = nx.MultiGraph([(i, i + 1, {"q": q}) for i, q in enumerate(chances) for _ in range(2)])
    result = assert_agrees(
        network(graph, 0, 5000), "polynomial", math.prod(1 - q * q for q in chances), within=0.2, n=2048
    )
    assert unequal or (number(result.details["counts"][9000]) >= 0 and result.details["counts"][9999] == 10_000)


def test_weights_beyond_a_double():
    result = mcfkit.run(example("complete:10", q=1e-80), "polynomial", n=1000, seed=1)
    assert holds(result.complement, "2e-720") and number(result.complement.ci.high) < number("1e-700")
