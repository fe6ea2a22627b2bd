"""Draws all components 64 times at once. Bit k of a component's word says whether it has failed in draw k."""

import math

import numpy as np
from numpy.typing import NDArray

from mcfkit import kernel
from mcfkit.capabilities import Independent
from mcfkit_network.cutting.wiring import Records

Words = NDArray[np.uint64]

DRAWS = 64
NONE = np.uint64(0)
EVERY = ~NONE
_ONE = np.uint64(1)
_OFTEN = 0.02
"""From this q on, it is quicker to draw a whole word than its failures one by one."""

# The nanoseconds of counted work.
_COMPONENT_COST = 2
_FAILURE_COST = 20
_WORD_COST = 20

_CHANCE = np.dtype([("hazard", np.float64), ("digits", np.uint64)])
"""A component has -ln p if it seldom fails, and otherwise the binary digits of q."""


def chances_of(law: Independent) -> Records:
    q = np.minimum(np.exp(law.log_q), np.nextafter(1, 0))
    chances = np.zeros(law.size, _CHANCE)
    chances["hazard"] = np.where(q < _OFTEN, -law.log_p, 0)
    chances["digits"] = np.where(q < _OFTEN, 0, np.ldexp(q, 64))
    return chances


@kernel
def draw(chances: Records, down: Words, seed: Words) -> int:
    """Draws every component. It gives the counted work."""
    word, state = _random_word(seed[0])
    wait = _exponential(word)
    work = _COMPONENT_COST * len(chances)
    for c in range(len(chances)):
        failed = NONE

        # It fails where a uniform is below q. The uniforms' digits are drawn until each has differed from q's.
        digits = chances[c].digits
        undecided = EVERY
        work += _WORD_COST if digits else 0
        while digits and undecided:
            word, state = _random_word(state)
            digit = NONE - (digits >> np.uint64(63))
            failed |= undecided & word & digit
            undecided &= ~word
            digits <<= _ONE

        # Or where a Poisson process has a point in a stretch of length -ln p.
        hazard = chances[c].hazard
        done = 0
        while wait < (DRAWS - done) * hazard:
            done = min(done + int(wait / hazard) + 1, DRAWS)
            failed |= _ONE << np.uint64(done - 1)
            word, state = _random_word(state)
            wait = _exponential(word)
            work += _FAILURE_COST
        wait -= (DRAWS - done) * hazard
        down[c] = failed

    seed[0] = state
    return work


@kernel
def _random_word(state: np.uint64) -> tuple[np.uint64, np.uint64]:
    """SplitMix64 (Steele, Lea and Flood, 2014): a word, and the next state."""
    state += np.uint64(0x9E3779B97F4A7C15)
    word = (state ^ (state >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    word = (word ^ (word >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return word ^ (word >> np.uint64(31)), state


@kernel
def _exponential(word: np.uint64) -> float:
    return -math.log((float(word >> np.uint64(12)) + 0.5) * 2.0**-52)
