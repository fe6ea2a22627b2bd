"""Evaluates the gates for a block of replications."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from mcfkit import kernel
from mcfkit_satellite.model import Floats, Wiring

_WIDTH = 512


@kernel
def _sorted_pair(a: Any, b: Any, falling: bool) -> tuple[Any, Any]:
    """Two lives in order; or two words of states, bit by bit."""
    if isinstance(a, float):
        high, low = (a if a > b else b) + 0.0, (a if a < b else b) + 0.0  # adding 0 rules out slow, masked stores
    else:
        high, low = a | b, a & b
    return (high, low) if falling else (low, high)


@kernel
def system_values(wiring: Wiring, components: NDArray[Any], least: Any, greatest: Any) -> NDArray[Any]:
    """The last gate's value, where a gate's is the k-th greatest of its members'.

    For lives that is the system's life, and for packed states, whether it works. A gate keeps its
    k greatest values so far, or its n - k + 1 least if those are fewer, and passes each member down
    that ladder: no branch depends on the data.
    """
    (m, n), gates = components.shape, len(wiring.k)
    width, most = max(min(_WIDTH, 2**22 // len(wiring.members)), 8) // 8 * 8, 2
    for g in range(gates):
        most = max(most, (wiring.first[g + 1] - wiring.first[g]) // 2 + 1)
    room, result = np.empty((gates + most + 1) * width + 8, components.dtype), np.empty(n, components.dtype)
    aligned = -np.int64(room.ctypes.data) % 64 // 8  # so that no vector straddles two cache lines
    rows = room[aligned : aligned + (gates + most + 1) * width].reshape(-1, width)
    values, ladder, carry = rows[:gates], rows[gates:-1], rows[-1]
    for start in range(0, n, width):
        count, offset = np.uint64(min(width, n - start)), np.uint64(start)
        for g in range(gates):
            size = wiring.first[g + 1] - wiring.first[g]
            from_top = 2 * wiring.k[g] <= size + 1
            rungs = wiring.k[g] if from_top else size - wiring.k[g] + 1
            ladder[: max(rungs, 2)].fill(least if from_top else greatest)
            for member in wiring.members[wiring.first[g] : wiring.first[g + 1]]:
                source, row, at = (components, member, offset) if member < m else (values, member - m, np.uint64(0))
                # The first two rungs share a loop. It always stores the carry: a conditional store costs far more.
                for w in range(count):
                    ladder[0, w], rest = _sorted_pair(ladder[0, w], source[row, at + w], from_top)
                    ladder[1, w], carry[w] = _sorted_pair(ladder[1, w], rest, from_top)
                for rung in range(2, rungs):
                    for w in range(count):
                        ladder[rung, w], carry[w] = _sorted_pair(ladder[rung, w], carry[w], from_top)
            for w in range(count):
                values[g, w] = ladder[rungs - 1, w]
        for w in range(count):
            result[offset + w] = values[gates - 1, w]
    return result


@kernel
def component_lives(standard: Floats, shift: Floats, scale: Floats) -> Floats:
    lives = np.empty_like(standard)
    for c in range(len(standard)):
        a, b = shift[c], scale[c]
        for w in range(standard.shape[1]):
            life = a + b * standard[c, w]
            lives[c, w] = life if life > 0 else 0.0
    return lives


@kernel
def count_into(counts: NDArray[np.int64], lives: Floats, origin: int, shift: int) -> None:
    for bits in lives.view(np.int64):
        counts[np.uint64(min(max((bits - origin) >> shift, 0), len(counts) - 1))] += 1
