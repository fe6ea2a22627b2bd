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


def wide(value: SupportsFloat) -> Decimal:
    """The value as a Decimal."""
    if isinstance(value, int) and (excess := value.bit_length() - 1000) > 0:  # converting every digit is quadratic
        return WIDE.multiply(Decimal(value >> excess), WIDE.power(2, excess))
    return Decimal(value) if isinstance(value, int | Decimal) else Decimal(repr(float(value)))


def wide_pair(pair: tuple[SupportsFloat, SupportsFloat]) -> tuple[Decimal, Decimal]:
    return wide(pair[0]), wide(pair[1])


def exp(logarithm: float) -> Decimal:
    """e to the power `logarithm`, with no overflow or underflow."""
    if not 700 < abs(logarithm) < math.inf:
        return wide(math.exp(logarithm))
    decades, rest = divmod(logarithm, math.log(10))
    return wide(math.exp(rest)).scaleb(int(decades), WIDE)


def plain(value: Decimal | int | float, toward: float = 0) -> Number:
    """The value as JSON holds it. A bound is rounded `toward` -1 or +1, so that it stays a bound."""
    if isinstance(value, int):
        return value if abs(value) <= 2**53 else f"{Decimal(value):f}"
    value = wide(value)
    if not value.is_finite():
        return "-Infinity" if value < 0 else "Infinity"
    nearest = float(value)
    if value and not sys.float_info.min <= abs(nearest) <= sys.float_info.max:
        return f"{value:.16e}"
    if toward and (wide(nearest) - value) * wide(toward) < 0:
        return math.nextafter(nearest, toward * math.inf)
    return nearest
