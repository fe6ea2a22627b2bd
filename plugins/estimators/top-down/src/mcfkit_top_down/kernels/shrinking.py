"""Makes cuts minimal."""

import numpy as np
from numpy.typing import NDArray

from mcfkit import kernel
from mcfkit_top_down.kernels.compiling import index
from mcfkit_top_down.kernels.state import FAIL, REPAIR, RESETS_A_STEP, flip, sound_state
from mcfkit_top_down.layout import Gates, Indices


def make_minimal(gates: Gates, ends: NDArray[np.int64], cuts: Indices) -> int:
    """Overwrites with -1 the members that each cut can do without, trying them in order. Returns its steps."""
    state = sound_state(gates)
    steps = _shrink(gates.lack, gates.served, gates.parents, state.lack, state.pending, ends, cuts)
    return steps + len(ends) * (len(gates.lack) // RESETS_A_STEP)


@kernel
def _shrink(
    sound: Indices,
    served: Indices,
    parents: Indices,
    lack: Indices,
    pending: Indices,
    ends: NDArray[np.int64],
    cuts: Indices,
) -> int:
    start = 0
    steps = 0
    for end in ends:
        for node in range(len(sound)):
            lack[node] = sound[node]
        for place in range(start, end):
            steps += flip(index(cuts[place]), FAIL, served, parents, lack, pending)

        # A member is needed if its repair mends the top.
        for place in range(start, end):
            steps += flip(index(cuts[place]), REPAIR, served, parents, lack, pending)
            if lack[-1] > 0:
                steps += flip(index(cuts[place]), FAIL, served, parents, lack, pending)
            else:
                cuts[place] = -1
        start = end
    return steps
