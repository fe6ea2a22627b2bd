"""Selections of zones, and whether they meet every need."""

import numpy as np
from numpy.typing import NDArray

from mcfkit import kernel
from mcfkit_zones.model import Floats, Incidence, Indices

Words = NDArray[np.uint64]


@kernel
def select(uniforms: Floats, zones: int, chosen: int) -> Words:
    """Packed selections of `chosen` zones, each by a partial Fisher-Yates shuffle of one column.

    With fewer rows than `chosen`, the zones left out are the ones drawn. An index is ⌊u · k⌋ of a
    53-bit uniform, so no index is favoured by more than k / 2^53.
    """
    draws, n = uniforms.shape
    states = np.zeros((zones, (n + 63) // 64), np.uint64)
    deck, places = np.arange(zones).astype(np.uint32), np.empty((draws, 64), np.uint32)
    for word in range(states.shape[1]):
        count, offset = min(64, n - 64 * word), np.uint64(64 * word)
        for k in range(draws):
            for w in range(count):
                places[k, w] = k + np.int32(uniforms[k, offset + np.uint64(w)] * (zones - k))
        for w in range(count):
            for k in range(draws):
                states[deck[places[k, w]], word] |= np.uint64(1) << np.uint64(w)
                deck[places[k, w]] = deck[k]
            for k in range(draws):  # the deck is put back, so that a selection depends on its own column alone
                deck[places[k, w]] = places[k, w]
    if draws < chosen:
        np.invert(states, states)
        if n % 64:
            states[:, -1] &= (np.uint64(1) << np.uint64(n % 64)) - np.uint64(1)
    return states


@kernel
def covers(incidence: Incidence, states: Words) -> Words:
    first, zones, shares = incidence.first, incidence.zones, incidence.shares
    words, one = states.shape[1], np.uint64(1)
    all_met, met, held = np.full(words, ~np.uint64(0)), np.empty(words, np.uint64), np.empty(64)
    for need in range(len(first) - 1):
        met[:] = 0
        if shares[first[need + 1] - 1] == 1:  # any one zone will do
            for zone in zones[first[need] : first[need + 1]]:
                for w in range(words):
                    met[w] |= states[zone, w]
        else:
            for w in range(words):
                if not all_met[w]:
                    continue
                held[:] = 0.0
                for k in range(first[need], first[need + 1]):
                    word, share = states[zones[k], w], shares[k]
                    for bit in range(64):
                        held[bit] += share if (word >> np.uint64(bit)) & one else 0.0
                for bit in range(64):
                    met[w] |= np.uint64(held[bit] >= 1) << np.uint64(bit)
        all_met &= met
    return all_met


@kernel
def critical_ranks(incidence: Incidence, orders: Indices) -> Indices:
    ranks, held = np.empty(len(orders), np.int32), np.empty(len(incidence.first) - 1)
    for row in range(len(orders)):
        held[:] = 0.0
        unmet, rank = len(held), 0
        while unmet and rank < orders.shape[1]:
            zone, rank = orders[row, rank], rank + 1
            for k in range(incidence.zone_first[zone], incidence.zone_first[zone + 1]):
                before = held[incidence.zone_needs[k]]
                held[incidence.zone_needs[k]] = after = before + incidence.zone_shares[k]
                unmet -= (before < 1) & (after >= 1)
        ranks[row] = rank
    return ranks


@kernel
def completions(incidence: Incidence, selected: NDArray[np.bool_]) -> Indices:
    """For each row, a selection: how many of the other zones would each complete a cover."""
    first, zones, shares = incidence.first, incidence.zones, incidence.shares
    counts, helps = np.empty(len(selected), np.int32), np.empty(selected.shape[1], np.int32)
    for row in range(len(selected)):
        helps[:] = 0
        unmet = 0
        for need in range(len(first) - 1):
            held, k = 0.0, first[need]
            while held < 1 and k < first[need + 1]:
                held, k = held + shares[k] * selected[row, zones[k]], k + 1
            if held < 1:
                unmet += 1
                for k in range(first[need], first[need + 1]):
                    helps[zones[k]] += held + shares[k] >= 1
        counts[row] = ((helps == unmet) & ~selected[row]).sum()
    return counts
