"""What a user waits for: whole commands, the first time and later."""

import random
import statistics
import sys
import tempfile
from collections.abc import Iterator, Sequence
from pathlib import Path

import networkx as nx

import models
import report
import timing

_IMPORTS = (sys.executable, "-c", "import numpy, typer")
_BUILT_IN = (
    "list",
    "run --problem st-reliability --example complete:100 --q 1e-6 --rel-error 0.01",
    "run --problem zones --estimator crude --ci agresti-coull",
    "run --problem st-reliability --example grid:11 --q 0.1 --estimator exact",
    "run --problem st-reliability --example grid:30 --q 0.1 --estimator crude -n 1e6",
    "run --problem st-reliability --example grid:30 --q 1e-4 --node-q 1e-5 --rel-error 0.01",
    "run --problem fault-tree",
    "run --problem satellite",
    "run --problem pert -n 1e6",
    "run --problem sat",
)


def measure(quick: bool) -> None:
    turns = 1 if quick else 5
    report.heading("Whole commands")
    report.paragraph(
        "Wall time from starting Python to the last line of output. A first run has an empty `NUMBA_CACHE_DIR`, "
        f"and the later time is the median of {turns} runs. In brackets is the ratio to importing numpy and typer, "
        "in turns with the command. With no `-n` and no target, a run simulates for up to a second."
    )
    with tempfile.TemporaryDirectory() as folder:
        commands = list(_commands(Path(folder)))[: 3 if quick else None]
        report.table(("Command", "First run", "Later"), (_row(title, words, turns) for title, words in commands))


def _commands(folder: Path) -> Iterator[tuple[str, Sequence[object]]]:
    backbone = _backbone()
    links = models.write_table(folder / "links.csv", ("source", "target"), backbone.edges)
    ends = "--source", min(backbone), "--target", max(backbone)
    title = f"`mcf run` on a sparse network of {len(backbone.edges)} links, exactly"
    yield title, ("run", "--problem", "st-reliability", "--input", links, *ends, "--q", 1e-4)
    for line in _BUILT_IN:
        yield f"`mcf {line}`", line.split()


def _backbone() -> nx.Graph:
    """About the size and sparseness of a large national network."""
    draws = random.Random(1)
    graph = nx.Graph(link for link in models.grid_links(27, 27) if draws.random() < 0.62)
    return graph.subgraph(max(nx.connected_components(graph), key=len))


def _row(title: str, words: Sequence[object], turns: int) -> Sequence[str]:
    with tempfile.TemporaryDirectory() as cache:
        rivals = {
            "mcf": lambda: timing.command(*timing.MCF, *words, NUMBA_CACHE_DIR=cache).seconds,
            "imports": lambda: timing.command(*_IMPORTS).seconds,
        }
        (first, *later), imports = timing.in_turns(rivals, turns + 1).values()
    base = statistics.median(imports)
    return title, *(f"{report.seconds(x)} ({report.ratio(x / base)})" for x in (first, statistics.median(later)))
