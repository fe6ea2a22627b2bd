"""The ten-task house with criticality, against two schedule-risk libraries."""

import functools
import math
import tempfile
import time
from pathlib import Path

import mcfkit
import models
import peers
import race
import report
import timing

_ROOF = "4"


def measure(quick: bool) -> None:
    seconds, turns = (0.2, 1) if quick else (1.0, 3)
    report.heading("The house, with criticality")
    theirs = functools.partial(peers.sample, task="house", seconds=seconds, tasks=models.HOUSE, watched=_ROOF)

    def show(problem: mcfkit.Problem, ways: dict[str, dict[str, bool]]) -> None:
        _ours(problem, 1000)
        rivals = {peers.named(peer): functools.partial(theirs, peer, **way) for peer, way in ways.items()}
        race.show("Roof's criticality", timing.lasting(seconds, functools.partial(_ours, problem)), rivals, turns)

    report.paragraph(f"Beta-PERT durations, the only kind that pmcontrols draws; medians of {turns} turns.")
    with tempfile.TemporaryDirectory() as folder:
        schedule = models.write_schedule(Path(folder, "house.csv"), models.HOUSE)
        show(mcfkit.problem("pert", input=schedule), {"pmcontrols": {}, "planaco": {"uniform": False}})
    report.paragraph("Uniform durations, as in the built-in example.")
    show(mcfkit.problem("pert", example="house"), {"planaco": {"uniform": True}})


def _ours(problem: mcfkit.Problem, n: int) -> timing.Sample:
    began = time.process_time()
    share = mcfkit.run(problem, "crude", n=n, seed=1, workers=1).details["criticality"][_ROOF]
    return timing.Sample(n, time.process_time() - began, share, math.sqrt(share * (1 - share) / n))
