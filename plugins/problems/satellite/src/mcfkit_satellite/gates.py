"""The structure that systems and fault trees share: k-out-of-n gates and negations over numbered components."""

from __future__ import annotations

import functools
from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

import attrs
import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Indices = NDArray[np.int32]

MOST_COMPONENTS = 100_000
MOST_MEMBERS = 1_000_000

NOT = -1
"""The k of a gate that works while its one member has failed."""


class Gate(NamedTuple):
    """It works while at least k of its members do: k = 1 is parallel, and k = all of them is series."""

    k: int
    members: tuple[int, ...]
    """Nodes: the components first, then the gates."""

    @classmethod
    def failing_at(cls, failures: int, members: Sequence[int]) -> Gate:
        """The gate as a fault tree states it: it fails once so many of its members have."""
        return cls(max(len(members) - failures + 1, 0), tuple(members))

    @property
    def failures(self) -> int:
        """How many of its members must fail for it to fail."""
        return len(self.members) - self.k + 1


class Wiring(NamedTuple):
    """The gates as arrays: gate g has members[first[g]:first[g + 1]]."""

    k: Indices
    first: Indices
    members: Indices


@attrs.frozen(eq=False, slots=False)
class Logic:
    """Gate g is node `size + g`. Each gate comes after its members, and the last one is the system."""

    size: int
    """The number of components."""
    gates: Sequence[Gate]

    @property
    def top(self) -> int:
        return self.size + len(self.gates) - 1

    @functools.cached_property
    def wiring(self) -> Wiring:
        k = [gate.k for gate in self.gates]
        first = np.cumsum([0, *(len(gate.members) for gate in self.gates)])
        members = [member for gate in self.gates for member in gate.members]
        return Wiring(np.array(k, np.int32), first.astype(np.int32), np.array(members, np.int32))

    @functools.cached_property
    def shared(self) -> frozenset[int]:
        """The nodes that serve more than one gate."""
        uses = Counter(member for gate in self.gates for member in gate.members)
        return frozenset(node for node, count in uses.items() if count > 1)

    @functools.cached_property
    def coherent(self) -> bool:
        """Whether it is free of negations, so that a repair never harms."""
        return all(gate.k != NOT for gate in self.gates)

    @functools.cached_property
    def steps(self) -> int:
        """How many comparisons evaluate all the gates once."""
        return sum(len(gate.members) * max(min(gate.k, gate.failures), 1) for gate in self.gates)

    def life(self, lives: Sequence[float]) -> float:
        """A coherent system's life for one set of component lives: at each gate, the k-th longest."""
        values = list(lives)
        for gate in self.gates:
            values.append(sorted(values[member] for member in gate.members)[-gate.k])
        return values[-1]


@attrs.define
class Numbering:
    """Gives nodes to components and gates in any order, as a reader meets them. Past a limit it overflows."""

    size: int = 0
    _gates: list[Gate] = attrs.field(factory=list)
    _members: int = 0

    def component(self) -> int:
        if self.size == MOST_COMPONENTS:
            raise OverflowError(f"more than the limit of {MOST_COMPONENTS:,} components")
        self.size += 1
        return self.size - 1

    def gate(self, gate: Gate) -> int:
        """Until the components have been counted, gate g is the node ~g."""
        self._members += len(gate.members)
        if self._members > MOST_MEMBERS:
            raise OverflowError(f"the gates have more than the limit of {MOST_MEMBERS:,} members")
        self._gates.append(gate)
        return ~(len(self._gates) - 1)

    def logic(self) -> Logic:
        def final(gate: Gate) -> Gate:
            return Gate(gate.k, tuple([node if node >= 0 else self.size + ~node for node in gate.members]))

        return Logic(self.size, [final(gate) for gate in self._gates])
