"""Numbers beyond a double's range. A probability may be 2e-594 and a count 1e600: both are Decimals."""

import decimal
import math
import sys
from decimal import Decimal
from typing import SupportsFloat

Number = float | int | str
"""A number as users get it: a float where one can hold it, else a decimal string."""

# Every entry to the core, and every block, computes in this context, whatever the caller's is.
WIDE = decimal.Context(
    prec=34,
    Emin=decimal.MIN_EMIN,
    Emax=decimal.MAX_EMAX,
    rounding=decimal.ROUND_HALF_EVEN,
    traps=[decimal.InvalidOperation, decimal.DivisionByZero],
)
ZERO, ONE, INFINITY = Decimal(0), Decimal(1), Decimal("Infinity")
LOG_RANGE = 700
"""A double holds e to the power of plus or minus this."""
_EXACT_BITS = 1000
_LARGEST_WHOLE = 2**53
"""Beyond this a double, and so many a reader of JSON, skips whole numbers."""


def wide(value: SupportsFloat) -> Decimal:
    """The value as a Decimal."""
    if (
        isinstance(value, int) and (excess := value.bit_length() - _EXACT_BITS) > 0
    ):  # converting every digit is quadratic
        return WIDE.multiply(Decimal(value >> excess), WIDE.power(2, excess))
    return Decimal(value) if isinstance(value, int | Decimal) else Decimal(repr(float(value)))


def wide_pair(pair: tuple[SupportsFloat, SupportsFloat]) -> tuple[Decimal, Decimal]:
    return wide(pair[0]), wide(pair[1])


def exp(logarithm: float) -> Decimal:
    """e to the power `logarithm`, with no overflow or underflow."""
    if not LOG_RANGE < abs(logarithm) < math.inf:
        return wide(math.exp(logarithm))
    decades, rest = divmod(logarithm, math.log(10))
    return wide(math.exp(rest)).scaleb(int(decades), WIDE)


def to_digits(value: float, digits: int) -> float:
    """The value rounded to so many significant digits."""
    return float(f"{value:.{digits}g}")


def plain(value: Decimal | int | float, toward: float = 0) -> Number:
    """The value as JSON holds it. A bound is rounded `toward` -1 or +1, so that it stays a bound."""
    if isinstance(value, int):
        return value if abs(value) <= _LARGEST_WHOLE else f"{Decimal(value):f}"
    value = wide(value)
    if not value.is_finite():
        return "-Infinity" if value < 0 else "Infinity"
    nearest = float(value)
    if value and not sys.float_info.min <= abs(nearest) <= sys.float_info.max:
        return f"{value:.16e}"
    if toward and (wide(nearest) - value) * wide(toward) < 0:
        return math.nextafter(nearest, toward * math.inf)
    return nearest
