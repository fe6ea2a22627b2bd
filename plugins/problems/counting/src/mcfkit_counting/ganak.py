"""Counts with pyganak, in a process of its own: that can be stopped, and its chatter stays off standard output.

Its work cannot be counted, so a budget is taken as processor time, which a busy machine hardly changes.
"""

import contextlib
import importlib.util
import json
import signal
import subprocess
import sys
import tempfile
import time
from decimal import Decimal
from pathlib import Path

from mcfkit import Incompatible, check_time
from mcfkit_counting.cnf import Cnf, Count

_CHILD = Path(__file__).with_name("ganak_child.py")
_POLL = 0.05


def is_installed() -> bool:
    return importlib.util.find_spec("pyganak") is not None


def count(cnf: Cnf, budget: float) -> Count:
    """Of a formula that uses every variable that it shows, and has no weight of 0."""
    numbers = {variable: place for place, variable in enumerate(cnf.used, 1)}
    numbers |= {-variable: -place for variable, place in numbers.items()}
    weighted = [v for v in sorted(cnf.shown) if (cnf.weight(v), cnf.weight(-v)) != (1, 1)]
    task = {
        "seconds": budget / 1e9,
        "variables": len(numbers) // 2,
        "clauses": [[numbers[literal] for literal in clause] for clause in cnf.clauses],
        "shown": sorted(numbers[variable] for variable in cnf.shown),
        "weights": [(numbers[v], float(cnf.weight(v)), float(cnf.weight(-v))) for v in weighted],
    }

    status, output = _run(json.dumps(task), budget / 1e9)
    if status == -getattr(signal, "SIGPROF", 0) and status:
        raise Incompatible(f"pyganak takes more than the budget of {budget / 1e9:.3g} seconds")
    _, found, answer = output.rpartition("\ncount ")
    if status or not found:
        raise Incompatible(f"pyganak failed with status {status}")
    return Decimal(answer.split()[0]) if weighted else int(answer.split()[0], 16)


def _run(task: str, seconds: float) -> tuple[int, str]:
    # Where the child has no timer of processor time, the wall clock must do.
    deadline = None if hasattr(signal, "setitimer") else time.monotonic() + seconds
    with tempfile.TemporaryFile("w+") as source:
        source.write(task)
        source.seek(0)
        command = [sys.executable, "-P", str(_CHILD)]
        with subprocess.Popen(command, stdin=source, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL) as child:
            try:
                while deadline is None or time.monotonic() < deadline:
                    with contextlib.suppress(subprocess.TimeoutExpired):
                        output = child.communicate(timeout=_POLL)[0]
                        return child.returncode, output.decode(errors="replace")
                    check_time()
            finally:
                child.kill()
    raise Incompatible(f"pyganak takes more than the budget of {seconds:.3g} seconds")
