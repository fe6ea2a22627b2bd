"""Expands the nodes of a formula's search tree. The literal 2v + x is true when variable v has the value x."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from mcfkit import kernel

Floats = NDArray[np.float64]
Unsigned = NDArray[np.uint32]
Values = NDArray[np.int8]
"""For each variable 0, 1, or -1 while it is free."""
Lengths = NDArray[np.int32]
"""For each clause its free literals, or a number below 0 once it is met."""
Messages = NDArray[np.float32]
"""For each literal of each clause, the believed chance that the clause's other literals meet it."""

_ONE = np.uint32(1)
_SWEEPS = 3
_DAMPING = 0.3
"""The share of a message that a sweep keeps. With none, the beliefs in at-most-one groups swing for ever."""
_BALANCE = 64
"""How much a branching variable is worth for shortening clauses with both of its values."""
_FAINTEST = 1e-200
_NEVER = 1e-12
_SURELY = 1 - 1e-6
"""No belief is certain, so that a wrong one cannot shut a branch out."""
_FOLD = 1e100


class Clauses(NamedTuple):
    first: Unsigned
    """Clause c has the literals first[c]:first[c + 1]."""
    literals: Unsigned
    first_holder: Unsigned
    """Literal l stands in the clauses holders[first_holder[l]:first_holder[l + 1]]."""
    holders: Unsigned
    log_weights: Floats
    """By literal."""
    log_sums: Floats
    """By variable, of its two literals' weights."""
    chances: Floats
    """Each literal's share of that sum."""


class Room(NamedTuple):
    """What the kernels work in. Made within them, each array would add to the time that they take to compile."""

    lengths: Lengths
    """Of the parent."""
    left: Lengths
    """Of a child."""
    places: Unsigned
    ends: Unsigned
    trail: Unsigned
    by_literal: Floats
    false_elsewhere: Floats

    @classmethod
    def to_expand(cls, clauses: Clauses) -> "Room":
        count = len(clauses.first) - 1
        variables = len(clauses.log_sums)
        return cls(
            lengths=np.empty(count, np.int32),
            left=np.empty(count, np.int32),
            places=np.empty(len(clauses.literals) + 1, np.uint32),
            ends=np.zeros(count + 1, np.uint32),
            trail=np.empty(variables, np.uint32),
            by_literal=np.empty(2 * variables),
            false_elsewhere=np.empty(variables),
        )


@kernel
def expand(
    clauses: Clauses,
    values: Values,
    messages: Messages,
    first_message: int,
    room: Room,
    log_values: Floats,
    log_promise: Floats,
) -> int:
    """Turns each pair of rows, which are copies of one node, into its children.

    Fills in their log values and log promises where those are above -inf, and counts the literals left open in them.
    """
    left = room.left
    ends = room.ends
    open_literals = 0

    for parent in range(0, len(values), 2):
        branch = _most_urgent(clauses, values[parent], room.lengths, room.by_literal)
        for value in range(2):
            child = parent + value
            for c in range(len(left)):
                left[c] = room.lengths[c]
            if not _propagate(clauses, values[child], left, 2 * branch + value, room.trail):
                continue

            log_free = 0.0  # the count if no clause were left
            for v in range(len(clauses.log_sums)):
                x = values[child, v]
                log_free += clauses.log_sums[v] if x < 0 else clauses.log_weights[2 * v + x]

            count = _gather(clauses, values[child], left, room.places, ends)
            own = messages[child, first_message:]
            if not count:
                log_values[child] = log_free
            elif not len(own):  # a node that has no messages wants no guess
                log_promise[child] = log_free
            else:
                open_literals += ends[count]
                log_promise[child] = log_free + _log_chance(clauses, room, count, own)
    return open_literals


@kernel
def _most_urgent(clauses: Clauses, values: Values, lengths: Lengths, urgency: Floats) -> int:
    """The free variable that is most involved in short clauses. It also fills `lengths`."""
    for place in range(len(urgency)):
        urgency[place] = 0.0
    for c in range(len(lengths)):
        free = 0
        is_met = False
        for k in range(clauses.first[c], clauses.first[c + 1]):
            literal = clauses.literals[k]
            free += values[literal >> _ONE] < 0
            is_met |= values[literal >> _ONE] == (literal & _ONE)
        lengths[c] = -1 if is_met else free
        if not is_met:
            for k in range(clauses.first[c], clauses.first[c + 1]):
                urgency[clauses.literals[k]] += 1 / (1 << 2 * min(free, 30))

    branch = 0
    best = -1.0
    for v in range(len(clauses.log_sums)):
        merit = urgency[2 * v] + urgency[2 * v + 1] + _BALANCE * urgency[2 * v] * urgency[2 * v + 1]
        if values[v] < 0 and merit > best:
            branch = v
            best = merit
    return branch


@kernel
def _propagate(clauses: Clauses, values: Values, left: Lengths, chosen: int, trail: Unsigned) -> bool:
    """Makes a literal true, and all that it forces. False at a contradiction."""
    trail[0] = chosen
    values[chosen >> 1] = chosen & 1
    assigned = 1
    done = 0
    while done < assigned:
        true = trail[done]
        false = true ^ _ONE
        done += 1
        for k in range(clauses.first_holder[true], clauses.first_holder[true + _ONE]):
            left[clauses.holders[k]] = -1

        for k in range(clauses.first_holder[false], clauses.first_holder[false + _ONE]):
            c = clauses.holders[k]
            left[c] -= 1
            if left[c] == 0:
                return False
            if left[c] != 1:
                continue
            for j in range(clauses.first[c], clauses.first[c + _ONE]):
                literal = clauses.literals[j]
                if values[literal >> _ONE] < 0:
                    values[literal >> _ONE] = literal & _ONE
                    trail[assigned] = literal
                    assigned += 1
    return True


@kernel
def _gather(clauses: Clauses, values: Values, left: Lengths, places: Unsigned, ends: Unsigned) -> int:
    """Counts the open clauses. The free literals of the i-th then stand at places[ends[i]:ends[i + 1]]."""
    count = 0
    size = 0
    for c in range(len(left)):
        if left[c] > 0:
            for k in range(clauses.first[c], clauses.first[c + 1]):
                places[size] = k
                size += values[clauses.literals[k] >> _ONE] < 0
            count += 1
            ends[count] = size
    return count


@kernel
def _log_chance(clauses: Clauses, room: Room, count: int, messages: Messages) -> float:
    """Bethe's approximation to ln P(the open clauses are all met), which is exact where they form no cycle.

    It is Σ ln Z(variable) + Σ ln Z(clause) - Σ ln Z(literal), after a few sweeps of belief propagation.
    """
    places = room.places
    ends = room.ends
    beliefs = room.by_literal
    for place in range(len(beliefs)):
        beliefs[place] = clauses.chances[place]
    for e in range(ends[count]):
        k = places[e]
        opposite = clauses.literals[k] ^ _ONE
        beliefs[opposite] = max(beliefs[opposite] * messages[k], _FAINTEST)

    false_elsewhere = room.false_elsewhere  # for a clause's literals, by all the other clauses
    log = 0.0
    product = 1.0
    for sweep in range(_SWEEPS + 1):
        for c in range(count):
            begin = ends[c]
            all_false = 1.0
            for e in range(begin, ends[c + 1]):
                literal = clauses.literals[places[e]]
                false = beliefs[literal ^ _ONE]
                chance = min(max(false / (false + beliefs[literal] * messages[places[e]]), _NEVER), _SURELY)
                false_elsewhere[e - begin] = chance
                all_false *= chance

            if sweep < _SWEEPS:
                for e in range(begin, ends[c + 1]):
                    k = places[e]
                    opposite = clauses.literals[k] ^ _ONE
                    message = _DAMPING * messages[k] + (1 - _DAMPING) * (1 - all_false / false_elsewhere[e - begin])
                    beliefs[opposite] = max(beliefs[opposite] * message / messages[k], _FAINTEST)
                    messages[k] = message
                continue

            product *= 1 - all_false
            for e in range(begin, ends[c + 1]):
                product /= 1 - false_elsewhere[e - begin] * (1 - messages[places[e]])
                if not 1 / _FOLD < product < _FOLD:
                    log += math.log(product)
                    product = 1.0

    for v in range(len(clauses.log_sums)):
        product *= beliefs[2 * v] + beliefs[2 * v + 1]
        if product < 1 / _FOLD:
            log += math.log(product)
            product = 1.0
    return log + math.log(product)
