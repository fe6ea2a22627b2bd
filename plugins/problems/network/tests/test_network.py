"""The model and its capabilities, against enumeration."""

import itertools
import math
from decimal import Decimal

import networkx as nx
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import mcfkit
from judging import assert_agrees, number
from mcfkit.capabilities import BinarySystem, pack, require, unpack
from mcfkit_network import ranks
from networks import DODECAHEDRON, example, network, random_network, unreliability

SEEDS = st.integers(0, 10**6)


def exact(problem):
    return number(mcfkit.run(problem, "exact").complement.estimate)


@pytest.mark.parametrize(
    ("name", "q", "truth"),
    [
        *(("dodecahedron", q, truth) for q, truth in DODECAHEDRON.items()),
        ("dodecahedron", 1e-200, "2e-600"),
        ("lab", 0.9, 1 - 0.011971558),
        ("lab", 0.1, 1 - 0.975889782),
        ("four-link", 0.1, 0.0361),
        ("grid:5", 0.1, 2.444341049e-2),
        ("grid:10", 0.1, 2.433837686e-2),
        ("complete:10", 0.1, 2.00000143e-9),
    ],
)
def test_known_answers(name, q, truth):
    assert float(exact(example(name, q=q)) / number(truth)) == pytest.approx(1, rel=3e-9)


@given(SEEDS)
@settings(max_examples=60)
def test_reduction_and_the_frontier_sweep(seed):
    graph, terminals = random_network(seed, (0, 1e-9, 0.1, 0.5, 0.999, 1), nodes=7, links=10)
    assert float(exact(network(graph, *terminals))) == pytest.approx(unreliability(graph, terminals), rel=1e-9, abs=0)


@given(SEEDS, st.booleans(), st.sampled_from([0, 0.2]))
@settings(max_examples=40)
def test_directed_links_and_failing_nodes(seed, directed, node_q):
    graph, terminals = random_network(seed, (0, 0.1, 0.5), nodes=4, links=6, directed=directed)
    problem = network(graph, *terminals, directed=directed, node_q=node_q)
    assert float(exact(problem)) == pytest.approx(unreliability(graph, terminals, node_q), rel=1e-9)


@given(SEEDS, st.booleans(), st.sampled_from([0, 0.2]))
@settings(max_examples=60)
def test_ranks_bounds_and_cuts_agree_with_the_structure_function(seed, directed, node_q):
    graph, terminals = random_network(seed, (0.01, 0.1, 0.5), nodes=5, links=8, directed=directed)
    system = require(network(graph, *terminals, directed=directed, node_q=node_q), BinarySystem)
    m = system.law.size
    states = (np.arange(2**m) >> np.arange(m)[:, None]) & 1 == 1
    works, sizes = unpack(system.works(pack(states)), 2**m), states.sum(axis=0)
    l_min, l_max = system.size_bounds()
    assert l_min <= sizes[works].min() and l_max == sizes[~works].max()
    assert system.cut_weight() == pytest.approx((-system.law.log_q @ ~states)[~works].min())
    orders = np.random.default_rng(seed).permuted(np.tile(np.arange(m, dtype=np.int32), (20, 1)), axis=1)
    assert system.critical_ranks(orders).tolist() == (works[np.cumsum(1 << orders, axis=1)].argmax(axis=1) + 1).tolist()


@pytest.mark.parametrize(
    "estimator", ["crude", "bounds", "polynomial", "conditional", "permutation", "recursive", "importance"]
)
def test_general_estimators_take_directed_links_and_failing_nodes(estimator):
    graph, terminals = random_network(5, nodes=5, links=8, directed=True)
    problem = network(graph, *terminals, directed=True, node_q=0.05)
    assert_agrees(problem, estimator, unreliability(graph, terminals, 0.05), complement=True, within=0.05)


def test_a_long_chain_keeps_a_tiny_reliability():
    result = mcfkit.run(network(nx.path_graph(5001), 0, 5000, p=0.5), "exact")
    assert float(number(result.estimate) / Decimal(2) ** -5000) == pytest.approx(1)


def test_p_near_one_is_read_in_decimal():
    assert float(exact(network(nx.path_graph(2), 0, 1, p=0.999999999999))) == pytest.approx(1e-12, rel=1e-12)


def test_the_examples_are_the_usual_graphs():
    assert exact(example("dodecahedron", q=0.2, source=3, target=9)) == pytest.approx(
        exact(network(nx.dodecahedral_graph(), 3, 9, q=0.2)), rel=Decimal("1e-12")
    )
    assert require(example("lab"), BinarySystem).size_bounds() == (2, 7)


@pytest.mark.parametrize("estimator", ["auto", "crude", "merge"])
def test_terminals_in_separate_pieces(estimator):
    result = mcfkit.run(network(nx.Graph([(0, 1), (2, 3)]), 0, 3, q=0.1), estimator)
    assert (result.estimate, result.complement.estimate, result.exact) == (0, 1, True)
    assert "separate pieces" in result.warnings[0]


@pytest.mark.parametrize(("name", "cause"), [("grid:14", "budget"), ("complete:30", "frontier")])
def test_the_sweep_refuses_what_is_too_wide(name, cause):
    with pytest.raises(mcfkit.Incompatible, match=f"{cause}.*these fit.*cuts"):
        mcfkit.run(example(name), "exact")


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"p": 1.2}, "1.2"),
        ({"p": 0.5, "q": 0.5}, "exclude"),
        ({"source": 9}, "no node is named 9"),
        ({"source": 4}, "two different terminals"),
        ({"terminals": "1,2", "all_terminal": True}, "give one of"),
        ({"example": "grid:1"}, "at least 2"),
        ({"example": "grid:99999"}, "limit"),
        ({"input": nx.DiGraph([(0, 1)]), "all_terminal": True, "q": 0.1}, "is directed"),
        ({"input": nx.Graph([(0, 1)]), "all_terminal": True}, "no probability"),
        ({"input": nx.Graph([(0, 1, {"q": math.nan})]), "all_terminal": True}, "link 0-1"),
        ({"input": nx.Graph([(0, 1)]), "q": 0.1}, "give --source"),
    ],
)
def test_wrong_options_are_named(options, cause):
    with pytest.raises(mcfkit.InputError, match=cause):
        mcfkit.problem("st-reliability", **options)


@given(SEEDS, st.sampled_from([(0.1, 0.5, 0.9), (1e-40, 1e-14, 1e-3), (1e-200, 1 - 1e-12)]))
@settings(max_examples=80)
def test_every_cut_carries_the_whole_flow(seed, chances):
    drawn, terminals = random_network(seed, chances, nodes=7, links=12)
    graph = require(network(drawn, *terminals), BinarySystem).graph()
    weights = -graph.law.log_q
    assert np.all(graph.flow <= weights * (1 + 1e-9))
    for sides in itertools.product([False, True], repeat=graph.nodes):
        side = np.array(sides)
        if len(set(side[graph.terminals])) == 2:
            crossing = side[graph.ends[:, 0]] != side[graph.ends[:, 1]]
            assert graph.flow[crossing].sum() >= weights[graph.light_cut].sum() - 1e-9


@pytest.mark.parametrize("options", [{}, {"node_q": 0.1}, {"directed": True}])
@pytest.mark.parametrize("worth", [0, 15, 1000])
def test_critical_ranks_are_the_same_however_many_are_found_at_once(monkeypatch, options, worth):
    """Where passes are worth little, the searches take over from the start or part of the way."""
    monkeypatch.setattr(ranks, "_JOINING_WORTH", worth)
    monkeypatch.setattr(ranks, "_REACHING_WORTH", worth)
    graph = nx.convert_node_labels_to_integers(nx.grid_2d_graph(5, 6))
    graph.add_edges_from([(30, 31), (3, 3)])
    graph = graph.to_directed() if "directed" in options else graph
    system = require(network(graph, 7, 0, 29, q=0.1, **options), BinarySystem)
    m = system.law.size
    orders = np.random.default_rng(1).permuted(np.tile(np.arange(m, dtype=np.int32), (300, 1)), axis=1)

    found = system.critical_ranks(orders)
    repaired_at = np.argsort(orders, axis=1).T + 1
    assert unpack(system.works(pack(repaired_at <= found)), len(orders)).all()
    assert not unpack(system.works(pack(repaired_at < found)), len(orders)).any()
