"""Selections of zones, and whether they meet every need."""

import numpy as np
from numpy.typing import NDArray

from mcfkit import kernel
from mcfkit_zones.model import Floats, Incidence, Indices

Words = NDArray[np.uint64]

_GATHER = np.uint64(0x0102040810204080)
"""A product with this gathers the low bits of eight bytes in its top byte."""


@kernel
def select(uniforms: Floats, zones: int, chosen: int) -> Words:
    """Packed selections of `chosen` zones, one from each column, by Floyd's form of a partial shuffle.

    With fewer rows than `chosen`, the zones left out are the ones drawn. An index is ⌊u · k⌋ of a
    52-bit uniform, so no index is favoured by more than k / 2^52.
    """
    draws, n = uniforms.shape
    states = np.empty((zones, (n + 63) // 64), np.uint64)
    taken = np.zeros((zones, 64), np.uint8)
    eights = taken.view(np.uint64)
    places = np.empty(64, np.uint32)

    for word in range(states.shape[1]):
        count = min(64, n - 64 * word)
        offset = np.uint64(64 * word)
        for k in range(draws):
            last = zones - draws + k
            for w in range(count):
                places[w] = np.int32(uniforms[k, offset + np.uint64(w)] * (last + 1))
            for w in range(count):  # a zone that is drawn again stands for the newest one
                taken[last, w] = taken[places[w], w]
                taken[places[w], w] = 1

        for zone in range(zones):
            bits = np.uint64(0)
            for eight in range(8):
                bits |= eights[zone, eight] * _GATHER >> np.uint64(56) << np.uint64(8 * eight)
                eights[zone, eight] = 0
            states[zone, word] = bits

    if draws < chosen:
        for zone in range(zones):
            for word in range(states.shape[1]):
                states[zone, word] ^= ~np.uint64(0) >> np.uint64(max(64 * word + 64 - n, 0))
    return states


@kernel
def covers(incidence: Incidence, states: Words) -> Words:
    """A bit for each packed selection: whether it meets every need."""
    first = incidence.first
    zones = incidence.zones
    shares = incidence.shares
    words = states.shape[1]
    one = np.uint64(1)
    all_met = np.full(words, ~np.uint64(0))
    met = np.empty(words, np.uint64)
    held = np.empty(64)

    for need in range(len(first) - 1):
        met.fill(0)
        if shares[first[need + 1] - 1] == 1:  # any one zone will do
            for zone in zones[first[need] : first[need + 1]]:
                for w in range(words):
                    met[w] |= states[zone, w]
        else:
            for w in range(words):
                if not all_met[w]:
                    continue
                held.fill(0.0)
                for k in range(first[need], first[need + 1]):
                    word = states[zones[k], w]
                    share = shares[k]
                    for bit in range(64):
                        held[bit] += share if (word >> np.uint64(bit)) & one else 0.0
                for bit in range(64):
                    met[w] |= np.uint64(held[bit] >= 1) << np.uint64(bit)
        for w in range(words):
            all_met[w] &= met[w]
    return all_met


@kernel
def critical_ranks(incidence: Incidence, orders: Indices) -> Indices:
    """For each row, an order of the zones: how many of its first zones make a cover."""
    ranks = np.empty(len(orders), np.int32)
    held = np.empty(len(incidence.first) - 1)
    for row in range(len(orders)):
        held.fill(0.0)
        unmet = len(held)
        rank = 0
        while unmet and rank < orders.shape[1]:
            zone = orders[row, rank]
            rank += 1
            for k in range(incidence.zone_first[zone], incidence.zone_first[zone + 1]):
                before = held[incidence.zone_needs[k]]
                after = before + incidence.zone_shares[k]
                held[incidence.zone_needs[k]] = after
                unmet -= (before < 1) & (after >= 1)
        ranks[row] = rank
    return ranks


@kernel
def completions(incidence: Incidence, selected: NDArray[np.bool_]) -> Indices:
    """For each row, a selection: how many of the other zones would each complete a cover."""
    first = incidence.first
    zones = incidence.zones
    shares = incidence.shares
    counts = np.empty(len(selected), np.int32)
    helps = np.empty(selected.shape[1], np.int32)
    for row in range(len(selected)):
        helps[:] = 0
        unmet = 0
        for need in range(len(first) - 1):
            held = 0.0
            k = first[need]
            while held < 1 and k < first[need + 1]:
                held += shares[k] * selected[row, zones[k]]
                k += 1
            if held < 1:
                unmet += 1
                for k in range(first[need], first[need + 1]):
                    helps[zones[k]] += held + shares[k] >= 1
        counts[row] = ((helps == unmet) & ~selected[row]).sum()
    return counts
