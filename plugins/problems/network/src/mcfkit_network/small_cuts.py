"""Every minimal cut of a small network, from all its states at once, with no kernel to compile.

A set of states is one Python integer. Its bit s stands for the state in which component c has
failed if bit c of s is set.
"""

import numpy as np

from mcfkit_network.circuit import Circuit
from mcfkit_network.model import Indices

MOST_COMPONENTS = 20
MOST_ARCS = 200
"""So many take less time than loading a kernel does."""


def minimal_cuts(circuit: Circuit, components: int) -> list[Indices]:
    everything = (1 << 2**components) - 1
    sound = [_states_where_sound(component, components) for component in range(components)]
    failing = everything ^ _states_that_work(circuit, sound, everything)

    # A cut is not minimal if the network fails with one of its members mended.
    minimal = failing
    for component in range(components):
        minimal &= ~((failing & sound[component]) << 2**component)

    packed = np.frombuffer(minimal.to_bytes(2**components // 8 + 1, "little"), np.uint8)
    states = np.flatnonzero(np.unpackbits(packed, bitorder="little"))
    places = np.arange(components, dtype=np.int32)
    return [places[state >> places & 1 == 1] for state in states]


def _states_where_sound(component: int, components: int) -> int:
    states = (1 << 2**component) - 1
    for higher in range(component + 1, components):
        states |= states << 2**higher
    return int(states)


def _states_that_work(circuit: Circuit, sound: list[int], everything: int) -> int:
    arcs = list(zip(circuit.tail.tolist(), circuit.head.tolist(), circuit.component.tolist(), strict=True))
    reached = [0] * (len(circuit.first) - 1)
    reached[circuit.root] = everything

    before = None
    while reached != before:
        before = reached.copy()
        for tail, head, component in arcs:
            reached[head] |= reached[tail] & (sound[component] if component >= 0 else everything)
        arcs.reverse()

    working = everything
    for target in circuit.targets.tolist():
        working &= reached[target]
    return working
