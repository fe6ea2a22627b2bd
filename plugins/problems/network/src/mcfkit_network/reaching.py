"""Reachability in a circuit for many states at once, 64 to a word."""

from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mcfkit import kernel
from mcfkit_network.circuit import Circuit
from mcfkit_network.model import Indices

Words = NDArray[np.uint64]

_WORDS_IN_CACHE = 2**13
_VECTOR, _NARROWEST, _WIDEST = 32, 96, 256
"""The words of states that are swept together: a multiple of the first, between the other two."""
_LINE_BYTES = 64
_NONE = np.uint64(0)
_ALL = ~_NONE


def works(circuit: Circuit, order: Indices, states: Words) -> Words:
    """Whether the root reaches every target. `order` has the nodes nearest to the root first."""
    joined = np.empty(states.shape[1], np.uint64)
    staged(circuit, order, len(joined))(states, joined)
    return joined


def staged(circuit: Circuit, order: Indices, words: int) -> partial[None]:
    """The sweep, with room of its own for states that are so many words wide."""
    nodes = len(circuit.first) - 1
    fitting = _WORDS_IN_CACHE // len(order) // _VECTOR * _VECTOR
    width = max(min(max(fitting, _NARROWEST), _WIDEST, words), 1)
    reached = _aligned((nodes + 1) * width).reshape(-1, width)
    return partial(_sweep, tuple(circuit), order, reached, np.empty((3, nodes), np.int64))


def _aligned(count: int) -> Words:
    """Room in which no vector straddles two cache lines."""
    room = np.empty(count + _LINE_BYTES, np.uint64)
    start = -room.ctypes.data % _LINE_BYTES // room.itemsize
    return room[start : start + count]


@kernel
def _sweep(
    circuit: tuple[Any, ...], order: Indices, reached: Words, notes: NDArray[np.int64], states: Words, joined: Words
) -> None:
    """A node is reached in the states in which a neighbour is reached and the arc between is open.

    Sweeps go outward and inward in turn, over the arcs whose tail has grown, in a state still
    undecided, since their head was visited. A row of `reached` is swept as one vector loop.
    """
    first, tail, head, component, first_leaving, leaving, root, targets = circuit
    stale = notes[0]
    grown = notes[1]
    visited = notes[2]
    undecided = len(reached) - 1
    width = reached.shape[1]

    for start in range(0, states.shape[1], width):
        count = np.uint64(min(width, states.shape[1] - start))
        offset = np.uint64(start)

        # At first only the root is reached, and every state is undecided.
        for v in range(len(reached)):
            for w in range(count):
                reached[v, w] = _ALL if v in (root, undecided) else _NONE
        for v in range(undecided):
            stale[v] = v != root
            grown[v] = v == root
            visited[v] = 0

        outward = True
        changed = True
        now = 1
        while changed:
            changed = False
            for i in range(len(order)):
                v = order[i if outward else len(order) - 1 - i]
                if not stale[v]:
                    continue
                stale[v] = False
                since = visited[v]
                now += 1
                visited[v] = now

                # Take in what has reached the node's neighbours since its last visit.
                news = _NONE
                for arc in range(first[v], first[v + 1]):
                    u = tail[arc]
                    c = component[arc]
                    if grown[u] <= since:
                        continue
                    if c < 0:
                        for w in range(count):
                            news |= reached[u, w] & ~reached[v, w] & reached[undecided, w]
                            reached[v, w] |= reached[u, w]
                    else:
                        for w in range(count):
                            inflow = reached[u, w] & states[c, offset + w]
                            news |= inflow & ~reached[v, w] & reached[undecided, w]
                            reached[v, w] |= inflow

                if news:
                    changed = True
                    grown[v] = now
                    for k in range(first_leaving[v], first_leaving[v + 1]):
                        stale[head[leaving[k]]] = True
            outward = not outward

            # A state stays undecided while some target is not reached in it.
            for w in range(count):
                reached[undecided, w] = _NONE
            for t in targets:
                for w in range(count):
                    reached[undecided, w] |= ~reached[t, w]

        for w in range(count):
            joined[offset + w] = ~reached[undecided, w]
