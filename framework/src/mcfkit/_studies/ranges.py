"""The values of a sweep, written as a list or a range."""

import contextlib
import itertools
from collections.abc import Iterable
from decimal import Decimal, DecimalException
from typing import Any, NamedTuple

from mcfkit._contracts.errors import InputError

MOST_POINTS = 1000


def parse_values(text: str) -> tuple[Iterable[Any], bool]:
    """The values, and whether they have no end.

    `5,6` is a list. `0:1:0.1` goes by a step (1 if none is given) and `1e-6:0.1:x10` by a factor,
    in decimal arithmetic, so that both ends are met exactly. `10::x10` has no end.
    """
    if "," in text or text.count(":") not in (1, 2) or text[:1].isalpha():
        return [_value(item.strip()) for item in text.split(",") if item.strip()], False

    span = _Range.of(text)
    if span.stop is None:
        return (_number(span.at(k)) for k in range(MOST_POINTS)), True

    is_rising = span.at(1) > span.start
    way = 1 if (span.stop >= span.start) == is_rising else -1
    low, high = sorted((span.start, span.stop))
    candidates = (span.at(way * k) for k in range(MOST_POINTS + 1))
    points = list(itertools.takewhile(lambda point: low <= point <= high, candidates))
    if len(points) > MOST_POINTS:
        raise InputError(f"the range {text} has more than the limit of {MOST_POINTS:,} values")
    return [_number(point) for point in points], False


class _Range(NamedTuple):
    start: Decimal
    stop: Decimal | None
    step: Decimal
    is_geometric: bool

    @classmethod
    def of(cls, text: str) -> "_Range":
        first, last, *rest = (part.strip() for part in text.split(":"))
        step = rest[0] if rest else "1"
        with contextlib.suppress(DecimalException):
            stop = Decimal(last) if last else None
            span = cls(Decimal(first), stop, Decimal(step.lstrip("x*")), step.startswith(("x", "*")))
            if span.moves():
                return span
        raise InputError(f"{text!r} is not a range; write 0:1:0.1, 1e-6:0.1:x10, 10::x10 or a list such as 5,6")

    def moves(self) -> bool:
        if not all(number.is_finite() for number in (self.start, self.stop or self.start, self.step)):
            return False
        if self.is_geometric:
            return self.start > 0 and self.step > 0 and self.step != 1
        return self.step != 0

    def at(self, k: int) -> Decimal:
        return self.start * self.step**k if self.is_geometric else self.start + self.step * k


def _number(value: Decimal) -> int | float:
    return int(value) if value == value.to_integral_value() and abs(value) < 2**63 else float(value)


def _value(text: str) -> Any:
    try:
        return _number(number) if (number := Decimal(text)).is_finite() else text
    except DecimalException:
        return text
