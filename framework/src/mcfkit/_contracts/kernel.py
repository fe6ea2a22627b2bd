"""The decorator that plugins compile their kernels with. The core itself needs no numba."""

import functools
import importlib
import logging
import time
from collections.abc import Callable
from typing import Any, TypeVar, cast

F = TypeVar("F", bound=Callable[..., Any])


_compiling = [0.0]
"""The seconds that this process has spent compiling."""


def clock() -> float:
    """Monotonic seconds that leave compiling out, so that a first run gets its full time."""
    return time.monotonic() - _compiling[0]


def kernel(function: F) -> F:
    """Compiles a function with numba: free of the GIL, and cached where a folder is writable.

    Keep a kernel and the kernels that it calls in one file, because numba's cache does not notice
    a change in another. Import that file only when the kernel is needed, and list numba among the
    plugin's own dependencies.
    """
    numba = _numba()
    try:
        return cast(F, numba.njit(nogil=True, error_model="numpy", cache=True)(function))
    except RuntimeError:  # no cache folder is writable
        return cast(F, numba.njit(nogil=True, error_model="numpy")(function))


@functools.cache
def _numba() -> Any:
    events: Any = importlib.import_module("numba.core.event")

    class Herald(events.Listener):  # type: ignore[misc]
        """Says once that kernels are being compiled; numba sends no event when it loads a cached one."""

        depth, began = 0, 0.0

        def on_start(self, event: object) -> None:
            if not self.began:
                logging.getLogger("mcfkit").info("compiling kernels, which takes a few seconds the first time")
            self.depth, self.began = self.depth + 1, self.began if self.depth else time.monotonic()

        def on_end(self, event: object) -> None:
            self.depth -= 1
            _compiling[0] += 0.0 if self.depth else time.monotonic() - self.began

    events.register("numba:compile", Herald())
    return importlib.import_module("numba")
