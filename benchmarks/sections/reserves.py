"""Reserves under targets of amount: the time to ±5% as the size nears the smallest, and coverage of the truth."""

import functools
import math
import statistics
import tempfile
from collections.abc import Iterator, Sequence
from decimal import Decimal
from pathlib import Path

import numpy as np

import mcfkit
import report
import timing

_LANDSCAPES = ((40, 15), (100, 60))
"""The side of a square grid of units, and its species."""
_MARGINS = (1.5, 1.2, 1.05)
"""The size, against the smallest."""
_SHARE = 0.3
_SOLVABLE = ((150, (62, 58), 22), (150, (62, 58), 20), (80, (24, 22, 20), 9), (400, (200, 190), 75))
"""Units, targets and size of the projects that dynamic programming counts."""


def measure(quick: bool) -> None:
    limit = 2 if quick else 20
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        _write(folder, *_landscape(10, 3))
        for estimator in ("annealing", "recursive"):
            mcfkit.run(mcfkit.problem("zones", input=folder, size=40), estimator, n=100, seed=1)

        report.heading("Reserves with targets of amount")
        report.paragraph(
            f"Species with round, patchy ranges on a grid, each with a target of {_SHARE:.0%}. Wall time to a trusted "
            f"±5% on one core, reading included, with {limit} s allowed."
        )
        header = ("Units, species", "Size", "Against the smallest", "Share that cover", "annealing", "recursive")
        landscapes = _LANDSCAPES[: 1 if quick else None]
        report.table(header, (row for shape in landscapes for row in _races(folder, *shape, quick, limit)))

        seeds = 10 if quick else 400
        report.paragraph(
            f"`annealing` against dynamic programming, over {seeds} seeds of 256 replications: the trusted 95% "
            "intervals that hold the count, and the mean deviation with its standard error."
        )
        header = ("Units, species", "Size", "Share that cover", "Trusted", "Covered", "Mean deviation")
        report.table(header, (_coverage(folder, *case, seeds) for case in _SOLVABLE[: 1 if quick else None]))


def _landscape(side: int, species: int) -> tuple[np.ndarray, np.ndarray]:
    """The amounts, with a row for each unit, and the targets."""
    generator = np.random.default_rng(1)
    places = np.indices((side, side)).reshape(2, -1).T / side
    distances = np.linalg.norm(places[:, None] - generator.random((species, 2)), axis=2)
    closeness = np.maximum(1 - distances / generator.uniform(0.1, 0.4, species), 0)
    amounts = (100 * closeness * generator.lognormal(0, 0.5, closeness.shape)).round(2)
    return amounts, _SHARE * amounts.sum(axis=0)


def _write(folder: Path, amounts: np.ndarray, targets: Sequence[float]) -> None:
    triples = (f"{s},{unit},{amounts[unit, s]}\n" for unit, s in np.argwhere(amounts))
    (folder / "pu.dat").write_text("id\n" + "".join(f"{unit}\n" for unit in range(len(amounts))))
    (folder / "spec.dat").write_text("id,target\n" + "".join(f"{s},{target}\n" for s, target in enumerate(targets)))
    (folder / "puvspr.dat").write_text("species,pu,amount\n" + "".join(triples))


def _races(folder: Path, side: int, species: int, quick: bool, limit: float) -> Iterator[Sequence[str]]:
    _write(folder, *_landscape(side, species))
    too_small = mcfkit.run(mcfkit.problem("zones", input=folder, size=1), max_time=limit / 4)
    smallest = too_small.details["smallest_size"]["high"]

    for margin in _MARGINS[: 1 if quick else None]:
        size = round(margin * smallest)
        build = functools.partial(mcfkit.problem, "zones", input=folder, size=size)
        runs = [
            timing.solve(build, estimator, rel_error=0.05, max_time=limit, workers=1)
            for estimator in ("annealing", "recursive")
        ]
        cells = (report.seconds(took) if result.stopped == "tolerance" else "not met" for took, result in runs)
        share = Decimal(str(runs[0][1].estimate)) / math.comb(side**2, size)
        yield f"{side**2:,}, {species}", f"{size:,}", report.ratio(margin), report.scientific(share), *cells


def _coverage(folder: Path, units: int, targets: Sequence[int], size: int, seeds: int) -> Sequence[str]:
    amounts = np.random.default_rng(1).choice((0, 0, 0, 1, 2, 4), (units, len(targets)))
    truth = _ways(amounts, targets, size)
    _write(folder, amounts, targets)
    problem = mcfkit.problem("zones", input=folder, size=size)

    results = [mcfkit.run(problem, "annealing", n=256, seed=seed, workers=1) for seed in range(seeds)]
    trusted = [result for result in results if result.trusted]
    covered = sum(result.ci.low <= truth <= result.ci.high for result in trusted)
    deviations = [result.estimate / truth - 1 for result in results]
    deviation = f"{statistics.fmean(deviations):+.2%} ± {statistics.stdev(deviations) / math.sqrt(seeds):.2%}"
    share = report.scientific(truth / math.comb(units, size))
    return f"{units}, {len(targets)}", str(size), share, str(len(trusted)), str(covered), deviation


def _ways(amounts: np.ndarray, targets: Sequence[int], size: int) -> float:
    """The table is indexed by the units taken, and by what each species still lacks."""
    table = np.zeros((size + 1, *(target + 1 for target in targets)))
    table[(0, *targets)] = 1
    for unit in amounts:
        taken = table[:-1].copy()
        for axis, amount in enumerate(unit, 1):
            if amount:
                lacking = taken.swapaxes(0, axis)
                lacking[amount] = lacking[: amount + 1].sum(axis=0)
                lacking[:-amount] = lacking[amount:].copy()
                lacking[-amount:] = 0
        table[1:] += taken
    return float(table[size].flat[0])
