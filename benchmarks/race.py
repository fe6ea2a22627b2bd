"""A table of mcfkit and its peers simulating one model in turns."""

from collections.abc import Callable, Mapping

import report
import timing
from timing import Sample


def show(
    quantity: str, ours: Callable[[], Sample], rivals: Mapping[str, Callable[[], Sample | str]], turns: int
) -> None:
    outcomes = timing.in_turns({"mcfkit": ours, **rivals}, turns)
    own, rows = outcomes["mcfkit"], []
    for name, samples in outcomes.items():
        if refusal := timing.refusal(samples):
            rows.append((name, refusal, "-", "-"))
            continue
        first = samples[0]
        answer = f"{first.mean:.5g} ± {report.figure(first.std_error, 2)}" + (
            "" if first.agrees(own[0]) else " **differs**"
        )
        speedup = "-" if samples is own else report.ratio(timing.speedup(own, samples))
        rows.append((name, report.rate(timing.median_rate(samples)), speedup, answer))
    report.table(("Library", "Replications per CPU-second", "mcfkit's speed-up", f"{quantity} ± standard error"), rows)
