"""The likeliest ways for an event to occur, each with its share of the probability.

A hit is put down to the design point beyond whose tangent plane it lies deepest, among those of the
margins that it passes. So the shares come from the run's own draws, and need no plane to be exact.
"""

from __future__ import annotations

import contextlib
from typing import Any

import attrs
import numpy as np

from mcfkit import Exhibit, Findings, Tally
from mcfkit.capabilities import Score
from mcfkit_scores.descent import SAME, descend
from mcfkit_scores.event import Floats, Pilot, SpentError
from mcfkit_scores.search import Way
from mcfkit_scores.survey import Survey

_PRECISION = 0.02
_MOST_POLISHED = 20
_NUDGES = (1.0, 1.01, 1.05, 1.2)
"""A rough design point is moved outward by these factors, until it lies in the event."""
_LEAST_SHARE = 5e-4
_LEAST_DISTANCE = 1e-9
_ELSEWHERE = 1e3
"""It outweighs any depth, and so keeps a hit from the design points of a margin that it does not pass."""
_POINTS_SHOWN = 4
_KEY = "design point weights"


@attrs.frozen
class DesignPoints:
    score: Score
    points: Floats
    """One row each."""
    rows: np.ndarray
    """The margin that each belongs to."""
    names: list[str]
    """The margins' names, if they are told apart."""
    log_chance: float

    @classmethod
    def of(cls, found: Survey) -> DesignPoints:
        ways = [way for way in found.ways if way.matters or way.found.smooth]
        ways.sort(key=lambda way: way.found.distance)
        points: list[Floats] = []
        rows: list[int] = []
        for way in ways:
            point = _polished(found.pilot, way) if len(points) < _MOST_POLISHED else way.found.point
            others = (other for other, row in zip(points, rows, strict=True) if row == way.margin)
            if all(np.linalg.norm(point - other) >= SAME for other in others):
                points.append(point)
                rows.append(way.margin)

        score = found.pilot.event.score
        names = list(score.margin_names) if found.pilot.margin_count > 1 else []
        return cls(score, np.array(points), np.array(rows), names, found.log_chance)

    def sums(self, hits: Floats, margins: Floats, log_ratios: Floats) -> dict[str, Floats]:
        """For each design point, the sum of its hits' weights and of their squares."""
        distances = np.linalg.norm(self.points, axis=1, keepdims=True)
        depths = self.points @ hits / np.maximum(distances, _LEAST_DISTANCE) - distances
        depths -= _ELSEWHERE * (margins[self.rows] <= 0)
        weights = np.exp(log_ratios - self.log_chance)
        owners = depths.argmax(axis=0)
        return {self._key: np.array([np.bincount(owners, w, len(self.points)) for w in (weights, weights**2)], float)}

    def findings(self, tally: Tally) -> Findings:
        if self._key not in tally.sums or not tally.sums[self._key].any():
            return Findings()
        weights, squares = tally.sums[self._key]
        shares = weights / weights.sum()
        errors = np.sqrt(squares * (1 - shares) ** 2 + (squares.sum() - squares) * shares**2) / weights.sum()

        order = [k for k in np.argsort(-shares, kind="stable") if shares[k] >= _LEAST_SHARE]
        listed = [self._described(k) | {"share": float(shares[k]), "share_error": float(errors[k])} for k in order]
        return Findings({"design_points": listed}, self._exhibits(listed))

    @property
    def _key(self) -> str:
        return f"{_KEY} of {len(self.points)}"

    def _described(self, k: int) -> dict[str, Any]:
        assert self.score.inputs_at
        margin = {"margin": self.names[self.rows[k]]} if self.names else {}
        return margin | {"inputs": self.score.inputs_at(self.points[k]), "beta": float(np.linalg.norm(self.points[k]))}

    def _exhibits(self, listed: list[dict[str, Any]]) -> list[Exhibit]:
        assert self.score.inputs_at
        labels = [f"point {number}" for number in range(1, len(listed) + 1)]
        keys = ["share", "share_error", "beta", *(["margin"] if self.names else [])]
        shares = {"design point": labels} | {key: [point[key] for point in listed] for key in keys}

        medians = self.score.inputs_at(np.zeros(self.score.dimension))
        inputs: dict[str, list[Any]] = {"input": list(medians), "median": list(medians.values())}
        for label, point in zip(labels[:_POINTS_SHOWN], listed, strict=False):
            inputs[label] = list(point["inputs"].values())
        return [Exhibit("Design points", "ranking", shares), Exhibit("Inputs at the design points", "table", inputs)]


def _polished(pilot: Pilot, way: Way) -> Floats:
    """The search needs a design point only roughly, but the user reads its digits."""
    margin = pilot.margin(way.margin)
    with contextlib.suppress(SpentError):
        for scale in _NUDGES:
            start = scale * way.found.point
            if margin(start[:, None])[0] > 0 and (better := descend(margin, start, (), _PRECISION)):
                return better.point
    return way.found.point
