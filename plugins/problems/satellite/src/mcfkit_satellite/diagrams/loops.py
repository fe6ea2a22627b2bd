"""Chooses between the compiled kernels and the same functions as plain Python, which need no numba."""

import functools
import types
from typing import Any

from mcfkit_satellite.diagrams import kernels

_SMALL = 1000
"""So many nodes, instructions or steps take Python far less time than numba takes to load."""


def room_left(size: int) -> int:
    """By how much this many nodes, instructions or steps may grow before they are worth compiled kernels."""
    return max(_SMALL - size, 0)


def loops(size: int) -> Any:
    return uncompiled() if room_left(size) else kernels


@functools.cache
def uncompiled() -> Any:
    """Each kernel's own code, among names that lead it to the uncompiled forms of the others."""
    names = dict(vars(kernels))
    for name, value in vars(kernels).items():
        if hasattr(value, "py_func"):
            names[name] = types.FunctionType(value.py_func.__code__, names)
    return types.SimpleNamespace(**names)
