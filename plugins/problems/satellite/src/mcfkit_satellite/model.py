"""A system of components with lifetimes, joined by k-out-of-n gates."""

from __future__ import annotations

import functools
from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

import attrs
import numpy as np
from numpy.typing import NDArray

from mcfkit.inputs import Distribution, Marginals

Floats = NDArray[np.float64]
Indices = NDArray[np.int32]


@attrs.frozen
class Gate:
    """It works while at least k of its members do: k = 1 is parallel, and k = all of them is series."""

    k: int
    members: tuple[int, ...]
    """Nodes: the components first, then the gates."""


class Wiring(NamedTuple):
    """The gates as arrays: gate g has members[first[g]:first[g + 1]]."""

    k: Indices
    first: Indices
    members: Indices


@attrs.frozen(eq=False, slots=False)
class System:
    """Each gate comes after its members, and the last one is the system. A negative life counts as 0."""

    names: Sequence[str]
    lives: Sequence[Distribution]
    gates: Sequence[Gate]

    @functools.cached_property
    def marginals(self) -> Marginals:
        return Marginals(self.lives, compiled=True)

    @functools.cached_property
    def wiring(self) -> Wiring:
        first = np.cumsum([0, *(len(gate.members) for gate in self.gates)])
        members = [member for gate in self.gates for member in gate.members]
        return Wiring(*(np.array(part, np.int32) for part in ([gate.k for gate in self.gates], first, members)))

    @functools.cached_property
    def shared(self) -> frozenset[int]:
        """The nodes that serve more than one gate."""
        uses = Counter(member for gate in self.gates for member in gate.members)
        return frozenset(node for node, count in uses.items() if count > 1)

    @functools.cached_property
    def steps(self) -> int:
        """How many comparisons evaluate all the gates once."""
        return sum(len(g.members) * min(g.k, len(g.members) - g.k + 1) for g in self.gates)

    def life(self, lives: Sequence[float]) -> float:
        """The system's life for one set of component lives: at each gate, the k-th longest."""
        values = list(lives)
        for gate in self.gates:
            values.append(sorted(values[member] for member in gate.members)[-gate.k])
        return max(values[-1], 0.0)

    def life_range(self, tail: float = 0.0) -> tuple[float, float]:
        """Its life when every component is at its lower, and at its upper, `tail` quantile."""
        ends = {
            d: (float(d.quantile(tail)), float(d.upper_quantile(tail))) if tail else d.support for d in set(self.lives)
        }
        return self.life([ends[d][0] for d in self.lives]), self.life([ends[d][1] for d in self.lives])
