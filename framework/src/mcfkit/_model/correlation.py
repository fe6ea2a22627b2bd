"""The correlation of the inputs' normal scores."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np

from mcfkit._contracts.errors import InputError, unknown
from mcfkit._contracts.protocols import Floats

_ROUNDING = 1e-9


def correlation_root(given: Any, names: Sequence[str]) -> Floats:
    """The symmetric L with L L = R, which turns independent normal scores into correlated ones.

    Of all such factors it keeps each score closest to its own input, and it exists if R is singular.
    """
    matrix = _from_pairs(given, names) if isinstance(given, Mapping) else _from_rows(given, names)
    _check(matrix, names)
    variances, axes = np.linalg.eigh(matrix)
    if variances[0] < -_ROUNDING * len(names):
        raise InputError(
            "the correlations contradict each other: no inputs can have them all "
            f"(the matrix has the eigenvalue {variances[0]:.3g}, and none may be negative)"
        )
    variances[variances < _ROUNDING] = 0.0
    return np.asarray(axes * np.sqrt(variances) @ axes.T)


def _from_pairs(pairs: Mapping[Any, Any], names: Sequence[str]) -> Floats:
    matrix = np.eye(len(names))
    for pair, value in pairs.items():
        if not (isinstance(pair, tuple) and len(pair) == 2 and isinstance(value, int | float | np.number)):
            raise InputError(f"`correlation` has {pair!r}: {value!r}; write pairs such as {{('load', 'span'): 0.5}}")
        for name in pair:
            if name not in names:
                raise unknown("input", name, names)
        if pairs.get(pair[::-1], value) != value:
            raise InputError(f"`correlation` gives {pair[0]} and {pair[1]} two different values")
        first, second = map(names.index, pair)
        matrix[first, second] = matrix[second, first] = value
    return matrix


def _from_rows(rows: Any, names: Sequence[str]) -> Floats:
    wanted = f"a {len(names)} x {len(names)} matrix, with a row for each input in order (constants too)"
    try:
        matrix = np.array(rows, np.float64)
    except (TypeError, ValueError):
        raise InputError(f"`correlation` must be {wanted}") from None
    if matrix.shape != (len(names), len(names)):
        raise InputError(f"`correlation` has shape {matrix.shape}; it must be {wanted}")

    # A data frame's labels may have another order. If only one side is labelled, the other is in the same order.
    across = _labelled_order(getattr(rows, "columns", ()), names)
    down = _labelled_order(getattr(rows, "index", ()), names)
    return matrix[np.ix_(down or across, across or down)] if across or down else matrix


def _labelled_order(labels: Any, names: Sequence[str]) -> list[int]:
    """Where each input stands among these labels; nothing unless they are the inputs' names."""
    listed = list(labels) if isinstance(labels, Iterable) else []
    return [listed.index(name) for name in names] if set(listed) == set(names) else []


def _check(matrix: Floats, names: Sequence[str]) -> None:
    rules = {
        "a correlation lies between -1 and 1": ~(np.abs(matrix) <= 1 + _ROUNDING),
        "that of an input with itself is 1": np.diag(np.abs(np.diag(matrix) - 1) > _ROUNDING),
        "the matrix must be symmetric": np.abs(matrix - matrix.T) > _ROUNDING,
    }
    for rule, broken in rules.items():
        for row, column in np.argwhere(broken)[:1]:
            raise InputError(f"the correlation of {names[row]} with {names[column]} is {matrix[row, column]:g}; {rule}")
