"""Time to a trusted ±1% on rare events and real backbones, under the default estimator."""

import functools
import tempfile
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from decimal import Decimal
from pathlib import Path
from typing import Any

import attrs
import networkx as nx

import cases
import models
import peers
import report
import timing

_PEERS = ("graphillion", "repyability")
_BACKBONES = ("sndlib/germany50", "topozoo/TataNld", "backbone/north_america", "backbone/europe", "backbone/world")
_HEADER = ("Case", "Chosen", "mcfkit", "Whole command", "Estimate", "Truth", "Off by", *map(peers.named, _PEERS))


def measure(quick: bool) -> None:
    limit, patience = (5, 1) if quick else (20, 10)
    report.heading("Time to a trusted ±1%")
    report.paragraph(
        f"Wall time from the graph to the answer, on all cores, with `max_time={limit}`; and of the whole command, "
        "on a table of the links. The peers solve exactly. Each "
        f"has {peers.MEMORY_GIB} GiB, and {patience} s or mcfkit's time if that is longer. graphillion returns "
        "only the reliability, so a small unreliability is lost in its rounding."
    )
    chosen = list(cases.CASES.items())[:: 7 if quick else 1]
    report.table(_HEADER, (_row(title, case, limit, patience) for title, case in chosen))

    backbones = peers.call("topohub", "links", keys=_BACKBONES[:2] if quick else _BACKBONES)
    if isinstance(backbones, str):
        report.paragraph(f"No backbones: {peers.named('topohub')} {backbones}.")
        return
    report.paragraph(
        f"Backbones from {peers.named('topohub')}, with q 1e-4. The terminals lie far apart in the largest part that "
        "no single link cuts. The truth is a peer's answer, where one gave it."
    )
    titled = ((f"{key}, {len(links):,} links", cases.backbone(links, 1e-4)) for key, links in backbones.value.items())
    report.table(_HEADER, (_row(title, case, limit, patience) for title, case in titled))


def _row(title: str, case: cases.Case, limit: float, patience: float) -> Sequence[str]:
    problem = case.build()
    solve = functools.partial(timing.solve, lambda: attrs.evolve(problem), "auto", rel_error=0.01, max_time=limit)
    # Which kernels a case needs shows only in running it, so a run that had to load some is repeated.
    before = timing.kernels_loaded()
    seconds, result = solve()
    if timing.kernels_loaded() > before and result.stopped != "time":
        seconds, result = solve()

    rare, ours = result.complement, report.time_to_target(result, seconds)
    network = _plain(problem)
    command = _whole_command(network, limit) if network else "-"
    replies = _replies(network, max(patience, seconds)) if network else ["not a network"] * len(_PEERS)
    # Below this, one minus a reliability has too few digits to serve as a truth.
    solved = (reply.value for reply in reversed(replies) if not isinstance(reply, str) and reply.value > 1e-11)
    truth = case.truth or next(solved, None)
    known = (report.scientific(truth), report.deviation(rare.estimate, truth)) if truth else ("unknown", "-")
    theirs = (_cell(reply, rare.estimate) for reply in replies)
    return title, result.estimator, ours, command, report.scientific(rare.estimate), *known, *theirs


def _whole_command(network: dict[str, Any], limit: float) -> str:
    terminals = network["terminals"]
    nodes = {node for link in network["links"] for node in link[:2]}
    ends = ("--all-terminal",) if len(terminals) == len(nodes) else ("--terminals", ",".join(map(str, terminals)))
    goal = "--rel-error", 0.01, "--max-time", limit, "--seed", 1
    with tempfile.TemporaryDirectory() as folder:
        links = models.write_table(Path(folder, "links.csv"), ("source", "target", "q"), network["links"])
        usage = timing.command(*timing.MCF, "run", "--problem", "st-reliability", "--input", links, *ends, *goal)
    return report.seconds(usage.seconds)


def _replies(network: dict[str, Any], limit: float) -> Sequence[peers.Reply | str]:
    """Most calls run out of time, so the peers first try side by side; one that answers is then timed alone."""
    ask = functools.partial(peers.call, task="unreliability", limit=limit, **network)
    with ThreadPoolExecutor() as pool:
        tries = list(pool.map(ask, _PEERS))
    return [reply if isinstance(reply, str) else ask(peer) for peer, reply in zip(_PEERS, tries, strict=True)]


def _plain(problem: Any) -> dict[str, Any] | None:
    """The network as numbered links and terminals."""
    if not isinstance(graph := problem.input, nx.Graph):
        return None
    number = {node: i for i, node in enumerate(graph)}
    return {
        "links": [(number[u], number[v], q) for u, v, q in graph.edges(data="q", default=problem.q)],
        "terminals": [number[node] for node in problem.terminals or graph],
    }


def _cell(reply: peers.Reply | str, estimate: object) -> str:
    if isinstance(reply, str):
        return reply
    agrees = abs(Decimal(reply.value) - Decimal(str(estimate))) <= Decimal("0.025") * Decimal(str(estimate))
    return report.seconds(reply.seconds) + ("" if agrees else f", **differs**: {report.scientific(reply.value)}")
