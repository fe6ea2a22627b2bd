"""What an estimator concludes from its tally: an estimate, or a certain answer."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from decimal import Decimal
from typing import Any, SupportsFloat

import attrs

from mcfkit._contracts.exhibit import Exhibit
from mcfkit._contracts.tally import Moments
from mcfkit._contracts.wide import INFINITY, ONE, ZERO, wide, wide_pair

_FEWEST_WEIGHTS = 100
_OUTLIER = 20
"""A weight of so many times the mean calls for a look at the skew."""
_ROOM_BY_THE_GREATEST = 2
_ROOM_BY_THE_MEAN = 4
"""An unseen weight may be so many times the greatest that was seen, and at least so many times their mean."""


@attrs.frozen
class Estimate:
    """Replications whose mean estimates the quantity, and all that is known of those not seen."""

    moments: Moments
    support: tuple[Decimal, Decimal] = attrs.field(default=(-INFINITY, INFINITY), converter=wide_pair)
    """The least and the greatest value that a replication can take."""
    complement: bool = attrs.field(default=False, kw_only=True)
    """Whether the mean estimates one minus the quantity. Estimate the smaller of the two."""
    hits: int | None = attrs.field(default=None, kw_only=True)
    """If replications take only the two ends of the support: how many took the upper one."""
    limits: tuple[Decimal, Decimal] = attrs.field(default=(-INFINITY, INFINITY), converter=wide_pair, kw_only=True)
    """Bounds that the truth obeys for certain. An interval outside them is not trusted."""
    bias: Decimal = attrs.field(default=ZERO, converter=wide, kw_only=True)
    """A bound on the error from parts that no replication looked at; it widens both limits."""
    degrees: float = attrs.field(default=math.inf, kw_only=True)
    """The variance's degrees of freedom, where they are far fewer than the replications."""
    doubt: str | None = attrs.field(default=None, kw_only=True)
    """Why no interval from these replications should be trusted, and what to do."""
    unseen: str | None = attrs.field(default=None, kw_only=True)
    """If `support` is a rule of thumb and no true bound: a few words on what the run could have missed."""

    @classmethod
    def binomial(
        cls, hits: int, n: int, scale: SupportsFloat = 1, offset: SupportsFloat = 0, *, complement: bool = False
    ) -> Estimate:
        """offset + scale · hits / n."""
        moments = Moments.constant(0, n - hits).merge(Moments.constant(1, hits)).scaled(scale, offset)
        return cls(moments, (offset, wide(offset) + wide(scale)), hits=hits, complement=complement)

    @classmethod
    def of_weights(cls, moments: Moments, *, complement: bool = False) -> Estimate:
        """The mean of values that are never negative and have no useful bound, such as likelihood ratios.

        Such a mean errs low when a rare, large value is missed. So there is room for one unseen value
        well above all that were seen, and no trust while a few far outliers carry the variance.
        """
        has_outlier = moments.greatest > _OUTLIER * moments.mean
        varies_widely = 2 * moments.variance > moments.mean**2

        doubt = None
        if moments.n < _FEWEST_WEIGHTS or not moments.mean:
            doubt = "too few replications met the event to judge the error; use a larger -n"
        elif has_outlier and varies_widely and not moments.is_near_normal:
            doubt = "a few replications carry most of the variance, so the estimate may be far too low; use a larger -n"

        ceiling = max(_ROOM_BY_THE_GREATEST * moments.greatest, _ROOM_BY_THE_MEAN * moments.mean) or ONE
        unseen = "a rare replication of far greater weight than any that was drawn"
        return cls(moments, (0, ceiling), complement=complement, doubt=doubt, unseen=unseen)

    def scaled(self, factor: SupportsFloat) -> Estimate:
        """The estimate of a positive multiple."""
        scale = wide(factor)
        return attrs.evolve(
            self,
            moments=self.moments.scaled(scale),
            support=(scale * self.support[0], scale * self.support[1]),
            limits=(scale * self.limits[0], scale * self.limits[1]),
            bias=scale * self.bias,
        )


@attrs.frozen
class Findings:
    """What a method or a problem has to say besides the estimate."""

    details: Mapping[str, Any] = attrs.field(factory=dict)
    exhibits: Sequence[Exhibit] = ()
    warnings: Sequence[str] = ()


def _certain(value: SupportsFloat) -> Decimal | int:
    return value if isinstance(value, int) else wide(value)


@attrs.frozen
class Answer:
    """A value known for certain. Give an exact count as an int."""

    value: Decimal | int = attrs.field(converter=_certain)
    complement: bool = attrs.field(default=False, kw_only=True)
    """Whether `value` is one minus the quantity. Give the smaller of the two."""
    findings: Findings = attrs.field(factory=Findings, kw_only=True)
