"""Capabilities that any kind of model may have.

Arrays are component-major: one row an input, one column a replication. A `cost` is the rough
number of nanoseconds that one replication takes, found by counting steps.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import partial
from typing import Any, Protocol, cast

import attrs
import numpy as np
from numpy.typing import NDArray

from mcfkit._contracts.estimate import Answer, Findings
from mcfkit._contracts.protocols import Floats, Setup
from mcfkit._contracts.tally import Tally
from mcfkit.capabilities._binary import BinarySystem, BooleanSystem, pack, unpack
from mcfkit.capabilities._laws import Independent

_COMPARISON_COST = 0.5


@attrs.frozen
class Simulation:
    """Uniforms in, values out. For a probability or a count, a value is true (a hit) or false."""

    dimension: int
    evaluate: Callable[[Floats], NDArray[Any]]
    cost: float = 100.0

    @classmethod
    def of(cls, system: BinarySystem | BooleanSystem) -> Simulation:
        """A binary system of independent components: component i fails if its uniform is below q_i."""
        q = np.exp(cast(Independent, system.law).log_q)[:, None]

        def evaluate(uniforms: Floats) -> NDArray[np.bool_]:
            return unpack(system.works(pack(uniforms >= q)), uniforms.shape[1])

        return cls(len(q), evaluate, system.cost + _COMPARISON_COST * len(q))


class Observation(Protocol):
    """A simulation that also gathers the problem's own statistics, valid for unweighted replications."""

    @property
    def cost(self) -> float: ...

    def observe(self, uniforms: Floats, sums: dict[str, NDArray[Any]]) -> NDArray[Any]:
        """The values that `Simulation` gives. It adds to `sums`, which starts empty in each block."""

    def describe(self, tally: Tally, level: float) -> Findings: ...


@attrs.frozen
class Stages:
    """An `Observation` as up to four kernels, so that a whole block of replications runs without the GIL."""

    bind: Callable[[Floats, Floats, dict[str, NDArray[Any]]], Sequence[partial[None]]]
    """Takes room for uniforms, room for values and the block's `sums`, and gives the kernels, or none if it cannot.

    Each is bound to all its arguments but the last, a count n. Called in turn, they read the first
    n columns of the uniforms, which they may overwrite, add to arrays that were put in `sums`, and
    write the first n values (1 for a hit). Arguments are numbers, arrays and plain tuples of them.
    """


@attrs.frozen
class ConditionalMean:
    """E[value | part of the input], in closed form.

    For a probability, `evaluate` gives two rows: the conditional probability, and its complement
    computed directly.
    """

    dimension: int
    evaluate: Callable[[Floats], Floats]
    cost: float = 100.0
    left_out: str = ""
    """What is integrated and not drawn, in the user's terms."""


@attrs.frozen
class ExactSolver:
    """The problem's own way to a certain answer."""

    solve: Callable[[float], Answer]
    """Takes a budget in nanoseconds of counted work, and raises `Incompatible` past it."""
    explain: Callable[[float], Answer] | None = attrs.field(default=None, kw_only=True)
    """The same, with findings that say what drives the answer."""


@attrs.frozen
class Supplement:
    """Findings that a problem works out by itself after a run, whichever estimator made it.

    It is asked under `--explain`, and when the estimator left out some of `Problem.extras`.
    """

    find: Callable[[Setup, float, Mapping[str, Any]], Iterator[Findings]]
    """Takes a setup, the confidence level and the details so far, and yields ever better findings.

    The last that came before the run's time or evaluations ran out is added to the result.
    """
    explains: bool = attrs.field(default=False, kw_only=True)
    """Whether they say what drives the answer, if `Setup.explain` asks."""
    borrows: bool = attrs.field(default=False, kw_only=True)
    """Whether extras that are still missing are taken from a short run of an estimator that gives them."""
