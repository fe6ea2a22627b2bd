"""Looks for the causes of an event with few evaluations, and in any number of dimensions.

Each margin is followed from the origin, which finds the cause that is nearest at first. That need
not be the likeliest, so points are also drawn with the noise inflated until causes are common. A
hit outside the tangent half-spaces of the known causes is followed down to its own design point.
This asks only whether a point is in the event, so no scaling of the function hides a cause from it.
The search is complete when a fresh batch leads to nothing of weight.

A cause that is small in every direction, and that no slope leads to, can escape any such search.
"""

from __future__ import annotations

import contextlib
import math

import attrs
import numpy as np

from mcfkit_scores.approach import Sighting, as_a_plane, climb, improve, settle
from mcfkit_scores.causes import (
    FEW_DIMENSIONS,
    MOST_CAUSES,
    RELEVANT,
    Cause,
    around,
    horizon,
    log_outsize,
    log_total,
    proposal,
    unevenness,
)
from mcfkit_scores.descent import SAME, DesignPoint, ascend, descend
from mcfkit_scores.event import Floats, Mask, Pilot, SpentError
from mcfkit_scores.mixture import Mixture, log_sum
from mcfkit_scores.normal import Normal
from mcfkit_scores.pool import Pool
from mcfkit_scores.refining import refined
from mcfkit_scores.tilting import Tilt, tilted

_BATCH_SHARE = 1 / 8
_BATCHES = (160, 3000)
"""A batch takes that share of the allowance, within these limits."""
_FEWEST_EXPLORED = 300
_BATCH_CELLS = 2**19
_SPREADS = np.array([0.3, 0.45, 0.7, 1.0])
_DIAGONALS = np.array([0.5, 0.7, 1.0, 1.4, 2.0])
"""Both in units of the horizon."""
_LEAST_SPREAD = 1.2
_BLIND_HORIZONS = (4.0, 8.0, 16.0, 32.0)
_MOST_REDRAWS = 20
_PATIENCE = (2, 8)
_IDLE_SHARE = 1 / 10
_AMPLE = 250
"""So many descents in a row may find nothing new: more than the fewest only within that share of the allowance."""
_DRAWS_PER_CAUSE = 30
_MANY_CAUSES = 8
"""So many are fitted between batches, which lets each cover its neighbours."""
_FEW_FINDS = 3
"""A batch that led to more causes than this has probably not shown them all."""
_SLOPES = 3
_ALIKE = 0.98
_SAME_SLOPE = 0.7
"""The cosines above which two hits, and two safe points, are not both followed."""
_LOG_NEGLIGIBLE = math.log(1e-5)
_LOG_HOPELESS = -750.0
_PRECISION = 0.3
_LOG_FAR_OFF = math.log(300)
_EVEN = 10
_WIDE = 300
_JITTER = 0.01
"""The first start is this far off the origin, which is often a saddle or a kink."""
_KEPT_FROM_AN_ASCENT = 0.2
_KEPT_FROM_SLOPES = 0.7
"""The shares of what is left that the ascent from the origin, and those from a batch's safe points, may not spend."""
_PAST_THE_HORIZON = 2
"""In standard deviations. A design point that is further out than this is not worth a law."""
_TYPICAL_RADIUS = 1.5
"""A safe point may lie so many times √dimension off the direction of a cause, and still be on its slope."""
_ON_A_KNOWN_SLOPE = 0.5
_AT_A_KNOWN_CAUSE = 0.98
"""Both are `depths`."""


@attrs.frozen(eq=False)
class Way:
    """A design point of one margin."""

    margin: int
    found: DesignPoint
    matters: bool
    """Whether it brought probability that the earlier ones did not cover."""
    is_plane: bool = False


@attrs.define
class Search:
    pilot: Pilot
    pool: Pool
    causes: list[Cause] = attrs.field(factory=list)
    ways: list[Way] = attrs.field(factory=list)
    _regressed: set[int] = attrs.field(factory=set)
    _quiet: set[int] = attrs.field(factory=set)
    """The margins whose latest hits led to nothing new."""
    _explored: int = 0
    """The points drawn under inflated noise."""

    def run(self) -> bool:
        """Says whether the search is complete."""
        try:
            self._from_the_origin()
            for reach in _BLIND_HORIZONS:
                if not self.causes:
                    self._explore(reach)
        except SpentError:
            return self._is_quiet
        return self.resume()

    def resume(self) -> bool:
        """Explores until a batch adds nothing, and says whether it came to that."""
        try:
            while self.causes and self._explore(horizon(log_total(self.causes))) >= RELEVANT:
                if len(self.ways) >= MOST_CAUSES:
                    return False
                if len(self.causes) >= _MANY_CAUSES and self.pilot.left > _MANY_CAUSES * self.draws_to_refine:
                    self.causes = refined(self.pilot, self.pool, self.causes, self.draws_to_refine)[0]
        except SpentError:
            return self._is_quiet
        return True

    @property
    def _is_quiet(self) -> bool:
        """Whether a search that was cut short had seen enough, and had stopped finding causes."""
        return self._explored >= _FEWEST_EXPLORED and len(self._quiet) == self.pilot.margin_count

    @property
    def draws_to_refine(self) -> int:
        return _DRAWS_PER_CAUSE * len(self.causes) + 2 * self.pilot.dimension

    def follow(self, row: int, hit: Floats) -> float:
        """Descends from a hit, and gives the share of the probability that is new."""
        margin = self.pilot.margin(row)
        known = [way.found.point for way in self.ways if way.margin == row]
        found = descend(margin, hit, known, _PRECISION * max(1, self.pilot.dimension / _WIDE) ** 0.5)
        if found is None or any(np.linalg.norm(found.point - point) < SAME for point in known):
            return 0.0

        if (found.smooth and self._is_too_far(found.point)) or self._is_covered(found.point):
            return self._add(row, found, None)
        if sighting := as_a_plane(self.pilot, margin, found):
            return self._add(row, found, sighting)

        # In many dimensions the bulk is better found from the margin's values, though it may be another cause's.
        tilt = None if self._has_cause(row) else self._tilted(row)
        if tilt and tilt.accounts_for(found.point) and (sighting := improve(self.pilot, margin, [tilt.law])):
            return self._add(row, found, sighting)
        novelty = self._add(row, found, settle(self.pilot, margin, found))
        return novelty + (self._add(row, None, improve(self.pilot, margin, [tilt.law])) if tilt else 0.0)

    def depths(self, row: int, points: Floats) -> Floats:
        """How far each point has gone toward a known cause of a margin: 1 is at its tangent plane."""
        known = [way.found.point for way in self.ways if way.margin == row and way.found.distance > SAME]
        planes = np.array([point / (point @ point) for point in known]).reshape(-1, len(points))
        return np.asarray((planes @ points).max(axis=0, initial=0.0))

    def _from_the_origin(self) -> None:
        pilot = self.pilot
        ends = {}
        for row in range(pilot.margin_count):
            start = _JITTER * pilot.generator.standard_normal(pilot.dimension)
            ends[row] = start
            if pilot.left > 3 * pilot.dimension:
                with contextlib.suppress(SpentError), pilot.keeping(_KEPT_FROM_AN_ASCENT):
                    ends[row], arrived = ascend(pilot.margin(row), start)
                    if arrived:
                        self.follow(row, ends[row])

        for row, end in ends.items():
            margin = pilot.margin(row)
            if not (self._has_cause(row) or self._is_too_far(end)) and (tilt := self._tilted(row)):
                self._add(row, None, improve(pilot, margin, [tilt.law]))
            if not (self._has_cause(row) or self._is_too_far(end)):
                floor = log_total(self.causes) + _LOG_NEGLIGIBLE if self.causes else _LOG_HOPELESS
                self._add(row, None, climb(pilot, margin, floor))

    def _has_cause(self, row: int) -> bool:
        return any(way.margin == row and (way.matters or way.is_plane) for way in self.ways)

    def _tilted(self, row: int) -> Tilt | None:
        """Once for each margin, and only in many dimensions."""
        if row in self._regressed or self.pilot.dimension < FEW_DIMENSIONS:
            return None
        self._regressed.add(row)
        return tilted(self.pilot, self.pilot.margin(row))

    def _is_too_far(self, point: Floats) -> bool:
        if not self.causes or self.pilot.dimension >= FEW_DIMENSIONS:
            return False
        return bool(np.linalg.norm(point) > horizon(log_total(self.causes)) + _PAST_THE_HORIZON)

    def _is_covered(self, point: Floats) -> bool:
        if not self.causes or self.pilot.dimension >= FEW_DIMENSIONS:
            return False
        ratio = proposal(self.causes).log_ratios(Normal.beyond(point).centre[:, None])[0]
        return bool(ratio < log_total(self.causes) + math.log(2)) and not any(way.is_plane for way in self.ways)

    def _add(self, row: int, found: DesignPoint | None, sighting: Sighting | None) -> float:
        """Gives the share of the probability that is new. Where no design point was found, the centre stands in."""
        novelty = self._weigh(sighting) if sighting else 0.0
        if sighting and not found and novelty >= RELEVANT:
            found = DesignPoint(sighting.cause.law.centre, smooth=False)
        if found:
            self.ways.append(Way(row, found, novelty >= RELEVANT, is_plane=bool(sighting and sighting.is_plane)))
        return novelty

    def _weigh(self, sighting: Sighting) -> float:
        if not self.causes:
            self.causes.append(sighting.cause)
            return 1.0

        total = log_total(self.causes)
        if sighting.cause.log_chance < total + _LOG_NEGLIGIBLE:
            return 0.0
        earlier = proposal(self.causes).log_ratios(sighting.hits)
        excess = earlier - log_outsize(self.causes)

        def share(missed: Mask) -> float:
            log_missed = float(log_sum(sighting.log_weights[missed]))
            return math.exp(log_missed - np.logaddexp(log_missed, total))

        # A wide model has countless design points, each with a sliver that is nearly covered. Those count for less.
        discount = max(1.0, (unevenness(self.causes) / _EVEN) ** 1.5, self.pilot.dimension / _WIDE)

        # Where causes overlap, the new one counts only for its part of what they share.
        own = sighting.log_weights - np.logaddexp(0, total - earlier - self._log_cover(sighting))
        self.causes.append(attrs.evolve(sighting.cause, log_chance=float(log_sum(own))))
        return max(share(excess > 0) / discount, share(excess > _LOG_FAR_OFF))

    @staticmethod
    def _log_cover(sighting: Sighting) -> Floats:
        return sighting.cause.log_chance - around([sighting.cause.law], [1.0]).log_ratios(sighting.hits)

    def _explore(self, reach: float) -> float:
        """One batch under inflated noise. Gives the share of the probability that it added."""
        pilot = self.pilot
        n = int(np.clip(min(_BATCH_SHARE * pilot.allowance, _BATCH_CELLS / pilot.dimension), *_BATCHES))
        origin = np.zeros(pilot.dimension)
        laws = [Normal.round(origin, max(spread, _LEAST_SPREAD)) for spread in reach * _SPREADS]
        inflated = Mixture(laws, [1.0] * len(laws))

        if self._explored:
            points = self._elsewhere(inflated, int(min(n, max(pilot.left / 2, _BATCHES[0]))))
            margins = pilot.margins(points)
        else:
            points = inflated.draw(n, pilot.generator)
            margins = pilot.margins(points)
            self.pool.add(inflated, points, margins)
        self._explored += points.shape[1]

        # Many inputs that are all high, or all low, are a common cause that no inflation makes likely.
        diagonals = np.outer(origin + 1, np.append(_DIAGONALS, -_DIAGONALS)) * reach / math.sqrt(pilot.dimension)
        points = np.hstack([diagonals, points])
        margins = np.hstack([pilot.margins(diagonals), margins])

        novelty = sum(self._follow_hits(row, points[:, margins[row] > 0]) for row in range(len(margins)))
        with contextlib.suppress(SpentError), pilot.keeping(_KEPT_FROM_SLOPES):
            for row, heights in enumerate(margins):
                novelty += self._follow_slopes(row, points, heights, reach)
        return novelty

    def _elsewhere(self, inflated: Mixture, n: int) -> Floats:
        """Draws outside the half-spaces that are known to be in the event, as far as such are to be had."""
        planes = [way.found.point for way in self.ways if way.is_plane and way.found.distance > SAME]
        normals = np.array([point / (point @ point) for point in planes]).reshape(-1, self.pilot.dimension)
        kept = []
        for _ in range(_MOST_REDRAWS):
            points = self.pilot.generator.permutation(inflated.draw(n, self.pilot.generator), axis=1)
            kept.append(points[:, (normals @ points < 1).all(axis=0)])
            if sum(part.shape[1] for part in kept) >= n:
                break
        return np.hstack([*kept, points])[:, :n]

    def _follow_hits(self, row: int, hits: Floats) -> float:
        """Takes by turns the nearest hit that is not accounted for, and the one least like any known cause."""
        pilot = self.pilot
        waste = _IDLE_SHARE * min(pilot.allowance, _AMPLE * (100 + pilot.dimension)) / pilot.margin_count
        radii = np.linalg.norm(hits, axis=0)
        untried: Mask = np.ones(hits.shape[1], bool)
        gains: list[float] = []
        idle = 0
        left_at_last_find = pilot.left
        while idle < _PATIENCE[0] or (idle < _PATIENCE[1] and left_at_last_find - pilot.left < waste):
            depths = self.depths(row, hits)
            untried &= depths < 1
            if not untried.any() or len(self.ways) >= MOST_CAUSES:
                break
            pick = np.flatnonzero(untried)[np.argmin((radii if idle % 2 else depths / radii)[untried])]
            untried &= hits[:, pick] @ hits < _ALIKE * radii * radii[pick]

            gain = self.follow(row, hits[:, pick])
            idle += 1
            if gain >= RELEVANT:
                gains.append(gain)
                idle = 0
                left_at_last_find = pilot.left
                self._quiet.discard(row)
            elif idle > len(gains):
                self._quiet.add(row)

        if len(gains) <= _FEW_FINDS:
            self._quiet.add(row)
        return sum(gains)

    def _follow_slopes(self, row: int, points: Floats, heights: Floats, reach: float) -> float:
        """A narrow cause gets no hits, but the highest safe points away from the known causes may lie on its slope."""
        novelty = 0.0
        if self.pilot.dimension >= 3 * FEW_DIMENSIONS:
            return novelty
        radii = np.linalg.norm(points, axis=0)
        untried = (heights <= 0) & (radii < math.hypot(reach, _TYPICAL_RADIUS * math.sqrt(self.pilot.dimension)))
        for _ in range(_SLOPES):
            untried &= self.depths(row, points) < _ON_A_KNOWN_SLOPE
            if not untried.any():
                break
            pick = np.flatnonzero(untried)[np.argmax(heights[untried])]
            untried &= points[:, pick] @ points < _SAME_SLOPE * radii * radii[pick]

            end, arrived = ascend(self.pilot.margin(row), points[:, pick])
            if arrived and self.depths(row, end[:, None])[0] < _AT_A_KNOWN_CAUSE:
                novelty += self.follow(row, end)
        return novelty
