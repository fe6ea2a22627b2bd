"""The four protocols, and the records that pass between them.

options -> Problem -> Estimator.plan -> blocks (Sampler) -> Tally -> Estimate -> Interval -> Result
"""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping, Sequence
from decimal import Decimal
from pathlib import Path
from typing import Any, ClassVar, Protocol

import attrs
import numpy as np
from numpy.typing import NDArray

from mcfkit._contracts.estimate import Answer, Estimate, Findings
from mcfkit._contracts.tally import Tally
from mcfkit._contracts.wide import INFINITY, wide_pair

Floats = NDArray[np.float64]
Offers = Mapping[type, Callable[[], object] | str]
"""For each capability, a function that builds it, or the reason why this problem lacks it."""


@attrs.frozen
class Quantity:
    """What a problem asks for: a mean, a probability or a count."""

    name: str
    support: tuple[Decimal, Decimal] = attrs.field(default=(-INFINITY, INFINITY), converter=wide_pair)
    """The range of one simulated value, and so of the answer."""
    complement: str | None = attrs.field(default=None, kw_only=True)
    """For a probability, the name of one minus it."""
    total: int | Decimal | None = attrs.field(default=None, kw_only=True)
    """For a count, the size or the weight of the base set; 1 for a probability; None for a mean."""
    extremes: tuple[Decimal, Decimal] | None = attrs.field(
        default=None, converter=attrs.converters.optional(wide_pair), kw_only=True
    )
    """Where the support is unbounded: how low and how high the model declares that a value can go, as by a rare risk.

    An interval keeps room for an unseen replication at least that far out.
    """
    leads_with_complement: bool = attrs.field(default=False, kw_only=True)
    """Whether users ask for the complement first, as for a fault tree's top event."""

    @classmethod
    def probability(cls, name: str, complement: str) -> Quantity:
        return cls(name, (0, 1), complement=complement, total=1)

    @classmethod
    def count(cls, name: str, total: int | Decimal) -> Quantity:
        return cls(name, (0, total), total=total)


@attrs.frozen
class Example:
    """Options for a small instance of a problem, and its answer from an independent source."""

    options: Mapping[str, Any]
    truth: float
    tolerance: float = 0.0
    """How far off `truth` may be, if it is itself an estimate."""


class Problem(Protocol):
    """A validated model and a quantity. It draws no random numbers.

    Write it as an attrs class whose fields are its options (see `option`).
    """

    name: ClassVar[str]
    examples: ClassVar[Sequence[Example]] = ()
    """The instances that `mcf list` and `mcf check` try."""

    @property
    def quantity(self) -> Quantity: ...

    def offers(self) -> Offers:
        """What estimators may ask of it. Every problem offers `Simulation`."""

    def settled(self) -> Answer | None:
        """The answer, if the model leaves nothing to chance."""
        return None

    def warnings(self) -> Sequence[str]:
        """What every result should say about this model."""
        return ()

    def summary(self) -> Mapping[str, Any]:
        """What the model holds, for a result's `model`: counts such as {"nodes": 73, "links": 120}."""
        return {}

    def extras(self) -> Sequence[str]:
        """The `details` that users of this problem expect; `auto` prefers estimators that give them."""
        return ()

    def multiples(self) -> Mapping[str, float]:
        """Details that are a factor times a probability's complement, as downtime is of unavailability."""
        return {}

    def files(self) -> Sequence[Path]:
        """The files that it read besides those that its options name, so that a checkpoint notices a change."""
        return ()


class Sampler(Protocol):
    """Turns a block's random generator into points of the unit cube."""

    name: ClassVar[str]
    randomisations: ClassVar[int] = 0
    """0 if the points are independent. Otherwise the error comes from about this many blocks."""

    def points(self, generator: np.random.Generator, dimension: int, n: int) -> Floats:
        """A C-ordered array of shape (dimension, n); each column is uniform on [0, 1)^dimension."""


@attrs.frozen
class Stream:
    """The randomness of one block, a function of the seed and the block's number alone."""

    generator: np.random.Generator
    sampler: Sampler
    start: int = 0
    """How many replications precede this block."""

    def uniforms(self, dimension: int, n: int) -> Floats:
        """The sampler's points, component-major: one row an input, one column a replication."""
        return self.sampler.points(self.generator, dimension, n)


@attrs.frozen
class Setup:
    """What an estimator may use while it plans."""

    generator: np.random.Generator
    """For pilots. Its numbers are independent of every block's."""
    independent: bool = True
    """Whether the sampler's points are; if so, any random numbers will do in their place."""
    budget: float = math.inf
    """The nanoseconds of counted work that planning is worth. Raise `Incompatible` if they will not do."""
    neighbours: Sequence[Problem] = ()
    """Other points of a sweep that the tally may be asked about (see `Plan.reuse`)."""
    explain: bool = attrs.field(default=False, kw_only=True)
    """Whether the findings should say what drives the answer."""
    evaluations: float = attrs.field(default=math.inf, kw_only=True)
    """The most points at which planning may evaluate a user's function. Do the best that they allow."""


@attrs.frozen
class Plan:
    """How an estimator will treat one problem."""

    simulate: Callable[[Stream, int], Tally]
    """Runs one block of n replications. Threads call it at once, so it changes no shared state."""
    conclude: Callable[[Tally], Estimate]
    cost: float = attrs.field(default=100.0, kw_only=True)
    """About how many nanoseconds a replication takes, by counting its steps: never by a clock."""
    dimension: int | None = attrs.field(default=None, kw_only=True)
    """If all its randomness comes from `Stream.uniforms`, how many a replication takes."""
    batch: int = attrs.field(default=1, kw_only=True)
    """The fewest replications that are worth a block of their own, where they are simulated together."""
    evaluations: float = attrs.field(default=1.0, kw_only=True)
    """At about how many points a replication evaluates the model."""
    describe: Callable[[Tally, float], Findings] | None = attrs.field(default=None, kw_only=True)
    """The findings for a tally and a confidence level."""
    reuse: Callable[[Tally, Problem], Estimate | None] | None = attrs.field(default=None, kw_only=True)
    """The estimate that the same tally gives for a neighbouring problem, if it gives one."""


class Estimator(Protocol):
    """A method. Write it as an attrs class whose fields are its options (see `option`)."""

    name: ClassVar[str]
    baseline: ClassVar[bool] = False
    """Whether it is plain simulation, which `compare` measures the others against."""

    def refusal(self, problem: Problem) -> str | None:
        """Why it does not apply to this problem, or None if it does. Keep it quick."""

    def plan(self, problem: Problem, setup: Setup) -> Plan | Answer: ...

    def suitability(self, problem: Problem) -> float:
        """From 0 to 1, how early `auto` should try it on this problem; 0 means never."""
        return 0.5

    def explains(self, problem: Problem) -> bool:
        """Whether its findings on this problem say what drives the answer, if `Setup.explain` asks."""
        return False


class Interval(Protocol):
    """Turns an estimate's replications into confidence limits."""

    name: ClassVar[str]

    def refusal(self, estimate: Estimate) -> str | None:
        """Why it is not valid for these replications, or None if it is."""

    def limits(self, estimate: Estimate, level: float) -> tuple[Decimal, Decimal]: ...
