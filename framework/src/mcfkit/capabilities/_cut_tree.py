"""The cuts of a monotone system as the leaves of a tree, which is far too large to hold and is grown on demand."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from decimal import Decimal
from typing import NamedTuple, Protocol

import numpy as np
from numpy.typing import NDArray

from mcfkit._contracts.estimate import Findings
from mcfkit._contracts.protocols import Floats
from mcfkit.capabilities._binary import Indices
from mcfkit.capabilities._importance import Importance
from mcfkit.capabilities._laws import Independent


class CutTree(Protocol):
    """A monotone system of independent components that can sort its failures by their cuts.

    Each failed state belongs to exactly one leaf, and all the members of that leaf's cut have failed in it.
    The offer builds a new tree each time. It grows while a plan is made, and never while threads share it.
    """

    class Outline(NamedTuple):
        """The branches grown so far. Branch 0 is the whole tree, and every other comes after its parent."""

        parent: Indices
        log_bound: Floats
        """No cut below is likelier. For a leaf it is the cut's probability. A branch with -inf is to be ignored."""
        log_decided: Floats
        """The probability that the members which all cuts below share have failed."""
        is_open: NDArray[np.bool_]
        """Whether nothing below has been grown."""
        is_leaf: NDArray[np.bool_]

    class Trials(NamedTuple):
        """In a trial, a leaf's cut has failed, and all other components are drawn several times."""

        owned: Floats
        """The share of each trial's draws that belong to its leaf."""
        trial: Indices
        component: Indices
        critical: Floats
        """For each member of each trial's cut: the share of draws that belong to the leaf and that its repair mends."""
        work: float

        @classmethod
        def joined(cls, parts: Sequence[CutTree.Trials]) -> CutTree.Trials:
            """One after the other, with the trials numbered on."""
            nothing = np.zeros(0)
            nobody = np.zeros(0, np.int32)
            firsts = np.cumsum([0, *(len(part.owned) for part in parts)]).tolist()[:-1]
            return cls(
                owned=np.concatenate([nothing, *(part.owned for part in parts)]),
                trial=np.concatenate([nobody, *(part.trial + n for part, n in zip(parts, firsts, strict=True))]),
                component=np.concatenate([nobody, *(part.component for part in parts)]),
                critical=np.concatenate([nothing, *(part.critical for part in parts)]),
                work=sum(part.work for part in parts),
            )

    class Finds(NamedTuple):
        """The leaves at which some random descents ended."""

        log_weights: Floats
        """Each one's cut's probability, over the chance of getting there; -inf if it ended at no leaf."""
        try_some: Callable[[Indices, np.random.Generator, bool], CutTree.Trials]
        """Like `try_leaves`, for the finds at these places."""
        work: float

    @property
    def law(self) -> Independent: ...

    @property
    def draws(self) -> int:
        """How many draws a trial has."""

    @property
    def repair_rates(self) -> Floats | None:
        """Each component's, if the findings should give the frequency of failures even without `explain`."""

    def start(self) -> Iterator[float]:
        """Grows the first branches. Like `grow`, it yields its nanoseconds of counted work as it goes."""

    def grow(self, branches: Indices, generator: np.random.Generator) -> Iterator[float]:
        """Descends at random from each of these open branches, and keeps the branches that it passes."""

    def outline(self) -> CutTree.Outline: ...

    def try_leaves(self, leaves: Indices, generator: np.random.Generator, critical: bool) -> CutTree.Trials:
        """A trial of each, which lists the members only if `critical`. Threads may call it at once."""

    def descend(self, branches: Indices, generator: np.random.Generator) -> CutTree.Finds:
        """From each open branch to a random leaf, keeping nothing. Threads may call it at once."""

    def describer(self, explain: bool) -> Callable[[Importance, Decimal, Decimal], Findings]:
        """Takes `Setup.explain`, does the problem's own part of the work, and gives what makes the findings.

        That takes a sampled importance, the frequency of failures by the repair rates, and its standard error.
        """
