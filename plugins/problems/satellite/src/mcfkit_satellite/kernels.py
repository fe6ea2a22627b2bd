"""Evaluates the gates for a block of replications."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from mcfkit import kernel
from mcfkit_satellite.gates import NOT, Floats, Wiring

_WIDEST = 512
"""The replications, or words of them, that pass through the gates together."""
_LARGEST_TABLE = 2**22
_LINE = 8
"""The values in a cache line."""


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
def system_values(wiring: Wiring, components: NDArray[Any], least: Any, greatest: Any) -> NDArray[Any]:
    """The last gate's value, where a gate's is the k-th greatest of its members'.

    For lives that is the system's life, and for packed states, whether it works. A gate keeps its
    k greatest values so far, or its n - k + 1 least if those are fewer, and passes each member down
    that ladder: no branch depends on the data.
    """
    m, n = components.shape
    gates = len(wiring.k)
    width = max(min(_WIDEST, n + _LINE - 1, _LARGEST_TABLE // len(wiring.members)), _LINE) // _LINE * _LINE
    height = gates + 2
    for g in range(gates):
        height = max(height, gates + (wiring.first[g + 1] - wiring.first[g]) // 2 + 2)

    # A gate's ladder starts at its own row, and borrows those of the gates after it.
    room = np.empty(height * width + _LINE, components.dtype)
    aligned = -np.int64(room.ctypes.data) % 64 // 8  # so that no vector straddles two cache lines
    values = room[aligned : aligned + height * width].reshape(height, width)
    carry = values[-1]
    result = np.empty(n, components.dtype)

    for start in range(0, n, width):
        count = np.uint64(min(width, n - start))
        offset = np.uint64(start)
        for g in range(gates):
            k = wiring.k[g]
            size = wiring.first[g + 1] - wiring.first[g]
            from_top = 2 * k <= size + 1
            rungs = max(k if from_top else size - k + 1, 1)
            values[g : g + rungs].fill(least if from_top else greatest)
            first = values[g]
            second = values[g + 1]

            for edge in range(wiring.first[g], wiring.first[g + 1]):
                member = wiring.members[edge]
                source, row, at = (components, member, offset) if member < m else (values, member - m, np.uint64(0))
                if k == NOT:
                    for w in range(count):
                        first[w] = _opposite(source[row, at + w])
                elif rungs == 1:
                    for w in range(count):
                        first[w] = _sorted_pair(first[w], source[row, at + w], from_top)[0]
                elif rungs == 2:
                    for w in range(count):
                        first[w], rest = _sorted_pair(first[w], source[row, at + w], from_top)
                        second[w] = _sorted_pair(second[w], rest, from_top)[0]
                else:
                    for w in range(count):
                        first[w], carry[w] = _sorted_pair(first[w], source[row, at + w], from_top)
                    for rung in range(g + 1, g + rungs):
                        for w in range(count):
                            values[rung, w], carry[w] = _sorted_pair(values[rung, w], carry[w], from_top)

            if rungs > 1:
                for w in range(count):
                    first[w] = values[g + rungs - 1, w]
        for w in range(count):
            result[offset + w] = values[gates - 1, w]
    return result


@kernel
def component_lives(standard: Floats, shift: Floats, scale: Floats) -> Floats:
    lives = np.empty_like(standard)
    for c in range(len(standard)):
        origin = shift[c]
        unit = scale[c]
        for w in range(standard.shape[1]):
            life = origin + unit * standard[c, w]
            lives[c, w] = life if life > 0 else 0.0
    return lives


@kernel
def count_into(counts: NDArray[np.int64], lives: Floats, origin: int, shift: int) -> None:
    for bits in lives.view(np.int64):
        counts[np.uint64(min(max((bits - origin) >> shift, 0), len(counts) - 1))] += 1
