"""Draws the other components around a failed cut, and finds how often the failure is that cut's own.

The draws are the bits of a word, so they are searched together.
"""

from collections.abc import Iterator
from typing import Any

import numpy as np

from mcfkit import check_time, kernel
from mcfkit.capabilities import CutTree, Independent
from mcfkit_network.cutting.compiling import index
from mcfkit_network.cutting.drawing import DRAWS, EVERY, NONE, Words, chances_of, draw
from mcfkit_network.cutting.spreading import (
    ALONG_OPEN_ARCS,
    BACK_ALONG_OPEN_ARCS,
    BACK_AROUND_THE_REACHED,
    Sets,
    empty_sets,
    spread,
    start_at,
)
from mcfkit_network.cutting.wiring import Records, Wiring
from mcfkit_network.model import Indices

CUT = np.dtype([("branch", np.int64), ("begin", np.int64), ("end", np.int64)])
"""A leaf is a branch of the tree, and the further decisions[begin:end] below it."""

_MEMBER = np.dtype([("trial", np.int32), ("component", np.int32), ("critical", np.uint64)])
_MEMBERS_A_SLICE = 2**16
_DECISION_COST = 6
"""The nanoseconds of counted work."""


class Judge:
    """Lends the kernels their memory. Threads may use it at once."""

    def __init__(self, wiring: Wiring, law: Independent) -> None:
        self._wiring = wiring
        self._chances = chances_of(law)

    def trials(
        self,
        tree: Records,
        cuts: Records,
        decisions: Indices,
        allowance: float,
        generator: np.random.Generator,
        *,
        critical: bool,
    ) -> Iterator[CutTree.Trials]:
        """One for each `CUT`, in slices of about the allowance of work."""
        wiring = self._wiring
        while len(cuts):
            check_time()
            sets = empty_sets(len(self._chances), len(wiring.rank))
            path = np.empty(len(wiring.weights), np.int32)
            owned = np.empty(len(cuts), np.uint64)
            members = np.empty(len(path) + _MEMBERS_A_SLICE if critical else 0, _MEMBER)
            seed = generator.bit_generator.random_raw(1)

            done, count, work = _judge(
                wiring, self._chances, sets, tree, cuts, decisions, path, owned, members, allowance, seed
            )
            members = members[:count].copy()
            shares = np.bitwise_count(members["critical"]) / DRAWS
            owned_shares = np.bitwise_count(owned[:done]) / DRAWS
            yield CutTree.Trials(owned_shares, members["trial"], members["component"], shares, float(work))
            cuts = cuts[done:]


@kernel
def _judge(
    wiring: Wiring,
    chances: Records,
    sets: Sets,
    tree: Records,
    cuts: Records,
    decisions: Indices,
    path: Indices,
    owned: Words,
    members: Records,
    allowance: float,
    seed: Words,
) -> tuple[int, int, int]:
    """Fills in the draws that each cut owns and, if there is room for members, those in which each is critical.

    It gives the numbers of trials and of members, and the counted work.
    """
    component, targets = wiring.component, wiring.targets
    down, reached, beyond, leading, stale, _ = sets
    root = index(0)
    done = 0
    count = 0
    work = 0

    while done < len(cuts) and work < allowance and not 0 < len(members) < count + len(path):
        # Draw the components, and fail the cut.
        length, place = _list_decisions(tree, cuts[done], decisions, path)
        target = index(targets[place])
        work += draw(chances, down, seed) + _DECISION_COST * length
        for k in range(length):
            if path[k] & 1:
                down[component[path[k] >> 1]] = EVERY

        # Its target must be the first that is lost, and its items the reasons for that.
        start_at(root, EVERY, reached, stale)
        work += spread(wiring, sets, reached, ALONG_OPEN_ARCS)
        own = ~reached[target]
        for earlier in range(place):
            own &= reached[targets[earlier]]
        start_at(target, own, beyond, stale)
        work += spread(wiring, sets, beyond, BACK_AROUND_THE_REACHED)
        own &= _agreeing(wiring, down, reached, beyond, path, length)
        owned[done] = own
        done += 1
        if not len(members):
            continue

        # Find the draws in which each member is critical.
        start_at(target, own, leading, stale)
        work += spread(wiring, sets, leading, BACK_ALONG_OPEN_ARCS)
        others_lost = NONE
        for later in range(place + 1, len(targets)):
            others_lost |= ~reached[targets[later]]
        for k in range(length):
            if path[k] & 1:
                mended, search_work = _mended(wiring, sets, path[k] >> 1, own, others_lost)
                members[count].trial = done - 1
                members[count].component = component[path[k] >> 1]
                members[count].critical = mended
                count += 1
                work += search_work
    return done, count, work


@kernel
def _list_decisions(tree: Records, cut: Any, decisions: Indices, path: Indices) -> tuple[int, int]:
    """Lists those about items that lead to a cut. It gives their number, and the place of the target."""
    length = 0
    for k in range(cut.begin, cut.end):
        path[length] = decisions[k]
        length += 1

    branch = cut.branch
    while tree[branch].above:
        path[length] = tree[branch].decision
        length += 1
        branch = tree[branch].above
    return length, index(tree[branch].decision)


@kernel
def _agreeing(wiring: Wiring, down: Words, reached: Words, beyond: Words, path: Indices, length: int) -> np.uint64:
    """The draws in which the items taken are reasons, and those spared are not."""
    halves = wiring.halves
    agreeing = EVERY
    for k in range(length):
        item = path[k] >> 1
        is_group = item >= len(halves)
        c = wiring.component[item]
        is_reason = NONE
        if down[c]:
            for a in range(wiring.first_arc[c], wiring.first_arc[c + 1]):
                arc = halves[wiring.arcs[a]]
                if is_group or wiring.arcs[a] == item:
                    is_reason |= down[c] & reached[halves[arc.mate].to] & beyond[arc.to]
        agreeing &= is_reason if path[k] & 1 else ~is_reason
    return agreeing


@kernel
def _mended(wiring: Wiring, sets: Sets, item: int, own: np.uint64, others_lost: np.uint64) -> tuple[np.uint64, int]:
    """Those of the cut's own draws in which the repair of this member mends the network, and the counted work."""
    halves, component = wiring.halves, wiring.component
    down = sets.down

    # The repair of one arc mends it if that is then open, its head leads on, and no other target is lost.
    mended = own
    unsure = own
    if item < len(halves):
        mended &= sets.leading[halves[item].to]
        for g in range(halves[item].first_group, halves[item].end_group):
            mended &= ~down[component[wiring.groups[g]]]
        unsure = mended & others_lost
    if not unsure:
        return mended, 0

    # Otherwise it takes a search to know, onward from the repaired arcs.
    repaired = component[item]
    regained = sets.beyond  # which has served
    for v in range(len(regained)):
        regained[v] = sets.reached[v] | ~unsure
    for a in range(wiring.first_arc[repaired], wiring.first_arc[repaired + 1]):
        sets.stale[halves[halves[wiring.arcs[a]].mate].to] = True
    down[repaired] = NONE
    work = spread(wiring, sets, regained, ALONG_OPEN_ARCS)
    down[repaired] = EVERY

    for t in range(len(wiring.targets)):
        mended &= regained[wiring.targets[t]]
    return mended, work
