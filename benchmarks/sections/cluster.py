"""What Dask's scheduling costs, against threads on the same cores."""

import os
import statistics
import time
from collections.abc import Sequence
from unittest import mock

from distributed import Client, LocalCluster

import mcfkit
import report
import timing

_LOOPBACK = {"host": "127.0.0.1", "dashboard_address": None, "scheduler_kwargs": {"dashboard_address": "127.0.0.1:0"}}
_ENVIRONMENTS = {
    "Dask's defaults": {},
    "Keeping freed memory": {"MALLOC_TRIM_THRESHOLD_": 64_000_000, "MALLOC_MMAP_THRESHOLD_": 32_000_000},
}


def measure(quick: bool) -> None:
    seconds, turns = (1, 1) if quick else (15, 3)
    problem = mcfkit.problem("st-reliability", example="grid:30", q=0.1)
    n = int(seconds * timing.simulator(problem, "crude", 2, time.perf_counter)(5_000_000).rate)

    report.heading("A cluster")
    report.paragraph(f"Crude simulation of the 30 x 30 grid, {n:,} replications; medians of {turns} turns.")
    report.table(
        ("Workers", "Two threads", "Two Dask workers on the same machine", "Cost", "Same numbers"),
        ((title, *_compared(problem, n, turns, environment)) for title, environment in _ENVIRONMENTS.items()),
    )


def _compared(problem: mcfkit.Problem, n: int, turns: int, environment: dict[str, int]) -> Sequence[str]:
    def wall(**place: object) -> tuple[float, object]:
        result = mcfkit.run(problem, "crude", n=n, seed=1, **place)
        return result.seconds, result.estimate

    with (
        mock.patch.dict(os.environ, {name: str(value) for name, value in environment.items()}),
        LocalCluster(n_workers=2, threads_per_worker=1, **_LOOPBACK) as cluster,
        Client(cluster) as client,
    ):
        outcomes = timing.in_turns({"here": lambda: wall(workers=2), "dask": lambda: wall(scheduler=client)}, turns)

    here, there = ([taken for taken, _ in outcomes[name]] for name in ("here", "dask"))
    cost = statistics.median(b / a for a, b in zip(here, there, strict=True)) - 1
    same = len({estimate for runs in outcomes.values() for _, estimate in runs}) == 1
    times = (report.seconds(statistics.median(taken)) for taken in (here, there))
    return *times, f"{cost:+.0%}", "yes" if same else "**no**"
