"""Draws weighted failures of a circuit."""

import math

import numpy as np
from numpy.typing import NDArray

from mcfkit import kernel
from mcfkit_top_down.kernels.compiling import index, inlined
from mcfkit_top_down.kernels.forcing import fail_others, force_from_top, force_listed
from mcfkit_top_down.kernels.state import FAIL, REPAIR, RESETS_A_STEP, State, flip, sound_state
from mcfkit_top_down.kernels.weighing import listed_ratio, log_share
from mcfkit_top_down.layout import CHOICES, CRITICAL, FORCED, WAYS, Draws, Floats, Gates, Guide, Indices, Listed

_CHOICE_STEPS = 10
"""The steps that a random choice is worth."""
_NOTES_A_CALL = 2**16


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
    """So many weighted failures. Each starts from a listed cut with the chance `on_list`, and else from the top."""
    state = sound_state(gates)
    log_weights = np.empty(n)
    counts = np.empty(n, np.int64)
    notes = []
    steps = n * (len(gates.lack) // RESETS_A_STEP)

    done = 0
    while done < n:
        some = np.empty(_NOTES_A_CALL + len(state.choices) + len(state.failed), np.int32)
        drawn, noted, taken = _draw(
            gates, guide, fallback, listed, state, on_list, noting, log_weights[done:], counts[done:], some, generator
        )
        notes.append(some[:noted])
        steps += taken
        done += drawn
    return Draws(log_weights, np.cumsum(counts), np.concatenate(notes), steps)


@kernel
def _draw(
    gates: Gates,
    guide: Guide,
    fallback: Guide,
    listed: Listed,
    state: State,
    on_list: float,
    noting: int,
    log_weights: Floats,
    counts: NDArray[np.int64],
    notes: Indices,
    generator: np.random.Generator,
) -> tuple[int, int, int]:
    """Fills in weights and counts of notes while there is room. Returns the numbers of draws, notes and steps."""
    sound, lack, needed, failed = gates.lack, state.lack, state.needed, state.failed
    most_notes = len(state.choices) + len(failed)
    done = 0
    noted = index(0)
    steps = 0

    while done < len(log_weights) and noted + most_notes <= len(notes):
        for node in range(len(sound)):
            lack[node] = sound[node]
        for node in range(len(sound)):
            needed[node] = False

        # Force a cut.
        is_listed = generator.random() < on_list
        if is_listed:
            forced, taken = force_listed(gates, listed, state, generator.random())
            chosen = index(0)
            log_weight = -math.log(on_list)
        else:
            log_weight, forced, chosen, taken = force_from_top(gates, guide, fallback, state, generator)
            log_weight -= math.log(1 - on_list)
        steps += taken

        # Draw the other components.
        count = forced
        if noting != FORCED:
            count, taken = fail_others(gates, state, forced, generator)
            steps += taken

        # Weigh the state. One that holds a listed cut counts only when it comes from the list.
        ratio, taken = listed_ratio(failed, count, lack, listed.starts, listed.trie, listed.ratios)
        if is_listed:
            log_weight += listed.log_unit - math.log(ratio)
        elif ratio:
            log_weight = -math.inf
        else:
            log_weight += log_share(state.choices, chosen, gates.members, lack)
        log_weights[done] = log_weight
        steps += taken + _CHOICE_STEPS * (chosen + count)

        # Take notes.
        written = 0
        if noting == CHOICES:
            for k in range(chosen):
                notes[noted + k] = WAYS * state.choices[k].edge + state.choices[k].way
            written = chosen
        elif noting == FORCED:
            for k in range(forced):
                notes[noted + k] = failed[k]
            written = forced
        elif noting == CRITICAL and log_weight > -math.inf:
            written, taken = _note_critical(gates, state, forced, notes, noted)
            steps += taken
        counts[done] = written
        noted += written
        done += 1
    return done, noted, steps


@inlined
def _note_critical(gates: Gates, state: State, forced: int, notes: Indices, noted: int) -> tuple[int, int]:
    """A critical component is in every cut that has failed, so it is among the forced. Returns how many, and steps."""
    written = 0
    steps = 0
    for k in range(forced):
        component = index(state.failed[k])
        steps += flip(component, REPAIR, gates.served, gates.parents, state.lack, state.pending)
        notes[noted + written] = component
        written += state.lack[-1] > 0
        steps += flip(component, FAIL, gates.served, gates.parents, state.lack, state.pending)
    return written, steps
