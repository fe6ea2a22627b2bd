"""Evaluates the gates for a block of replications."""

import functools
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mcfkit import kernel
from mcfkit_satellite.gates import NOT, Floats, Indices, Wiring

Values = NDArray[Any]
"""Lives, or words of packed states."""
Places = NDArray[np.uint32]

_WIDEST = 512
"""The replications, or words of them, that pass through the gates together."""
_LARGEST_TABLE = 2**22
_LINE = 8
"""The values in a cache line."""


def system_values(wiring: Wiring, components: Values, least: Any, greatest: Any) -> Values:
    """For lives, the system's life; and for packed states, whether it works."""
    result = np.empty(components.shape[1], components.dtype)
    gates_stage(wiring, components, least, greatest, result)(len(result))
    return result


def gates_stage(
    wiring: Wiring, components: Values, least: Any, greatest: Any, result: Values
) -> functools.partial[None]:
    """`_pass_gates` with its room. A gate's ladder starts at its own row, and borrows those of the gates after it."""
    width = max(min(_WIDEST, len(result) + _LINE - 1, _LARGEST_TABLE // len(wiring.members)) // _LINE, 1) * _LINE
    height = len(wiring.k) + int((wiring.first[1:] - wiring.first[:-1]).max()) // 2 + 2
    room = np.empty(height * width + _LINE, components.dtype)
    aligned = -room.__array_interface__["data"][0] % 64  # so that no vector straddles two cache lines
    rows: Values = np.ndarray((height, width), components.dtype, room, aligned)
    return functools.partial(_pass_gates, *wiring, components, least, greatest, rows, result)


@kernel
def _sorted_pair(a: Any, b: Any, falling: bool) -> tuple[Any, Any]:
    """Two lives in order; or two words of states, bit by bit."""
    if isinstance(a, float):
        high = (a if a > b else b) + 0.0  # adding 0 rules out slow, masked stores
        low = (a if a < b else b) + 0.0
    else:
        high = a | b
        low = a & b
    return (high, low) if falling else (low, high)


@kernel
def _opposite(states: Any) -> Any:
    if isinstance(states, float):
        return np.nan  # a life has none
    return ~states


@kernel
def _pass_gates(
    ks: Indices,
    firsts: Indices,
    members: Indices,
    components: Values,
    least: Any,
    greatest: Any,
    rows: Values,
    result: Values,
    n: int,
) -> None:
    """Writes the last gate's value, where a gate's is the k-th greatest of its members'.

    A gate keeps its k greatest values so far, or its n - k + 1 least if those are fewer, and passes
    each member down that ladder: no branch depends on the data.
    """
    m = len(components)
    width = rows.shape[1]
    carry = rows[-1]

    for start in range(0, n, width):
        count = np.uint64(width if width < n - start else n - start)
        offset = np.uint64(start)

        for g in range(len(ks)):
            k = ks[g]
            size = firsts[g + 1] - firsts[g]
            from_top = 2 * k <= size + 1
            rungs = k if from_top else size - k + 1
            rungs = rungs if rungs > 1 else 1
            first = rows[g]
            second = rows[g + 1]

            empty = least if from_top else greatest
            for rung in range(g, g + rungs):
                for w in range(count):
                    rows[rung, w] = empty

            for edge in range(firsts[g], firsts[g + 1]):
                member = members[edge]
                source = components[member, start:] if member < m else rows[member - m]
                if k == NOT:
                    for w in range(count):
                        first[w] = _opposite(source[w])
                elif rungs == 1:
                    for w in range(count):
                        first[w] = _sorted_pair(first[w], source[w], from_top)[0]
                elif rungs == 2:
                    for w in range(count):
                        first[w], rest = _sorted_pair(first[w], source[w], from_top)
                        second[w] = _sorted_pair(second[w], rest, from_top)[0]
                else:
                    for w in range(count):
                        first[w], carry[w] = _sorted_pair(first[w], source[w], from_top)
                    for rung in range(g + 1, g + rungs):
                        for w in range(count):
                            rows[rung, w], carry[w] = _sorted_pair(rows[rung, w], carry[w], from_top)

            # The last rung holds the gate's value.
            if g == len(ks) - 1:
                for w in range(count):
                    result[offset + w] = rows[g + rungs - 1, w]
            elif rungs > 1:
                for w in range(count):
                    first[w] = rows[g + rungs - 1, w]


@kernel
def scale_lives(lives: Floats, shift: Floats, scale: Floats, n: int) -> None:
    """Overwrites lives in standard form with the actual ones."""
    for c in range(len(lives)):
        origin = shift[c]
        unit = scale[c]
        for w in range(n):
            life = origin + unit * lives[c, w]
            lives[c, w] = life if life > 0 else 0.0


@kernel
def count_lives(lives: Floats, origin: int, shift: int, counts: NDArray[np.int64], places: Places, n: int) -> None:
    """Into a `Histogram`. `places` is room for each life's bin."""
    last = len(counts) - 1
    for w in range(n):
        place = (int(np.float64(lives[w]).view(np.int64)) - origin) >> shift
        places[w] = 0 if place < 0 else last if place > last else place
    for w in range(n):
        counts[places[w]] += 1
