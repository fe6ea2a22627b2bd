"""Finds the nodes that one node reaches, or is reached from, in 64 draws at once."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from mcfkit import kernel
from mcfkit_network.cutting.compiling import index
from mcfkit_network.cutting.drawing import NONE, Words
from mcfkit_network.cutting.wiring import Wiring

Flags = NDArray[np.bool_]

ALONG_OPEN_ARCS, BACK_ALONG_OPEN_ARCS, BACK_AROUND_THE_REACHED = map(index, range(3))
"""The ways to spread. The last follows blocked arcs too, but enters no node that the root reaches."""

_BLOCK = 32
"""A search takes so many nodes in their order before it turns back to those that it has news for."""
_ARC_COST = 3
"""The nanoseconds of counted work."""


class Sets(NamedTuple):
    """A word says in which draws its component or node belongs to the set."""

    down: Words
    """The last is for the arcs that have no component of their own."""
    reached: Words
    """From the root, along open arcs."""
    beyond: Words
    """Those on the target's side of the state's own cut."""
    leading: Words
    """Those that lead to the target along open arcs."""
    stale: Flags
    """The nodes that have news for their neighbours."""
    stale_blocks: Flags


def empty_sets(components: int, nodes: int) -> Sets:
    return Sets(
        down=np.zeros(components + 1, np.uint64),
        reached=np.empty(nodes, np.uint64),
        beyond=np.empty(nodes, np.uint64),
        leading=np.empty(nodes, np.uint64),
        stale=np.zeros(nodes, np.bool_),
        stale_blocks=np.zeros(nodes // _BLOCK + 1, np.bool_),
    )


@kernel
def start_at(node: int, draws: np.uint64, found: Words, stale: Flags) -> None:
    for v in range(len(found)):
        found[v] = NONE
    found[node] = draws
    stale[node] = True


@kernel
def spread(wiring: Wiring, sets: Sets, found: Words, way: int) -> int:
    """Grows a set of nodes from the stale ones. It gives the counted work.

    The earliest block with news comes first. So a draw that takes a detour catches up with the others, and
    they go on together.
    """
    first, halves, component, groups = wiring.first, wiring.halves, wiring.component, wiring.groups
    down, reached, stale, stale_blocks = sets.down, sets.reached, sets.stale, sets.stale_blocks
    backward = way != ALONG_OPEN_ARCS
    last = len(found) - 1
    work = len(found)
    for block in range(len(stale_blocks)):
        stale_blocks[block] = True

    block = 0
    while block < len(stale_blocks):
        next_block = block + 1
        end = min(_BLOCK * next_block, len(found)) if stale_blocks[block] else 0
        stale_blocks[block] = False
        for place in range(_BLOCK * block, end):
            v = np.uint32(last - place if backward else place)
            if not stale[v]:
                continue
            stale[v] = False
            begin = first[2 * v + backward]
            work += _ARC_COST * (first[2 * v + backward + 1] - begin + 1)

            for k in range(begin, first[2 * v + backward + 1]):
                step = halves[np.uint32(k)]
                u = np.uint32(step.to)
                news = found[v] & ~found[u]
                if not news:
                    continue
                if way == BACK_AROUND_THE_REACHED:
                    news &= ~reached[u]
                else:
                    half = np.uint32(step.mate if backward else k)
                    news &= ~down[component[half]]
                    for g in range(halves[half].first_group, halves[half].end_group):
                        news &= ~down[component[groups[g]]]
                if news:
                    found[u] |= news
                    stale[u] = True
                    its_place = np.uint32(last - u if backward else u)
                    if not place < its_place < end:
                        stale_blocks[its_place // _BLOCK] = True
                        next_block = min(next_block, index(its_place // _BLOCK))
        block = next_block
    return work
