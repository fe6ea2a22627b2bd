"""Many walks down the tree of cuts together. Those at one state are held once, with their number."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from mcfkit import Incompatible, check_time, kernel
from mcfkit.capabilities import Cuts, Independent

Floats = NDArray[np.float64]
Counts = NDArray[np.int64]
States = NDArray[np.int8]

_FLATTEN = 0.1
"""A branch of guessed share s is drawn in proportion to s + _FLATTEN · √s."""
_NEGLIGIBLE = math.log(1e-4)
"""A walk whose latest term is a smaller share of its sum plays Russian roulette."""


class Walkers(NamedTuple):
    counts: Counts
    log_weight: Floats
    log_sum: Floats
    """Of the terms of failure so far."""
    free: Counts
    wanted: Counts
    """Under a law by size, how many of the free components work; otherwise -1."""


class Ends(NamedTuple):
    log_values: Floats
    counts: Counts
    states: States
    fill: Floats
    """The chance that a component still free at the end works."""
    work: float


def walk(cuts: Cuts, n: int, generator: np.random.Generator, budget: float = math.inf) -> Ends:
    law = cuts.law
    if isinstance(law, Independent):
        log_p = law.log_p
        log_q = law.log_q
        wanted = -1
    elif np.count_nonzero(law.log_sizes > -np.inf) == 1:
        log_p = np.zeros(0)
        log_q = np.zeros(0)
        wanted = int(law.log_sizes.argmax())
    else:
        raise Incompatible("it needs independent components, or selections of one size")

    states = np.zeros((1, law.size), np.int8)
    notes = None
    work = 0.0
    parts = []
    walkers = Walkers(np.array([n]), np.zeros(1), np.full(1, -np.inf), np.array([law.size]), np.array([wanted]))
    while len(states):
        check_time()
        work += len(states) * (cuts.cost + 200) + 5 * int(walkers.counts.sum())
        if work > budget:
            raise Incompatible("its search for cuts takes too long on a system of this size")
        branches = cuts.branches(states, notes)
        work += max(branches.work - len(states) * cuts.cost, 0.0)

        uniforms = generator.random(int(walkers.counts.sum()))
        ended, log_values, chosen, children = _step(
            walkers, branches.offsets, branches.members, branches.log_promise, log_p, log_q, uniforms
        )
        if branches.notes is not None:
            notes = branches.notes[np.searchsorted(branches.offsets, np.flatnonzero(chosen), side="right") - 1]

        done = np.flatnonzero(ended)
        kept = states[done] if wanted >= 0 else states[done, :0]
        parts.append((log_values[done], ended[done], kept, walkers.wanted[done] / np.maximum(walkers.free[done], 1)))
        states = _descend(states, branches.offsets, branches.members, chosen)
        walkers = Walkers._make(part[chosen > 0] for part in children)
    return Ends._make([*map(np.concatenate, zip(*parts, strict=True)), work])


@kernel
def _step(
    walkers: Walkers,
    offsets: Counts,
    members: NDArray[np.int32],
    log_promise: Floats,
    log_p: Floats,
    log_q: Floats,
    uniforms: Floats,
) -> tuple[Counts, Floats, Counts, tuple[Counts, Floats, Floats, Counts, Counts]]:
    """How many walks end at each state and with what value, and how many take each branch and as what."""
    ended = np.zeros(len(offsets) - 1, np.int64)
    log_values = np.empty(len(offsets) - 1)
    chosen = np.zeros(len(members), np.int64)
    free = np.empty(len(members), np.int64)
    wanted = np.empty(len(members), np.int64)
    log_weight = np.empty(len(members))
    log_sum = np.empty(len(members))
    chance = np.empty(len(members))
    drawn = 0

    for row in range(len(ended)):
        start = offsets[row]
        end = offsets[row + 1]
        by_size = walkers.wanted[row] >= 0
        all_fail = walkers.log_weight[row]
        best = -np.inf
        for k in range(start, end):
            free[k] = walkers.free[row] - (k - start) - 1
            wanted[k] = walkers.wanted[row] - by_size
            if by_size:
                p = min(walkers.wanted[row] / (free[k] + 1), 1.0)
                log_weight[k] = all_fail + math.log(p)
                all_fail += math.log1p(-p)
            else:
                log_weight[k] = all_fail + log_p[members[k]]
                all_fail += log_q[members[k]]
            best = max(best, log_weight[k] + log_promise[k])

        survival = 1.0
        if by_size:
            log_values[row] = walkers.log_weight[row] if start == end else -np.inf
        else:
            log_values[row] = np.logaddexp(walkers.log_sum[row], all_fail if start < end else -np.inf)
            survival = min(math.exp(all_fail - log_values[row] - _NEGLIGIBLE), 1.0)

        total = 0.0
        for k in range(start, end if best > -np.inf else start):
            share = math.exp(log_weight[k] + log_promise[k] - best)
            chance[k] = share + _FLATTEN * math.sqrt(share)
            total += chance[k]

        for _ in range(walkers.counts[row]):
            left = uniforms[drawn] * total / survival
            k = start
            drawn += 1
            while total and k < end and left >= chance[k]:
                left -= chance[k]
                k += 1
            if total and survival and k < end:
                chosen[k] += 1
            else:
                ended[row] += 1

        for k in range(start, end):
            if chosen[k]:
                log_weight[k] = log_weight[k] - math.log(survival * chance[k] / total)
                log_sum[k] = log_values[row]
    return ended, log_values, chosen, (chosen, log_weight, log_sum, free, wanted)


@kernel
def _descend(states: States, offsets: Counts, members: NDArray[np.int32], chosen: Counts) -> States:
    """The state after each branch that was taken: its member works, and those before it have failed."""
    children = np.empty((np.count_nonzero(chosen), states.shape[1]), np.int8)
    child = 0
    for row in range(len(states)):
        for k in range(offsets[row], offsets[row + 1]):
            if chosen[k]:
                for c in range(states.shape[1]):
                    children[child, c] = states[row, c]
                for earlier in range(offsets[row], k):
                    children[child, members[earlier]] = -1
                children[child, members[k]] = 1
                child += 1
    return children
