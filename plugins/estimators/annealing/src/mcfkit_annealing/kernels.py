"""Metropolis steps of many chains side by side. The last axis of every array is the chain.

All chains try the same move at once, each with its own random number, so that the loops vectorise.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from mcfkit import kernel

Floats = NDArray[np.float64]
Indices = NDArray[np.int32]

_GOLDEN = np.uint64(0x9E3779B97F4A7C15)
_LEAST_CHANGE = -40.0
"""exp of this is below the spacing of the uniforms."""
_SQUARINGS = 8


class Moves(NamedTuple):
    """Forwards, move i turns `on[i]` to 1 and `off[i]` to 0; if they are one variable, it only turns it to 1.

    That adds amounts[k] to rows[k] for k in first[i]:first[i + 1], and gains[i] to the tilted law's logarithm.
    """

    on: Indices
    off: Indices
    gains: Floats
    first: Indices
    rows: Indices
    amounts: Floats


@kernel
def anneal(
    moves: Moves,
    start: int,
    steps: int,
    above: Floats,
    below: Floats,
    seed: np.uint64,
    states: NDArray[np.int8],
    surpluses: Floats,
    log_weights: Floats,
) -> None:
    """Goes from level 0 through the others, with `steps` moves at each, taken in turn from `start` on.

    At a level, row j is penalised by above[level, j] for each unit of surplus, and by below[level, j]
    for each unit that it lacks.
    """
    chains = len(log_weights)
    ways = np.empty(chains)
    changes = np.empty(chains)
    move = start
    counter = seed

    for level in range(1, len(above)):
        # The weights take up the change of law.
        for row in range(len(surpluses)):
            up = above[level, row] - above[level - 1, row]
            down = below[level, row] - below[level - 1, row]
            for c in range(chains):
                log_weights[c] -= _penalty(surpluses[row, c], up, down)

        for _ in range(steps):
            move = move + 1 if move + 1 < len(moves.on) else 0
            on = moves.on[move]
            off = moves.off[move]
            gain = moves.gains[move]

            # Each chain can make the move forwards (1), backwards (-1) or not at all (0).
            if on == off:
                for c in range(chains):
                    ways[c] = 1.0 - 2.0 * states[on, c]
            else:
                for c in range(chains):
                    ways[c] = np.float64(states[off, c]) - np.float64(states[on, c])

            # What it would add to the logarithm of this level's law.
            for c in range(chains):
                changes[c] = gain * ways[c]
            for k in range(moves.first[move], moves.first[move + 1]):
                row = moves.rows[k]
                amount = moves.amounts[k]
                up = above[level, row]
                down = below[level, row]
                for c in range(chains):
                    surplus = surpluses[row, c]
                    changes[c] += _penalty(surplus, up, down) - _penalty(surplus + amount * ways[c], up, down)

            # Metropolis' rule.
            for c in range(chains):
                counter += _GOLDEN
                ways[c] *= _uniform(counter) < _chance(changes[c])

            # The chains that accept it make it.
            for k in range(moves.first[move], moves.first[move + 1]):
                row = moves.rows[k]
                amount = moves.amounts[k]
                for c in range(chains):
                    surpluses[row, c] += amount * ways[c]
            for c in range(chains):
                states[on, c] ^= ways[c] != 0
            if on != off:
                for c in range(chains):
                    states[off, c] ^= ways[c] != 0


@kernel
def _penalty(surplus: float, above: float, below: float) -> float:
    return surplus * (above if surplus > 0 else -below)


@kernel
def _uniform(counter: np.uint64) -> float:
    """The output of SplitMix64 (Steele, Lea and Flood, 2014), in [0, 1)."""
    bits = (counter ^ (counter >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return float(np.int64(bits >> np.uint64(11))) * 2.0**-53


@kernel
def _chance(change: float) -> float:
    """min(1, exp(change)), to within 1e-12. Unlike the library's exp, a series and eight squarings vectorise."""
    capped = 0.0 if change > 0.0 else change
    x = (_LEAST_CHANGE if change < _LEAST_CHANGE else capped) / (1 << _SQUARINGS)
    power = 1 + x * (1 + x * (1 / 2 + x * (1 / 6 + x * (1 / 24 + x * (1 / 120)))))
    for _ in range(_SQUARINGS):
        power *= power
    return power
