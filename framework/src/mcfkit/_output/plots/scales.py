"""Axes for names, for dates, and for numbers of any size."""

import datetime
import math
from collections.abc import Callable, Iterable, Sequence
from decimal import Decimal
from typing import Any

from matplotlib import dates
from matplotlib.axis import Axis
from matplotlib.ticker import FuncFormatter, MaxNLocator

from mcfkit._output.cells import number
from mcfkit._output.plots.figure import literal

Place = Callable[[Any], Any]
"""Puts a value on an axis."""

_LEAST = Decimal("1e-300")
_GREATEST = Decimal("1e300")
_PLAIN_DECADES = 4
"""Numbers within so many decades of 1 are written with no exponent."""


def linear(axis: Axis, values: Sequence[Any]) -> Place:
    """Sets an axis up for numbers, or for dates."""
    if not any(isinstance(value, datetime.date) for value in values):
        return float
    locator = dates.AutoDateLocator(minticks=3, maxticks=7)  # type: ignore[no-untyped-call]
    axis.set_major_locator(locator)
    axis.set_major_formatter(dates.ConciseDateFormatter(locator))  # type: ignore[no-untyped-call]
    return dates.date2num


def fitting(axis: Axis, values: Sequence[Any]) -> Place:
    """Sets an axis up for any values. Those that span decades, or a double cannot hold, go by their logarithms."""
    try:
        numbers = [figure for figure in map(number, values) if figure.is_finite()]
    except ArithmeticError:
        return literal
    positive = [figure for figure in numbers if figure > 0]
    if not positive or min(numbers) < 0:
        return float

    least = min(positive)
    most = max(positive)
    widest_linear = 100 if len(positive) == len(numbers) else 10_000  # only a linear axis has a true 0
    if least > _LEAST and most < _GREATEST and most < widest_linear * least:
        return float

    axis.set_major_locator(MaxNLocator(8, integer=most > 10 * least))
    axis.set_major_formatter(FuncFormatter(_power_of_ten))
    floor = float(least.log10()) - 1  # where 0 is drawn
    return lambda value: max(float(number(value).log10()), floor) if number(value) > 0 else floor


def _power_of_ten(exponent: float, _: int) -> str:
    if abs(exponent) <= _PLAIN_DECADES:
        return f"{float(f'{10**exponent:.4g}'):g}"
    return f"{10 ** (exponent % 1):.4g}e{math.floor(exponent)}"


def in_units(values: Iterable[Any]) -> tuple[Callable[[Any], float], str]:
    """Brings values of any size near 1. Gives the function that does it, and what to add to the axis's label."""
    sizes = [abs(figure) for value in values if value is not None and (figure := number(value)).is_finite()]
    decade = max(sizes, default=Decimal(0)).adjusted() if any(sizes) else 0
    decade = decade if abs(decade) >= _PLAIN_DECADES else 0

    def place(value: Any) -> float:
        scaled = math.nan if value is None else float(number(value).scaleb(-decade))
        return scaled if math.isfinite(scaled) else math.nan

    return place, f" (× 1e{decade})" if decade else ""
