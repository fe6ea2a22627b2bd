"""Rare-event cases that are hard in different ways. A truth is from a closed form or the lightest cuts."""

import random
from collections.abc import Callable
from typing import Any, NamedTuple

import networkx as nx

import mcfkit


class Case(NamedTuple):
    build: Callable[[], mcfkit.Problem]
    truth: str | None
    """Of the rare side, to 0.2% or better; None where no independent value is known."""


def network(graph: Any, *terminals: Any, **options: Any) -> mcfkit.Problem:
    ends = {"terminals": terminals} if terminals else {"all_terminal": True}
    return mcfkit.problem("st-reliability", input=graph, **ends, **options)


def two_cliques() -> Any:
    graph = nx.disjoint_union(nx.complete_graph(20), nx.complete_graph(20))
    graph.add_edges_from((i, 20 + i) for i in range(5))
    return graph


def two_tori() -> Any:
    """Three links join them, far from either terminal."""
    torus = nx.convert_node_labels_to_integers(nx.grid_2d_graph(25, 25, periodic=True))
    graph = nx.disjoint_union(torus, torus)
    graph.add_edges_from((v, 625 + v) for v in (300, 312, 337))
    return graph


def chain_of_cliques(count: int) -> Any:
    """Each clique of 20 is joined to the next by four links."""
    graph = nx.disjoint_union_all([nx.complete_graph(20)] * count)
    graph.add_edges_from((20 * k + i, 20 * k + 24 + i) for k in range(count - 1) for i in range(4))
    return graph


def tube(around: int, length: int) -> Any:
    """A cylinder with a hub at each end: its lightest cuts are the `length + 1` rings of links."""
    graph = nx.grid_2d_graph(length, around, periodic=(False, True))
    graph.add_edges_from((hub, (row, k)) for hub, row in (("s", 0), ("t", length - 1)) for k in range(around))
    return graph


def spread(graph: Any) -> Any:
    """Failure probabilities from 1e-9 to 1e-1."""
    draws = random.Random(1)
    nx.set_edge_attributes(graph, {link: 10 ** draws.uniform(-9, -1) for link in graph.edges}, "q")
    return graph


def grid(n: int, q: float) -> mcfkit.Problem:
    return network(nx.grid_2d_graph(n, n), (0, 0), (n - 1, n - 1), q=q)


def torus(n: int) -> Any:
    return nx.grid_2d_graph(n, n, periodic=True)


def backbone(links: list[list[Any]], q: float) -> Case:
    """Between distant nodes that no bridge separates, since a bridge would be nearly the whole answer."""
    graph = nx.Graph(map(tuple, links))
    bridgeless = nx.restricted_view(graph, [], list(nx.bridges(graph)))
    core = bridgeless.subgraph(max(nx.connected_components(bridgeless), key=len))

    def farthest(start: Any) -> Any:
        return max(nx.shortest_path_length(core, start).items(), key=lambda item: (item[1], item[0]))[0]

    source = farthest(min(core))
    return Case(lambda: network(graph, source, farthest(source), q=q), None)


CASES = {
    "complete 100, q 0.5": Case(lambda: network(nx.complete_graph(100), 0, 1, q=0.5), "3.15544e-30"),
    "complete 100, q 1e-6": Case(lambda: network(nx.complete_graph(100), 0, 1, q=1e-6), "2e-594"),
    "grid 50, q 1e-6": Case(lambda: grid(50, 1e-6), "2.000004e-12"),
    "grid 50, q 0.03": Case(lambda: grid(50, 0.03), "1.910526e-3"),
    "8-cube, q 1e-3": Case(lambda: network(nx.hypercube_graph(8), (0,) * 8, (1,) * 8, q=1e-3), "2e-24"),
    "torus 30, all terminals, q 1e-3": Case(lambda: network(torus(30), q=1e-3), "9e-10"),
    "two cliques, five links, q 1e-3": Case(lambda: network(two_cliques(), 19, 39, q=1e-3), "1e-15"),
    "house later than 209": Case(lambda: mcfkit.problem("pert", deadline=209), "5.086263e-9"),
    "weakest cut far away, q 1e-4": Case(lambda: network(two_tori(), 0, 625, q=1e-4), "1.0002e-12"),
    "torus 70, 4,900 equal cuts, q 1e-4": Case(lambda: network(torus(70), q=1e-4), "4.9e-13"),
    "chain of 100 cliques, q 1e-3": Case(lambda: network(chain_of_cliques(100), 19, 1999, q=1e-3), "9.9e-11"),
    "tube 4 x 2,000, q 1e-5": Case(lambda: network(tube(4, 2000), "s", "t", q=1e-5), "2.001e-17"),
    "tube 8 x 500, q 1e-4": Case(lambda: network(tube(8, 500), "s", "t", q=1e-4), "5.01e-30"),
    "tube 12 x 300, q 1e-3": Case(lambda: network(tube(12, 300), "s", "t", q=1e-3), "3.01e-34"),
    "grid 40, eight decades": Case(lambda: network(spread(nx.grid_2d_graph(40, 40)), (20, 5), (20, 35)), None),
    "torus 30, eight decades, all terminals": Case(lambda: network(spread(torus(30))), None),
    "cubic 5,000, all terminals, once in 1e7": Case(
        lambda: network(nx.random_regular_graph(3, 5000, seed=1), q=2.7e-4), "9.845e-8"
    ),
    "grid 60, 30 terminals, q 2e-3": Case(
        lambda: network(nx.grid_2d_graph(60, 60), *((2 * k, (7 * k) % 58 + 1) for k in range(30)), q=2e-3), None
    ),
}
