"""The fewest 0-1 variables with matrix · x ≥ targets, by scipy's HiGHS.

This file is also the program of a process of its own. The solver can be stopped in no other way,
and it sometimes writes to standard output.
"""

import contextlib
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array, load_npz, save_npz

_GRACE = 5.0
"""The seconds that the process may take besides the solver's own."""
_POLL = 0.05
_INFEASIBLE = 2
"""The status with which `milp` says so."""
_MOST_PRESOLVED = 4000
"""With more variables than this, the solver's presolve can take all the time."""


def solve(
    matrix: csr_array, targets: NDArray[np.float64], seconds: float, enough: int | None = None
) -> tuple[NDArray[np.bool_], float]:
    """The best solution found, or else all zeros, and a lower bound. Only solutions below `enough` are sought."""
    from mcfkit import check_time

    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        save_npz(folder / "matrix.npz", matrix, compressed=False)
        np.savez(folder / "task.npz", targets=targets, seconds=seconds, enough=enough or matrix.shape[1] + 1)

        quiet = subprocess.DEVNULL
        process = subprocess.Popen([sys.executable, "-P", __file__, name], stdin=quiet, stdout=quiet, stderr=quiet)
        try:
            for _ in range(int((seconds + _GRACE) / _POLL)):
                check_time()
                with contextlib.suppress(subprocess.TimeoutExpired):
                    process.wait(_POLL)
                    break
        finally:
            process.kill()
            process.wait()

        if process.returncode:
            return np.zeros(matrix.shape[1], np.bool_), 0.0
        with np.load(folder / "answer.npz") as answer:
            return answer["solution"], float(answer["bound"])


def _serve(folder: Path) -> None:
    from scipy.optimize import LinearConstraint, milp

    matrix = load_npz(folder / "matrix.npz")
    task = np.load(folder / "task.npz")
    ones = np.ones(matrix.shape[1])
    enough = float(task["enough"])
    constraints = [LinearConstraint(matrix, lb=task["targets"]), LinearConstraint(ones, ub=enough - 1)]
    options = {"time_limit": float(task["seconds"]), "mip_rel_gap": 0, "presolve": len(ones) <= _MOST_PRESOLVED}
    found = milp(ones, constraints=constraints, bounds=(0, 1), integrality=ones, options=options)

    bound = found.get("mip_dual_bound") or 0.0
    if found.status == _INFEASIBLE:
        bound = enough
    elif not 0 <= bound < np.inf:
        bound = 0.0
    solution = np.zeros(len(ones), np.bool_) if found.x is None else found.x > 0.5
    np.savez(folder / "answer.npz", solution=solution, bound=bound)


if __name__ == "__main__":
    _serve(Path(sys.argv[1]))
