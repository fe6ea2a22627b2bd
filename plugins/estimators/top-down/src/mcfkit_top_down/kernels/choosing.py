"""How the next member of a gate is chosen: among a vote's sound members, or at an or-gate by looking ahead."""

import math

import numpy as np

from mcfkit_top_down.kernels.compiling import inlined
from mcfkit_top_down.kernels.state import Flags
from mcfkit_top_down.layout import Floats, Gates, Indices

_LOG_LARGEST = 600.0


@inlined
def first_above(running: Floats, low: int, high: int, value: float) -> int:
    """The first place from `low` on whose running sum is above the value, or `high`."""
    while low < high:
        middle = (low + high) // 2
        if running[middle] > value:
            high = middle
        else:
            low = middle + 1
    return low


@inlined
def sound_total(start: int, end: int, members: Indices, chances: Floats, lack: Indices) -> float:
    """The chances of the members of a vote that have not failed yet."""
    total = 0.0
    for edge in range(start, end):
        total += chances[edge] * (lack[members[edge]] > 0)
    return total


@inlined
def choose_among_sound(start: int, end: int, members: Indices, chances: Floats, lack: Indices, uniform: float) -> int:
    chosen = start
    left = uniform * sound_total(start, end, members, chances, lack)
    for edge in range(start, end):
        if lack[members[edge]] > 0 and left >= 0:
            chosen = edge
            left -= chances[edge]
    return chosen


@inlined
def mark_needed(node: int, sound: Indices, first: Indices, members: Indices, needed: Flags) -> int:
    """Several members of this gate must fail, and perhaps several of theirs. Returns the steps that it took."""
    steps = 0
    for edge in range(first[node], first[node + 1]):
        member = members[edge]
        needed[member] = True
        if sound[member] > 1:
            for inner in range(first[member], first[member + 1]):
                needed[members[inner]] = True
                steps += 1
    return steps // 2


@inlined
def look_ahead(
    node: int, gates: Gates, lack: Indices, needed: Flags, guesses: Floats, odds: Floats
) -> tuple[float, int]:
    """Fills the running odds of the members that have begun to fail, or would fail other gates that are needed.

    A member's odds are a guess at what is left of its probability, over those of all the gates that it would fail.
    It returns their sum, and the steps that it took.
    """
    sound, first, members, served, parents = gates.lack, gates.first, gates.members, gates.served, gates.parents
    total = 0.0
    steps = 0
    for edge in range(first[node], first[node + 1]):
        member = np.uint32(members[np.uint32(edge)])
        log_odds = guesses[member]
        is_favoured = lack[member] < sound[member]
        if is_favoured:
            for inner in range(first[member], first[member + 1]):
                log_odds -= guesses[members[inner]] * (lack[members[inner]] <= 0)
            log_odds = min(log_odds, 0.0)

        for link in range(served[member], served[member + 1]):
            parent = np.uint32(parents[np.uint32(link)])
            if needed[parent] and lack[parent] == 1 and parent != node:
                log_odds -= guesses[parent]
                is_favoured = True
            steps += 1

        if is_favoured:
            total += math.exp(min(log_odds - guesses[node], _LOG_LARGEST))
            steps += 2
        odds[np.uint32(edge)] = total
    return total, steps


@inlined
def chance_at_or(edge: int, start: int, plain: float, pull: float, odds: Floats, total: float) -> float:
    """The chance of a member of an or-gate: the mixture of its plain chance and its share of the odds."""
    if not total:
        return plain
    own = (odds[edge] - (odds[edge - 1] if edge > start else 0.0)) / total
    return float(plain + total / (1 + total) * pull * (own - plain))
