"""A user's own model as a Problem, with no package to write."""

from collections.abc import Callable, Sequence
from typing import Any, ClassVar

import attrs
import numpy as np

from mcfkit._contracts.errors import InputError
from mcfkit._contracts.options import option
from mcfkit._contracts.protocols import Floats, Offers, Problem, Quantity
from mcfkit.capabilities import Score, Simulation
from mcfkit.inputs import Distribution, distribution
from mcfkit.inputs._families import NORMAL


def _laws(inputs: Sequence[Any]) -> tuple[Any, ...]:
    if isinstance(inputs, str) or not len(inputs):
        raise InputError("a model's inputs are a list of distributions, one for each argument of its function")
    for law in inputs:
        if not (isinstance(law, str | int | float | Distribution) or hasattr(law, "ppf")):
            raise InputError(f"{law!r} is not a distribution; give text such as 'normal(0, 1)', or one of scipy's")
    return tuple(distribution(law) if isinstance(law, str | int | float) else law for law in inputs)


@attrs.frozen(eq=False)
class Model(Problem):
    """The mean of `function(*inputs)`, or the probability that it is above (or below) a threshold.

    The function takes one array for each input and returns one array. The inputs are independent:
    numbers, text such as "weibull(2, 900)", or frozen distributions from scipy.stats.

    >>> beam = Model(lambda load, strength: load - strength, ["normal(3, 1)", "normal(9, 1)"], above=0)
    >>> beam.quantity.name
    'P(value > 0)'
    """

    name: ClassVar[str] = "model"

    function: Callable[..., Any]
    inputs: Sequence[Any] = attrs.field(converter=_laws)
    above: float | None = option("Ask for the probability of a value above this.", float)
    below: float | None = option("Ask for the probability of a value below this.", float)

    def __attrs_post_init__(self) -> None:
        if self.above is not None and self.below is not None:
            raise InputError("give `above` or `below`, not both")
        self._values([np.asarray(_inverses(law)[0](np.array([0.4, 0.5, 0.6]))) for law in self.inputs])

    @property
    def quantity(self) -> Quantity:
        if self.above is not None:
            return Quantity.probability(f"P(value > {self.above:g})", f"P(value <= {self.above:g})")
        if self.below is not None:
            return Quantity.probability(f"P(value < {self.below:g})", f"P(value >= {self.below:g})")
        return Quantity("mean")

    def offers(self) -> Offers:
        size = len(self.inputs)
        cost = 30.0 + sum(15 if isinstance(law, Distribution) else 100 for law in self.inputs)
        no_event = self.above is self.below is None
        return {
            Simulation: lambda: Simulation(size, self._simulate, cost),
            Score: "a mean has no event; give `above` or `below`"
            if no_event
            else lambda: Score(size, self._score, 3 * cost, complement=False),
        }

    def _simulate(self, uniforms: Floats) -> Any:
        inside = np.maximum(uniforms, 2.0**-54)
        values = self._values([_inverses(law)[0](u) for law, u in zip(self.inputs, inside, strict=True)])
        return values if self.above is self.below is None else self._margin(values) > 0

    def _score(self, normals: Floats) -> Floats:
        columns = []
        for law, z in zip(self.inputs, normals, strict=True):
            (lower, upper), tail, x = _inverses(law), np.maximum(NORMAL.cdf(-np.abs(z)), 1e-300), np.empty_like(z)
            x[z > 0], x[z <= 0] = upper(tail[z > 0]), lower(tail[z <= 0])
            columns.append(x)
        return self._margin(self._values(columns))

    def _margin(self, values: Floats) -> Floats:
        return values - self.above if self.above is not None else (self.below or 0.0) - values

    def _values(self, columns: list[Floats]) -> Floats:
        values = np.asarray(self.function(*columns), dtype=np.float64)
        if values.shape != columns[0].shape:
            raise InputError(
                f"the model's function gave shape {values.shape} for {len(columns[0])} points; it must be vectorised"
            )
        if np.isnan(values).any():
            where = int(np.isnan(values).argmax())
            raise InputError(f"the model's function gave NaN at ({', '.join(f'{x[where]:g}' for x in columns)})")
        return values


def _inverses(law: Any) -> tuple[Callable[[Floats], Any], Callable[[Floats], Any]]:
    return (law.quantile, law.upper_quantile) if isinstance(law, Distribution) else (law.ppf, law.isf)
