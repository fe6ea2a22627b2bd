"""Puts an interval on an estimate, and decides whether it deserves trust."""

from __future__ import annotations

from decimal import Decimal

import attrs

from mcfkit._contracts.errors import Incompatible
from mcfkit._contracts.estimate import Estimate
from mcfkit._contracts.protocols import Interval, Quantity
from mcfkit._plugins.intervals import Limits, soundest
from mcfkit._plugins.registry import installed

_NARROWEST = Decimal("0.85")
"""A chosen interval is trusted if it reaches this share of the soundest one's way, on both sides."""
_ROUNDING = Decimal("1e-12")
"""The relative error that kernels working in doubles may leave in a value."""


@attrs.frozen
class Verdict:
    """An estimate with its interval, of the quantity or (if `complement`) of one minus it."""

    value: Decimal
    std_error: Decimal
    low: Decimal
    high: Decimal
    method: str
    complement: bool
    trusted: bool
    warnings: tuple[str, ...]
    size: Decimal
    """What a relative error refers to: for a probability, the smaller of it and its complement."""
    unseen: str | None = None
    """What could have been missed, where no true bound limits it."""

    @property
    def basis(self) -> str:
        return "empirical" if self.unseen else "bounded"

    @property
    def half_width(self) -> Decimal:
        return (self.high - self.low) / 2

    def flipped(self) -> Verdict:
        return attrs.evolve(
            self, value=1 - self.value, low=1 - self.high, high=1 - self.low, complement=not self.complement
        )


def judge(estimate: Estimate, quantity: Quantity, level: float, interval: Interval | None = None) -> Verdict:
    moments, sound = estimate.moments, soundest(estimate)
    method, limits = sound, _limits(sound, estimate, level)
    doubts = [doubt for doubt in (estimate.doubt or _thin_tail(estimate),) if doubt]
    notes = [note for note in (_saw_nothing(estimate),) if note]

    if interval is not None and interval.name != sound.name:
        chosen = _limits(interval, estimate, level)
        if not _falls_short(chosen, limits, moments.mean):
            method, limits = interval, chosen
        elif moments.m2:
            method, limits = interval, chosen
            doubts.append(f"the {interval.name} interval is too narrow for so few informative replications; "
                          f"use --ci {sound.name} or a larger -n")  # fmt: skip
        else:
            notes.append(f"the {interval.name} interval needs values that vary, so {sound.name} is given instead")

    (low, high), (least, most) = limits, estimate.limits
    if high < least or low > most:
        doubts.append("the interval contradicts a known bound, so the run missed what matters; use another estimator")
    else:
        low, high = max(low, least), min(high, most)
    value, low, high = (min(max(x, quantity.support[0]), quantity.support[1]) for x in (moments.mean, low, high))
    size = min(value, 1 - value) if quantity.complement else abs(value)
    if low == high:
        low, high = low - size * _ROUNDING, high + size * _ROUNDING
    return Verdict(
        value, moments.std_error, min(low, value), max(high, value), method.name,
        estimate.complement, not doubts, (*doubts, *notes), size, _unseen(estimate),
    )  # fmt: skip


def _unseen(estimate: Estimate) -> str | None:
    if estimate.unseen or all(end.is_finite() for end in estimate.support):
        return estimate.unseen
    return "a rare value far beyond any that was drawn"


def _limits(interval: Interval, estimate: Estimate, level: float) -> Limits:
    if reason := interval.refusal(estimate):
        valid = [name for name, cls in installed().classes("interval").items() if not cls().refusal(estimate)]
        raise Incompatible(f"the {interval.name} interval is not valid here: {reason}; use {', '.join(valid)}")
    low, high = interval.limits(estimate, level)
    return low - estimate.bias, high + estimate.bias


def _falls_short(chosen: Limits, sound: Limits, mean: Decimal) -> bool:
    return mean - chosen[0] < _NARROWEST * (mean - sound[0]) or chosen[1] - mean < _NARROWEST * (sound[1] - mean)


def _thin_tail(estimate: Estimate) -> str | None:
    """Unbounded values: the tally alone must show that the mean is near normal."""
    moments, (floor, ceiling) = estimate.moments, estimate.support
    if floor.is_finite() and ceiling.is_finite():
        return None
    if moments.n < 100:
        return "too few replications to judge the error of unbounded values; use -n 100 or more"
    if not moments.m2:
        return "every replication gave the same value, which says nothing of rare ones; use a larger -n"
    if not moments.is_near_normal:
        return "a few replications carry most of the variance, so the error may be far larger; use a larger -n"
    return None


def _saw_nothing(estimate: Estimate) -> str | None:
    moments = estimate.moments
    if estimate.hits in (0, moments.n) or (not moments.m2 and estimate.support.count(moments.mean) == 1):
        return (
            f"all {moments.n:,} replications came out alike, so the interval is only a bound; "
            "use a larger -n or an estimator for rare events"
        )
    return None
