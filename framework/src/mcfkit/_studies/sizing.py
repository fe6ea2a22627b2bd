"""How many replications an error takes, before any is run."""

import math
from decimal import Decimal, localcontext

import attrs

from mcfkit._contracts.errors import InputError
from mcfkit._contracts.options import option
from mcfkit._contracts.wide import WIDE, wide
from mcfkit._engine.stopping import Goal
from mcfkit._plugins.intervals import critical_value

_ROUNDING = Decimal("1e-12")
"""A size that passes a whole number by less than this share is that number."""


@attrs.frozen
class Sizing:
    abs_error: float | None = option("The half-width to reach.", float, low=0)
    rel_error: float | None = option("The half-width as a share of the probability; it needs --p.", float, low=0)
    confidence: float = option("The interval's level.", float, default=0.95, low=0, high=1)
    p: float | None = option("A guess at the probability; without it, the worst case, 0.5.", float, low=0, high=1)
    std_dev: float | None = option("For a mean: the standard deviation of one replication.", float, low=0)
    width: float | None = option("For a mean: the length of the range that the values lie in.", float, low=0)

    def sizes(self) -> dict[str, int | None]:
        Goal(abs_error=self.abs_error, rel_error=self.rel_error, confidence=self.confidence)  # refuses as a run would
        if self.p is None:
            if self.abs_error is None:
                raise InputError("give --abs-error, or --rel-error with a guess --p")
            return sample_sizes(self.abs_error, self.confidence, self.std_dev, self.width)
        if self.p in (0, 1) or self.std_dev is not None or self.width is not None:
            raise InputError("--p lies strictly between 0 and 1, and takes the place of --std-dev and --width")
        error = self.abs_error or (self.rel_error or 0) * min(self.p, 1 - self.p)
        if error == 0:
            raise InputError("give --abs-error or --rel-error")
        return sample_sizes(error, self.confidence, (self.p * (1 - self.p)) ** 0.5, 1.0)


def plan(
    *,
    abs_error: float | None = None,
    rel_error: float | None = None,
    confidence: float = 0.95,
    p: float | None = None,
    std_dev: float | None = None,
    width: float | None = None,
) -> dict[str, int | None]:
    """The replications that crude simulation needs by the normal, Chebyshev and Hoeffding rules.

    The quantity is a probability unless `std_dev` or `width` is given. Hoeffding's rule needs
    bounded values, so for a mean it is None without `width`.

    >>> plan(abs_error=0.01)
    {'normal': 9604, 'chebyshev': 50000, 'hoeffding': 18445}
    """
    with localcontext(WIDE):
        sizing = Sizing(
            abs_error=abs_error, rel_error=rel_error, confidence=confidence, p=p, std_dev=std_dev, width=width
        )
        return sizing.sizes()


def sample_sizes(error: float, confidence: float, std_dev: float | None, width: float | None) -> dict[str, int | None]:
    """How many replications each rule asks for; values of range `width` have std_dev ≤ width / 2."""
    delta = 1 - confidence
    spread = std_dev if std_dev is not None else (width or 1) / 2

    def whole(size: Decimal) -> int:
        return max(math.ceil(size * (1 - _ROUNDING)), 1)

    ratio = (wide(spread) / wide(error)) ** 2
    bounded = width is not None or std_dev is None
    hoeffding = wide(math.log(2 / delta) / 2) * (wide(width or 1) / wide(error)) ** 2
    return {
        "normal": whole(wide(critical_value(confidence)) ** 2 * ratio),
        "chebyshev": whole(ratio / wide(delta)),
        "hoeffding": whole(hoeffding) if bounded else None,
    }
