"""Clocks. A shared machine's speed drifts, so rivals take turns and ratios are taken within a turn."""

import json
import math
import os
import statistics
import subprocess
import sys
import time
from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple

import mcfkit

MCF = (sys.executable, "-m", "mcfkit")

# A child's peak memory starts at its parent's, so a small process in between does the measuring.
_LAUNCHER = """
import json, resource, subprocess, sys, time
began = time.perf_counter()
output = subprocess.run(sys.argv[1:], stdout=subprocess.PIPE, text=True, check=True, timeout=200).stdout
seconds, peak = time.perf_counter() - began, resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss
print(json.dumps([seconds, peak * (1 if sys.platform == "darwin" else 1024), output]))
"""


class Usage(NamedTuple):
    seconds: float
    peak_bytes: int
    output: str


class Sample(NamedTuple):
    """A timed simulation."""

    n: int
    seconds: float
    mean: float
    std_error: float

    @property
    def rate(self) -> float:
        return self.n / self.seconds

    def agrees(self, other: "Sample") -> bool:
        return abs(self.mean - other.mean) <= 5 * math.hypot(self.std_error, other.std_error)


def command(*words: object, **environment: str) -> Usage:
    """The wall time and peak resident memory of a whole process."""
    launch = [sys.executable, "-S", "-c", _LAUNCHER, *map(str, words)]
    done = subprocess.run(launch, capture_output=True, text=True, env=os.environ | environment)
    if done.returncode:
        raise RuntimeError(f"{' '.join(map(str, words))} failed:\n{done.stderr}")
    return Usage(*json.loads(done.stdout))


def solve(build: Callable[[], mcfkit.Problem], estimator: str, **options: Any) -> tuple[float, mcfkit.Result]:
    """The wall time from building the problem to the answer: a problem keeps its reductions, so none is reused."""
    began = time.perf_counter()
    result = mcfkit.run(build(), estimator, seed=1, **options)
    return time.perf_counter() - began, result


def kernels_loaded() -> int:
    """How many kernels this process has compiled, or read from numba's cache."""
    modules = [module for name, module in list(sys.modules.items()) if name.startswith("mcfkit")]
    return sum(len(x.signatures) for module in modules for x in vars(module).values() if hasattr(x, "py_func"))


def simulator(
    problem: mcfkit.Problem, estimator: str, workers: int = 1, clock: Callable[[], float] = time.process_time
) -> Callable[[int], Sample]:
    """Times whole calls of `mcfkit.run`, planning included, after one that loads the kernels."""

    def simulate(n: int) -> Sample:
        began = clock()
        result = mcfkit.run(problem, estimator, n=n, seed=1, workers=workers)
        return Sample(result.n, clock() - began, float(result.estimate), float(result.std_error))

    simulate(1000)
    return simulate


def lasting(seconds: float, simulate: Callable[[int], Sample]) -> Callable[[], Sample]:
    """The simulation with its size fixed, so that it takes about so long."""
    n = 1000
    # A run has a fixed cost, so a short one says little of the rate: grow until the time is nearly reached.
    while (taken := simulate(n).seconds) < 0.7 * seconds:
        n = int(n * min(seconds / max(taken, 1e-6), 30))
    return lambda: simulate(n)


def in_turns(rivals: Mapping[str, Callable[[], Any]], turns: int) -> dict[str, list[Any]]:
    """Each rival's outcomes. A string says why there is no answer, and ends that rival's turns."""
    outcomes: dict[str, list[Any]] = {name: [] for name in rivals}
    for _ in range(turns):
        for name, rival in rivals.items():
            if not refusal(outcomes[name]):
                outcomes[name].append(rival())
    return outcomes


def refusal(outcomes: Sequence[Any]) -> str | None:
    return next((outcome for outcome in outcomes if isinstance(outcome, str)), None)


def median_rate(samples: Sequence[Sample]) -> float:
    return statistics.median(sample.rate for sample in samples)


def speedup(ours: Sequence[Sample], theirs: Sequence[Sample]) -> float:
    return statistics.median(a.rate / b.rate for a, b in zip(ours, theirs, strict=True))
