"""Selections of zones, and whether they meet every need.

Each function makes the arrays for its kernel, in which they would take long to compile.
"""

import numpy as np
from numpy.typing import NDArray

from mcfkit import kernel
from mcfkit_zones.model import Floats, Incidence, Indices

Words = NDArray[np.uint64]

_ALL = ~np.uint64(0)
_GATHER = np.uint64(0x0102040810204080)
"""A product with this gathers the low bits of eight bytes in its top byte."""


def select(uniforms: Floats, zones: int, chosen: int) -> Words:
    """Packed selections of `chosen` zones, one from each column, by Floyd's form of a partial shuffle.

    With fewer rows than `chosen`, the zones left out are the ones drawn. An index is ⌊u · k⌋ of a
    52-bit uniform, so no index is favoured by more than k / 2^52.
    """
    draws, n = uniforms.shape
    states = np.empty((zones, (n + 63) // 64), np.uint64)
    taken = np.zeros((zones, 64), np.uint8)
    _draw(np.ascontiguousarray(uniforms), taken, taken.view(np.uint64), np.empty(64, np.uint32), states)
    if draws < chosen:
        states = ~states
        states[:, -1:] &= _ALL >> np.uint64(-n % 64)
    return states


@kernel
def _draw(uniforms: Floats, taken: NDArray[np.uint8], eights: Words, places: NDArray[np.uint32], states: Words) -> None:
    """`taken` has a byte for each of 64 selections, and `eights` is the same memory as words."""
    draws, n = uniforms.shape
    zones = len(states)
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


def covers(incidence: Incidence, states: Words) -> Words:
    """A bit for each packed selection: whether it meets every need."""
    all_met = np.full(states.shape[1], _ALL)
    _clear_unmet(incidence, np.ascontiguousarray(states), np.empty_like(all_met), np.empty(64), all_met)
    return all_met


@kernel
def _clear_unmet(incidence: Incidence, states: Words, met: Words, held: Floats, all_met: Words) -> None:
    first = incidence.first
    zones = incidence.zones
    shares = incidence.shares
    words = states.shape[1]
    one = np.uint64(1)

    for need in range(len(first) - 1):
        for w in range(words):
            met[w] = 0
        if shares[first[need + 1] - 1] == 1:  # any one zone will do
            for k in range(first[need], first[need + 1]):
                zone = zones[k]
                for w in range(words):
                    met[w] |= states[zone, w]
        else:
            for w in range(words):
                if not all_met[w]:
                    continue
                for bit in range(64):
                    held[bit] = 0.0
                for k in range(first[need], first[need + 1]):
                    word = states[zones[k], w]
                    share = shares[k]
                    for bit in range(64):
                        held[bit] += share if (word >> np.uint64(bit)) & one else 0.0
                for bit in range(64):
                    met[w] |= np.uint64(held[bit] >= 1) << np.uint64(bit)
        for w in range(words):
            all_met[w] &= met[w]


def critical_ranks(incidence: Incidence, orders: Indices) -> Indices:
    """For each row, an order of the zones: how many of its first zones make a cover."""
    ranks = np.empty(len(orders), np.int32)
    _fill_ranks(incidence, np.ascontiguousarray(orders, np.int32), np.empty(len(incidence.first) - 1), ranks)
    return ranks


@kernel
def _fill_ranks(incidence: Incidence, orders: Indices, held: Floats, ranks: Indices) -> None:
    for row in range(len(orders)):
        for need in range(len(held)):
            held[need] = 0.0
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


def completions(incidence: Incidence, selected: NDArray[np.bool_]) -> Indices:
    """For each row, a selection: how many of the other zones would each complete a cover."""
    counts = np.empty(len(selected), np.int32)
    _count_completions(incidence, np.ascontiguousarray(selected), np.zeros(selected.shape[1], np.int32), counts)
    return counts


@kernel
def _count_completions(incidence: Incidence, selected: NDArray[np.bool_], helps: Indices, counts: Indices) -> None:
    """`helps` counts the unmet needs that each zone would meet. It is 0 between rows."""
    first = incidence.first
    zones = incidence.zones
    shares = incidence.shares
    for row in range(len(selected)):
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

        count = 0
        for zone in range(len(helps)):
            count += (helps[zone] == unmet) & (not selected[row, zone])
            helps[zone] = 0
        counts[row] = count
