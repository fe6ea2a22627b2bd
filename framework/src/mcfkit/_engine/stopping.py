"""When a run ends."""

import logging
import math
from decimal import Decimal

import attrs

from mcfkit._contracts.errors import InputError
from mcfkit._contracts.options import flag, option
from mcfkit._contracts.wide import wide
from mcfkit._engine.verdict import Verdict
from mcfkit._plugins.intervals import critical_value

log = logging.getLogger("mcfkit")

DEFAULT_ERROR, DEFAULT_WORK = 1e-4, 1e9
"""With no rule given: stop at this relative error, or after this many nanoseconds of counted work."""
_NOTICE, _PATIENCE, _HOPELESS = 2.0, 60.0, 3600.0


@attrs.frozen
class Goal:
    """What the user asks of a run."""

    n: int | None = option("Stop after this many replications (1e6 will do).", int, low=1, high=2**62)
    abs_error: float | None = option("Stop when the interval's half-width is at most this.", float, low=0)
    rel_error: float | None = option(
        "Stop when the half-width is at most this share of the estimate, or of its complement if that is smaller.",
        float,
        low=0,
    )
    max_time: float | None = option("Stop after this many seconds at the latest.", float, low=0)
    max_evaluations: int | None = option("Evaluate your own function at most so often, pilots included.", int, low=1)
    explain: bool = option("Also say what drives the answer.", bool)
    confidence: float = option("The interval's level.", float, default=0.95, low=0, high=1)

    def __attrs_post_init__(self) -> None:
        given = [flag(name) for name in ("n", "abs_error", "rel_error") if getattr(self, name) is not None]
        if len(given) > 1:
            raise InputError(f"{' and '.join(given)} exclude each other; give one, and --max-time as a limit")
        for name in ("abs_error", "rel_error", "max_time", "confidence"):
            if getattr(self, name) == 0:
                raise InputError(f"{flag(name)} is 0; it must be above 0")
        if self.confidence == 1:
            raise InputError("--confidence is 1; it must be below 1")

    @property
    def is_default(self) -> bool:
        return self.n is self.abs_error is self.rel_error is self.max_time is None

    @property
    def has_target(self) -> bool:
        return self.abs_error is not None or self.rel_error is not None

    @property
    def budget(self) -> float:
        """The counted work that planning may take, in nanoseconds."""
        return 1e9 * max(self.max_time or math.inf, 2.0)

    def limit(self, cost: float) -> int | None:
        """The most replications to run, at `cost` nanoseconds each."""
        return max(int(float(f"{DEFAULT_WORK / cost:.1g}")), 200) if self.is_default else self.n

    def tolerance(self, verdict: Verdict) -> Decimal | None:
        """The half-width to reach, if there is one."""
        if self.abs_error is not None:
            return wide(self.abs_error)
        share = DEFAULT_ERROR if self.is_default else self.rel_error
        return None if share is None else wide(share) * verdict.size

    def met_by(self, verdict: Verdict) -> bool:
        tolerance = self.tolerance(verdict)
        return tolerance is not None and verdict.trusted and verdict.half_width <= tolerance

    def shortfall(self, verdict: Verdict, least: float = 1.0) -> float:
        """The least factor by which the replications must grow to meet the tolerance."""
        tolerance, z = self.tolerance(verdict), critical_value(self.confidence)
        if tolerance is None:
            return 1.0
        if not tolerance:  # nothing seen yet: the rate is under 3.7 a run, and (z/r)² hits are needed
            return (z / (self.rel_error or DEFAULT_ERROR)) ** 2 / 3.7
        # Sampling error shrinks as 1/√n, and the room left for unseen values as 1/n.
        return max(float((wide(z) * verdict.std_error / tolerance) ** 2), float(verdict.half_width / tolerance), least)


@attrs.define
class Forecast:
    """Says early that a tolerance is far off, and gives up on one that is out of reach."""

    goal: Goal
    patient: bool
    """Whether the user has shown that a long run is welcome."""
    announced: bool = False

    def objection(self, verdict: Verdict, seconds: float) -> str | None:
        """Why the run should stop after `seconds` of simulation, if it should."""
        if seconds < _NOTICE or not self.goal.has_target:
            return None
        needed = seconds * self.goal.shortfall(verdict)
        if not self.patient and (needed > _HOPELESS or (seconds > _PATIENCE and not verdict.trusted)):
            return f"{self.missed(verdict, seconds)}; relax it, try another estimator, or set --max-time to run on"
        if not self.announced and needed > (self.goal.max_time or _PATIENCE):
            self.announced = True
            end = "--max-time" if self.goal.max_time else "Ctrl-C"
            log.warning("the target needs %s; at %s the result so far is printed", _need(verdict, needed), end)
        return None

    def missed(self, verdict: Verdict, seconds: float) -> str:
        if not verdict.trusted:
            return "the target was not reached, since only a trusted interval counts"
        return f"the target was not reached: it would need {_need(verdict, seconds * self.goal.shortfall(verdict))}"


def _need(verdict: Verdict, seconds: float) -> str:
    known = verdict.size and verdict.half_width < verdict.size
    units = [("years", 3.156e7), ("days", 86400), ("hours", 3600), ("minutes", 60)]
    unit, length = next(((u, s) for u, s in units if seconds >= 2 * s), ("seconds", 1))
    return f"{'about' if known else 'at least'} {float(f'{min(seconds / length, 1e300):.2g}'):g} {unit}"
