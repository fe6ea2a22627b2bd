"""Small random networks, and their unreliability by visiting every state in plain Python."""

import itertools
import math
import random

import networkx as nx

import mcfkit

DODECAHEDRON = {0.1: "2.879601253393e-3", 0.01: "2.061891098e-6", 1e-3: "2.006018089215e-9", 1e-6: "2.000006000018e-18"}


def network(graph, *terminals, **options):
    ends = {"terminals": terminals} if terminals else {"all_terminal": True}
    return mcfkit.problem("st-reliability", input=graph, **ends, **options)


def example(name, **options):
    return mcfkit.problem("st-reliability", example=name, **options)


def random_network(seed, chances=(0.05, 0.2, 0.5), *, nodes=6, links=11, directed=False):
    """A connected multigraph with loops, and two or more terminals."""
    draws = random.Random(seed)
    graph = nx.MultiDiGraph() if directed else nx.MultiGraph()
    pairs = [(draws.randrange(v), v) for v in range(1, nodes)]
    pairs += [(draws.randrange(nodes), draws.randrange(nodes)) for _ in range(links - len(pairs))]
    graph.add_edges_from((u, v, {"q": draws.choice(chances)}) for u, v in pairs)
    return graph, [0, *draws.sample(range(1, nodes), draws.choice([1, 1, 2, nodes - 1]))]


def unreliability(graph, terminals, node_q=0.0):
    links, nodes = list(graph.edges(data="q")), list(graph) if node_q else []
    chances, total = [q for *_, q in links] + [node_q] * len(nodes), 0.0
    for state in itertools.product((False, True), repeat=len(chances)):
        down = {node for node, up in zip(nodes, state[len(links) :], strict=True) if not up}
        arcs = [(u, v) for (u, v, _), up in zip(links, state, strict=False) if up and not {u, v} & down]
        arcs += [] if graph.is_directed() else [(v, u) for u, v in arcs]
        reached, size = {terminals[0]} - down, 0
        while len(reached) > size:
            size = len(reached)
            reached |= {v for u, v in arcs if u in reached}
        if not reached.issuperset(terminals):
            total += math.prod(1 - q if up else q for q, up in zip(chances, state, strict=True))
    return total


def unequal_dodecahedron():
    """Its unreliability is 0.03260677398, by an independent frontier sweep."""
    graph = nx.dodecahedral_graph()
    nx.set_edge_attributes(graph, {link: 0.05 + 0.01 * i for i, link in enumerate(sorted(graph.edges))}, "q")
    return network(graph, 0, 15)
