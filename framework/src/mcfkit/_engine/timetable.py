"""When each phase of a run must end, and how work is held to that.

A run may take 1.25 times its limit, and a second more. The part beyond the limit is kept for what
makes a result worth having: a few replications if there are none yet, and the findings.
"""

from __future__ import annotations

import logging
import math
import threading
from collections.abc import Callable
from typing import NamedTuple, TypeVar

import attrs

from mcfkit._contracts.clock import clock
from mcfkit._contracts.limits import Limits, Meter
from mcfkit._engine.threads import in_time

R = TypeVar("R")


class Phase(NamedTuple):
    """It ends after a multiple of the run's limit, and so many seconds more."""

    multiple: float
    seconds: float


SEARCH = Phase(0.75, 0.4)
PLANNING = Phase(1.0, 0.4)
SIMULATION = Phase(1.0, 0.0)
LAST_RESORT = Phase(1.1, 0.6)
FINDINGS = Phase(1.2, 0.75)

_PULSE_SECONDS = 0.2
_SILENT_SECONDS = 3.0
"""How long planning may last before the user is told what it is busy with."""


@attrs.define
class Timetable:
    max_time: float = math.inf
    meter: Meter = attrs.field(factory=Meter)
    on_share: Callable[[float], None] | None = None
    workers: int = 1
    in_place: bool = False
    """Whether work stays in the calling thread, as a user's function may need to."""
    started: float = attrs.field(factory=lambda: clock())

    _activity: str | None = attrs.field(default=None, init=False)
    _share: float = attrs.field(default=0.0, init=False)
    _pulsed: float = attrs.field(default=0.0, init=False)
    _owner: int = attrs.field(factory=threading.get_ident, init=False)

    @property
    def elapsed(self) -> float:
        return clock() - self.started

    def limits(self, phase: Phase) -> Limits:
        deadline = self.started + phase.multiple * self.max_time + phase.seconds
        return Limits(deadline, self.meter, self._pulse, self.workers)

    def within(self, phase: Phase, work: Callable[[], R]) -> R:
        """The result of some work. Raises `LimitReached` if the phase ends first."""
        return in_time(work, self.limits(phase), in_place=self.in_place)

    def busy_with(self, activity: str | None) -> None:
        """Names the work that begins, in case it lasts."""
        self._activity = activity

    def show(self, share: float) -> None:
        """Tells the user what share of the run is done."""
        self._share = min(max(share, self.elapsed / self.max_time), 1.0)
        if self.on_share:
            self.on_share(self._share)

    def _pulse(self) -> None:
        """Gives a sign of life from within long work."""
        elapsed = self.elapsed
        if threading.get_ident() != self._owner or elapsed < self._pulsed + _PULSE_SECONDS:
            return
        self._pulsed = elapsed

        if self._activity and elapsed > _SILENT_SECONDS:
            logging.getLogger("mcfkit").info("%s", self._activity)
            self._activity = None
        self.show(self._share)
