"""The state of a circuit. Failures are sparse, so each is passed up from the few components that have failed."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from mcfkit_top_down.kernels.compiling import index, inlined
from mcfkit_top_down.layout import Floats, Gates, Indices

Flags = NDArray[np.bool_]
Records = NDArray[Any]
"""An array of a structured type, whose fields a kernel reads as attributes."""

FAIL = index(-1)
REPAIR = index(1)
RESETS_A_STEP = 32
"""So many nodes are reset in the time of one step."""

_VISIT = np.dtype([("node", np.int32), ("turns", np.int32)])
"""A node that must fail, and how many of its members were taken so far."""
_CHOICE = np.dtype([("edge", np.int32), ("way", np.int32), ("node", np.int32), ("lack", np.int32)])
"""The lack is the gate's, before the choice."""


class State(NamedTuple):
    """What one replication works with."""

    lack: Indices
    """How many more members of each node must fail for it to fail. A component lacks 1, or 0 if it has failed."""
    pending: Indices
    """The nodes that have changed, and whose parents do not know it yet."""
    failed: Indices
    """The components, in the order in which they failed."""
    needed: Flags
    """The nodes whose failure would help a gate on the way."""
    path: Records
    """From the top down to the node in question."""
    choices: Records
    odds: Floats
    """For each member of the gate in question, the running sum of what looking ahead found."""


def sound_state(gates: Gates) -> State:
    nodes = len(gates.lack)
    return State(
        lack=gates.lack.copy(),
        pending=np.empty(nodes + 1, np.int32),
        failed=np.empty(len(gates.log_q), np.int32),
        needed=np.zeros(nodes, np.bool_),
        path=np.empty(nodes, _VISIT),
        choices=np.empty(len(gates.members), _CHOICE),
        odds=np.empty(len(gates.members)),
    )


@inlined
def flip(component: int, change: int, served: Indices, parents: Indices, lack: Indices, pending: Indices) -> int:
    """The change is `FAIL` or `REPAIR`. Returns the steps that it took."""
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
