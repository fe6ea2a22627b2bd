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

# The nanoseconds of counted work.
_STATE_COST = 200
_WALK_COST = 5


class Walkers(NamedTuple):
    counts: Counts
    log_weight: Floats
    log_sum: Floats
    """Of the terms of failure so far."""
    free: Counts
    wanted: Counts
    """Under a law by size, how many of the free components work; otherwise -1."""

    @classmethod
    def nobody(cls, rows: int) -> "Walkers":
        counts, free, wanted = np.zeros((3, rows), np.int64)
        return cls(counts, np.empty(rows), np.empty(rows), free, wanted)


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
        work += len(states) * (cuts.cost + _STATE_COST) + _WALK_COST * int(walkers.counts.sum())
        if work > budget:
            raise Incompatible("its search for cuts takes too long on a system of this size")
        branches = cuts.branches(states, notes)
        work += max(branches.work - len(states) * cuts.cost, 0.0)

        # Each walk ends here, or takes a branch.
        offsets, members = branches.offsets, branches.members
        uniforms = generator.random(int(walkers.counts.sum()))
        children = Walkers.nobody(len(members))
        ended = np.zeros(len(states), np.int64)
        log_values = np.empty(len(states))
        chances = np.empty(len(members))
        _step(
            walkers,
            offsets,
            members,
            branches.log_promise,
            log_p,
            log_q,
            uniforms,
            chances,
            children,
            ended,
            log_values,
        )

        done = np.flatnonzero(ended)
        kept = states[done] if wanted >= 0 else states[done, :0]
        parts.append((log_values[done], ended[done], kept, walkers.wanted[done] / np.maximum(walkers.free[done], 1)))

        # The branches that were taken are the next states.
        taken = np.flatnonzero(children.counts)
        parents = np.searchsorted(offsets, taken, side="right") - 1
        states = states[parents]
        _settle(states, offsets[parents], taken, members)
        if branches.notes is not None:
            notes = branches.notes[parents]
        walkers = Walkers._make(part[taken] for part in children)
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
    chance: Floats,
    children: Walkers,
    ended: Counts,
    log_values: Floats,
) -> None:
    """Fills in how many walks take each branch and as what, and how many end at each state and with what value."""
    chosen, log_weight, log_sum, free, wanted = children
    drawn = 0

    for row in range(len(ended)):
        # In branch k, member k works and those before it have failed.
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

        # The value of a walk that ends here.
        survival = 1.0
        if by_size:
            log_values[row] = walkers.log_weight[row] if start == end else -np.inf
        else:
            log_values[row] = np.logaddexp(walkers.log_sum[row], all_fail if start < end else -np.inf)
            survival = min(math.exp(all_fail - log_values[row] - _NEGLIGIBLE), 1.0)

        # Share the walks among the branches.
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

        # Weigh those that go on by their chance to.
        for k in range(start, end):
            if chosen[k]:
                log_weight[k] = log_weight[k] - math.log(survival * chance[k] / total)
                log_sum[k] = log_values[row]


@kernel
def _settle(states: States, starts: Counts, taken: Counts, members: NDArray[np.int32]) -> None:
    """In each state, the member that was taken works, and those from the start of its cut up to it have failed."""
    for row in range(len(states)):
        for earlier in range(starts[row], taken[row]):
            states[row, members[earlier]] = -1
        states[row, members[taken[row]]] = 1
