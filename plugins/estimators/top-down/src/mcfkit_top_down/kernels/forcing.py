"""Makes components fail: those of a listed cut, those met on a way down from the top, and then any others."""

import math

import numpy as np

from mcfkit_top_down.kernels.choosing import (
    chance_at_or,
    choose_among_sound,
    first_above,
    look_ahead,
    mark_needed,
    sound_total,
)
from mcfkit_top_down.kernels.compiling import index, inlined
from mcfkit_top_down.kernels.state import FAIL, State, flip
from mcfkit_top_down.layout import DECLINED, PLAIN, PULLED, Gates, Guide, Listed

_FALLBACK = 0.15
"""The share of the ways that ignore what the pilot learnt, in case it missed a way to fail."""


@inlined
def force_listed(gates: Gates, listed: Listed, state: State, uniform: float) -> tuple[int, int]:
    """Fails the members of a random listed cut. Returns their number, and the steps that it took."""
    cut = first_above(listed.running, index(0), len(listed.running) - 1, uniform)
    count = 0
    steps = 0
    for place in range(listed.first[cut], listed.first[cut + 1]):
        component = index(listed.members[place])
        steps += flip(component, FAIL, gates.served, gates.parents, state.lack, state.pending)
        state.failed[count] = component
        count += 1
    return count, steps


@inlined
def force_from_top(
    gates: Gates, guide: Guide, fallback: Guide, state: State, generator: np.random.Generator
) -> tuple[float, int, int, int]:
    """Goes down from the top until that has failed.

    A few ways follow the fallback throughout, and every way's chance is that under the mixture of both guides.
    It returns ln(Π q / that chance), and the numbers of failed components, of choices and of steps.
    """
    sound, first, members = gates.lack, gates.first, gates.members
    lack, pending, failed, needed, path, choices, odds = state
    guided, flat = guide.chances, fallback.chances
    chances, running, pulls, _ = fallback if generator.random() < _FALLBACK else guide
    top = len(sound) - 1

    log_cut = 0.0
    log_guided = math.log(1 - _FALLBACK)
    log_flat = math.log(_FALLBACK)
    count = 0
    chosen = 0
    steps = 0
    path[0].node = top
    path[0].turns = 0
    depth = 1

    while lack[top] > 0:
        # Leave a node that has failed. Fail a component.
        visit = path[depth - 1]
        node = index(visit.node)
        if lack[node] <= 0:
            depth -= 1
            continue
        if node < len(failed):
            steps += flip(node, FAIL, gates.served, gates.parents, lack, pending)
            log_cut += gates.log_q[node]
            failed[count] = node
            count += 1
            continue

        # At a gate, find the next member to fail.
        start = index(first[node])
        end = index(first[node + 1])
        is_and = sound[node] == end - start
        way = PLAIN
        if visit.turns == 0 and sound[node] > 1:
            steps += mark_needed(node, sound, first, members, needed)

        if is_and:
            edge = start + visit.turns
        elif sound[node] > 1:
            edge = choose_among_sound(start, end, members, chances, lack, generator.random())
            log_guided += math.log(guided[edge] / sound_total(start, end, members, guided, lack))
            log_flat += math.log(flat[edge] / sound_total(start, end, members, flat, lack))
            steps += end - start
        else:
            total = 0.0
            if guide.pulls[node]:
                total, looks = look_ahead(node, gates, lack, needed, guide.guesses, odds)
                steps += looks
            if total and generator.random() < total / (1 + total):
                way = PULLED if generator.random() < pulls[node] else DECLINED
            if way == PULLED:
                edge = first_above(odds, start, end - 1, total * generator.random())
            else:
                edge = first_above(running, start, end - 1, generator.random())
            log_guided += math.log(chance_at_or(edge, start, guided[edge], guide.pulls[node], odds, total))
            log_flat += math.log(chance_at_or(edge, start, flat[edge], fallback.pulls[node], odds, total))

        # Record the choice, and go down to that member.
        if not is_and:
            choice = choices[chosen]
            choice.edge = edge
            choice.way = way
            choice.node = node
            choice.lack = lack[node]
            chosen += 1
        visit.turns += 1
        path[depth].node = members[edge]
        path[depth].turns = 0
        depth += 1

    log_chance = max(log_guided, log_flat) + math.log1p(math.exp(-abs(log_guided - log_flat)))
    return log_cut - log_chance, count, chosen, steps


@inlined
def fail_others(gates: Gates, state: State, count: int, generator: np.random.Generator) -> tuple[int, int]:
    """They fail by their own law: each next one lies an exponential hazard further on.

    It takes and returns the number of failed components, and also returns the steps that it took.
    """
    hazards = gates.hazards
    steps = 0
    place = first_above(hazards, index(0), len(hazards), generator.standard_exponential())
    while place < len(hazards):
        component = index(gates.by_hazard[place])
        if state.lack[component] > 0:
            steps += flip(component, FAIL, gates.served, gates.parents, state.lack, state.pending)
            state.failed[count] = component
            count += 1
        place = first_above(hazards, place + 1, len(hazards), hazards[place] + generator.standard_exponential())
    return count, steps
