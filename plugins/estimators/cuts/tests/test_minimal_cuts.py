import itertools

import attrs
import networkx as nx
import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

import mcfkit
from general_networks import Enumeration, NetworkProblem, chances, random_general_network
from judging import assert_agrees, assert_honest, holds
from mcfkit.capabilities import CutTree, require
from mcfkit_cuts import minimal_cuts
from mcfkit_network.cutting.tree import NetworkTree
from mcfkit_network.model import Group, Network, component_names
from mcfkit_network.system import NetworkSystem
from networks import example, network


@pytest.fixture
def hasty(monkeypatch):
    """The survey stops at its first leaves, so that the descents carry the answer."""
    monkeypatch.setattr(minimal_cuts, "_SURVEY_WORK", 0.0)
    monkeypatch.setattr(minimal_cuts, "_SURVEY_WORK_A_COMPONENT", 0.0)


def exact(problem, **options):
    return mcfkit.run(problem, "exact", **options)


def wall(length, width, **options):
    graph = nx.grid_2d_graph(length, width)
    graph.add_edges_from((hub, (row, k)) for hub, row in (("s", 0), ("t", length - 1)) for k in range(width))
    return network(graph, "s", "t", perfect_terminals=True, **options)


def with_groups(problem, q, groups):
    return NetworkProblem(attrs.evolve(problem._network, groups=[Group("g", chances(q), links) for links in groups]))


@given(st.integers(0, 10**6), st.sampled_from([(0.01, 0.1, 0.5), (0.0, 1e-9, 0.1, 0.999, 1.0), (1e-5, 1e-3)]))
@settings(max_examples=40)
def test_each_failure_is_counted_once(seed, qs):
    drawn = random_general_network(seed, qs)
    problem, truth, names = NetworkProblem(drawn), Enumeration(drawn), component_names(drawn)
    assume(problem.settled() is None)
    result = mcfkit.run(problem, "minimal-cuts", n=1000, seed=1, workers=1, explain=True, confidence=1 - 1e-6)
    assert holds(result.complement, truth.failure)
    for component, birnbaum in zip(truth.components, truth.birnbaums(), strict=True):
        found = result.details["components"][names[component]]
        room = found["birnbaum_bound"] if "birnbaum_bound" in found else 6 * found["birnbaum_error"]
        assert abs(found["birnbaum"] - birnbaum) <= room


@pytest.mark.parametrize(
    "build",
    [
        lambda: wall(8, 5, q=0.01, node_q=0.005),
        lambda: with_groups(wall(12, 4, q=0.02), 1e-4, [range(k, k + 3) for k in range(0, 80, 2)]),
    ],
    ids=["nodes", "groups"],
)
def test_intervals_hold_where_few_cuts_are_listed(hasty, build):
    problem = build()
    truth = exact(problem).complement.estimate
    assert mcfkit.run(problem, "minimal-cuts", n=10, seed=1).details["cuts_sum"] < 0.7 * truth
    assert_honest(problem, "minimal-cuts", truth, n=600, seeds=30, easy=True)


def test_sampled_importance_is_within_its_errors(hasty):
    problem = wall(6, 4, q=0.01, node_q=0.005)
    truth = exact(problem, explain=True).details["components"]
    found = mcfkit.run(problem, "minimal-cuts", n=4000, seed=1, explain=True).details["components"]
    weighty = [name for name in truth if truth[name]["fussell_vesely"] > 0.02]
    scores = [(found[name]["birnbaum"] - truth[name]["birnbaum"]) / found[name]["birnbaum_error"] for name in weighty]
    assert len(scores) > 30 and 0.4 < np.sqrt(np.mean(np.square(scores))) < 1.5


def test_a_component_that_was_never_seen_to_matter_gets_a_bound():
    problem = example("grid:7", q=1e-6)
    truth = exact(problem, explain=True).details["components"]
    found = mcfkit.run(problem, "minimal-cuts", n=500, seed=1, explain=True).details["components"]
    unseen = [name for name in found if not found[name]["birnbaum"]]
    assert unseen and all(truth[name]["fussell_vesely"] < found[name]["fussell_vesely_bound"] < 1e-6 for name in unseen)


def test_cuts_that_are_too_many_to_list(hasty):
    """Each of 28 other nodes is lost to a terminal by its link or by itself."""
    problem = example("complete:30", q=0.01, node_q=0.01, perfect_terminals=True)
    assert_agrees(problem, "minimal-cuts", 2 * 0.01 * 0.0199**28, complement=True, within=0.1, n=2000)


def test_one_root_and_many_targets_beyond_a_double():
    problem = network(nx.complete_graph(12).to_directed(), *range(12), q=1e-40, directed=True)
    assert_agrees(problem, "minimal-cuts", "12e-440", complement=True, within=0.02, n=1000)


def test_a_search_that_groups_mislead_is_not_trusted(hasty):
    draws = np.random.default_rng(1)
    problem = with_groups(wall(30, 6, q=1e-4), 1e-4, [draws.choice(336, 3, replace=False) for _ in range(120)])
    result = mcfkit.run(problem, "minimal-cuts", n=200, seed=1)
    assert not result.trusted and "may not have found the likeliest cuts" in result.warnings[0]


def test_a_group_whose_members_lie_far_apart_is_a_cut_of_its_own():
    graph = nx.convert_node_labels_to_integers(nx.circular_ladder_graph(12))
    halves = itertools.chain(range(3, 9), range(15, 21))
    between = {frozenset(link) for link in nx.edge_boundary(graph, halves)}
    problem = network(graph, 0, 6, q=1e-6)
    ids = problem._network.node_names
    links = [k for k, (u, v) in enumerate(problem._network.ends) if {int(ids[u]), int(ids[v])} in between]
    assert_agrees(with_groups(problem, 1e-15, [links]), "minimal-cuts", 1.002e-15, complement=True, within=0.02, n=1000)


def test_descents_that_outgrow_their_memory_end_as_they_would_have():
    tree = require(wall(10, 5, q=0.01, node_q=0.01), CutTree)
    sum(tree.start())
    starts = np.ones(50, np.int32)
    ample = tree.descend(starts, np.random.default_rng(1))
    tree._descender._capacity = 4
    cramped = tree.descend(starts, np.random.default_rng(1))
    assert tree._descender._capacity > 100 and np.isfinite(ample.log_weights).sum() > 25
    assert cramped.log_weights.tolist() == ample.log_weights.tolist()


@pytest.mark.parametrize("q", [1e-3, 0.015, 0.3, 0.97])
def test_a_trial_fails_the_other_components_by_their_own_law(q):
    """Of two links in series, the second owns a failure if the first works."""
    ends = np.array([(0, 1), (1, 2)], np.int32)
    chain = Network(3, ends, np.array([chances(q), chances(0.5)]), np.array([0, 2], np.int32))
    law = NetworkSystem(chain).law
    tree = NetworkTree(chain, law, -law.log_q)
    sum(tree.start())
    while (branches := np.flatnonzero(tree.outline().is_open)).size:
        sum(tree.grow(branches, None))

    (second,) = (leaf for leaf in np.flatnonzero(tree.outline().is_leaf) if tree.members(leaf).tolist() == [1])
    trials = 20_000
    owned = tree.try_leaves(np.full(trials, second), np.random.default_rng(1), critical=False).owned
    variance = q * (1 - q) / tree.draws
    assert abs(owned.mean() - (1 - q)) < 4 * np.sqrt(variance / trials)
    assert owned.var() == pytest.approx(variance, rel=0.15)
