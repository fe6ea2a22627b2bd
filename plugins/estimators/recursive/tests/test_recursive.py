import networkx as nx
import pytest

import mcfkit
from judging import assert_agrees
from networks import example, network


def test_it_finds_the_light_cut_that_shares_links_with_the_first():
    """Both cuts of three links hold the first link, so the second hides behind a branch of chance 1e-6."""
    graph = nx.MultiDiGraph([("s", "t"), *[("s", "a")] * 2, *[("a", "t")] * 2])
    assert_agrees(
        network(graph, "s", "t", q=1e-6, directed=True), "recursive", 2e-18, complement=True, within=0.05, n=5000
    )


def test_it_refuses_a_network_whose_cuts_take_too_long():
    with pytest.raises(mcfkit.Incompatible, match="too long"):
        mcfkit.run(example("complete:200", q=0.1), "recursive", max_time=2)


def test_it_finds_a_cut_of_groups_that_looks_heavy_link_by_link(tmp_path):
    """Two ducts hold three of the six paths each."""
    (tmp_path / "ducts.csv").write_text("group,q,members\nleft,1e-5,0-2 0-3 0-4\nright,1e-5,1-5 1-6 1-7\n")
    graph = nx.complete_bipartite_graph(2, 6)
    problem = network(graph, 0, 1, q=1e-3, groups=tmp_path / "ducts.csv")
    assert_agrees(problem, "recursive", 1e-10 + 2e-5 * 0.001999**3, complement=True, within=0.05, n=5000)
