"""The cut to branch on in a partly decided selection, and how promising each of its zones is."""

import math

import numpy as np
from numpy.typing import NDArray

from mcfkit import kernel
from mcfkit_zones.model import Floats, Incidence, Indices


@kernel
def branches(incidence: Incidence, chosen: int, states: NDArray[np.int8]) -> tuple[NDArray[np.int64], Indices, Floats]:
    """For each state, the fewest zones of which one must be selected: those of the tightest open need.

    The promise treats the needs as independent, and each free zone as selected with one chance θ:
    a need with f free zones is then met with probability 1 - (1 - θ)^f.
    """
    first, zones = incidence.first, incidence.zones
    needs, widest = len(first) - 1, np.diff(first).max()
    offsets, members, promise = np.zeros(len(states) + 1, np.int64), [np.int32(0)][:0], [0.0][:0]
    options, log_met, gains = np.empty(needs, np.int32), np.empty(widest + 1), np.empty(widest)
    cut, census = np.empty(widest, np.int32), np.empty(widest + 1, np.int32)
    for row in range(len(states)):
        state, tightest, fewest, most = states[row], -1, widest + 1, 0
        census[:] = 0
        for need in range(needs):
            options[need] = _cut_size(incidence, need, state)
            census[options[need]] += 1
            most = max(most, options[need])
            if 0 < options[need] < fewest:
                tightest, fewest = need, options[need]
        if tightest >= 0:
            free, wanted = 0, chosen
            for x in state:
                free, wanted = free + (x == 0), wanted - (x > 0)
            theta = _chance(census[: most + 1], free, wanted)
            log_met[0], power = -np.inf, 1.0
            for f in range(1, most + 1):
                power *= 1 - theta
                log_met[f] = math.log1p(-power) if census[f : min(f + fewest, most + 1)].any() else 0.0
            size = 0
            for zone in zones[first[tightest] : first[tightest + 1]]:
                if state[zone] == 0 and size < fewest:
                    cut[size], gains[size], size = zone, _gain(incidence, zone, options, log_met), size + 1
            # Passing a zone over costs 1 - θ, not the 1 - wanted / free that the caller reckons with.
            passed, tilt = 0.0, math.log1p(-theta) - math.log1p(-min(wanted / free, 0.999))
            for i in np.argsort(-gains[:size], kind="mergesort"):
                members.append(cut[i])
                promise.append(passed + _gain(incidence, cut[i], options, log_met))
                passed += tilt
                for k in range(incidence.zone_first[cut[i]], incidence.zone_first[cut[i] + 1]):
                    need = incidence.zone_needs[k]
                    if options[need] > 1 and incidence.zone_shares[k] == 1:
                        passed += log_met[options[need] - 1] - log_met[options[need]]
                        options[need] -= 1
        offsets[row + 1] = len(members)
    return offsets, np.array(members, np.int32), np.array(promise)


@kernel
def _cut_size(incidence: Incidence, need: int, state: NDArray[np.int8]) -> int:
    """How many of a need's largest free zones it cannot do without all of; 0 if it is met."""
    start, end, zones, shares = incidence.first[need], incidence.first[need + 1], incidence.zones, incidence.shares
    if shares[end - 1] == 1:
        free, met = 0, False
        for k in range(np.uint32(start), np.uint32(end)):
            x = state[np.uint32(zones[k])]
            free, met = free + (x == 0), met | (x > 0)
        return 0 if met else free
    held, size = 0.0, 0
    for k in range(start, end):
        held += shares[k] * (state[zones[k]] > 0)
    if held >= 1:
        return 0
    for k in range(end - 1, start - 1, -1):
        if state[zones[k]] == 0:
            held += shares[k]
            size += held >= 1
    return max(size, 1)


@kernel
def _gain(incidence: Incidence, zone: int, options: Indices, log_met: Floats) -> float:
    gain = 0.0
    for k in range(incidence.zone_first[zone], incidence.zone_first[zone + 1]):
        if options[incidence.zone_needs[k]] and incidence.zone_shares[k] == 1:
            gain -= log_met[options[incidence.zone_needs[k]]]
    return gain


@kernel
def _chance(census: Indices, free: int, wanted: int) -> float:
    """The θ at which, given that every need is met, `wanted` zones are selected on average."""
    least = max(wanted, 1) / free
    theta = min(least, 0.999)
    for _ in range(4):
        forced, power = 0.0, 1.0
        for f in range(1, len(census)):
            power *= 1 - theta
            forced += census[f] * f * theta * power / (1 - power)
        theta = min(max((wanted - forced) / free, 0.2 * least), 0.999)
    return theta
