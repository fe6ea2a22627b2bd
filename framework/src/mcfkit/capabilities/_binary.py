"""Capabilities of monotone binary systems: each component works or not, and a repair never harms."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Sequence
from functools import partial
from typing import Any, Protocol, cast

import attrs
import numpy as np
from numpy.typing import NDArray

from mcfkit._contracts.estimate import Findings
from mcfkit._contracts.protocols import Floats
from mcfkit.capabilities._laws import Independent, Law

Words = NDArray[np.uint64]
Indices = NDArray[np.int32]


def pack(states: NDArray[np.bool_]) -> Words:
    """Truth values along the last axis, 64 to a word; the last word is padded with zeros."""
    packed = np.packbits(states, axis=-1, bitorder="little")
    padding = [(0, 0)] * (packed.ndim - 1) + [(0, -packed.shape[-1] % 8)]
    return np.ascontiguousarray(np.pad(packed, padding) if padding[-1][1] else packed).view(np.uint64)


def unpack(words: Words, n: int) -> NDArray[np.bool_]:
    """The first `n` truth values along the last axis."""
    return np.unpackbits(words.view(np.uint8), axis=-1, count=n, bitorder="little").view(np.bool_)


class BooleanSystem(Protocol):
    """Independent components under any structure function, even one that a repair can harm.

    The quantity is P(the system works). A monotone system offers `BinarySystem` instead.
    """

    @property
    def law(self) -> Independent: ...

    @property
    def cost(self) -> float:
        """The rough number of nanoseconds that `works` takes for one state."""

    def works(self, states: Words) -> Words:
        """Whether the system works, for states packed with one row a component (see `pack`)."""


class BinarySystem(Protocol):
    """A structure function and a law of states. The quantity is law.total · P(the system works).

    The system works when every component does, and fails when none does.
    """

    @property
    def law(self) -> Law: ...

    @property
    def cost(self) -> float:
        """The rough number of nanoseconds that `works` takes for one state."""

    @property
    def structure(self) -> Hashable:
        """Equal for two systems that differ in their laws alone."""

    def works(self, states: Words) -> Words:
        """Whether the system works, for states packed with one row a component (see `pack`)."""

    def staged(self, words: int) -> partial[None] | None:
        """`works` as a kernel, if it is one, so that a whole block of replications runs without the GIL.

        It is bound as in `Stages`, to all its arguments but two: states that are at most `words` wide,
        and room for their outcomes. Each block asks anew, so the arguments may hold room to work in.
        """
        return None

    def size_bounds(self) -> tuple[int, int]:
        """(l_min, l_max): it fails with fewer than l_min components working, and works with more than l_max."""

    def critical_ranks(self, orders: Indices) -> Indices:
        """For each row, an order of all components: how many of the first it takes to work."""

    def light_cut(self) -> Indices:
        """Components whose joint failure fails the system, and is about as likely as any such."""

    def cut_weight(self) -> float:
        """Under `Independent`: a lower bound on -ln P(all of a cut fails), over all cuts."""
        return -float(cast(Independent, self.law).log_q[self.light_cut()].sum())

    def reduced(self) -> BinarySystem:
        """A system with the same quantity and, if possible, fewer components."""
        return self


@attrs.frozen
class Branches:
    """A cut for each of some partly decided states; state i has members[offsets[i]:offsets[i + 1]].

    A state with no members has no cut left: its system works for certain.
    """

    offsets: NDArray[np.int64]
    members: Indices
    log_promise: Floats
    """For each member, a rough logarithm of the sought probability if it is the first to work.

    Only differences within a cut matter, and -inf says that the probability is certainly 0.
    """
    notes: NDArray[Any] | None = None
    """A row for each state, of anything that the problem wants back with the state's children."""
    work: float = attrs.field(default=0.0, kw_only=True)
    """The nanoseconds of counted work that this took, if that can be more than `Cuts.cost` says."""


class Cuts(Protocol):
    """A binary system that can name a likely cut when some components are decided."""

    @property
    def law(self) -> Law:
        """Under `Independent` the sought probability is of failure; under `BySize`, of working."""

    @property
    def cost(self) -> float:
        """The rough number of nanoseconds that `branches` takes for one state."""

    def branches(self, states: NDArray[np.int8], notes: NDArray[Any] | None) -> Branches:
        """A cut among the free components of each row: 1 works, -1 has failed, 0 is free."""

    def describe(self, shares: Sequence[float], errors: Sequence[float]) -> Findings:
        """Findings from each component's share of the working states, under `BySize`."""
        return Findings()


@attrs.frozen(eq=False)
class Graph:
    """A connected, undirected network whose links fail independently. It works if its terminals are joined."""

    nodes: int
    ends: Indices
    """Shape (links, 2)."""
    terminals: Indices
    law: Independent
    light_cut: Indices
    """The links of the cut that is most likely to fail."""
    flow: Floats
    """A part of each link's weight -ln q, such that every cut still weighs as much as `light_cut`.

    A maximum flow between the terminals is one, and is 0 on most links. The whole weights are another.
    """
    fewest_links: int
    """A lower bound on the links that it takes to join the terminals."""
    connectivity: Callable[[], float]
    """The least -ln P(all of a cut fails), over the cuts between any two nodes."""
