"""Puts an interval on an estimate, and decides whether it deserves trust."""

from __future__ import annotations

from decimal import Decimal
from typing import NamedTuple

import attrs

from mcfkit._contracts.errors import Incompatible
from mcfkit._contracts.estimate import Estimate
from mcfkit._contracts.protocols import Interval, Quantity
from mcfkit._contracts.tally import Moments
from mcfkit._contracts.wide import INFINITY, ZERO
from mcfkit._engine.tails import doubt_about_tails
from mcfkit._plugins.intervals import soundest
from mcfkit._plugins.registry import installed

_NARROWEST = Decimal("0.85")
"""A chosen interval is trusted if it reaches this share of the soundest one's way, on both sides."""
_ROUNDING = Decimal("1e-12")
"""The relative error that kernels working in doubles may leave in a value."""
_UNBOUNDED = "a rare value far beyond any that was drawn"


@attrs.frozen
class Foresight:
    """What pilots saw, of the quantity or (if `complement`) of one minus it. It binds the run that follows."""

    complement: bool = False
    least: Decimal = INFINITY
    """The least value of a replication under the run's own plan."""
    greatest: Decimal = -INFINITY
    at_least: Decimal = -INFINITY
    """How large a pilot of any estimator showed a probability or a count to be, beyond chance."""


@attrs.frozen(kw_only=True)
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
    unseen: str | None
    """What could have been missed, where no true bound limits it."""
    unbounded: bool
    """Whether nothing at all is known of how far out a replication can lie."""

    @property
    def half_width(self) -> Decimal:
        return (self.high - self.low) / 2

    def on_side(self, complement: bool) -> Verdict:
        if complement == self.complement:
            return self
        return attrs.evolve(self, value=1 - self.value, low=1 - self.high, high=1 - self.low, complement=complement)


class _Limits(NamedTuple):
    method: str
    low: Decimal
    high: Decimal
    doubt: str | None = None
    note: str | None = None


def judge(
    estimate: Estimate,
    quantity: Quantity,
    level: float,
    interval: Interval | None = None,
    foresight: Foresight | None = None,
) -> Verdict:
    """`interval` is the user's choice, if any."""
    moments = estimate.moments
    if foresight is None or foresight.complement != estimate.complement:
        foresight = Foresight()
    unbounded = not all(end.is_finite() for end in estimate.support)

    limits = _limits(soundest(estimate), _with_room(estimate, quantity, foresight), level)
    if interval is not None and interval.name != limits.method:
        limits = _checked_against(limits, _limits(interval, estimate, level), moments)
    low, high = limits.low, limits.high

    doubts = [estimate.doubt or (doubt_about_tails(moments) if unbounded else None), limits.doubt]
    least, most = estimate.limits
    if high < least or low > most:
        doubts.append("the interval contradicts a known bound, so the run missed what matters; use another estimator")
    else:
        low = max(low, least)
        high = min(high, most)
    if high + (high - low) / 2 < foresight.at_least:
        doubts.append("a pilot found far more than this run has, so the run missed what matters; use a larger -n")

    floor, ceiling = quantity.support
    value, low, high = (min(max(x, floor), ceiling) for x in (moments.mean, low, high))
    size = min(value, 1 - value) if quantity.complement else abs(value)
    if low == high:
        low -= size * _ROUNDING
        high += size * _ROUNDING

    return Verdict(
        value=value,
        std_error=moments.std_error,
        low=min(low, value),
        high=max(high, value),
        method=limits.method,
        complement=estimate.complement,
        trusted=not any(doubts),
        warnings=tuple(filter(None, [*doubts, _saw_nothing(estimate), limits.note])),
        size=size,
        unseen=estimate.unseen or (_UNBOUNDED if unbounded else None),
        unbounded=unbounded,
    )


def ignorance(quantity: Quantity, reason: str) -> Verdict:
    """The verdict of a run that has no replication: the answer lies somewhere in its range."""
    low, high = quantity.support
    bounded = low.is_finite() and high.is_finite()
    value = (low + high) / 2 if bounded else min(max(ZERO, low), high)
    return Verdict(
        value=value,
        std_error=(high - low) / 2,
        low=low,
        high=high,
        method="range",
        complement=False,
        trusted=False,
        warnings=(reason,),
        size=abs(value),
        unseen=None if bounded else _UNBOUNDED,
        unbounded=not bounded,
    )


def _with_room(estimate: Estimate, quantity: Quantity, foresight: Foresight) -> Estimate:
    """Where the support is no true bound, it reaches as far as a pilot saw and as the model declares."""
    moments = estimate.moments
    floor, ceiling = estimate.support
    least, greatest = foresight.least, foresight.greatest
    if quantity.extremes:
        least = min(least, quantity.extremes[0])
        greatest = max(greatest, quantity.extremes[1])

    # With no bound at all, the unseen value lies twice as far from the mean as the farthest that was seen.
    if not floor.is_finite():
        floor = min(2 * moments.least - moments.mean, least)
    elif estimate.unseen:
        floor = min(floor, foresight.least)
    if not ceiling.is_finite():
        ceiling = max(2 * moments.greatest - moments.mean, greatest)
    elif estimate.unseen:
        ceiling = max(ceiling, foresight.greatest)
    if (floor, ceiling) == estimate.support or estimate.hits is not None:
        return estimate
    return attrs.evolve(estimate, support=(floor, ceiling))


def _limits(interval: Interval, estimate: Estimate, level: float) -> _Limits:
    if reason := interval.refusal(estimate):
        valid = [name for name, cls in installed().classes("interval").items() if not cls().refusal(estimate)]
        raise Incompatible(f"the {interval.name} interval is not valid here: {reason}; use {', '.join(valid)}")
    low, high = interval.limits(estimate, level)
    return _Limits(interval.name, low - estimate.bias, high + estimate.bias)


def _checked_against(sound: _Limits, chosen: _Limits, moments: Moments) -> _Limits:
    """The user's interval, doubted where it falls short of the soundest one."""
    short_below = moments.mean - chosen.low < _NARROWEST * (moments.mean - sound.low)
    short_above = chosen.high - moments.mean < _NARROWEST * (sound.high - moments.mean)
    if not (short_below or short_above):
        return chosen

    if not moments.m2:
        note = f"the {chosen.method} interval needs values that vary, so {sound.method} is given instead"
        return sound._replace(note=note)
    doubt = (
        f"the {chosen.method} interval is too narrow for so few informative replications; "
        f"use --ci {sound.method} or a larger -n"
    )
    return chosen._replace(doubt=doubt)


def _saw_nothing(estimate: Estimate) -> str | None:
    moments = estimate.moments
    at_one_end = not moments.m2 and estimate.support.count(moments.mean) == 1
    if estimate.hits in (0, moments.n) or at_one_end:
        return (
            "all replications came out alike, so the interval is only a bound; "
            "use a larger -n or an estimator for rare events"
        )
    return None
