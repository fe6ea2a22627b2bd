"""Changes one component at a time in many states at once, to see which of them decide the outcome."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from mcfkit import check_time
from mcfkit.capabilities import BinarySystem, BooleanSystem, pack, unpack

System = BinarySystem | BooleanSystem
Words = NDArray[np.uint64]
Flags = NDArray[np.bool_]
"""One row a state, and one column a component."""
Numbers = NDArray[np.intp]

_CELL_COST = 4.0
_FLIP_COST = 60.0
_TURN_COST = 5e4
"""The nanoseconds to unpack one component of a state, to flip one and flip it back, and to begin a turn."""
_FEWEST_STATES = 1024
"""A structure function takes as long on fewer states as on so many."""


def cost(system: System, flips: float) -> float:
    """The nanoseconds for one state in which so many components are flipped."""
    return _CELL_COST * system.law.size + flips * (_FLIP_COST + system.cost)


def affordable(system: System, flips: float, work: float) -> int:
    """How many such states so much work pays for."""
    return max(int((work - flips * (_TURN_COST + _FEWEST_STATES * system.cost)) / cost(system, flips)), 0)


def failed_states(states: Words, works: Words, n: int, most: int | None = None) -> Flags:
    """What is down in each of the first n packed states in which the system fails."""
    places = np.flatnonzero(unpack(~works, min(n, 64 * len(works))))[:most]
    octets = states.view(np.uint8)[:, places >> 3]
    return np.asarray((octets >> (places & 7).astype(np.uint8)) & 1 == 0).T


def decisive(system: System, down: Flags, tried: Flags) -> NDArray[np.int64]:
    """For each component, in how many states it is tried and its repair helps (row 0) or harms (row 1)."""
    size = system.law.size
    trial = _Trial(system, down)
    before = trial.works(np.arange(len(down)))
    counts = np.zeros(2 * size, np.int64)
    for states, components in _turns(*np.nonzero(tried)):
        trial.flip(states, components)
        changed = trial.works(states) != before[states]
        trial.flip(states, components)

        harms = down[states[changed], components[changed]] == before[states[changed]]
        counts += np.bincount(components[changed] + size * harms, minlength=2 * size)
    return counts.reshape(2, size)


def minimised(system: System, down: Flags, urgency: NDArray[np.float64]) -> Flags:
    """Repairs each component that leaves its state failed, the most urgent first."""
    down = down.copy()
    trial = _Trial(system, down)
    all_states, all_components = np.nonzero(down)
    order = np.lexsort([-urgency[all_components], all_states])
    for states, components in _turns(all_states[order], all_components[order]):
        trial.flip(states, components)
        needed = trial.works(states)
        trial.flip(states[needed], components[needed])
        down[states, components] = needed
    return down


def _turns(states: Numbers, components: Numbers) -> Iterator[tuple[Numbers, Numbers]]:
    """Deals pairs that are sorted by state into turns, so that no state has two in one turn."""
    counts = np.bincount(states)
    firsts = np.cumsum(counts) - counts
    for turn in range(counts.max(initial=0)):
        check_time()
        taken = firsts[counts > turn] + turn
        yield states[taken], components[taken]


class _Trial:
    def __init__(self, system: System, down: Flags) -> None:
        self._system = system
        self._count = len(down)
        self._words = pack(~down.T)

    def flip(self, states: Numbers, components: Numbers) -> None:
        places = components * self._words.shape[1] + (states >> 6)
        np.bitwise_xor.at(self._words.reshape(-1), places, np.uint64(1) << (states & 63).astype(np.uint64))

    def works(self, states: Numbers) -> NDArray[np.bool_]:
        return unpack(self._system.works(self._words), self._count)[states]
