"""The states of a sweep over one-way links: from where each node of the frontier can be reached.

After its first word, a state is a row of 16-bit sets of slots. Each slot has one: the origins of
its node, which are the slots that lead to it and that a later link may enter. Then come the needs,
largest first: for the terminals not yet reached, their origins, of which one must be. A set that
the first terminal has reached is REACHED, and what can no longer matter is cleared, so that states
with the same future are mostly equal.
"""

import numpy as np
from numpy.typing import NDArray

from mcfkit import kernel
from mcfkit_network.sweep.steps import FAILS, WORKS, Children, Link, States

Sets = NDArray[np.uint16]

_REACHED = 0xFFFF
_IN_A_WORD = 4


def start(slots: int) -> States:
    return np.zeros((1, 1 + -(-(slots + 2) // _IN_A_WORD)), np.uint64)


def successors(slots: int, states: States, link: Link) -> tuple[States, Children]:
    """The states after one more link, equal ones not yet merged."""
    arriving = (link.terminals & ~link.root).bit_count()
    if arriving and states.view(np.uint16)[:, -arriving:].any():
        states = np.pad(states, [(0, 0), (0, 1)])
    after = np.empty((2 * len(states), states.shape[1]), np.uint64)
    children = np.empty((2, len(states)), np.int32)
    count = _fill_successors(states, link, slots, after, after.view(np.uint16), children)
    return after[:count], children


@kernel
def _fill_successors(states: States, link: Link, slots: int, after: States, sets: Sets, children: Children) -> int:
    """`sets` is a view of `after`."""
    needs = _IN_A_WORD + slots
    end = sets.shape[1]
    count = 0
    for i in range(len(states)):
        usable = not states[i, 0] & np.uint64(link.blocking)
        for failed in range(2):
            if failed and not (usable and link.can_fail):
                children[1, i] = children[0, i]
                break
            for word in range(states.shape[1]):
                after[count, word] = states[i, word]
            after[count, 0] &= ~np.uint64(link.spent)

            # A node that arrives is its own origin, and a terminal brings a need.
            spare = end
            for slot in (link.a, link.b):
                if link.taken >> slot & 1:
                    sets[count, _IN_A_WORD + slot] = _REACHED if link.root >> slot & 1 else 1 << slot
                if (link.terminals & ~link.root) >> slot & 1:
                    spare -= 1
                    sets[count, spare] = 1 << slot

            # Whatever the link's head leads to, the origins of its tail now lead to.
            if usable and not failed:
                for tail, head in ((link.a, link.b), (link.b, link.a)):
                    origins = sets[count, _IN_A_WORD + tail]
                    for k in range(_IN_A_WORD, end):
                        if sets[count, k] >> head & 1:
                            sets[count, k] |= origins
                    if link.one_way:
                        break

            # Clear what can no longer matter.
            hopeless = False
            any_reached = False
            for k in range(_IN_A_WORD, end):
                if k < needs and link.drained >> (k - _IN_A_WORD) & 1:
                    sets[count, k] = 0
                elif sets[count, k] == _REACHED:
                    any_reached |= k < needs
                    sets[count, k] = _REACHED if k < needs else 0
                elif sets[count, k]:
                    sets[count, k] &= ~link.sealed
                    hopeless |= k >= needs and not sets[count, k]
            _tidy(sets, count, needs)

            if hopeless or (link.all_arrived and sets[count, needs] and not any_reached):
                children[failed, i] = FAILS
            elif link.all_arrived and not sets[count, needs]:
                children[failed, i] = WORKS
            else:
                children[failed, i] = count
                count += 1
    return count


@kernel
def _tidy(sets: Sets, row: int, needs: int) -> None:
    """Drops each need that another implies, and sorts the rest."""
    end = sets.shape[1]
    for k in range(needs, end):
        for other in range(needs, end if sets[row, k] else needs):
            if other != k and sets[row, other] and not sets[row, other] & ~sets[row, k]:
                sets[row, k] = 0

    for k in range(needs + 1, end):
        while k > needs and sets[row, k] > sets[row, k - 1]:
            sets[row, k], sets[row, k - 1] = sets[row, k - 1], sets[row, k]
            k -= 1
