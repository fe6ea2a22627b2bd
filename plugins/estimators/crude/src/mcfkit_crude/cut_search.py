"""Finds likely minimal cut sets by stripping random failures of what they do not need.

A cut set turns up about as often as it is likely, so the likeliest come first. To reach the rarer
ones, the search goes on under laws in which each q is raised to ever smaller powers.
"""

import math

import numpy as np
from numpy.typing import NDArray

from mcfkit import check_time
from mcfkit.capabilities import Independent
from mcfkit_crude import flips
from mcfkit_crude.flips import Flags, System
from mcfkit_crude.states import Drawer

_LISTED = 100
_MOST_FAILURES = 3000
_MOST_STATES = 2**21
_STAGES = 8
_PATIENCE = 10
"""Where failures are large, finding the first cut sets is worth so many times the work."""
_BATCHES = 4
"""A stage strips its failures in so many different orders, if it has _BATCH of them for each."""
_BATCH = 256


def likely_cut_sets(
    system: System, law: Independent, generator: np.random.Generator, work: float, *, is_monotone: bool
) -> list[frozenset[int]]:
    # The last stage fails a typical component about half of the time.
    mildest = min(math.log(2) / -float(np.median(law.log_q)), 0.5)
    found: set[frozenset[int]] = set()
    for power in np.geomspace(1, mildest, _STAGES):
        log_q = power * law.log_q
        if not flips.affordable(system, np.exp(log_q).sum(), work / _BATCHES if found else _PATIENCE * work):
            break
        tempered = Independent(np.log(-np.expm1(log_q)), log_q) if power < 1 else law
        failures, rate = drawn_failures(system, tempered, generator, work / _STAGES)
        for batch in np.array_split(failures, min(_BATCHES, len(failures) // _BATCH + 1)):
            urgency = -law.log_q + generator.gumbel(size=law.size)  # the rare members go first
            found |= _stripped(system, batch, urgency, is_monotone)
        if rate > 0.5 and power < 1:
            break

    likeliest = sorted(found, key=lambda cut: (-law.log_q[list(cut)].sum(), sorted(cut)))[:_LISTED]
    return [cut for cut in likeliest if cut and not any(other < cut for other in likeliest)]


def drawn_failures(
    system: System, law: Independent, generator: np.random.Generator, work: float
) -> tuple[Flags, float]:
    """As many failed states as it takes about so much work to draw and strip, and the share of states that failed."""
    drawer = Drawer(law)
    most = min(max(flips.affordable(system, np.exp(law.log_q).sum() + 1, work), 64), _MOST_FAILURES)
    n = min(max(int(work / (drawer.cost + system.cost)), 64), _MOST_STATES)

    failures: list[Flags] = []
    drawn = 0
    failed = 0
    for states in drawer.chunks(generator, n):
        check_time()
        works = system.works(states)
        failures.append(flips.failed_states(states, works, 64 * len(works), most - failed))
        drawn += 64 * len(works)
        failed += int(np.bitwise_count(~works).sum())
        if failed >= most:
            break
    return np.concatenate(failures), failed / drawn


def _stripped(system: System, down: Flags, urgency: NDArray[np.float64], is_monotone: bool) -> set[frozenset[int]]:
    while len(down):
        before = down.sum()
        down = flips.minimised(system, down, urgency)
        if is_monotone or down.sum() == before:  # elsewhere one repair can make another possible
            break
    return {frozenset(np.flatnonzero(state).tolist()) for state in down}
