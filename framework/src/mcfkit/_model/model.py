"""A user's own model as a Problem, with no package to write."""

import math
from collections.abc import Callable, Iterator, Mapping
from typing import Any, ClassVar

import attrs
import numpy as np

from mcfkit._contracts.errors import InputError
from mcfkit._contracts.estimate import Answer, Findings
from mcfkit._contracts.limits import Metered
from mcfkit._contracts.options import option
from mcfkit._contracts.protocols import Floats, Offers, Problem, Quantity, Setup
from mcfkit._model.function import Function, input_names
from mcfkit._model.percentiles import Bins, Percentiles
from mcfkit._model.sensitivity import sensitivity
from mcfkit._model.variables import Laws, Variables, parsed
from mcfkit.capabilities import Observation, Score, Simulation, Supplement

_PROBES = 3
_ARRAY_COST = 30.0
_SCALAR_COST = 5000.0
"""The least nanoseconds for one point. What the function itself takes is not known."""


def _range(support: Any) -> tuple[float, float] | None:
    if support is None:
        return None
    try:
        low, high = support
        ends = float(-math.inf if low is None else low), float(math.inf if high is None else high)
    except (TypeError, ValueError):
        raise InputError(f"`support` is {support!r}; give the least and the greatest value, as in (0, 1)") from None
    if not ends[0] < ends[1]:
        raise InputError(f"`support` is {support!r}; its first end must lie below its second")
    return ends


@attrs.frozen(eq=False)
class Model(Problem, Metered):
    """The mean of a function of random inputs, or the probability that it is above (or below) a threshold.

    An input is a number, text such as "weibull(2, 900)", or a distribution from scipy.stats. Those
    of a dict go to the function as keywords, and those of a list by position. The function takes
    an array for each and returns an array; with `vectorized=False` it takes and returns numbers.
    If it returns a tuple of margins, the event is that any of them passes the threshold.

    `correlation` is that of the inputs' normal scores: a matrix, or a dict by pairs of names.
    `support` is a range (low, high) that the function never leaves.

    >>> beam = Model(lambda load, strength: load - strength, ["normal(3, 1)", "normal(9, 1)"], above=0)
    >>> beam.quantity.name
    'P(value > 0)'
    """

    name: ClassVar[str] = "model"

    function: Callable[..., Any]
    inputs: Laws = attrs.field(converter=parsed)
    above: float | None = option("Ask for the probability of a value above this.", float)
    below: float | None = option("Ask for the probability of a value below this.", float)
    correlation: Any = attrs.field(default=None, kw_only=True)
    support: tuple[float, float] | None = attrs.field(default=None, converter=_range, kw_only=True)
    vectorized: bool = attrs.field(default=True, converter=bool, kw_only=True)

    _variables: Variables = attrs.field(init=False, repr=False)
    _function: Function = attrs.field(init=False, repr=False)
    _typical: Floats = attrs.field(init=False, repr=False)

    def __attrs_post_init__(self) -> None:
        if self.above is not None and self.below is not None:
            raise InputError("give `above` or `below`, not both")
        names = input_names(self.function, self.inputs)
        variables = Variables(self.inputs, names, self.correlation)
        function = Function(self.function, names, isinstance(self.inputs, Mapping), self.vectorized, self._range)

        # No two inputs share a quantile, so that the probes miss a point such as 0 / 0.
        central = np.random.default_rng(0).uniform(0.25, 0.75, (len(names), _PROBES))
        typical = function.probe(variables.from_uniforms(central))
        if len(typical) > 1 and not self._has_event:
            raise InputError(f"the model's function gives {len(typical)} margins, which need `above` or `below`")

        object.__setattr__(self, "_variables", variables)
        object.__setattr__(self, "_function", function)
        object.__setattr__(self, "_typical", typical)

    @property
    def quantity(self) -> Quantity:
        if not self._has_event:
            return Quantity("mean", self._range)
        passes, holds = (">", "<=") if self.above is not None else ("<", ">=")
        some, every = ("any margin", "every margin") if len(self._typical) > 1 else ("value", "value")
        threshold = f"{self._threshold:g}"
        return Quantity.probability(f"P({some} {passes} {threshold})", f"P({every} {holds} {threshold})")

    def offers(self) -> Offers:
        offers: dict[type, Callable[[], object] | str] = {
            Simulation: lambda: Simulation(len(self.inputs), self._simulate, self._cost),
            # What drives an event is its design points, which only a search finds.
            Supplement: lambda: Supplement(self._explain, explains=not self._has_event),
        }
        if self._has_event:
            return offers | {Score: self._score}
        return offers | {
            Observation: lambda: Percentiles(self._simulate, Bins.around(self._typical[0]), self._cost),
            Score: "a mean has no event; give `above` or `below`",
        }

    def settled(self) -> Answer | None:
        at_the_ends = self._passing(np.array(self._range)) > 0
        if not self._has_event or at_the_ends.any() != at_the_ends.all():
            return None
        warning = "the threshold lies outside the declared support, which leaves nothing to chance"
        return Answer(int(at_the_ends.all()), findings=Findings(warnings=[warning]))

    def summary(self) -> Mapping[str, Any]:
        margins = {"margins": len(self._typical)} if len(self._typical) > 1 else {}
        return {"inputs": len(self.inputs)} | margins

    @property
    def _has_event(self) -> bool:
        return self.above is not None or self.below is not None

    @property
    def _threshold(self) -> float:
        return self.above or self.below or 0.0

    @property
    def _range(self) -> tuple[float, float]:
        return self.support or (-math.inf, math.inf)

    @property
    def _cost(self) -> float:
        return self._variables.cost + (_ARRAY_COST if self.vectorized else _SCALAR_COST)

    def _passing(self, values: Floats) -> Floats:
        """By how much each value passes the threshold."""
        return values - self._threshold if self.above is not None else self._threshold - values

    def _simulate(self, uniforms: Floats) -> Any:
        values = self._function.values(self._variables.from_uniforms(uniforms))
        return (self._passing(values) > 0).any(axis=0) if self._has_event else values[0]

    def _score(self) -> Score:
        def evaluate(normals: Floats) -> Floats:
            return np.asarray(self._passing(self._function.values(self._variables.from_normals(normals))).max(axis=0))

        def margins(normals: Floats) -> Floats:
            return self._passing(self._function.values_or_nan(self._variables.from_normals(normals)))

        return Score(
            len(self._variables.scored),
            evaluate,
            self._cost,
            complement=False,
            costly=True,
            margins=margins,
            margin_names=self._function.margin_names,
            inputs_at=self._variables.named,
        )

    def _explain(self, setup: Setup, level: float, details: Mapping[str, Any]) -> Iterator[Findings]:
        """Sobol' indices of the value, or of the margin that has the largest share of the event."""
        if not setup.explain:
            return
        names = self._function.margin_names or ["the value"]
        shares = dict.fromkeys(names, 0.0)
        for point in details.get("design_points", ()):
            shares[point.get("margin", names[0])] += point["share"]
        row = int(np.argmax(list(shares.values())))

        def value(normals: Floats) -> Floats:
            return np.asarray(self._function.values(self._variables.from_normals(normals))[row])

        which = {"sensitivity_of": names[row]} if len(names) > 1 else {}
        for findings in sensitivity(value, self._variables, setup, self._cost, names[row]):
            yield attrs.evolve(findings, details={**findings.details, **which})
