"""Draws the other components around a failed cut, and finds how often the failure is that cut's own.

The draws are the bits of a word, so they are searched together.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from mcfkit import kernel
from mcfkit_network.cutting.wiring import GROUPS, MATE, TO, Wiring
from mcfkit_network.model import Floats, Indices

Words = NDArray[np.uint64]
Flags = NDArray[np.bool_]

_NONE = np.uint64(0)
_ALONG_OPEN_ARCS, _BACK_ALONG_OPEN_ARCS, _BACK_AROUND_THE_BARRED = np.arange(3)
_ARC_COST, _FAILURE_COST = 4, 20


class Verdicts(NamedTuple):
    owned: Words
    """For each path, the draws that are its own."""
    critical: Words
    """For each item taken, path by path: those of them in which its repair would mend the network."""
    work: float


@kernel
def _spread(wiring: Wiring, down: Words, stale: Flags, reached: Words, way: np.integer[Any], barred: Words) -> int:
    """Grows `reached` from the stale nodes, by sweeps outward and inward in turn. It gives the counted work."""
    first, halves = wiring.first, wiring.halves
    component, groups = wiring.component, wiring.groups
    nodes = len(reached)
    backward = way != _ALONG_OPEN_ARCS
    outward = not backward
    changed = True
    work = 0
    while changed:
        changed = False
        for i in range(nodes):
            v = i if outward else nodes - 1 - i
            if not stale[v]:
                continue
            stale[v] = False
            for k in range(first[2 * v + backward], first[2 * v + backward + 1]):
                u = halves[k, TO]
                news = reached[v] & ~reached[u]
                work += _ARC_COST
                if not news:
                    continue
                if way == _BACK_AROUND_THE_BARRED:
                    news &= ~barred[u]
                else:
                    half = halves[k, MATE] if backward else k
                    news &= ~down[component[half]]
                    for g in range(halves[half, GROUPS], halves[half + 1, GROUPS]):
                        news &= ~down[component[groups[g]]]
                if news:
                    reached[u] |= news
                    stale[u] = True
                    changed |= (u < v) == outward
        outward = not outward
        work += nodes
    return work


@kernel
def _draw(rates: Floats, draws: int, down: Words, generator: np.random.Generator) -> int:
    """Bit k of down[c] is set if a Poisson process has a point in a stretch of length -ln p."""
    work = 2 * len(rates)
    wait = generator.standard_exponential()
    for c in range(len(rates)):
        down[c] = _NONE
        done = 0
        while wait < (draws - done) * rates[c]:
            done = min(done + int(wait / rates[c]) + 1, draws)
            down[c] |= np.uint64(1) << np.uint64(done - 1)
            wait = generator.standard_exponential()
            work += _FAILURE_COST
        wait -= (draws - done) * rates[c]
    return work


@kernel
def judge(
    wiring: Wiring,
    rates: Floats,
    draws: int,
    ends: NDArray[np.int64],
    decisions: Indices,
    with_critical: bool,
    generator: np.random.Generator,
) -> Verdicts:
    """For paths of decisions that end in a cut."""
    halves, component, targets = wiring.halves, wiring.component, wiring.targets
    nodes = len(wiring.rank)
    every = ~_NONE >> np.uint64(64 - draws)
    down = np.zeros(len(rates) + 1, np.uint64)  # the last is for arcs with no component of their own
    reached = np.zeros(nodes, np.uint64)
    beyond = np.zeros(nodes, np.uint64)
    leading = np.zeros(nodes, np.uint64)
    stale = np.zeros(nodes, np.bool_)
    owned = np.zeros(len(ends), np.uint64)
    critical = np.zeros(len(decisions) if with_critical else 0, np.uint64)
    members = work = 0

    for path in range(len(ends)):
        begin = ends[path - 1] if path else 0
        work += _draw(rates, draws, down, generator) + nodes
        for k in range(begin + 1, ends[path]):
            if decisions[k] & 1:
                down[component[decisions[k] >> 1]] = every

        reached.fill(_NONE)
        reached[0] = every
        stale[0] = True
        work += _spread(wiring, down, stale, reached, _ALONG_OPEN_ARCS, beyond)
        target = targets[decisions[begin]]
        own = every & ~reached[target]
        for earlier in targets[: decisions[begin]]:
            own &= reached[earlier]

        beyond.fill(_NONE)
        beyond[target] = own
        stale[target] = True
        work += _spread(wiring, down, stale, beyond, _BACK_AROUND_THE_BARRED, reached)
        for k in range(begin + 1, ends[path]):
            item = decisions[k] >> 1
            c = component[item]
            crossing = _NONE
            for half in wiring.arcs[wiring.first_arc[c] : wiring.first_arc[c + 1] if down[c] else 0]:
                if half == item or item >= len(halves) - 1:
                    crossing |= reached[halves[halves[half, MATE], TO]] & beyond[halves[half, TO]] & down[c]
            own &= crossing if decisions[k] & 1 else ~crossing
        owned[path] = own

        if not with_critical:
            continue

        # A repair must at least join what is reached to what leads to the target.
        leading.fill(_NONE)
        leading[target] = own
        stale[target] = True
        work += _spread(wiring, down, stale, leading, _BACK_ALONG_OPEN_ARCS, reached)
        others_lost = _NONE
        for other in targets[decisions[begin] + 1 :]:
            others_lost |= ~reached[other]

        for k in range(begin + 1, ends[path]):
            if not decisions[k] & 1:
                continue
            item = decisions[k] >> 1
            c = component[item]
            mended = unsure = own
            if item < len(halves) - 1:
                mended &= leading[halves[item, TO]]
                for g in range(halves[item, GROUPS], halves[item + 1, GROUPS]):
                    mended &= ~down[component[wiring.groups[g]]]
                unsure = mended & others_lost

            if unsure:
                for v in range(nodes):
                    beyond[v] = reached[v] | ~unsure
                for half in wiring.arcs[wiring.first_arc[c] : wiring.first_arc[c + 1]]:
                    stale[halves[halves[half, MATE], TO]] = True
                down[c] = _NONE
                work += _spread(wiring, down, stale, beyond, _ALONG_OPEN_ARCS, reached) + nodes
                down[c] = every
                for other in targets:
                    mended &= beyond[other]
            critical[members] = mended
            members += 1
    return Verdicts(owned, critical[:members], float(work))
