"""The clock by which runs are timed. It stands still while kernels are compiled or loaded."""

import threading
import time


class Clock:
    """Monotonic seconds, less the pauses, so that a first run gets its full time."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._pauses = 0
        self._paused_at = 0.0
        self._lost = 0.0

    def __call__(self) -> float:
        with self._lock:
            now = self._paused_at if self._pauses else time.monotonic()
            return now - self._lost

    def pause(self) -> None:
        with self._lock:
            if not self._pauses:
                self._paused_at = time.monotonic()
            self._pauses += 1

    def resume(self) -> None:
        with self._lock:
            self._pauses -= 1
            if not self._pauses:
                self._lost += time.monotonic() - self._paused_at


clock = Clock()
