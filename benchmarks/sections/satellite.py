"""The second longest of five uniform lives, against two uncertainty libraries and plain numpy."""

import functools

import mcfkit
import peers
import race
import report
import timing

_WAYS = {
    "openturns": "symbolic function, blocks of 2,048",
    "qmcpy": "independent points, its best block size",
    "numpy": "SFC64, minima and maxima, its best block size",
}


def measure(quick: bool) -> None:
    seconds, turns = (0.2, 1) if quick else (1.0, 3)
    report.heading("Satellite panels")
    report.paragraph(f"Crude simulation of the mean life, which is 11000/3 hours; medians of {turns} turns.")
    ours = timing.lasting(seconds, timing.simulator(mcfkit.problem("satellite", example="panels"), "crude"))
    rivals = {
        f"{peers.named(peer)} ({way})": functools.partial(peers.sample, peer, "panels", seconds=seconds)
        for peer, way in _WAYS.items()
    }
    race.show("Mean life", ours, rivals, turns)
