"""A distribution from scipy.stats, made to reach far into its tails."""

from collections.abc import Callable
from typing import Any

import attrs
import numpy as np

from mcfkit._contracts.protocols import Floats
from mcfkit.inputs._families import NORMAL

_SURE = 1e-10
"""Many of scipy's laws invert a tail t as ppf(1 - t), which loses its digits below this, and then fails."""
_DOUBLINGS = 200
_HALVINGS = 50


def is_scipy_law(law: object) -> bool:
    return hasattr(law, "ppf") or hasattr(law, "icdf")


@attrs.frozen
class ScipyLaw:
    """A frozen distribution, such as `stats.poisson(3)`, or a random variable, such as `stats.Normal()`."""

    law: Any

    def quantile(self, u: Floats) -> Floats:
        return np.asarray(self._method("ppf", "icdf")(u), np.float64)

    def from_normals(self, scores: Floats) -> Floats:
        """The values that have these normal scores."""
        tails = np.maximum(NORMAL.cdf(-np.abs(scores)), 1e-300)
        upper = scores > 0
        values = np.empty_like(scores)
        values[upper] = self._tail(tails[upper], self._method("isf", "iccdf"), self._method("sf", "ccdf"), +1)
        values[~upper] = self._tail(tails[~upper], self.quantile, self._method("cdf"), -1)
        return values

    @property
    def _is_discrete(self) -> bool:
        return hasattr(self.law, "pmf") and not hasattr(self.law, "pdf")

    def _method(self, *spellings: str) -> Any:
        return next((getattr(self.law, name) for name in spellings if hasattr(self.law, name)), None)

    def _tail(self, tails: Floats, inverse: Any, beyond: Any, side: int) -> Floats:
        """The values beyond which these probabilities lie, on the upper side (+1) or the lower (-1)."""
        if not len(tails):
            return tails
        inverse = inverse or (lambda tail: self.quantile(1 - tail))
        asked = np.maximum(tails, _SURE) if self._is_discrete else tails
        values = np.array(inverse(asked), np.float64)

        unsure = (asked > tails) | ~np.isfinite(values)
        if unsure.any():
            edge = float(inverse(np.array([_SURE]))[0])
            values[unsure] = self._searched(tails[unsure], beyond, edge, side) if beyond else edge
        return values

    def _searched(self, tails: Floats, beyond: Callable[[Floats], Floats], edge: float, side: int) -> Floats:
        """Inverts a tail by bisection on the distance from `edge`."""
        reach = 1.0 if self._is_discrete else abs(edge - float(self.quantile(np.array([0.5]))[0]))
        left = np.inf
        for _ in range(_DOUBLINGS):
            before = left
            left = float(beyond(np.array([edge + side * reach]))[0])
            if not tails.min() < left < before:  # far enough, or the law has no more digits
                break
            reach *= 2

        near = np.full(len(tails), -1.0 if self._is_discrete else 0.0)
        far = np.full(len(tails), reach)
        for _ in range(int(reach).bit_length() if self._is_discrete else _HALVINGS):
            middle = np.ceil((near + far) / 2) if self._is_discrete else (near + far) / 2
            short = beyond(edge + side * middle) > tails
            near = np.where(short, middle, near)
            far = np.where(short, far, middle)
        # A discrete law's cdf includes the value itself, so below, the answer is the last that falls short.
        return np.asarray(edge + side * (np.maximum(near, 0) if side < 0 else far))
