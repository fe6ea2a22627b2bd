"""Capabilities of counting problems."""

from __future__ import annotations

from decimal import Decimal
from typing import Protocol

import numpy as np
from numpy.typing import NDArray

from mcfkit._contracts.protocols import Floats


class Union(Protocol):
    """The quantity is total · P(a random element lies in at least one of some sets)."""

    @property
    def total(self) -> int | Decimal: ...

    @property
    def log_weights(self) -> Floats:
        """ln P(a random element lies in set i)."""

    @property
    def dimension(self) -> int: ...

    @property
    def cost(self) -> float:
        """The rough number of nanoseconds that `memberships` takes for one element."""

    def memberships(self, sets: NDArray[np.intp], uniforms: Floats) -> NDArray[np.int64]:
        """Makes an element of sets[i] from column i of the uniforms, and counts the sets that hold it."""


class Tree(Protocol):
    """The quantity is `scale` times the sum of the values of a binary tree's nodes. A node is a row of bytes."""

    @property
    def scale(self) -> int | Decimal:
        """A Decimal says that the values are no whole numbers."""
        return 1

    @property
    def cost(self) -> float:
        """The rough number of nanoseconds that `expand` takes for one node."""

    def root(self) -> NDArray[np.int8]: ...

    def expand(self, nodes: NDArray[np.int8]) -> tuple[NDArray[np.int8], Floats, Floats]:
        """(children, log_values, log_promise); rows 2i and 2i + 1 of each belong to node i.

        A child's promise is a rough sum of the values below it, and is 0 (-inf) exactly where it
        has no children. The root's own value is 0.
        """

    def unguided(self) -> Tree:
        """The same tree for a walk that visits every node, and so needs no good promises."""
        return self
