"""Time and memory as a model grows."""

import json
import random
import tempfile
from collections.abc import Iterator, Sequence
from pathlib import Path

import models
import report
import timing

_Model = tuple[str, Sequence[object]]
"""A description, and the flags that name the model."""


def measure(quick: bool) -> None:
    n = 10_000 if quick else 100_000
    report.heading("Scaling")
    report.paragraph(
        f"The whole command `mcf run --estimator crude -n {n} --workers 1` on a CSV file, with its kernels cached. "
        "The run is the part that the result reports; the rest is starting and reading."
    )
    with tempfile.TemporaryDirectory() as folder:
        rows = _growth(Path(folder, "model.csv"), n, (1, 10) if quick else (1, 10, 100))
        report.table(("Model", "Size", "Command", "Run", "Peak memory"), rows)


def _network(path: Path, scale: int) -> _Model:
    side = round(23 * scale**0.5)
    links = models.grid_links(side, side)
    models.write_table(path, ("source", "target", "q"), ((u, v, 0.1) for u, v in links))
    return f"grid of {len(links):,} links", ("--problem", "st-reliability", "--source", 0, "--target", side * side - 1)


def _schedule(path: Path, scale: int) -> _Model:
    draws, tasks = random.Random(1), []
    for i in range(100 * scale):
        low, after = draws.randint(1, 20), draws.sample(range(max(i - 30, 0), i), min(i, 2))
        tasks.append((f"T{i}", low, low + draws.randint(1, 20), [f"T{before}" for before in after]))
    models.write_schedule(path, tasks)
    return f"schedule of {len(tasks):,} tasks", ("--problem", "pert")


def _region(path: Path, scale: int) -> _Model:
    draws, zones, species = random.Random(1), 100 * scale, 100
    rows = ((f"Z{zone}", *(int(draws.random() < 0.2) for _ in range(species))) for zone in range(zones))
    models.write_table(path, ("zone", *(f"S{s}" for s in range(species))), rows)
    return f"20 of {zones:,} zones, {species} species", ("--problem", "zones", "--size", 20)


def _growth(path: Path, n: int, scales: Sequence[int]) -> Iterator[Sequence[str]]:
    for write in (_network, _schedule, _region):
        for scale in scales:
            title, flags = write(path, scale)
            run = (*timing.MCF, "run", *flags, "--input", path, "--estimator", "crude", "--workers", 1, "--seed", 1)
            if scale == 1:
                timing.command(*run, "-n", 1000)
            usage = timing.command(*run, "-n", n, "--json")
            times = map(report.seconds, (usage.seconds, json.loads(usage.output)["seconds"]))
            yield title, f"{scale}x", *times, report.mebibytes(usage.peak_bytes)
