"""What Dask's scheduling costs, against threads on the same cores."""

import statistics
import time

from distributed import Client, LocalCluster

import mcfkit
import report
import timing


def measure(quick: bool) -> None:
    seconds, turns = (2, 1) if quick else (30, 3)
    problem = mcfkit.problem("st-reliability", example="grid:30", q=0.1)
    n = int(seconds * timing.simulator(problem, "crude", 2, time.perf_counter)(5_000_000).rate)

    def wall(**place: object) -> tuple[float, object]:
        result = mcfkit.run(problem, "crude", n=n, seed=1, **place)
        return result.seconds, result.estimate

    loopback = {
        "host": "127.0.0.1",
        "dashboard_address": None,
        "scheduler_kwargs": {"dashboard_address": "127.0.0.1:0"},
    }
    with LocalCluster(n_workers=2, threads_per_worker=1, **loopback) as cluster, Client(cluster) as client:
        outcomes = timing.in_turns({"here": lambda: wall(workers=2), "dask": lambda: wall(scheduler=client)}, turns)
    here, dask = ([taken for taken, _ in outcomes[name]] for name in ("here", "dask"))
    cost = statistics.median(b / a for a, b in zip(here, dask, strict=True)) - 1
    same = len({estimate for runs in outcomes.values() for _, estimate in runs}) == 1
    report.heading("A cluster")
    report.paragraph(f"Crude simulation of the 30 x 30 grid, {n:,} replications; medians of {turns} turns.")
    times = (report.seconds(statistics.median(taken)) for taken in (here, dask))
    row = (*times, f"{cost:+.0%}", "yes" if same else "**no**")
    report.table(("Two threads", "Two Dask workers on the same machine", "Cost", "Same numbers"), [row])
