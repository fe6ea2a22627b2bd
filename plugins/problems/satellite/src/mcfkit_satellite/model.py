"""The two models: a system of parts with lifetimes, and a tree of components that have failed or not."""

from __future__ import annotations

import functools
import math
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import attrs
import numpy as np

from mcfkit.inputs import Distribution, Marginals, distribution
from mcfkit_satellite.gates import Floats, Logic


@attrs.frozen(eq=False)
class Tree:
    """Independent components under gates: a fault tree, or a system at the end of its mission."""

    names: Sequence[str]
    logs: Floats
    """A row (ln p, ln q) for each component. Some may be certain to work, or to fail."""
    logic: Logic
    summary: Mapping[str, Any] = attrs.field(factory=dict)
    included: Sequence[Path] = ()

    @property
    def certain(self) -> dict[int, bool]:
        """Whether they work, for the components that leave nothing to chance."""
        numbers, sides = np.nonzero(np.isneginf(self.logs))
        return dict(zip(numbers.tolist(), (sides == 1).tolist(), strict=True))


@attrs.frozen
class Part:
    """How a component fails: at the end of its life, or with a fixed probability, at once or never."""

    life: Distribution = attrs.field(factory=lambda: distribution("uniform(0, 1)"))
    hazard_share: float = 1.0
    """Its survival function is the life's to this power. Under a beta factor, two causes share a part's hazard."""
    fixed_logs: tuple[float, float] | None = None
    """(ln p, ln q), in place of a life."""

    @property
    def is_plain(self) -> bool:
        return self.hazard_share == 1 and self.fixed_logs is None

    def logs(self, times: Floats) -> Floats:
        """Shape (2, times): the logarithms of outliving each time, and of not."""
        if self.fixed_logs:
            return np.array(self.fixed_logs)[:, None].repeat(len(times), axis=1)
        with np.errstate(divide="ignore"):
            logs = np.log([self.life.survival(times), self.life.cdf(times)])
            # The larger of the two follows more precisely from the smaller.
            logs = np.where(logs > logs[::-1], np.log1p(-np.exp(logs[::-1])), logs)
            if self.hazard_share < 1:
                logs[0] *= self.hazard_share
                logs[1] = np.log(-np.expm1(logs[0]))
        return logs

    def ends(self, tail: float) -> tuple[float, float]:
        """Its lower and upper `tail` quantiles; with a share of the hazard, roughly."""
        if self.fixed_logs:
            log_p, log_q = self.fixed_logs
            return math.inf if log_q == -math.inf else 0.0, 0.0 if log_p == -math.inf else math.inf
        return (float(self.life.quantile(tail)), float(self.life.upper_quantile(tail))) if tail else self.life.support


@attrs.frozen(eq=False, slots=False)
class System:
    """Parts under coherent gates. A negative life counts as 0."""

    names: Sequence[str]
    parts: Sequence[Part]
    logic: Logic
    summary: Mapping[str, Any] = attrs.field(factory=dict)

    @functools.cached_property
    def kinds(self) -> frozenset[Part]:
        return frozenset(self.parts)

    @functools.cached_property
    def identical(self) -> bool:
        """Whether all its parts have the same life."""
        return len(self.kinds) == 1 and self.parts[0].is_plain

    @functools.cached_property
    def marginals(self) -> Marginals:
        return Marginals([part.life for part in self.parts], compiled=True)

    def logs(self, times: Floats) -> Floats:
        """Shape (2, components, times): the logarithms of outliving each time, and of not."""
        known = {part: part.logs(times) for part in self.kinds}
        return np.stack([known[part] for part in self.parts], axis=1)

    def at(self, time: float) -> Tree:
        return Tree(self.names, np.ascontiguousarray(self.logs(np.array([time]))[:, :, 0].T), self.logic)

    def life_range(self, tail: float = 0.0) -> tuple[float, float]:
        """Its life when every component is at its lower, and at its upper, `tail` quantile."""
        ends = {part: part.ends(tail) for part in self.kinds}
        lows, highs = zip(*(ends[part] for part in self.parts), strict=True)
        return max(self.logic.life(lows), 0.0), max(self.logic.life(highs), 0.0)
