"""What keeps these kernels quick to compile and to run."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numpy as np

from mcfkit import kernel

F = TypeVar("F", bound=Callable[..., Any])

index = cast(Callable[[Any], int], np.int64)
"""Indices have one type, so that each function is compiled once."""


def inlined(function: F) -> F:
    """A kernel that others take in with no real call, which would count references to each array that it passes."""
    return kernel(function, forceinline=True)
