"""The cut to branch on in a partly decided selection, and how promising each of its zones is.

The promise comes from belief propagation. Each free zone is taken to be selected independently,
with common odds times one factor for each open need that it could meet. A need's factor for a zone
is 1 / P(another zone meets it), and the common odds are set so that the right number of zones is
selected on average. A state inherits the factors of its parent, so one sweep a step keeps them
near their fixed point.
"""

import math

import numpy as np
from numpy.typing import NDArray

from mcfkit import kernel
from mcfkit_zones.model import Floats, Incidence, Indices

Notes = NDArray[np.float32]
"""For each state: the factor of each entry of the incidence, then the common odds, which are 0 at first."""

_DAMPING = 0.95
"""Needs that share several zones count each other's evidence twice."""


@kernel
def branches(
    incidence: Incidence, chosen: int, states: NDArray[np.int8], notes: Notes
) -> tuple[NDArray[np.int64], Indices, Floats]:
    """For each state, the fewest zones of which one must be selected: those of the tightest open need."""
    first, zones, shares = incidence.first, incidence.zones.view(np.uint32), incidence.shares
    offsets, members, promise = np.zeros(len(states) + 1, np.int64), [np.int32(0)][:0], [0.0][:0]
    live, ends = np.empty(len(zones) + 1, np.uint32), np.zeros(len(first), np.uint32)
    pull, cut, odds = np.empty(states.shape[1]), np.empty(states.shape[1], np.int32), np.empty(states.shape[1])
    for row in range(len(states)):
        state, factors = states[row], notes[row]
        # The free entries of the k-th open need that any one zone meets are live[ends[k]:ends[k + 1]].
        tightest, fewest, needs = -1, len(state) + 1, 0
        for need in range(len(first) - 1):
            start, end, size = np.uint32(first[need]), np.uint32(first[need + 1]), 0
            if shares[end - 1] == 1:
                for k in range(start, end):
                    if state[zones[k]] > 0:
                        size = 0
                        break
                    live[np.uint32(ends[needs] + size)], size = k, size + (state[zones[k]] == 0)
                ends[needs + 1], needs = ends[needs] + size, needs + (size > 0)
            else:
                size = _cut_size(zones[start:end], shares[start:end], state)
            if 0 < size < fewest:
                tightest, fewest = need, size

        free, wanted = 0, chosen
        for zone in range(len(state)):
            free, wanted, pull[zone] = free + (state[zone] == 0), wanted - (state[zone] > 0), 1.0
        chance = min(max(wanted, 0.5) / max(free, 1), 0.999)
        if tightest >= 0 and fewest > 1:
            sweeps, factors[-1] = (1, factors[-1]) if factors[-1] else (20, chance / (1 - chance))
            _propagate(zones, live, ends[: needs + 1], state, factors, pull, wanted, sweeps)

        size = 0
        for k in range(first[tightest], first[tightest + 1] if tightest >= 0 else 0):
            if state[zones[k]] == 0 and size < fewest:  # kept in order of falling odds
                own, place, size = max(factors[-1], 1e-9) * pull[zones[k]] / factors[k], size, size + 1
                while place and odds[place - 1] < own:
                    cut[place], odds[place], place = cut[place - 1], odds[place - 1], place - 1
                cut[place], odds[place] = zones[k], own
        passed = 0.0  # the promise is relative to the plain chance, which the caller knows
        for i in range(size):
            members.append(cut[i])
            passed -= math.log1p(odds[i])
            promise.append(passed + math.log(odds[i]) - i * math.log1p(-chance))
        offsets[row + 1] = len(members)
    return offsets, np.array(members, np.int32), np.array(promise)


@kernel
def _cut_size(zones: NDArray[np.uint32], shares: Floats, state: NDArray[np.int8]) -> int:
    """How many of a need's largest free zones it cannot do without all of; 0 if it is met."""
    held, size = 0.0, 0
    for k in range(len(zones)):
        held += shares[k] * (state[zones[k]] > 0)
    if held >= 1:
        return 0
    for k in range(len(zones) - 1, -1, -1):
        held += shares[k] * (state[zones[k]] == 0)
        size += (state[zones[k]] == 0) & (held >= 1)
    return max(size, 1)


@kernel
def _propagate(
    zones: NDArray[np.uint32], live: NDArray[np.uint32], ends: NDArray[np.uint32], state: NDArray[np.int8],
    factors: Notes, pull: Floats, wanted: int, sweeps: int,
) -> None:  # fmt: skip
    """Updates the factors, the common odds, and `pull`, the product of each zone's factors."""
    common = float(factors[-1])
    for i in range(ends[-1]):
        pull[zones[live[i]]] = min(pull[zones[live[i]]] * factors[live[i]], 1e100)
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
        mean, variance, plain = 0.0, 1e-9, common / (1 + common)
        for zone in range(len(state)):
            p = (plain if pull[zone] == 1 else 1 - 1 / (1 + common * pull[zone])) * (state[zone] == 0)
            mean, variance = mean + p, variance + p * (1 - p)
        common = min(max(common * math.exp(min(max((wanted - mean) / variance, -0.5), 0.5)), 1e-6), 1e3)
    factors[-1] = common
