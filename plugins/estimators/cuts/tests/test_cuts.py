import networkx as nx
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import mcfkit
from judging import assert_honest
from mcfkit_cuts.quotient import log_unreliabilities
from networks import network, random_network, unreliability


def solve(graph, terminals, times=1):
    ends, q = np.array(list(graph.edges()), np.int32), np.array([q for *_, q in graph.edges(data="q")])
    pieces = np.tile(np.arange(len(graph), dtype=np.int32), (times, 1))
    return np.exp(
        log_unreliabilities(ends, np.log(q), np.array(terminals, np.int32), pieces, np.random.default_rng(1), True)[0]
    )


@given(st.integers(0, 10**6), st.sampled_from([(0.1, 0.5, 0.9), (1e-40, 1e-14, 1e-3)]))
@settings(max_examples=80)
def test_a_small_network_is_solved_exactly(seed, chances):
    graph, terminals = random_network(seed, chances, nodes=6, links=10)
    assert solve(graph, terminals)[0] == pytest.approx(unreliability(graph, terminals), rel=1e-9, abs=0)


@pytest.mark.parametrize("terminals", [[0, 15], list(range(20))])
def test_a_larger_one_is_contracted_further_without_bias(terminals):
    graph = nx.dodecahedral_graph()
    nx.set_edge_attributes(graph, 0.3, "q")
    values, truth = solve(graph, terminals, 5000), mcfkit.run(network(graph, *terminals), "exact").complement.estimate
    assert values.std() > 0 and abs(values.mean() - truth) < 4 * values.std() / 5000**0.5


def test_cuts_that_are_not_listed_are_in_the_interval():
    """A chain of 40 cliques has 39 equal cuts of three links, and a pilot sees only some."""
    graph = nx.disjoint_union_all([nx.complete_graph(9)] * 40)
    graph.add_edges_from((9 * k + i, 9 * k + 12 + i) for k in range(39) for i in range(3))
    problem = network(graph, 8, 359, q=1e-4)
    assert mcfkit.run(problem, "cuts", n=10, seed=1).details["cuts_listed"] < 39
    assert_honest(problem, "cuts", 39e-12, n=2000, seeds=60, easy=True)


def test_long_cuts_across_a_wide_tube_are_not_drowned_by_longer_ones():
    """Its 41 rings of 12 links make up all but 0.01% of the failures."""
    graph = nx.grid_2d_graph(40, 12, periodic=(False, True))
    graph.add_edges_from((hub, (row, k)) for hub, row in (("s", 0), ("t", 39)) for k in range(12))
    assert_honest(network(graph, "s", "t", q=1e-4), "cuts", 41e-48, n=2000, seeds=20, easy=True)
