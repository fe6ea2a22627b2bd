"""Certain counts: by enumeration where there are few variables, and by pyganak where it is installed."""

import importlib.util
import json
import subprocess
import sys
from collections.abc import Callable, Iterator, Sequence

import numpy as np
from numpy.typing import NDArray

from mcfkit import Answer, Incompatible

Test = Callable[[NDArray[np.int8]], NDArray[np.bool_]]

_INNER = 14
_GANAK_WORTH = 1e10
"""pyganak's work cannot be counted, only timed, so it runs only on a budget that a user gave `exact`."""

# It runs in a process of its own, which can be stopped, and whose chatter stays off standard output.
_GANAK = """
import json, sys, pyganak
variables, clauses = json.load(sys.stdin)
counter = pyganak.Counter()
counter.new_vars(variables)
counter.add_clauses(clauses)
print("\\ncount", hex(counter.count()))
"""


def is_small(used: int, cost: float, budget: float) -> bool:
    return used < 40 and 2**used * cost <= budget


def too_many(used: int, budget: float) -> Incompatible:
    return Incompatible(f"visiting 2^{used} assignments takes more than the budget of {budget / 1e9:g} seconds")


def count(test: Test, used: int, unused: int) -> Answer:
    return Answer(sum(int(test(x).sum()) for x in _blocks(used)) << unused)


def probability(test: Test, chances: NDArray[np.float64]) -> Answer:
    """`chances` has a row for each variable: that it is false, and that it is true."""
    sides, rows = np.zeros(2), np.arange(len(chances))[:, None]
    for x in _blocks(len(chances)):
        sides += np.bincount(test(x), chances[rows, x].prod(axis=0), 2)
    return Answer(sides.min(), complement=bool(sides[0] < sides[1]))


def _blocks(used: int) -> Iterator[NDArray[np.int8]]:
    inner = min(used, _INNER)
    x = (np.arange(2**inner) >> np.minimum(np.arange(used), inner)[:, None] & 1).astype(np.int8)
    for number in range(2 ** (used - inner)):
        x[inner:] = (number >> np.arange(used - inner) & 1)[:, None]
        yield x


def by_ganak(variables: int, clauses: Sequence[Sequence[int]], used: int, budget: float) -> int:
    if budget < _GANAK_WORTH or not importlib.util.find_spec("pyganak"):
        raise Incompatible(f"{too_many(used, budget)} (the optional package pyganak counts larger formulas)")
    try:
        done = subprocess.run(
            [sys.executable, "-P", "-c", _GANAK], input=json.dumps([variables, clauses]),
            capture_output=True, text=True, timeout=budget / 1e9, check=True,
        )  # fmt: skip
    except subprocess.TimeoutExpired:
        raise Incompatible(f"pyganak takes more than the budget of {budget / 1e9:g} seconds") from None
    except subprocess.CalledProcessError as error:
        raise Incompatible(f"pyganak failed with status {error.returncode}") from None
    return int(done.stdout.rpartition("\ncount")[2].split()[0], 16)
