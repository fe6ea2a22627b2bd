"""The cuts of a monotone system as the leaves of a tree, which is far too large to hold and is grown on demand."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple, Protocol

import attrs
import numpy as np
from numpy.typing import NDArray

from mcfkit._contracts.estimate import Findings
from mcfkit._contracts.protocols import Floats
from mcfkit.capabilities._binary import Indices
from mcfkit.capabilities._laws import Independent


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
    """For each member of each trial's cut: the share of draws that belong to the leaf, and that its repair mends."""
    work: float

    @classmethod
    def joined(cls, parts: Sequence[Trials]) -> Trials:
        nothing, nobody = np.zeros(0), np.zeros(0, np.int32)
        parts = [cls(nothing, nobody, nobody, nothing, 0.0), *parts]
        firsts = np.cumsum([0, *(len(part.owned) for part in parts[:-1])]).tolist()
        renumbered = [part._replace(trial=part.trial + first) for part, first in zip(parts, firsts, strict=True)]
        *columns, works = zip(*renumbered, strict=True)
        return cls._make([*map(np.concatenate, columns), sum(works)])


class Finds(NamedTuple):
    """The leaves at which some random descents ended."""

    log_weights: Floats
    """Each one's cut's probability, over the chance of getting there; -inf if it ended at no leaf."""
    try_some: Callable[[Indices, np.random.Generator, bool], Trials]
    """Like `GrowingTree.try_leaves`, for the finds at these places."""
    work: float


class GrowingTree(Protocol):
    """Each failed state belongs to exactly one leaf, and all the members of that leaf's cut have failed in it."""

    @property
    def draws(self) -> int:
        """How many draws a trial has."""

    def start(self) -> Iterator[float]:
        """Grows the first branches. Like `grow`, it yields its nanoseconds of counted work as it goes."""

    def grow(self, branches: Indices, generator: np.random.Generator) -> Iterator[float]:
        """Descends at random from each of these open branches, and keeps the branches that it passes."""

    def outline(self) -> Outline: ...

    def try_leaves(self, leaves: Indices, generator: np.random.Generator, critical: bool) -> Trials:
        """A trial of each, which lists the members only if `critical`. Threads may call it at once."""

    def descend(self, branches: Indices, generator: np.random.Generator) -> Finds:
        """From each open branch to a random leaf, keeping nothing. Threads may call it at once."""


class Criticality(NamedTuple):
    """Estimates in units of exp(log_unit). A component is critical if the system has failed and its repair mends it."""

    log_unit: float
    failure: float
    failure_error: float
    critical: Floats
    """The probability that each component is."""
    errors: Floats
    bounds: Floats
    """Upper confidence limits, for the components whose estimates are 0."""
    frequency: float
    """The sum of `critical` times the repair rates: how often the system is mended, and so how often it fails."""
    frequency_error: float


@attrs.frozen(eq=False)
class CutTree:
    """A monotone system of independent components that can sort its failures by their cuts."""

    law: Independent
    plant: Callable[[], GrowingTree]
    """Gives a new tree."""
    describer: Callable[[bool], Callable[[Criticality], Findings]]
    """Takes `Setup.explain`, does the problem's own part of the work, and gives what makes the findings."""
    repair_rates: Floats | None = None
    """Each component's, if the findings should give the frequency of failures even without `explain`."""
