"""What linking.py needs of numba itself. It is apart so that numba is imported only when there is a stage."""

from collections.abc import Sequence
from typing import Any

import numba
from numba.typed import List


def types_of(arguments: Sequence[Any]) -> tuple[Any, ...]:
    return tuple(map(numba.typeof, arguments))


def function_of(parameters: tuple[Any, ...]) -> Any:
    """The type of any kernel that has these parameters, and returns nothing."""
    return numba.types.FunctionType(numba.void(*parameters))


def listed(function: Any) -> Any:
    """To be compiled for each type of function."""
    functions = List()
    functions.append(function)
    return functions
