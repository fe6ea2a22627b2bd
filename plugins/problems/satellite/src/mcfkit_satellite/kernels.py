"""Evaluates the gates for a block of replications."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from mcfkit import kernel
from mcfkit_satellite.model import Floats, Wiring

_WIDTH = 256


@kernel
def _sorted_pair(a: Any, b: Any) -> tuple[Any, Any]:
    """The greater and the lesser of two lives; of two words of states, bit by bit."""
    if isinstance(a, float):
        return (a if a > b else b), (a if a < b else b)
    return a | b, a & b


@kernel
def system_values(wiring: Wiring, components: NDArray[Any], least: Any, greatest: Any) -> NDArray[Any]:
    """The last gate's value, where a gate's is the k-th greatest of its members'.

    For lives that is the system's life, and for packed states, whether it works. A gate keeps its
    k greatest values so far, or its n - k + 1 least if those are fewer, and passes each member down
    that ladder: no branch depends on the data.
    """
    (m, n), gates = components.shape, len(wiring.k)
    width = max(min(_WIDTH, n, 2**22 // len(wiring.members)), 1)
    values, result = np.empty((gates, width), components.dtype), np.empty(n, components.dtype)
    ladder, carry = (
        np.empty((np.diff(wiring.first).max() // 2 + 1, width), components.dtype),
        np.empty(width, components.dtype),
    )
    for start in range(0, n, width):
        count, offset = np.uint64(min(width, n - start)), np.uint64(start)
        for g in range(gates):
            size = wiring.first[g + 1] - wiring.first[g]
            from_top = 2 * wiring.k[g] <= size + 1
            rungs = wiring.k[g] if from_top else size - wiring.k[g] + 1
            ladder[:rungs] = least if from_top else greatest
            for member in wiring.members[wiring.first[g] : wiring.first[g + 1]]:
                if member < m:
                    for w in range(count):
                        carry[w] = components[member, offset + w]
                else:
                    for w in range(count):
                        carry[w] = values[member - m, w]
                for rung in range(rungs):
                    if from_top:
                        for w in range(count):
                            ladder[rung, w], carry[w] = _sorted_pair(ladder[rung, w], carry[w])
                    else:
                        for w in range(count):
                            carry[w], ladder[rung, w] = _sorted_pair(ladder[rung, w], carry[w])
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
