"""The values of a sweep, written as a list or a range."""

import itertools
from collections.abc import Iterable
from decimal import Decimal, DecimalException
from typing import Any

from mcfkit._contracts.errors import InputError

MOST_POINTS = 1000


def parse_values(text: str) -> tuple[Iterable[Any], bool]:
    """The values, and whether they have no end.

    `5,6` is a list. `0:1:0.1` goes by a step (1 if none is given) and `1e-6:0.1:x10` by a factor,
    in decimal arithmetic, so that both ends are met exactly. `10::x10` has no end.
    """
    if "," in text or text.count(":") not in (1, 2) or text[:1].isalpha():
        return [_value(item.strip()) for item in text.split(",") if item.strip()], False
    first, last, step = (*(part.strip() for part in text.split(":")), "1")[:3]
    geometric = step.startswith(("x", "*"))
    try:
        start, stop, by = Decimal(first), Decimal(last) if last else None, Decimal(step.lstrip("x*"))
        if (
            not all(n.is_finite() for n in (start, stop or start, by))
            or by == geometric
            or (geometric and min(by, start) <= 0)
        ):
            raise DecimalException
    except DecimalException:
        raise InputError(
            f"{text!r} is not a range; write 0:1:0.1, 1e-6:0.1:x10, 10::x10 or a list such as 5,6"
        ) from None

    def at(k: int) -> Decimal:
        return start * by**k if geometric else start + by * k

    if stop is None:
        return (_number(at(k)) for k in range(MOST_POINTS)), True
    way = 1 if (stop >= start) == (at(1) > start) else -1
    low, high = sorted((start, stop))
    points = list(itertools.takewhile(lambda x: low <= x <= high, (at(way * k) for k in range(MOST_POINTS + 1))))
    if len(points) > MOST_POINTS:
        raise InputError(f"the range {text} has more than the limit of {MOST_POINTS:,} values")
    return [_number(point) for point in points], False


def _number(value: Decimal) -> int | float:
    return int(value) if value == value.to_integral_value() and abs(value) < 2**63 else float(value)


def _value(text: str) -> Any:
    try:
        return _number(number) if (number := Decimal(text)).is_finite() else text
    except DecimalException:
        return text
