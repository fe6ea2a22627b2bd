"""When a run ends."""

import logging
import math
from decimal import Decimal

import attrs

from mcfkit._contracts.errors import InputError
from mcfkit._contracts.options import flag, option
from mcfkit._contracts.wide import to_digits, wide
from mcfkit._engine.verdict import Verdict
from mcfkit._plugins.intervals import critical_value

SECOND = 1e9
"""In nanoseconds of counted work."""

_DEFAULT_ERROR = 1e-4
_DEFAULT_WORK = 1 * SECOND
"""With no rule given, a run stops at the default relative error or after this much work."""
_FEWEST_BY_DEFAULT = 200
_LEAST_BUDGET = 2 * SECOND
_UNSEEN_HITS = 3.7
"""The expected number of hits that is still plausible, at 95%, when none was seen."""

_PLANNING_SHARE = 0.5
"""The most that planning may take of the evaluations that are left."""
_FEWEST_FOR_PLANNING = 2000
_PLANNING_PER_REPLICATION = 3
"""With -n, planning may evaluate a costly model so often for each replication, and at least the fewest."""

_NOTICE_SECONDS = 2.0
"""How long a run goes on before its pace is believed."""
_PATIENCE_SECONDS = 60.0
"""A target that is further off is announced, and a run that is still untrusted by then gives up."""
_HOPELESS_SECONDS = 3600.0
_LONGEST_SHOWN = 1e300
_UNITS = (("years", 3.156e7), ("days", 86400), ("hours", 3600), ("minutes", 60), ("seconds", 1))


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
        return not (self.has_target or self.n or self.max_time or self.max_evaluations)

    @property
    def has_target(self) -> bool:
        return self.abs_error is not None or self.rel_error is not None

    @property
    def budget(self) -> float:
        """The counted work that planning may take."""
        return max((self.max_time or math.inf) * SECOND, _LEAST_BUDGET)

    def planning_evaluations(self, left: float) -> float:
        """How often planning may evaluate a costly model, when `left` evaluations remain."""
        wanted = math.inf if self.n is None else max(_PLANNING_PER_REPLICATION * self.n, _FEWEST_FOR_PLANNING)
        return min(wanted, _PLANNING_SHARE * left)

    def limit(self, cost: float) -> float:
        """The most replications to run, at `cost` nanoseconds each."""
        if self.is_default:
            return max(int(to_digits(_DEFAULT_WORK / cost, 1)), _FEWEST_BY_DEFAULT)
        return self.n or math.inf

    def tolerance(self, verdict: Verdict) -> Decimal | None:
        """The half-width to reach, if there is one."""
        if self.abs_error is not None:
            return wide(self.abs_error)
        share = _DEFAULT_ERROR if self.is_default else self.rel_error
        return None if share is None else wide(share) * verdict.size

    def met_by(self, verdict: Verdict) -> bool:
        tolerance = self.tolerance(verdict)
        return tolerance is not None and verdict.trusted and verdict.half_width <= tolerance

    def shortfall(self, verdict: Verdict) -> float:
        """The factor by which the replications must grow, at the least, to meet the tolerance."""
        tolerance = self.tolerance(verdict)
        if tolerance is None:
            return 1.0

        z = critical_value(self.confidence)
        if not tolerance:  # nothing was seen yet
            hits_needed = (z / (self.rel_error or _DEFAULT_ERROR)) ** 2
            return hits_needed / _UNSEEN_HITS

        # Sampling error shrinks as 1/√n, and the room left for unseen values as 1/n.
        for_the_error = (wide(z) * verdict.std_error / tolerance) ** 2
        for_the_room = verdict.half_width / tolerance
        return float(max(for_the_error, for_the_room))


@attrs.define
class Forecast:
    """Says early that a tolerance is far off, and gives up on one that is out of reach."""

    goal: Goal
    patient: bool
    """Whether the user has shown that a long run is welcome."""
    announced: bool = False

    def objection(self, verdict: Verdict, seconds: float) -> str | None:
        """Why the run should stop after `seconds` of simulation, if it should."""
        if seconds < _NOTICE_SECONDS or not self.goal.has_target:
            return None

        needed = seconds * self.goal.shortfall(verdict)
        hopeless = needed > _HOPELESS_SECONDS or (seconds > _PATIENCE_SECONDS and not verdict.trusted)
        if hopeless and not self.patient:
            return f"{self.missed(verdict, seconds)}; relax it, try another estimator, or set --max-time to run on"

        if not self.announced and needed > max(self.goal.max_time or _PATIENCE_SECONDS, seconds):
            self.announced = True
            end = "--max-time" if self.goal.max_time else "Ctrl-C"
            logging.getLogger("mcfkit").warning(
                "the target needs %s; at %s the result so far is printed", _duration(verdict, needed), end
            )
        return None

    def missed(self, verdict: Verdict, seconds: float) -> str:
        """Says that the target was missed, and how far, if `seconds` of simulation tell."""
        if not verdict.trusted:
            return "the target was not reached, since only a trusted interval counts"
        needed = seconds * self.goal.shortfall(verdict)
        if needed <= (self.goal.max_time or 0):
            return "the target was not reached, since too little of --max-time was left after planning"
        return f"the target was not reached: it would need {_duration(verdict, needed)}"


def _duration(verdict: Verdict, seconds: float) -> str:
    unit, length = next((pair for pair in _UNITS if seconds >= 2 * pair[1]), _UNITS[-1])
    amount = to_digits(min(seconds / length, _LONGEST_SHOWN), 2)
    known = verdict.half_width < verdict.size
    return f"{'about' if known else 'at least'} {amount:g} {unit}"
