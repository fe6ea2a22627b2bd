"""The limits of the run under way, its time and its evaluations, for code that works long in one call."""

from __future__ import annotations

import contextlib
import math
import threading
from collections.abc import Callable, Iterator
from contextvars import ContextVar

import attrs

from mcfkit._contracts.clock import clock


class LimitReached(BaseException):
    """Unwinds a plan or a block to the engine. Like Ctrl-C, it passes a plugin's `except Exception`."""


class OutOfTime(LimitReached):
    pass


class OutOfEvaluations(LimitReached):
    pass


class Metered:
    """Marks a problem that calls `count_evaluations`. Each evaluation may be dear, so its runs are frugal."""


@attrs.define
class Meter:
    """Counts the points at which a user's function is evaluated, in all the threads of a run."""

    cap: float = math.inf
    used: int = 0
    _lock: threading.Lock = attrs.field(factory=threading.Lock, init=False)

    @property
    def left(self) -> float:
        return self.cap - self.used

    def add(self, points: int) -> None:
        with self._lock:
            if points > self.left:
                raise OutOfEvaluations
            self.used += points


@attrs.define
class Limits:
    """What one phase of a run may spend."""

    deadline: float = math.inf
    """On the `clock`."""
    meter: Meter = attrs.field(factory=Meter)
    pulse: Callable[[], None] | None = None
    """Called at each check, so that long work can show a sign of life."""
    workers: int = 1
    """The threads that the work under way may use by itself."""

    def check(self) -> None:
        if clock() >= self.deadline:
            raise OutOfTime
        if self.pulse:
            self.pulse()

    def call_off(self) -> None:
        """Ends the work that is under way at its next check."""
        self.deadline = -math.inf

    @contextlib.contextmanager
    def in_force(self) -> Iterator[None]:
        token = _current.set(self)
        try:
            yield
        finally:
            _current.reset(token)


_current: ContextVar[Limits | None] = ContextVar("limits", default=None)


def check_time() -> None:
    """Leaves the work under way if the run's time is up, or the user has interrupted it.

    Call it about every tenth of a second from any loop that can last longer: in a plan, a solver or
    a block. It tells nothing to a run that is on time, so it cannot change that run's numbers.
    """
    limits = _current.get()
    if limits is not None:
        limits.check()


def spare_workers() -> int:
    """The run's workers while it plans or works out details, and 1 within a block, where they are all busy."""
    limits = _current.get()
    return limits.workers if limits else 1


def count_evaluations(points: int) -> None:
    """Announces a call of a user's function, and leaves the work under way if that would pass the cap."""
    limits = _current.get()
    if limits is not None:
        limits.check()
        limits.meter.add(points)
