"""The decorator that plugins compile their kernels with. The core itself needs no numba."""

import functools
import importlib
import inspect
import logging
import sys
import threading
import types
import zlib
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

from mcfkit._contracts.clock import clock

F = TypeVar("F", bound=Callable[..., Any])


def kernel(function: F, **options: Any) -> F:
    """Compiles a function with numba: free of the GIL, and cached where a folder is writable.

    numba is imported when the first kernel is called, so list it among the plugin's own dependencies.
    `options` are those of its `njit`. The function as it was written stays at hand as `py_func`.

    numba's cache notices a change only in a kernel's own file. So the kernels that it calls belong in
    that file, or are imported by name from another in its folder: then any change there renews it.
    """
    if _imports_kernels(function):  # the cache files a kernel under its name
        function.__qualname__ += f"_{_checksum(Path(inspect.getfile(function)).parent):08x}"

    # A plugin that has imported numba may use it on the kernel, and there is nothing left to save.
    return cast(F, _dispatcher(function, options) if "numba" in sys.modules else _Deferred(function, options))


def _imports_kernels(function: Callable[..., Any]) -> bool:
    names = getattr(function, "__globals__", {})
    written = (getattr(value, "__dict__", {}).get("py_func") for value in names.values())
    return any(inspect.isfunction(other) and other.__globals__ is not names for other in written)


@functools.cache
def _checksum(folder: Path) -> int:
    return zlib.crc32(b"".join(source.read_bytes() for source in sorted(folder.glob("*.py"))))


class _Deferred:
    """Stands for numba's dispatcher of a function, and makes it on first use."""

    _making = threading.RLock()

    def __init__(self, function: Callable[..., Any], options: dict[str, Any]) -> None:
        functools.update_wrapper(self, function)
        self.py_func = function
        self._options = options
        self._made: Any = None

    @property
    def dispatcher(self) -> Any:
        if self._made is None:
            with self._making:
                self._made = self._made or _dispatcher(self.py_func, self._options)
        return self._made

    def __call__(self, *args: Any, **kwargs: Any) -> Any:
        return self.dispatcher(*args, **kwargs)

    def __getattr__(self, name: str) -> Any:
        return getattr(self.dispatcher, name)

    def __get__(self, instance: object, owner: type | None = None) -> Any:
        return self if instance is None else types.MethodType(self, instance)

    def __reduce__(self) -> Any:
        return self.dispatcher.__reduce__()


def _dispatcher(function: Callable[..., Any], options: dict[str, Any]) -> Any:
    njit = functools.partial(_numba().njit, **{"nogil": True, "error_model": "numpy"} | options)
    try:
        return njit(cache=True)(function)
    except RuntimeError:  # no cache folder is writable
        return njit()(function)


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

    numba = importlib.import_module("numba")
    typeof = importlib.import_module("numba.extending").typeof_impl
    typeof.register(_Deferred)(lambda deferred, _: numba.typeof(deferred.dispatcher))
    return numba
