"""Single values as people read them: rounded to the digits that their errors support, and harmless."""

import datetime
import re
import unicodedata
from collections.abc import Mapping
from decimal import ROUND_CEILING, ROUND_FLOOR, ROUND_HALF_EVEN, Decimal
from typing import Any

Record = Mapping[str, Any]
"""A result, one of its values or a study, as its JSON has it."""

_UNPRINTABLE = ("Cc", "Cf", "Cs", "Zl", "Zp")
_JOINERS = "\u200c\u200d"
"""Persian and the Indic scripts spell with these."""
_WIDE_NUMBER = re.compile(r"-?\d\.\d{16}e[-+]\d+")
_MOST_DIGITS = 15
_LONGEST_COUNT = 60
_LARGE_ERROR = 100_000
_PLAIN_DECADES = 12
_FEW_DECADES = 5
"""A number goes without an exponent between 1e-5 and 1e12, but only up to 1e5 if zeros would fill it out."""


def printable(text: object) -> str:
    """Text from a user's file, with nothing in it that a terminal would obey."""
    text = str(text)
    if text.isprintable():
        return text
    return "".join(ascii(c)[1:-1] if unicodedata.category(c) in _UNPRINTABLE and c not in _JOINERS else c for c in text)


def number(value: Any) -> Decimal:
    return Decimal(value) if isinstance(value, int) else Decimal(str(value))


def rounded(value: Any, error: Any = 0, rounding: str = ROUND_HALF_EVEN, digits: int = 12) -> str:
    """The value down to the second digit of its error, or to `digits` digits if it has none."""
    figure = number(value)
    spread = number(error)
    if not figure:
        return "0"
    if not figure.is_finite():
        return str(figure)

    # The powers of ten of the first digit and of the last that is shown: at least two, and no more than a double has.
    first = figure.adjusted()
    last = spread.adjusted() - 1 if spread and spread.is_finite() else first - digits + 1
    last = min(max(last, first - _MOST_DIGITS + 1), first - 1)
    figure = figure.quantize(Decimal((0, (1,), last)), rounding)
    if not spread:
        figure = figure.normalize()

    longest = _FEW_DECADES if last > 0 and spread else _PLAIN_DECADES  # zeros must not pass for known digits
    return f"{figure:f}" if -_FEW_DECADES < figure.adjusted() < longest else f"{figure:e}".replace("e+", "e")


def error_text(error: Any) -> str:
    """A standard error to two digits, with no run of zeros that would pass for more."""
    text = rounded(error, digits=2)
    is_large = number(text).is_finite() and number(text) >= _LARGE_ERROR
    return rounded(text, text) if is_large else text


def with_error(value: Any, error: Any) -> str:
    """A value and its standard error, in the same notation."""
    text = rounded(value, error)
    spread = number(error)
    if "e" in text or not spread.is_finite() or not -_PLAIN_DECADES < spread.adjusted() < 0:
        return f"{text} ± {error_text(error)}"
    return f"{text} ± {spread:.{1 - spread.adjusted()}f}"


def estimate_text(value: Record) -> str:
    estimate = value["estimate"]
    error = _half_width(value)
    if not error and str(estimate).isdigit() and len(str(estimate)) <= _LONGEST_COUNT:
        return str(estimate)
    return rounded(estimate, error if error.is_finite() else value["std_error"])


def limits_text(value: Record) -> tuple[str, str]:
    """The interval's ends, rounded outward."""
    error = _half_width(value)
    return rounded(value["ci"]["low"], error, ROUND_FLOOR), rounded(value["ci"]["high"], error, ROUND_CEILING)


def interval_text(value: Record) -> str:
    return f"[{', '.join(limits_text(value))}]"


def level_text(value: Record) -> str:
    return f"{value['ci']['level'] * 100:g}%"


def _half_width(value: Record) -> Decimal:
    low = number(value["ci"]["low"])
    high = number(value["ci"]["high"])
    return (high - low) / 2 if low != high else Decimal(0)


def cell(item: Any, digits: int = 5) -> str:
    if item is None:
        return "-"
    if isinstance(item, datetime.datetime):
        return item.isoformat(timespec="minutes")
    is_short_count = isinstance(item, int) and abs(item) <= 10**_MOST_DIGITS
    return rounded(item, digits=digits) if is_number(item) and not is_short_count else str(item)


def is_number(item: Any) -> bool:
    """Whether it is a number, or the text that JSON holds for one beyond a double's range."""
    if isinstance(item, str):
        return bool(_WIDE_NUMBER.fullmatch(item))
    return isinstance(item, int | float | Decimal) and not isinstance(item, bool)
