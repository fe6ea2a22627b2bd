"""Lets a kernel's parts lie in several files of one folder, and keeps them quick to compile."""

import functools
import importlib
import inspect
import zlib
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numpy as np

from mcfkit import kernel

F = TypeVar("F", bound=Callable[..., Any])

index = cast(Callable[[Any], int], np.int64)
"""Indices have one type, so that each function is compiled once."""


def entry(function: F) -> F:
    """A kernel that calls subroutines from other files of its folder.

    numba's cache notices a change only in the kernel's own file. But it files a kernel under its name, so the
    name gains a checksum of the whole folder.
    """
    sources = sorted(Path(inspect.getfile(function)).parent.glob("*.py"))
    checksum = zlib.crc32(b"".join(source.read_bytes() for source in sources))
    function.__qualname__ += f"_{checksum:08x}"
    return kernel(function)


def subroutine(function: F) -> F:
    """A function that only kernels may call. It has no wrapper for Python, which is half of the work to compile it.

    It is inlined, because a real call counts references to each array that it passes.
    """
    njit = _numba().njit(error_model="numpy", forceinline=True, no_cpython_wrapper=True, no_cfunc_wrapper=True)
    return cast(F, njit(function))


@functools.cache
def _numba() -> Any:
    """The first use of a kernel imports numba without charging that to a run's time limit, so one is used first."""
    hasattr(kernel(lambda: None), "signatures")
    return importlib.import_module("numba")
