"""A circuit, a guide and a list of cuts as the kernels read them, and the draws that they give back."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Indices = NDArray[np.int32]

STEP_COST = 4.0
"""The nanoseconds of a step, which is one visit to a gate."""

NOTHING, CHOICES, CRITICAL, FORCED = range(4)
"""What a replication notes: the members that it chose, the components without which it would work, or its cut."""
WAYS = 3
PLAIN, DECLINED, PULLED = range(WAYS)
"""A choice is noted as WAYS · edge + one of these: it could not look ahead, it could and did not, or it did."""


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
