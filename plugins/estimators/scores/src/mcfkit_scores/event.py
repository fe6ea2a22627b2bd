"""The event as a pilot sees it: its rarer side, margin by margin, within a number of evaluations."""

from __future__ import annotations

import contextlib
import math
from collections.abc import Callable, Iterator

import attrs
import numpy as np
from numpy.typing import NDArray

from mcfkit import InputError, check_time
from mcfkit.capabilities import Score

Floats = NDArray[np.float64]
Mask = NDArray[np.bool_]
Height = Callable[[Floats], Floats]
"""One number for each point. Points are columns, here and in the whole package."""

FIRST_DRAWS = 200
"""They decide which side is estimated. A checkpoint's tally is of that side, so they must stay as they are."""
_FIRST_SHARE = 0.1
"""Only a cap on the evaluations leaves so few that this share is less than that."""
UNDEFINED = np.inf
"""The margin where the model is not defined. Such points count as hits, so a search finds out their probability."""
_LARGEST = np.finfo(np.float64).max
_SLICE_CELLS = 2**19
_INPUT_COST = 30
_CALL_COST = 1.5e5
"""The rough nanoseconds of a pilot's own work: for each input of each point, and for each call."""


class SpentError(Exception):
    """The pilot, or one phase of it, has no evaluations left."""


@attrs.frozen
class Event:
    """It occurs where any margin is above 0."""

    score: Score
    units: Floats | None = None
    """If it is the score's complement, which needs all margins at once: a common unit for each."""

    @property
    def dimension(self) -> int:
        return self.score.dimension

    @property
    def complement(self) -> bool:
        """Whether its probability is one minus the problem's quantity."""
        return self.score.complement != (self.units is not None)

    def margins(self, points: Floats) -> Floats:
        step = max(_SLICE_CELLS // max(self.dimension, 1), 1)
        return np.hstack([self._slice(points[:, at : at + step]) for at in range(0, points.shape[1], step)])

    def refuse(self, point: Floats) -> None:
        """Raises the model's own error for a point at which it is not defined."""
        self.score.evaluate(point[:, None])
        raise InputError("the model gave a value that is not a number")

    def turned(self, rows: Floats) -> Floats:
        """The complement's margin, from the score's own."""
        assert self.units is not None
        undefined = (rows == UNDEFINED).any(axis=0)
        with np.errstate(over="ignore"):
            shortfall = np.nextafter(0, 1) - (rows / self.units).max(axis=0)
        return np.where(undefined, UNDEFINED, np.minimum(shortfall, _LARGEST))[None]

    def _slice(self, points: Floats) -> Floats:
        check_time()
        rows = self.score.margins(points) if self.score.margins else self.score.evaluate(points)[None]
        rows = np.where(np.isnan(rows), UNDEFINED, np.minimum(rows, _LARGEST))
        return rows if self.units is None else self.turned(rows)


@attrs.define
class Pilot:
    """Evaluates an event for as long as its evaluations and its counted work last."""

    event: Event
    generator: np.random.Generator
    first_points: Floats
    first_margins: Floats
    allowance: float
    """How many evaluations it had at the start."""
    _evaluations: float
    _work: float

    @classmethod
    def begin(cls, score: Score, generator: np.random.Generator, evaluations: float, work: float) -> Pilot:
        """Draws plain points, and takes the side on which fewer fell."""
        event = Event(score)
        allowance = min(evaluations, work / point_cost(score))
        n = int(min(FIRST_DRAWS, max(_FIRST_SHARE * evaluations, 1)))
        points = generator.standard_normal((score.dimension, FIRST_DRAWS))[:, :n]
        margins = event.margins(points)
        for point in points.T[(margins == UNDEFINED).any(axis=0)][:1]:
            event.refuse(point)

        if (margins > 0).any(axis=0).mean() > 0.5:
            sizes = np.median(np.abs(margins), axis=1, keepdims=True)
            event = Event(score, np.where((sizes > 0) & (sizes < _LARGEST), sizes, 1.0))
            margins = event.turned(margins)
        return cls(event, generator, points, margins, allowance, evaluations - n, work)

    @property
    def left(self) -> float:
        """How many more evaluations it can make."""
        return min(self._evaluations, self._work / point_cost(self.event.score))

    @property
    def dimension(self) -> int:
        return self.event.dimension

    @property
    def margin_count(self) -> int:
        return len(self.first_margins)

    def margins(self, points: Floats) -> Floats:
        if points.shape[1] > self.left:
            raise SpentError
        self._evaluations -= points.shape[1]
        self._work -= points.shape[1] * point_cost(self.event.score) + _CALL_COST
        return self.event.margins(points)

    def charge(self, work: float) -> None:
        """Counts work besides that of evaluating."""
        self._work -= work

    def margin(self, row: int | None) -> Height:
        """One of the margins, or the greatest."""
        return lambda points: self.margins(points).max(axis=0) if row is None else self.margins(points)[row]

    @contextlib.contextmanager
    def keeping(self, share: float) -> Iterator[None]:
        """Holds back a share of what is left for later phases."""
        evaluations = share * self._evaluations if math.isfinite(self._evaluations) else 0.0
        work = share * self._work
        self._evaluations -= evaluations
        self._work -= work
        try:
            yield
        finally:
            self._evaluations += evaluations
            self._work += work


def point_cost(score: Score) -> float:
    return score.cost + _INPUT_COST * score.dimension
