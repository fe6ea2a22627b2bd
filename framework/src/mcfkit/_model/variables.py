"""A model's inputs: from uniforms or normal scores to the values that its function takes."""

from __future__ import annotations

import numbers
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from mcfkit._contracts.errors import InputError
from mcfkit._contracts.protocols import Floats
from mcfkit._model.correlation import correlation_root
from mcfkit._model.scipy_law import ScipyLaw, is_scipy_law
from mcfkit.inputs import Distribution, Marginals, distribution
from mcfkit.inputs._families import NORMAL

Laws = Sequence[Any] | Mapping[str, Any]

_LEAST_UNIFORM = 2.0**-54
_OWN_COST = 15.0
_SCIPY_COST = 100.0
_PRODUCT_COST = 0.05
"""The rough nanoseconds for one value of our own laws, one of scipy's, and one entry of a matrix product."""


def parsed(inputs: Any) -> Laws:
    """The laws as the user gave them, by name or by position, with text and numbers read."""
    if isinstance(inputs, str | set) or not hasattr(inputs, "__len__") or not len(inputs):
        raise InputError(
            "a model's inputs are a list of distributions, one for each argument of its function, "
            "or a dict of them by name"
        )
    if not isinstance(inputs, Mapping):
        return tuple(_law(law, f"input {place}") for place, law in enumerate(inputs, 1))
    for name in inputs:
        if not isinstance(name, str):
            raise InputError(f"an input is named {name!r}; names are text, since the function gets them as keywords")
    return {name: _law(law, f"input {name}") for name, law in inputs.items()}


def _law(law: Any, place: str) -> Any:
    if isinstance(law, Distribution):
        return law
    if isinstance(law, str | numbers.Real):
        try:
            return distribution(str(law))
        except InputError as error:
            raise InputError(f"{place}: {error}") from None
    if not is_scipy_law(law):
        raise InputError(f"{place}: {law!r} is not a distribution; give text such as 'normal(0, 1)', or one of scipy's")
    try:
        median = ScipyLaw(law).quantile(np.array([0.5]))
    except TypeError:
        raise InputError(f"{place}: the distribution lacks its parameters; freeze it, as in stats.gamma(2)") from None
    if median.shape != (1,) or np.isnan(median).any():
        raise InputError(f"{place}: the distribution's parameters are not valid for one variable")
    return law


class Variables:
    """Arrays of values have one row an input and one column a point."""

    def __init__(self, laws: Laws, names: Sequence[str], correlation: Any) -> None:
        listed = list(laws.values() if isinstance(laws, Mapping) else laws)
        self.names = names
        self.constant = np.array([isinstance(law, Distribution) and law.is_constant for law in listed])
        self.root = None if correlation is None else correlation_root(correlation, names)

        self._own = [row for row, law in enumerate(listed) if isinstance(law, Distribution)]
        self._marginals = Marginals([listed[row] for row in self._own])
        self._foreign = {row: ScipyLaw(law) for row, law in enumerate(listed) if not isinstance(law, Distribution)}

        # A search pays for every dimension, so named constants take none. Listed ones keep theirs:
        # checkpoints of format 1 rely on it.
        skipped = self.constant & isinstance(laws, Mapping) & (self.root is None) & ~self.constant.all()
        self.scored = np.flatnonzero(~skipped)
        """The inputs that have a normal score."""

    @property
    def cost(self) -> float:
        mixing = 0.0 if self.root is None else _PRODUCT_COST * self.root.size + 2 * _OWN_COST * len(self.root)
        return _OWN_COST * len(self._own) + _SCIPY_COST * len(self._foreign) + mixing

    def from_uniforms(self, uniforms: Floats) -> Floats:
        """Takes one independent uniform for each input."""
        inside = np.maximum(uniforms, _LEAST_UNIFORM)
        if self.root is not None:
            return self.from_normals(NORMAL.quantile(inside))
        if not self._foreign:
            return self._marginals.actual(self._marginals.standard(inside))

        values = np.empty(inside.shape)
        values[self._own] = self._marginals.actual(self._marginals.standard(inside[self._own]))
        for row, law in self._foreign.items():
            values[row] = law.quantile(inside[row])
        return values

    def from_normals(self, normals: Floats) -> Floats:
        """Takes one independent normal score for each input that is `scored`."""
        scores = np.zeros((len(self.names), normals.shape[1]))
        scores[self.scored] = normals if self.root is None else self.root @ normals

        values = np.empty(scores.shape)
        with np.errstate(all="ignore"):
            values[self._own] = self._marginals.actual(self._marginals.standard_from_normals(scores[self._own]))
            for row, law in self._foreign.items():
                values[row] = law.from_normals(scores[row])
        return values

    def named(self, normals: Floats) -> dict[str, float]:
        """The inputs for one point of normal scores."""
        return dict(zip(self.names, self.from_normals(normals[:, None])[:, 0].tolist(), strict=True))
