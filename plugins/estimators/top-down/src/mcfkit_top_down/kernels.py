"""Draws failures of a circuit. They are sparse, so each is passed up from the few components that have failed.

A state is `lack`: how many more members of each node must fail for it to fail. A component lacks 1, or 0 if it has.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from mcfkit import kernel

Floats = NDArray[np.float64]
Indices = NDArray[np.int32]


class Gates(NamedTuple):
    """Node v has the members members[first[v]:first[v + 1]], and the parents parents[served[v]:served[v + 1]]."""

    lack: Indices
    """When all components work."""
    first: Indices
    members: Indices
    served: Indices
    parents: Indices
    log_q: Floats
    by_hazard: Indices
    """The components, the least likely to fail first."""
    hazards: Floats
    """The running sum of -ln p in that order."""


class Guide(NamedTuple):
    """How members are chosen. An or-gate may look ahead, and then takes a member that the state so far favours."""

    chances: Floats
    """For each member of each gate, its chance to be chosen without looking ahead."""
    running: Floats
    """The running sum of those within the gate."""
    pulls: Floats
    """For each node, the chance to look ahead when the favoured members are the likelier."""
    guesses: Floats
    """For each node, a rough logarithm of its probability."""


class Listed(NamedTuple):
    """Cut j is members[first[j]:first[j + 1]]. The cuts are also laid out as a trie, in depth-first order."""

    first: Indices
    members: Indices
    running: Floats
    """The running sum of their chances to be drawn."""
    starts: Indices
    """For each component, where the cuts that begin with it start in the trie; -1 if none does."""
    trie: Indices
    """Rows of a component, and the row after its subtree."""
    ratios: Floats
    """At the row that ends a cut: its chance to be drawn over its probability, in a common unit. Elsewhere 0."""
    log_unit: float


class Draws(NamedTuple):
    """Each replication's weight, and numbers that it noted: those of i are notes[ends[i - 1]:ends[i]]."""

    log_weights: Floats
    ends: NDArray[np.int64]
    notes: Indices
    steps: int


STEP_COST = 4.0
"""The nanoseconds of a step, which is one visit to a gate."""
_FALLBACK = 0.15
"""The share of the ways that ignore what the pilot learnt, in case it missed a way to fail."""
_LOG_LARGEST = 600.0
_CHOICE_STEPS, _RESET_A_STEP = 10, 32
"""The steps that a random choice is worth, and the nodes that are reset in the time of one."""

NOTHING, CHOICES, CRITICAL, FORCED = range(4)
"""What a replication notes: the members that it chose, the components without which it would work, or its cut."""
PLAIN, DECLINED, PULLED = range(3)
"""A choice is noted as 3 · edge + one of these: it could not look ahead, it could and did not, or it did."""


@kernel
def _flip(component: int, change: int, served: Indices, parents: Indices, lack: Indices, pending: Indices) -> int:
    """Fails a component with a change of -1, or repairs it with 1. Returns the steps that it took."""
    lack[component] += change
    turning_point = max(change, 0)
    pending[0] = component
    waiting = 1
    steps = 0
    while waiting:
        waiting -= 1
        node = pending[waiting]
        for edge in range(served[node], served[node + 1]):
            parent = np.uint32(parents[np.uint32(edge)])
            lack[parent] += change
            pending[np.uint32(waiting)] = parent
            waiting += lack[parent] == turning_point
            steps += 1
    return steps


@kernel
def _first_above(running: Floats, low: int, high: int, value: float) -> int:
    """The first place from `low` on whose running sum is above the value, or `high`."""
    while low < high:
        middle = (low + high) // 2
        if running[middle] > value:
            high = middle
        else:
            low = middle + 1
    return low


@kernel
def _sound_total(start: int, end: int, members: Indices, chances: Floats, lack: Indices) -> float:
    """The chances of the members of a vote that have not failed yet."""
    total = 0.0
    for edge in range(start, end):
        total += chances[edge] * (lack[members[edge]] > 0)
    return total


@kernel
def _choose_among_sound(start: int, end: int, members: Indices, chances: Floats, lack: Indices, uniform: float) -> int:
    chosen = start
    left = uniform * _sound_total(start, end, members, chances, lack)
    for edge in range(start, end):
        if lack[members[edge]] > 0 and left >= 0:
            chosen = edge
            left -= chances[edge]
    return chosen


@kernel
def _chance_at_or(edge: int, start: int, plain: float, pull: float, odds: Floats, total: float) -> float:
    """The chance of a member of an or-gate: the mixture of its plain chance and its share of the odds."""
    if not total:
        return plain
    own = (odds[edge] - (odds[edge - 1] if edge > start else 0.0)) / total
    return float(plain + total / (1 + total) * pull * (own - plain))


@kernel
def _mark_needed(node: int, sound: Indices, first: Indices, members: Indices, needed: NDArray[np.bool_]) -> int:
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


@kernel
def _look_ahead(
    node: int, gates: Gates, lack: Indices, needed: NDArray[np.bool_], guesses: Floats, odds: Floats
) -> tuple[float, int]:
    """Fills the running odds of the members that have begun to fail, or would fail other gates that are needed.

    A member's odds are a guess at what is left of its probability, over those of all the gates that it would fail.
    It returns their sum, and the steps that it took.
    """
    sound, first, members, served, parents, _, _, _ = gates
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


@kernel
def _listed_ratio(failed: Indices, lack: Indices, starts: Indices, trie: Indices, ratios: Floats) -> tuple[float, int]:
    """The sum of the ratios of the listed cuts that have failed, and the steps that it took."""
    total = 0.0
    steps = 0
    for component in failed:
        row = starts[component]
        end = trie[row, 1] if row >= 0 else row
        while row < end:
            steps += 1
            if lack[trie[row, 0]] > 0:
                row = trie[row, 1]
            else:
                total += ratios[row]
                row += 1
    return total, steps


@kernel
def draw(
    gates: Gates,
    guide: Guide,
    fallback: Guide,
    listed: Listed,
    on_list: float,
    noting: int,
    n: int,
    generator: np.random.Generator,
) -> Draws:
    """So many weighted failures. Each starts from a listed cut with the chance `on_list`, and else from the top.

    A few ways from the top follow the fallback throughout, and every way is weighed by the mixture of both guides.
    """
    sound, first, members, served, parents, log_q, by_hazard, hazards = gates
    guided = guide.chances
    flat = fallback.chances
    size = len(log_q)
    top = len(sound) - 1
    lack = sound.copy()
    needed = np.zeros(len(sound), np.bool_)
    pending = np.empty(len(sound) + 1, np.int32)
    path = np.empty((len(sound), 2), np.int32)
    choices = np.empty((len(members), 3), np.int32)
    odds = np.empty(len(members))
    failed = np.empty(size, np.int32)

    log_weights = np.empty(n)
    ends = np.empty(n, np.int64)
    notes = np.empty(len(members) + size, np.int32)
    noted = 0
    steps = 0

    for replication in range(n):
        for node in range(len(sound)):
            lack[node] = sound[node]
        needed[:] = False
        is_listed = generator.random() < on_list
        log_weight = -math.log(on_list if is_listed else 1 - on_list)
        count = 0
        chosen = 0

        # Force a listed cut.
        if is_listed:
            cut = _first_above(listed.running, 0, len(listed.running) - 1, generator.random())
            for place in range(listed.first[cut], listed.first[cut + 1]):
                failed[count] = listed.members[place]
                steps += _flip(failed[count], -1, served, parents, lack, pending)
                count += 1

        # Or go down from the top. A row of the path is a node that must fail, and the members taken so far.
        chances, running, pulls, _ = fallback if generator.random() < _FALLBACK else guide
        log_guided = math.log(1 - _FALLBACK)
        log_flat = math.log(_FALLBACK)
        path[0, 0] = top
        path[0, 1] = 0
        depth = 1
        while lack[top] > 0:
            node = path[depth - 1, 0]
            start = first[node]
            end = first[node + 1]
            if lack[node] <= 0:
                depth -= 1
                continue
            if node < size:
                steps += _flip(node, -1, served, parents, lack, pending)
                log_weight += log_q[node]
                failed[count] = node
                count += 1
                continue

            turn = path[depth - 1, 1]
            path[depth - 1, 1] += 1
            if turn == 0 and sound[node] > 1:
                steps += _mark_needed(node, sound, first, members, needed)

            if sound[node] == end - start:
                edge = start + turn
            else:
                way = PLAIN
                if sound[node] > 1:
                    edge = _choose_among_sound(start, end, members, chances, lack, generator.random())
                    log_guided += math.log(guided[edge] / _sound_total(start, end, members, guided, lack))
                    log_flat += math.log(flat[edge] / _sound_total(start, end, members, flat, lack))
                    steps += end - start
                else:
                    total = 0.0
                    if guide.pulls[node]:
                        total, looks = _look_ahead(node, gates, lack, needed, guide.guesses, odds)
                        steps += looks
                    if total and generator.random() < total / (1 + total):
                        way = PULLED if generator.random() < pulls[node] else DECLINED
                    if way == PULLED:
                        edge = _first_above(odds, start, end - 1, total * generator.random())
                    else:
                        edge = _first_above(running, start, end - 1, generator.random())
                    log_guided += math.log(_chance_at_or(edge, start, guided[edge], guide.pulls[node], odds, total))
                    log_flat += math.log(_chance_at_or(edge, start, flat[edge], fallback.pulls[node], odds, total))
                choices[chosen, 0] = 3 * edge + way
                choices[chosen, 1] = node
                choices[chosen, 2] = lack[node]
                chosen += 1
            path[depth, 0] = members[edge]
            path[depth, 1] = 0
            depth += 1
        forced = count
        log_weight -= np.logaddexp(log_guided, log_flat)

        # The others fail by their own law: each next one lies an exponential hazard further on.
        place = size if noting == FORCED else _first_above(hazards, 0, size, generator.standard_exponential())
        while place < size:
            if lack[by_hazard[place]] > 0:
                failed[count] = by_hazard[place]
                steps += _flip(failed[count], -1, served, parents, lack, pending)
                count += 1
            place = _first_above(hazards, place + 1, size, hazards[place] + generator.standard_exponential())

        # Weigh it against the other ways to the same state.
        ratio, looks = _listed_ratio(failed[:count], lack, listed.starts, listed.trie, listed.ratios)
        if is_listed:
            log_weight += listed.log_unit - math.log(ratio)
        elif ratio:
            log_weight = -math.inf
        for choice in range(chosen):
            alternatives = choices[choice, 2] - lack[choices[choice, 1]]
            if lack[members[choices[choice, 0] // 3]] > 0:  # the top failed first, and this member never did
                log_weight = -math.inf
            elif alternatives > 1:
                log_weight -= math.log(alternatives)
        log_weights[replication] = log_weight
        steps += looks + _CHOICE_STEPS * (chosen + count)

        if noted + len(members) + size > len(notes):
            notes = np.concatenate((notes, notes))
        if noting == CHOICES:
            for choice in range(chosen):
                notes[noted] = choices[choice, 0]
                noted += 1
        elif noting == FORCED:
            for component in failed[:forced]:
                notes[noted] = component
                noted += 1
        elif noting == CRITICAL and log_weight > -math.inf:
            # A critical component is in every cut that has failed, so it is among the forced.
            for component in failed[:forced]:
                steps += _flip(component, 1, served, parents, lack, pending)
                notes[noted] = component
                noted += lack[top] > 0
                steps += _flip(component, -1, served, parents, lack, pending)
        ends[replication] = noted
    return Draws(log_weights, ends, notes[:noted], steps + n * (len(sound) // _RESET_A_STEP))


@kernel
def make_minimal(gates: Gates, ends: NDArray[np.int64], cuts: Indices) -> int:
    """Overwrites with -1 the members that each cut can do without, trying them in order. Returns its steps."""
    sound, _, _, served, parents, _, _, _ = gates
    lack = sound.copy()
    pending = np.empty(len(sound) + 1, np.int32)
    start = 0
    steps = 0
    for end in ends:
        for place in range(start, end):
            steps += _flip(cuts[place], -1, served, parents, lack, pending)
        for place in range(start, end):
            steps += _flip(cuts[place], 1, served, parents, lack, pending)
            if lack[-1] > 0:
                steps += _flip(cuts[place], -1, served, parents, lack, pending)
            else:
                cuts[place] = -1
        for node in range(len(sound)):
            lack[node] = sound[node]
        start = end
    return steps + len(ends) * (len(sound) // _RESET_A_STEP)
