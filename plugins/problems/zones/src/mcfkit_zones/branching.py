"""The cut to branch on in a partly decided selection, and how promising each of its zones is.

The promise comes from belief propagation. Each free zone is taken to be selected independently,
with common odds times one factor for each open need that it could meet. A need's factor for a zone
is 1 / P(another zone meets it), and the common odds are set so that the right number of zones is
selected on average. A state inherits the factors of its parent, so one sweep a step keeps them
near their fixed point.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from mcfkit import kernel
from mcfkit_zones.model import Floats, Incidence, Indices

Notes = NDArray[np.float32]
"""For each state: the factor of each entry of the incidence, then the common odds, which are 0 at first."""

_DAMPING = 0.95
"""Needs that share several zones count each other's evidence twice."""
_FIRST_SWEEPS = 20
_LEAST_ODDS = 1e-6
_GREATEST_ODDS = 1e3
_LONGEST_STEP = 0.5
"""The range of the common odds, and the most that one sweep changes their logarithm."""
_GREATEST_PULL = 1e100

Entries = NDArray[np.uint32]
"""Unsigned, which spares numba's test for a negative index."""


class _Room(NamedTuple):
    """What the kernels work in. Made within them, each array would add to the time that they take to compile."""

    live: Entries
    ends: Entries
    pull: Floats
    odds: Floats


def branches(
    incidence: Incidence, chosen: int, states: NDArray[np.int8], notes: Notes
) -> tuple[NDArray[np.int64], Indices, Floats]:
    """For each state, the fewest zones of which one must be selected: those of the tightest open need."""
    longest = int(np.diff(incidence.first).max())
    offsets = np.zeros(len(states) + 1, np.int64)
    members = np.empty(len(states) * longest, np.int32)
    promise = np.empty(len(members))

    room = _Room(
        live=np.empty(len(incidence.zones) + 1, np.uint32),
        ends=np.zeros(len(incidence.first), np.uint32),
        pull=np.empty(states.shape[1]),
        odds=np.empty(longest),
    )
    zones = incidence.zones.view(np.uint32)
    _fill_branches(incidence.first, zones, incidence.shares, chosen, states, notes, room, offsets, members, promise)
    return offsets, members[: offsets[-1]], promise[: offsets[-1]]


@kernel
def _fill_branches(
    first: Indices,
    zones: Entries,
    shares: Floats,
    chosen: int,
    states: NDArray[np.int8],
    notes: Notes,
    room: _Room,
    offsets: NDArray[np.int64],
    members: Indices,
    promise: Floats,
) -> None:
    live, ends, pull, odds = room
    for row in range(len(states)):
        state = states[row]
        factors = notes[row]
        tightest, fewest, needs = _open_needs(first, zones, shares, state, live, ends)

        free = 0
        wanted = chosen
        for zone in range(len(state)):
            free += state[zone] == 0
            wanted -= state[zone] > 0
            pull[zone] = 1.0
        chance = min(max(wanted, 0.5) / max(free, 1), 0.999)

        if tightest >= 0 and fewest > 1:
            sweeps = 1
            if not factors[-1]:
                sweeps = _FIRST_SWEEPS
                factors[-1] = chance / (1 - chance)
            _propagate(zones, live, ends[: needs + 1], state, factors, pull, wanted, sweeps)

        size = 0
        if tightest >= 0:
            cut = members[offsets[row] :]
            size = _ranked_cut(zones, first[tightest], first[tightest + 1], fewest, state, factors, pull, cut, odds)

        passed = 0.0  # the promise is relative to the plain chance, which the caller knows
        for i in range(size):
            passed -= math.log1p(odds[i])
            promise[offsets[row] + i] = passed + math.log(odds[i]) - i * math.log1p(-chance)
        offsets[row + 1] = offsets[row] + size


@kernel
def _ranked_cut(
    zones: Entries,
    start: int,
    end: int,
    fewest: int,
    state: NDArray[np.int8],
    factors: Notes,
    pull: Floats,
    cut: Indices,
    odds: Floats,
) -> int:
    """Puts a need's first free zones in `cut`, in order of falling `odds`, and gives their number."""
    size = 0
    for k in range(start, end):
        if state[zones[k]] != 0 or size >= fewest:
            continue
        own = max(factors[-1], 1e-9) * pull[zones[k]] / factors[k]

        place = size
        while place and odds[place - 1] < own:
            cut[place] = cut[place - 1]
            odds[place] = odds[place - 1]
            place -= 1
        cut[place] = zones[k]
        odds[place] = own
        size += 1
    return size


@kernel
def _open_needs(
    first: Indices, zones: Entries, shares: Floats, state: NDArray[np.int8], live: Entries, ends: Entries
) -> tuple[int, int, int]:
    """The open need with the smallest cut (or -1), that cut's size, and how many open needs any one zone meets.

    The free entries of the k-th of the latter are put in live[ends[k]:ends[k + 1]].
    """
    tightest = -1
    fewest = len(state) + 1
    needs = 0
    for need in range(len(first) - 1):
        start = np.uint32(first[need])
        end = np.uint32(first[need + 1])
        size = 0
        if shares[end - 1] == 1:
            for k in range(start, end):
                if state[zones[k]] > 0:
                    size = 0
                    break
                live[np.uint32(ends[needs] + size)] = k
                size += state[zones[k]] == 0
            ends[needs + 1] = ends[needs] + size
            needs += size > 0
        else:
            size = _cut_size(zones[start:end], shares[start:end], state)

        if 0 < size < fewest:
            tightest = need
            fewest = size
    return tightest, fewest, needs


@kernel
def _cut_size(zones: Entries, shares: Floats, state: NDArray[np.int8]) -> int:
    """How many of a need's largest free zones it cannot do without all of; 0 if it is met."""
    held = 0.0
    for k in range(len(zones)):
        held += shares[k] * (state[zones[k]] > 0)
    if held >= 1:
        return 0

    size = 0
    for k in range(len(zones) - 1, -1, -1):
        held += shares[k] * (state[zones[k]] == 0)
        size += (state[zones[k]] == 0) & (held >= 1)
    return max(size, 1)


@kernel
def _propagate(
    zones: Entries,
    live: Entries,
    ends: Entries,
    state: NDArray[np.int8],
    factors: Notes,
    pull: Floats,
    wanted: int,
    sweeps: int,
) -> None:
    """Updates the factors, the common odds, and `pull`, the product of each zone's factors."""
    common = float(factors[-1])
    for i in range(ends[-1]):
        pull[zones[live[i]]] = min(pull[zones[live[i]]] * factors[live[i]], _GREATEST_PULL)

    for _ in range(sweeps):
        for need in range(len(ends) - 1):
            none = 1.0  # 1 / P(no zone meets it), leaving its own factors out
            for i in range(ends[need], ends[need + 1]):
                pull[zones[live[i]]] /= factors[live[i]]
                none = min(none * (1 + common * pull[zones[live[i]]]), 1e200)
            for i in range(ends[need], ends[need + 1]):
                own = 1 + common * pull[zones[live[i]]]
                factors[live[i]] = 1 + _DAMPING * own / max(none - own, 1e-3 * own)
                pull[zones[live[i]]] *= factors[live[i]]

        # One bounded step of Newton's method brings the mean number of selected zones toward `wanted`.
        mean = 0.0
        variance = 1e-9
        plain = common / (1 + common)
        for zone in range(len(state)):
            p = (plain if pull[zone] == 1 else 1 - 1 / (1 + common * pull[zone])) * (state[zone] == 0)
            mean += p
            variance += p * (1 - p)
        step = min(max((wanted - mean) / variance, -_LONGEST_STEP), _LONGEST_STEP)
        common = min(max(common * math.exp(step), _LEAST_ODDS), _GREATEST_ODDS)
    factors[-1] = common
