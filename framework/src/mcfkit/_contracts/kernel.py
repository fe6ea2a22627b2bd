"""The decorators that plugins compile their kernels with. The core itself needs no numba."""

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

_subroutines: set[Callable[..., Any]] = set()


def kernel(function: F) -> F:
    """Compiles a function with numba: free of the GIL, and cached where a folder is writable.

    numba is imported when the first kernel is called, so list it among the plugin's own dependencies.
    Keep a kernel and the kernels that it calls in one file, because numba's cache does not notice a
    change in another; see `subroutine`. The function as it was written stays at hand as `py_func`.
    """
    if _imports_subroutines(function):  # the cache files a kernel under its name
        function.__qualname__ += f"_{_checksum(Path(inspect.getfile(function)).parent):08x}"

    # A plugin that has imported numba may use it on the kernel, and there is nothing left to save.
    return cast(F, _dispatcher(function) if "numba" in sys.modules else _Deferred(function))


def subroutine(function: F, **options: Any) -> F:
    """A function for kernels to call. It gets no wrapper for Python, which is half the work of compiling it.

    A kernel may import it by name from another file of its folder, and is then compiled anew whenever
    a file there changes. `options` are numba's. This imports numba at once.
    """
    _numba().extending.register_jitable(error_model="numpy", **options)(function)
    _subroutines.add(function)
    return function


def _imports_subroutines(function: Callable[..., Any]) -> bool:
    names = getattr(function, "__globals__", {})
    return any(
        inspect.isfunction(value) and value in _subroutines and value.__globals__ is not names
        for value in names.values()
    )


@functools.cache
def _checksum(folder: Path) -> int:
    return zlib.crc32(b"".join(source.read_bytes() for source in sorted(folder.glob("*.py"))))


class _Deferred:
    """Stands for numba's dispatcher of a function, and makes it on first use."""

    _making = threading.RLock()

    def __init__(self, function: Callable[..., Any]) -> None:
        functools.update_wrapper(self, function)
        self.py_func = function
        self._made: Any = None

    @property
    def dispatcher(self) -> Any:
        if self._made is None:
            with self._making:
                self._made = self._made or _dispatcher(self.py_func)
        return self._made

    def __call__(self, *args: Any, **kwargs: Any) -> Any:
        return self.dispatcher(*args, **kwargs)

    def __getattr__(self, name: str) -> Any:
        return getattr(self.dispatcher, name)

    def __get__(self, instance: object, owner: type | None = None) -> Any:
        return self if instance is None else types.MethodType(self, instance)

    def __reduce__(self) -> Any:
        return self.dispatcher.__reduce__()


def _dispatcher(function: Callable[..., Any]) -> Any:
    njit = functools.partial(_numba().njit, nogil=True, error_model="numpy")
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
