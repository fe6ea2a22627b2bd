"""Failing nodes, shared risks, one-way links and repair times, against enumeration and closed forms."""

import math
from unittest import mock

import attrs
import networkx as nx
import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

import mcfkit
from general_networks import Enumeration, NetworkProblem, chances, random_general_network
from judging import assert_agrees
from mcfkit.capabilities import pack, unpack
from mcfkit_network import small_cuts
from mcfkit_network.model import Group, Network, component_names
from mcfkit_network.sweep import frontier, ordering
from mcfkit_network.sweep.allowance import Allowance
from mcfkit_network.sweep.steps import steps_of
from mcfkit_network.system import NetworkSystem
from networks import example, network

SEEDS = st.integers(0, 10**6)
CHANCES = st.sampled_from([(0.01, 0.1, 0.5), (0.0, 1e-9, 0.1, 0.2, 0.5, 0.999, 1.0), (0.0, 0.1), (1e-20, 1e-3)])


def failure(problem, **options):
    return mcfkit.run(problem, "exact", **options).complement.estimate


@given(SEEDS, CHANCES)
@settings(max_examples=60)
def test_the_binary_system_is_the_network(seed, qs):
    drawn = random_general_network(seed, qs, nodes=5, links=8)
    truth, system = Enumeration(drawn), NetworkSystem(drawn)
    assert system.certainty() == (None if truth.works.any() != truth.works.all() else truth.works.all())
    assume(system.certainty() is None)

    m, sizes = system.law.size, truth.up.sum(axis=0)
    assert (unpack(system.works(pack(truth.up)), 2**m) == truth.works).all()
    l_min, l_max = system.size_bounds()
    assert l_min <= sizes[truth.works].min() and l_max >= sizes[~truth.works].max()
    assert system.cut_weight() <= (-system.law.log_q @ ~truth.up)[~truth.works].min() + 1e-9
    assert not truth.works[2**m - 1 - (1 << system.light_cut()).sum()]
    orders = np.random.default_rng(seed).permuted(np.tile(np.arange(m, dtype=np.int32), (20, 1)), axis=1)
    assert (system.critical_ranks(orders) == truth.works[np.cumsum(1 << orders, axis=1)].argmax(axis=1) + 1).all()


@pytest.mark.parametrize("enumerated", [0, small_cuts.MOST_COMPONENTS])
@given(SEEDS, CHANCES)
@settings(max_examples=50)
def test_exact_answers_importance_and_cut_sets_through_every_reduction(enumerated, seed, qs):
    drawn = random_general_network(seed, qs)
    truth, problem, names = Enumeration(drawn), NetworkProblem(drawn), component_names(drawn)
    assume(problem.settled() is None)
    assert failure(problem) == pytest.approx(truth.failure, rel=1e-9, abs=0)

    with mock.patch.object(small_cuts, "MOST_COMPONENTS", enumerated):
        details = mcfkit.run(problem, "exact", explain=True).details
    found = [details["components"][names[i]]["birnbaum"] for i in truth.components]
    assert found == pytest.approx(truth.birnbaums(), rel=1e-8, abs=1e-14 * truth.failure)
    cuts = {frozenset(names[i] for i in cut) for cut in truth.minimal_cuts()}
    assume(len(cuts) <= 100)
    assert {frozenset(cut["members"]) for cut in details["cut_sets"]} == cuts


@pytest.mark.parametrize(("limit", "value"), [("_MOST_KEPT", 5), ("_SMALLEST", 1.0)])
def test_the_pass_back_is_the_same_with_little_memory_and_in_logarithms(monkeypatch, limit, value):
    reduced = NetworkSystem(example("grid:4", q=0.1, node_q=0.05)._network).reduced().network
    usual = frontier.Sweep(reduced, 1e9).slopes()
    monkeypatch.setattr(frontier, limit, value)
    other = frontier.Sweep(reduced, 1e9).slopes()
    assert other.log_birnbaum == pytest.approx(usual.log_birnbaum) and other.log_sound == pytest.approx(usual.log_sound)


@given(SEEDS, CHANCES)
@settings(max_examples=60)
def test_the_sweep_gives_the_same_bits_with_and_without_its_kernels(seed, qs):
    system = NetworkSystem(attrs.evolve(random_general_network(seed, qs, nodes=14, links=30), one_way=None))
    assume(system.certainty() is None)

    def slopes(work):
        with pytest.MonkeyPatch.context() as patch:
            for module in (frontier, ordering):
                patch.setattr(module, "without_kernels", Allowance(work))
            found = frontier.Sweep(system.reduced().network, 1e10).slopes()
        return found.answer.value, found.log_birnbaum.tobytes(), found.log_sound.tobytes()

    assert slopes(math.inf) == slopes(0) == slopes(1e6)


def test_the_search_improves_on_the_first_orders_of_ragged_networks(monkeypatch):
    def ragged(seed):
        graph = nx.convert_node_labels_to_integers(nx.grid_2d_graph(20, 20))
        draws = np.random.default_rng(seed)
        graph.remove_edges_from([link for link in graph.edges if draws.random() < 0.33])
        graph = graph.subgraph(max(nx.connected_components(graph), key=len))
        return NetworkSystem(network(graph, q=0.1)._network).reduced().network

    def log_cost(reduced):
        return math.log(sum(ordering.GROWTH**step.width for step in steps_of(reduced, ordering.link_order(reduced))))

    networks = [ragged(seed) for seed in range(5)]
    improved = np.mean([log_cost(reduced) for reduced in networks])
    monkeypatch.setattr(ordering, "_MOST_ATTEMPTS", 6)
    assert improved < np.mean([log_cost(reduced) for reduced in networks]) - math.log(2)


def test_a_grid_with_failing_nodes():
    assert failure(example("grid:8", q=0.1, node_q=0.05)) == pytest.approx(0.1508355982433, rel=1e-11)


@pytest.mark.parametrize("terminals", [(0, 11), (0, 3, 8, 11), tuple(range(12))])
@pytest.mark.parametrize("explain", [False, True])
def test_opposite_arcs_are_as_reliable_as_two_way_links(terminals, explain):
    """To explain them, the sweep must keep the arcs apart."""
    grid = nx.convert_node_labels_to_integers(nx.grid_2d_graph(3, 4))
    arcs = network(grid.to_directed(), *terminals, q=0.2, node_q=0.1, directed=True)
    assert failure(arcs, explain=explain) == pytest.approx(failure(network(grid, *terminals, q=0.2, node_q=0.1)))


def test_the_likeliest_cut_sets_come_in_order_from_merged_links():
    """The chain of 200 links is the likeliest to fail as a whole, but each of its links is less likely than a-b."""
    graph = nx.path_graph(["s", *range(199), "a"])
    nx.set_edge_attributes(graph, 1e-4, "q")
    graph.add_edges_from([("a", "b", {"q": 1e-3}), ("b", "t", {"q": 0.1}), ("b", "c", {"q": 0.1})])
    graph.add_edge("c", "t", q=0.05)
    cuts = mcfkit.run(network(graph, "s", "t"), "exact", explain=True).details["cut_sets"]
    assert [cut["probability"] for cut in cuts] == pytest.approx([0.01, 0.005, 0.001, *[1e-4] * 97])


def test_a_dominant_component_keeps_the_digits_of_its_risk_reduction_worth():
    graph = nx.MultiGraph([("s", "a", {"q": 0.1}), *[("a", "t", {"q": 1e-10})] * 2])
    components = mcfkit.run(network(graph, "s", "t"), "exact", explain=True).details["components"]
    assert components["s-a"]["rrw"] == pytest.approx(1e19)


@pytest.mark.parametrize(
    "estimator", ["crude", "bounds", "polynomial", "conditional", "permutation", "recursive", "importance"]
)
def test_general_estimators_take_shared_risks(estimator):
    drawn = next(
        drawn
        for drawn in map(random_general_network, range(100))
        if len(NetworkSystem(drawn).reduced().network.groups) > 1 and drawn.one_way is not None
    )
    assert_agrees(NetworkProblem(drawn), estimator, Enumeration(drawn).failure, complement=True, within=0.1)


def test_a_group_of_all_the_links_at_a_node_becomes_that_node():
    plain = example("grid:4", q=0.1)._network
    stars = [Group("", chances(0.05), np.flatnonzero((plain.ends == v).any(axis=1))) for v in range(16)]
    grouped = attrs.evolve(plain, groups=stars)
    assert not NetworkSystem(grouped).reduced().network.groups
    assert failure(NetworkProblem(grouped)) == pytest.approx(failure(example("grid:4", q=0.1, node_q=0.05)))


def test_terminals_that_fail_leave_a_graph():
    problem = network(nx.dodecahedral_graph(), q=0.01, node_q=1e-6)
    plain = failure(network(nx.dodecahedral_graph(), q=0.01))
    assert_agrees(problem, "cuts", 1 - (1 - 1e-6) ** 20 * (1 - plain), complement=True, within=0.01, n=5000)


def repaired(node_hours=4.0):
    """Links a and b in series over a node, beside link c; a duct holds a and c."""
    return Network(
        3,
        np.array([(0, 1), (1, 2), (0, 2)], np.int32),
        np.array([chances(q) for q in (0.01, 0.02, 0.03)]),
        np.array([0, 2], np.int32),
        node_logs=np.array([chances(q) for q in (0.0, 0.005, 0.0)]),
        groups=[Group("duct", chances(1e-4), [0, 2], repair_hours=48.0)],
        link_names=["a", "b", "c"],
        node_names=["s", "m", "t"],
        link_repair_hours=np.array([10.0, 20.0, 5.0]),
        node_repair_hours=np.array([math.nan, node_hours, math.nan]),
    )


@pytest.mark.parametrize(("estimator", "n"), [("exact", None), ("minimal-cuts", 2000), ("crude", 2_000_000)])
def test_downtime_and_outages(estimator, n):
    """The truth counts the transitions into failure: a working component fails at the rate q / (p · MTTR)."""
    truth = Enumeration(repaired())
    rates = truth.q / truth.p / repaired().repair_hours[truth.components]
    states = np.arange(len(truth.works))
    outages = 8760 * sum(
        rate * truth.weights[truth.works & ~truth.works[states & ~(1 << i)]].sum() for i, rate in enumerate(rates)
    )

    details = mcfkit.run(NetworkProblem(repaired()), estimator, n=n, seed=1).details
    for key, value in (("downtime_minutes_per_year", 525_600 * truth.failure), ("outages_per_year", outages)):
        error = details.get(f"{key}_error", 0.0)
        assert details[key] == pytest.approx(value, rel=1e-9, abs=4 * error) and error < 0.03 * value


def test_a_missing_repair_time_is_named():
    result = mcfkit.run(NetworkProblem(repaired(node_hours=math.nan)), "exact")
    assert not result.details and "since m has a probability but no repair time" in result.warnings[0]


def test_every_component_has_a_name_of_its_own():
    ends = np.array([(0, 1), (0, 1), (1, 0), (0, 1)], np.int32)
    drawn = Network(
        2,
        ends,
        np.zeros((4, 2)),
        ends[0],
        np.array([False, False, True, False]),
        groups=[Group("duct", (0.0, 0.0))],
        link_names=["", "", "", "1"],
    )
    assert component_names(drawn) == ["0-1", "0-1 #2", "1->0", "1", "node 0", "node 1", "duct"]
