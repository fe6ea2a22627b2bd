"""Calls a user's function: counted, in slices that keep to the time limit, and with its answers checked."""

from __future__ import annotations

import inspect
import math
import time
from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextvars import copy_context
from typing import Any

import attrs
import numpy as np

from mcfkit._contracts.errors import InputError
from mcfkit._contracts.limits import check_time, count_evaluations, spare_workers
from mcfkit._contracts.protocols import Floats
from mcfkit._model.variables import Laws

_SLICE_SECONDS = 0.1
_THREAD_SECONDS = 3e-4
_FASTEST_GROWTH = 8
"""The factor by which a slice may exceed the last."""
_SAME_VALUE = 1e-6
_SAME_SHARE_OF_SPREAD = 1e-3
"""A solver's value for a point may depend a little on the others, as by a common step size."""
_INPUTS_SHOWN = 12
_OUT_OF_DOMAIN = (ArithmeticError, ValueError)
"""What Python's own mathematics raises where numpy gives NaN."""
_SCALAR_ADVICE = "it must be vectorised, or else pass vectorized=False"


def input_names(function: Callable[..., Any], laws: Laws) -> list[str]:
    """The names that the user gave, or else those of the function's parameters, or else x1, x2, ..."""
    if not callable(function):
        raise InputError(f"{function!r} is not a function; a model takes a function and then its inputs")
    numbered = [f"x{place}" for place in range(1, len(laws) + 1)]
    try:
        signature = inspect.signature(function, follow_wrapped=False)
    except (TypeError, ValueError):  # compiled functions need not have one
        return list(laws) if isinstance(laws, Mapping) else numbered

    try:
        bound = signature.bind(**laws) if isinstance(laws, Mapping) else signature.bind(*laws)
    except TypeError as mismatch:
        given = ", ".join(laws) if isinstance(laws, Mapping) else f"a list of {len(laws)}"
        raise InputError(f"the model's function does not take its inputs ({given}): {mismatch}") from None
    if isinstance(laws, Mapping):
        return list(laws)
    own = [name for name in bound.arguments if signature.parameters[name].kind != inspect.Parameter.VAR_POSITIONAL]
    names = own + numbered[len(own) :]
    return names if len(set(names)) == len(names) else numbered


@attrs.define
class _Pace:
    """How many points make a slice. It changes only how a batch is cut, and so no number."""

    points: int = 1
    overhead: float = math.inf
    """The shortest call so far. A function that takes long just to start gains nothing from small slices."""

    @property
    def is_slow(self) -> bool:
        """Whether a call takes long enough to be worth handing to another thread."""
        return self.overhead > _THREAD_SECONDS

    def note(self, points: int, seconds: float) -> None:
        self.overhead = min(self.overhead, seconds)
        fitting = points * max(_SLICE_SECONDS, 2 * self.overhead) / max(seconds, 1e-9)
        if points >= self.points or fitting < points:
            self.points = max(int(min(fitting, _FASTEST_GROWTH * points)), 1)


@attrs.define
class Function:
    """Takes one row for each input and one column for each point, and gives one row for each margin."""

    function: Callable[..., Any]
    names: Sequence[str]
    by_keyword: bool
    vectorized: bool
    support: tuple[float, float]
    margin_names: Sequence[str] = attrs.field(default=(), init=False)
    """Empty for a function that gives a single value."""
    _pace: _Pace = attrs.field(factory=_Pace, init=False)

    @property
    def _margins(self) -> int:
        return len(self.margin_names) or 1

    def probe(self, points: Floats) -> Floats:
        """The first call, on a few typical points. It learns the margins, and finds a function that is scalar."""
        try:
            answer = self._call(self._arguments(points))
        except Exception as error:
            if self.vectorized and self._takes_numbers(points[:, 0]):
                reason = f"{type(error).__name__}: {error}".splitlines()[0]
                raise InputError(
                    f"the model's function takes numbers, but not arrays ({reason}); {_SCALAR_ADVICE}"
                ) from None
            raise

        if _is_several(answer, self.vectorized):
            self.margin_names = getattr(answer, "_fields", [f"margin {k}" for k in range(1, len(answer) + 1)])
        if not self.vectorized:
            return self._checked(np.hstack([self._rows(answer, 1), self.values(points[:, 1:])]), points)
        values = self._checked(self._rows(answer, points.shape[1]), points)
        self._check_pointwise(points, values)
        return values

    def values(self, points: Floats) -> Floats:
        """Raises where the function is not defined, or leaves its declared range."""
        return self._checked(self._in_slices(self._evaluate, points), points)

    def values_or_nan(self, points: Floats) -> Floats:
        """Gives NaN at such points."""
        with np.errstate(all="ignore"):
            values = self._in_slices(self._attempt, points)
        return np.where(self._is_valid(values), values, np.nan)

    def _in_slices(self, evaluate: Callable[[Floats], Floats], points: Floats) -> Floats:
        if not self.vectorized and points.shape[1] > 1 and spare_workers() > 1 and self._pace.is_slow:
            return self._in_threads(evaluate, points)
        values = np.empty((self._margins, points.shape[1]))
        done = 0
        while done < points.shape[1]:
            check_time()
            part = slice(done, done + (self._pace.points if self.vectorized else 1))
            values[:, part] = evaluate(points[:, part])
            done = part.stop
        return values

    def _in_threads(self, evaluate: Callable[[Floats], Floats], points: Floats) -> Floats:
        """A pilot has the workers to itself. Each thread gets the run's limits, and so stops with it."""
        pool = ThreadPoolExecutor(spare_workers(), "mcf")
        try:
            futures = [pool.submit(copy_context().run, evaluate, point[:, None]) for point in points.T]
            return np.hstack([future.result() for future in futures])
        finally:
            pool.shutdown(cancel_futures=True)

    def _evaluate(self, points: Floats) -> Floats:
        n = points.shape[1]
        count_evaluations(n)
        began = time.perf_counter()
        answer = self._call(self._arguments(points))
        self._pace.note(n, time.perf_counter() - began)
        return self._rows(answer, n)

    def _attempt(self, points: Floats) -> Floats:
        try:
            return self._evaluate(points)
        except InputError:
            raise
        except _OUT_OF_DOMAIN:
            if points.shape[1] == 1:
                return np.full((self._margins, 1), np.nan)
        # One point that is out of range spoils its whole call, so each gets a call of its own.
        return np.hstack([self._in_slices(self._attempt, point[:, None]) for point in points.T])

    def _arguments(self, points: Floats) -> Any:
        """A copy, since the function may write to them. A scalar function gets the first point alone."""
        return points.copy() if self.vectorized else points[:, 0].tolist()

    def _call(self, arguments: Any) -> Any:
        if self.by_keyword:
            return self.function(**dict(zip(self.names, arguments, strict=True)))
        return self.function(*arguments)

    def _takes_numbers(self, point: Floats) -> bool:
        try:
            self._call(point.tolist())
        except Exception:
            return False
        return True

    def _rows(self, answer: Any, n: int) -> Floats:
        margins = answer if self.margin_names and hasattr(answer, "__len__") else [answer]
        if len(margins) != self._margins:
            raise InputError(f"the model's function gave {len(margins)} margins, and before {len(self.margin_names)}")

        rows = np.empty((len(margins), n))
        for row, margin in zip(rows, margins, strict=True):
            values = np.asarray(margin)
            if margin is None or isinstance(margin, str | Mapping):
                raise InputError(f"the model's function gave {margin!r:.60}; it must give a number, or a tuple of them")
            if self.vectorized and values.shape != (n,):
                raise InputError(f"the model's function gave shape {values.shape} for {n} points; {_SCALAR_ADVICE}")
            if values.size != n:
                raise InputError(f"the model's function gave shape {values.shape} for one point, and not a number")
            row[:] = np.where(values.imag, np.nan, values.real) if values.dtype.kind == "c" else values
            if hasattr(margin, "recordmask"):  # numpy.ma hides an undefined value, and leaves a number beneath
                row[np.broadcast_to(margin.mask, n)] = np.nan
        return rows

    def _check_pointwise(self, points: Floats, values: Floats) -> None:
        """A scalar function that sums or sorts its arguments may take arrays, and mix up their points."""
        alone = self._evaluate(points[:, :1])
        spread = np.ptp(np.nan_to_num(values), axis=1, keepdims=True)
        if np.isclose(alone, values[:, :1], rtol=_SAME_VALUE, atol=_SAME_SHARE_OF_SPREAD * spread).all():
            return
        if np.array_equal(self._evaluate(points), values):  # otherwise it has noise of its own
            raise InputError(
                "the model's function gives another value for a point alone than among others, "
                f"as np.sum or np.max without an axis would; {_SCALAR_ADVICE}"
            )

    def _is_valid(self, values: Floats) -> Any:
        return (values >= self.support[0]) & (values <= self.support[1])

    def _checked(self, values: Floats, points: Floats) -> Floats:
        valid = self._is_valid(values)
        if valid.all():
            return values
        row, column = np.argwhere(~valid)[0]
        inputs = [f"{name} = {x:g}" for name, x in zip(self.names, points[:, column], strict=True)]
        place = ", ".join(inputs[:_INPUTS_SHOWN] + ["..."] * (len(inputs) > _INPUTS_SHOWN))
        if np.isnan(values[row, column]):
            raise InputError(f"the model's function gave NaN at {place}")
        low, high = self.support
        raise InputError(
            f"the model's function gave {values[row, column]:g} at {place}, outside its support ({low:g}, {high:g})"
        )


def _is_several(answer: Any, vectorized: bool) -> bool:
    """Whether an answer holds margins. A vectorised function's list of numbers is one value for each point."""
    if not (isinstance(answer, tuple | list) or np.ndim(answer)):
        return False
    return any(np.ndim(margin) for margin in answer) if vectorized else len(answer) > 1 or isinstance(answer, tuple)
