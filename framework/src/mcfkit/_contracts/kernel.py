"""The decorator that plugins compile their kernels with. The core itself needs no numba."""

import functools
import importlib
import logging
from collections.abc import Callable
from typing import Any, TypeVar, cast

from mcfkit._contracts.clock import clock

F = TypeVar("F", bound=Callable[..., Any])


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
    clock.pause()
    try:
        events: Any = importlib.import_module("numba.core.event")
    finally:
        clock.resume()

    class Pause(events.Listener):  # type: ignore[misc]
        """Stops the clock while a kernel is compiled, or loaded from the cache."""

        def on_start(self, event: object) -> None:
            clock.pause()

        def on_end(self, event: object) -> None:
            clock.resume()

    class Herald(events.Listener):  # type: ignore[misc]
        """Says once that kernels are being compiled; numba sends no such event when it loads a cached one."""

        said = False

        def on_start(self, event: object) -> None:
            if not self.said:
                logging.getLogger("mcfkit").info("compiling kernels, which takes a few seconds the first time")
            self.said = True

        def on_end(self, event: object) -> None:
            pass

    events.register("numba:compiler_lock", Pause())
    events.register("numba:compile", Herald())
    return importlib.import_module("numba")
