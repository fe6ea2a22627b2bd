"""Against the textbook algorithms in plain C; then two workers, and memory."""

import functools
import hashlib
import os
import shutil
import statistics
import subprocess
import tempfile
import time
from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import networkx as nx

import mcfkit
import models
import report
import timing

_FLAGS = ("-O3", "-march=native")
_HASHED_BYTES = 200_000_000


def measure(quick: bool) -> None:
    seconds, turns = (0.2, 1) if quick else (0.7, 5)
    report.heading("Against plain C")
    if compiler := shutil.which(os.environ.get("CC", "cc")):
        version = subprocess.check_output([compiler, "--version"], text=True).splitlines()[0]
        report.paragraph(
            f"Replications per CPU-second on one worker; medians of {turns} turns of about {seconds} s. "
            f"`textbook.c` is built by {version} with `{' '.join(_FLAGS)}`. "
            "Answers agree if they lie within five standard errors."
        )
        with tempfile.TemporaryDirectory() as folder:
            program = Path(folder, "textbook")
            source = Path(__file__).parents[1] / "textbook.c"
            subprocess.run([compiler, *_FLAGS, "-o", program, source, "-lm"], check=True)
            report.table(("Work", "mcfkit", "C", "Speed-up", "Answers agree"), _races(program, seconds, turns))
    else:
        report.paragraph("No C compiler was found; name one in `CC`.")
    report.table(("Measure", "This", "Against", "Ratio"), _overheads(seconds, turns, quick))


def _works() -> Iterator[tuple[str, mcfkit.Problem, str, str, Sequence[float]]]:
    """A title, our problem and estimator, and the C program's method and input."""
    networks = (
        ("dodecahedron", "dodecahedron", 20, 15, list(nx.dodecahedral_graph().edges)),
        ("30 x 30 grid", "grid:30", 900, 899, models.grid_links(30, 30)),
    )
    for method in ("crude", "permutation"):
        for title, example, nodes, target, links in networks:
            model = [nodes, len(links), 0, target, 0.1, *(end for link in links for end in link)]
            problem = mcfkit.problem("st-reliability", example=example, q=0.1)
            yield f"{method}, {title}, q 0.1", problem, method, method, model
    tasks = [x for _, a, b, after in models.HOUSE for x in (a, b, len(after), *(int(i) - 1 for i in after))]
    yield "the house, with criticality", mcfkit.problem("pert"), "crude", "pert", [len(models.HOUSE), *tasks]
    masks = [sum(1 << int(species) for species in held) for held in models.RESERVE]
    yield "zones, 5 of the reserve's 15", mcfkit.problem("zones"), "crude", "zones", [len(masks), 5, *masks]


def _textbook(program: Path, method: str, model: Sequence[float], n: int) -> timing.Sample:
    text = " ".join(map(str, model))
    done = subprocess.run([program, method, str(n)], input=text, capture_output=True, text=True, check=True)
    return timing.Sample(n, *map(float, done.stdout.split()))


def _races(program: Path, seconds: float, turns: int) -> Iterator[Sequence[str]]:
    for title, problem, estimator, method, model in _works():
        rivals = {
            "mcfkit": timing.lasting(seconds, timing.simulator(problem, estimator)),
            "C": timing.lasting(seconds, functools.partial(_textbook, program, method, model)),
        }
        ours, theirs = timing.in_turns(rivals, turns).values()
        rates = (report.rate(timing.median_rate(samples)) for samples in (ours, theirs))
        agreement = "yes" if ours[0].agrees(theirs[0]) else f"**no**: {ours[0].mean:.6g} and {theirs[0].mean:.6g}"
        yield title, *rates, report.ratio(timing.speedup(ours, theirs)), agreement


def _overheads(seconds: float, turns: int, quick: bool) -> Iterator[Sequence[str]]:
    grid = mcfkit.problem("st-reliability", example="grid:30", q=0.1)
    house = mcfkit.problem("pert")
    for title, problem, estimator in (
        ("30 x 30 grid", grid, "crude"),
        ("30 x 30 grid", grid, "permutation"),
        ("the house", house, "crude"),
    ):
        gains = _gains(problem, estimator, seconds, 2 * turns)
        title = f"the gain of two workers, against that of two threads that hash: {estimator}, {title}"
        yield title, *(f"{gain:.2f}x" for gain in gains), f"{gains[0] / gains[1]:.0%}"

    run = (*timing.MCF, "run", "--problem", "st-reliability", "--example", "dodecahedron", "--estimator", "crude")
    sizes = ("1e8" if quick else "1e9", "1e7")
    many, few = (timing.command(*run, "--q", 0.1, "-n", n).peak_bytes for n in sizes)
    title = f"peak memory at n = {sizes[0]}, against {sizes[1]}: crude, dodecahedron"
    yield title, report.mebibytes(many), report.mebibytes(few), f"{many / few:.2f}x"


def _gains(problem: mcfkit.Problem, estimator: str, seconds: float, turns: int) -> Sequence[float]:
    """Ours and the machine's. A shared host often takes the second core away, so the two take turns."""
    simulators = {workers: timing.simulator(problem, estimator, workers, time.perf_counter) for workers in (1, 2)}
    n = timing.lasting(seconds, simulators[1])().n
    data = bytes(_HASHED_BYTES)

    def hashing(threads: int) -> float:
        began = time.perf_counter()
        with ThreadPoolExecutor(threads) as pool:
            list(pool.map(hashlib.md5, [data, data]))
        return time.perf_counter() - began

    rivals = {
        "mcfkit": lambda: simulators[1](n).seconds / simulators[2](n).seconds,
        "hashing": lambda: hashing(1) / hashing(2),
    }
    return [statistics.median(gains) for gains in timing.in_turns(rivals, turns).values()]
