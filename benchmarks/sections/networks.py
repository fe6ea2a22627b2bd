"""Networks with failing nodes, shared risks and one-way links: time to ±1%, to an explanation, and coverage."""

import functools
import random
import statistics
import tempfile
import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from decimal import Decimal
from pathlib import Path
from typing import Any

import attrs
import networkx as nx

import cases
import mcfkit
import models
import peers
import report
import timing
from cases import Case

_BACKBONES = ("backbone/europe", "backbone/world")
_LIMIT = 20


def measure(quick: bool) -> None:
    with tempfile.TemporaryDirectory() as folder:
        _times(dict(_cases(Path(folder), quick)), quick)
        _coverage(dict(_solvable_cases(Path(folder))), quick)


def _times(titled: dict[str, Case], quick: bool) -> None:
    patience = 1 if quick else 10
    report.heading("Failing nodes, shared risks and one-way links")
    report.paragraph(
        f"CPU time from the graph to a trusted ±1% under the default estimator, with one worker and "
        f"`max_time={_LIMIT}`. Terminals are perfect. The exact peer has {peers.MEMORY_GIB} GiB and {patience} s."
    )
    header = ("Case", "Chosen", "mcfkit", "With `explain`", "Estimate", "Off by", peers.named("repyability"))
    chosen = list(titled.items())[:: 8 if quick else 1]
    report.table(header, (_row(title, case, patience) for title, case in chosen))


def _row(title: str, case: Case, patience: float) -> Sequence[str]:
    problem = case.build()
    ours, result = _timed(problem)
    estimate = result.complement.estimate
    off = report.deviation(estimate, case.truth) if case.truth else "-"
    explained = _timed(problem, explain=True)[0]
    return (
        title,
        result.estimator,
        ours,
        explained,
        report.scientific(estimate),
        off,
        _peer(problem, estimate, patience),
    )


def _timed(problem: mcfkit.Problem, **options: Any) -> tuple[str, mcfkit.Result]:
    """A run that had to load kernels is repeated."""
    loaded = timing.kernels_loaded()
    began = time.process_time()
    result = mcfkit.run(attrs.evolve(problem), rel_error=0.01, max_time=_LIMIT, seed=1, workers=1, **options)
    seconds = time.process_time() - began
    if result.stopped != "time" and timing.kernels_loaded() > loaded:
        return _timed(problem, **options)
    return report.time_to_target(result, seconds), result


def _peer(problem: Any, estimate: object, patience: float) -> str:
    if problem.directed or problem.groups:
        return "no such model"
    number = {node: i for i, node in enumerate(problem.input)}
    terminals = [number[node] for node in problem.terminals or problem.input]
    links = [(number[u], number[v], problem.q) for u, v in problem.input.edges]
    nodes = [(node, problem.node_q) for node in number.values() if problem.node_q and node not in terminals]
    reply = peers.call("repyability", "unreliability", patience, links=links, terminals=terminals, nodes=nodes)
    if isinstance(reply, str):
        return reply
    agrees = abs(Decimal(reply.value) / Decimal(str(estimate)) - 1) < 0.025
    return report.seconds(reply.seconds) + ("" if agrees else f", **differs**: {report.scientific(reply.value)}")


def _coverage(titled: dict[str, mcfkit.Problem], quick: bool) -> None:
    seeds = 3 if quick else 100
    report.paragraph(f"The 95% intervals of `minimal-cuts` against `exact`, over {seeds} seeds of 500 replications.")

    def row(title: str, problem: mcfkit.Problem) -> Sequence[object]:
        truth = mcfkit.run(problem, "exact").complement.estimate
        results = [mcfkit.run(problem, "minimal-cuts", n=500, seed=seed, workers=1) for seed in range(seeds)]
        trusted = [result.complement.ci for result in results if result.trusted]
        wrong = sum(not interval.low <= truth <= interval.high for interval in trusted)
        mean = statistics.fmean(result.complement.estimate for result in results)
        width = statistics.median(map(_half_width, results)) / truth
        return title, report.scientific(truth), len(trusted), wrong, report.deviation(mean, truth), f"±{width:.1%}"

    header = ("Case", "Truth", "Trusted", "Trusted and wrong", "Mean off by", "Typical interval")
    report.table(header, (row(*item) for item in list(titled.items())[:: 3 if quick else 1]))


def _half_width(result: mcfkit.Result) -> float:
    return (float(result.complement.ci.high) - float(result.complement.ci.low)) / 2


def _cases(folder: Path, quick: bool) -> Iterator[tuple[str, Case]]:
    """A truth is a closed form, the sum over the lightest cuts, or from an independent sweep."""

    def case(truth: str | None, build: Callable[[], Any], *terminals: Any, **options: Any) -> Case:
        return Case(lambda: _network(folder, build(), *terminals, **options), truth)

    def grid(n: int) -> Callable[[], Any]:
        return lambda: nx.Graph(models.grid_links(n, n))

    def complete(n: int, kind: type = nx.Graph) -> Callable[[], Any]:
        return functools.partial(nx.complete_graph, n, kind)

    yield "grid 8, q 0.1, nodes 0.05", case("0.05909761578", grid(8), 0, 63, q=0.1, node_q=0.05)
    yield "grid 50, q 1e-6, nodes 1e-6", case("8e-12", grid(50), 0, 2499, q=1e-6, node_q=1e-6)
    yield "grid 50, q 1e-6, perfect nodes", case("2e-12", grid(50), 0, 2499, q=1e-6)
    yield "complete 40, q 0.01, nodes 0.01", case("4.5441e-67", complete(40), 0, 1, q=0.01, node_q=0.01)
    yield "complete 100, q 0.01, nodes 0.01", case("3.8782e-169", complete(100), 0, 1, q=0.01, node_q=0.01)
    yield "wall 80 x 7, q 0.01, nodes 0.005", case("4.219034e-10", lambda: _wall(80, 7), *"st", q=0.01, node_q=0.005)
    yield "wall 300 x 12, q 1e-3, nodes 1e-3", case(None, lambda: _wall(300, 12), *"st", q=1e-3, node_q=1e-3)
    yield "wall 60 x 16, q 0.05, nodes 0.03", case(None, lambda: _wall(60, 16), *"st", q=0.05, node_q=0.03)
    yield "weakest cut far away, q 1e-4, nodes 1e-4", case("2.7e-11", cases.two_tori, 0, 625, q=1e-4, node_q=1e-4)

    yield "grid 30, a group at each of 898 nodes", case("1.8e-11", grid(30), 0, 899, q=1e-6, risks=(_stars, 2e-6))
    mixed = {"q": 1e-4, "node_q": 1e-5}
    yield "grid 30, nodes and 900 ducts", case(None, grid(30), 155, 744, **mixed, risks=(_ducts(900, 3), 1e-4))
    yield "grid 30, nodes and 900 scattered groups", case(None, grid(30), 155, 744, **mixed, risks=(_any(900), 1e-4))
    wall = functools.partial(_wall, 60, 6)
    yield "wall 60 x 6, nodes and 200 scattered groups", case(None, wall, *"st", **mixed, risks=(_any(200), 1e-4))

    yield "one-way, complete 30, q 0.01", case("2e-58", complete(30, nx.DiGraph), 0, 1, q=0.01)
    yield "one-way, 40 layers of 6", case("2.602554e-9", lambda: _layers(40, 6), *"st", q=1e-3, node_q=0.02)
    yield "one-way, 12 layers of 12", case("1.316765e-5", lambda: _layers(12, 12), *"st", q=0.3, node_q=0.1)
    for n, q, truth in ((30, 1e-3, "9e-10"), (70, 1e-4, "4.9e-13")):
        yield f"one-way, torus {n}, all terminals", case(truth, lambda n=n: cases.torus(n).to_directed(), q=q)

    backbones = "left out" if quick else peers.call("topohub", "links", keys=_BACKBONES)
    for key, links in {} if isinstance(backbones, str) else backbones.value.items():
        plain = cases.backbone(links, 1e-4).build()
        title = f"topohub's {key}, {len(links):,} links, q 1e-4, nodes 1e-5"
        yield title, case(None, plain.input.copy, *plain.terminals, **mixed)


def _solvable_cases(folder: Path) -> Iterator[tuple[str, mcfkit.Problem]]:
    build = functools.partial(_network, folder)
    yield "wall 30 x 7, q 0.01, nodes 0.005", build(_wall(30, 7), *"st", q=0.01, node_q=0.005)
    yield "wall 20 x 8, q 0.06, nodes 0.04", build(_wall(20, 8), *"st", q=0.06, node_q=0.04)
    mixed = {"q": 1e-3, "node_q": 1e-4}
    yield "wall 20 x 4, nodes and 30 ducts", build(_wall(20, 4), *"st", **mixed, risks=(_ducts(30, 2), 1e-3))
    yield "wall 8 x 4, nodes and 12 scattered groups", build(_wall(8, 4), *"st", **mixed, risks=(_any(12), 1e-3))
    yield "one-way, 8 layers of 6, q 0.1, nodes 0.05", build(_layers(8, 6), *"st", q=0.1, node_q=0.05)


Groups = Callable[[Any, Sequence[Any]], Iterable[Iterable[tuple[Any, Any]]]]
"""Takes a graph and its terminals, and gives each group's links."""


def _network(
    folder: Path, graph: Any, *terminals: Any, risks: tuple[Groups, float] | None = None, **options: Any
) -> Any:
    if risks:
        groups, q = risks
        nx.set_edge_attributes(graph, {link: f"e{k}" for k, link in enumerate(graph.edges)}, "name")
        members = (" ".join(graph.edges[link]["name"] for link in group) for group in groups(graph, terminals))
        rows = ((f"g{k}", q, names) for k, names in enumerate(members))
        path = folder / f"{len(list(folder.iterdir()))}.csv"
        options["groups"] = models.write_table(path, ("group", "q", "members"), rows)
    if graph.is_directed():
        options |= {"directed": True} | ({} if terminals else {"source": next(iter(graph))})
    return cases.network(graph, *terminals, perfect_terminals=True, **options)


def _wall(length: int, width: int) -> Any:
    graph = nx.grid_2d_graph(length, width)
    graph.add_edges_from((hub, (row, k)) for hub, row in (("s", 0), ("t", length - 1)) for k in range(width))
    return graph


def _layers(count: int, width: int) -> Any:
    ranks = [["s"], *([(i, k) for k in range(width)] for i in range(count)), ["t"]]
    return nx.DiGraph((u, v) for near, far in nx.utils.pairwise(ranks) for u in near for v in far)


def _stars(graph: Any, terminals: Sequence[Any]) -> Iterable[Any]:
    return (graph.edges(node) for node in graph if node not in terminals)


def _ducts(count: int, length: int) -> Groups:
    """Each follows a random walk that never turns straight back."""

    def groups(graph: Any, terminals: Sequence[Any]) -> Iterator[Any]:
        draws = random.Random(1)
        for start in draws.choices(list(graph), k=count):
            walk = [start]
            for _ in range(length):
                walk.append(draws.choice([node for node in graph[walk[-1]] if node not in walk[-2:]]))
            yield nx.utils.pairwise(walk)

    return groups


def _any(count: int) -> Groups:
    """Each holds three links from anywhere."""

    def groups(graph: Any, terminals: Sequence[Any]) -> Iterator[Any]:
        draws = random.Random(1)
        links = list(graph.edges)
        return (draws.sample(links, 3) for _ in range(count))

    return groups
