"""Bias and coverage of the estimators for networks, over many seeds, where textbook intervals fail."""

import networkx as nx
import pytest

import mcfkit
from judging import assert_agrees, assert_honest, half_width, number
from networks import DODECAHEDRON, example, network, random_network, unequal_dodecahedron, unreliability

GENERAL, RARE = ["crude", "bounds", "polynomial", "conditional", "permutation"], ["merge", "recursive", "cuts"]


@pytest.mark.parametrize("estimator", GENERAL)
@pytest.mark.parametrize(
    ("name", "q", "truth", "n", "easy"),
    [
        ("grid:5", 0.1, 2.444341049463e-2, 10_000, True),
        ("dodecahedron", 1e-6, 2.000006e-18, 1000, False),
        ("complete:10", 1e-3, 2e-27, 3000, False),
        ("lab", 0.1, 0.024110218, 3, False),
    ],
)
def test_general_estimators(estimator, name, q, truth, n, easy):
    assert_honest(example(name, q=q), estimator, truth, n=n, easy=easy, seeds=60)


@pytest.mark.parametrize("estimator", RARE)
@pytest.mark.parametrize("q", [0.1, 1e-3, 1e-6])
def test_rare_event_estimators(estimator, q):
    assert_honest(example("dodecahedron", q=q), estimator, DODECAHEDRON[q], n=3000, easy=True, seeds=60)


@pytest.mark.parametrize("estimator", RARE)
@pytest.mark.parametrize("n", [10, 400])
def test_a_light_cut_among_many_slightly_heavier_ones(estimator, n):
    """One cut of three links and about a hundred of four, which a short run may never draw."""
    graph = nx.convert_node_labels_to_integers(nx.grid_2d_graph(12, 4, periodic=(False, True)))
    graph.remove_edge(20, 24)
    graph.add_edges_from([*(("s", v) for v in range(4)), *(("t", v) for v in range(44, 48))])
    problem = network(graph, "s", "t", q=0.004)
    assert_honest(problem, estimator, mcfkit.run(problem, "exact").complement.estimate, n=n, seeds=30)


@pytest.mark.parametrize("estimator", GENERAL + RARE)
def test_unequal_links(estimator):
    assert_agrees(unequal_dodecahedron(), estimator, 0.03260677398, complement=True, within=0.12)


@pytest.mark.parametrize("estimator", ["permutation", *RARE])
@pytest.mark.parametrize("chances", [(0.05, 0.3, 0.7), (1e-9, 1e-5, 1e-3), (0.9, 0.95), (0, 0.01, 1)])
@pytest.mark.parametrize("seed", range(5))
def test_any_terminals_and_probabilities(estimator, chances, seed):
    graph, terminals = random_network(seed, chances, nodes=7, links=12)
    assert_agrees(
        network(graph, *terminals), estimator, unreliability(graph, terminals), complement=True, within=1, n=20_000
    )


def two_cliques():
    graph = nx.disjoint_union(nx.complete_graph(20), nx.complete_graph(20))
    graph.add_edges_from((i, 20 + i) for i in range(5))
    return graph


@pytest.mark.parametrize(
    ("build", "truth"),
    [
        (lambda: example("complete:100", q=1e-6), "2e-594"),
        (lambda: example("grid:50", q=1e-6), 2.000004e-12),
        (lambda: example("grid:50", q=0.03), 1.910525887e-3),
        (lambda: network(nx.hypercube_graph(8), (0,) * 8, (1,) * 8, q=1e-3), 2e-24),
        (lambda: network(nx.grid_2d_graph(30, 30, periodic=True), q=1e-3), 9e-10),
        (lambda: network(two_cliques(), 19, 39, q=1e-3), 1e-15),
        (lambda: mcfkit.problem("pert", deadline=209), 1 / 196_608_000),
    ],
)
def test_one_per_cent_with_no_estimator_named(build, truth):
    """Past the reach of exact methods, the truth is the sum over the lightest cuts, good to 0.1%."""
    result, again = (mcfkit.run(build(), rel_error=0.01, seed=1, workers=workers) for workers in (2, 1))
    assert result.trusted and result.stopped == "tolerance" and result.complement == again.complement
    assert half_width(result.complement) <= number(result.complement.estimate) / 100
    assert float(number(result.complement.estimate) / number(truth)) == pytest.approx(1, abs=0.02)
    assert result.details["auto"].startswith(result.estimator)
