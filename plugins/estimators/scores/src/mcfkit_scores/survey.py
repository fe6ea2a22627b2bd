"""The pilot of both estimators: it finds the causes of an event, and fits a law to each."""

from __future__ import annotations

import contextlib
import math

import attrs
import numpy as np

from mcfkit import Estimate, Incompatible, Problem, Setup
from mcfkit.capabilities import Score, require
from mcfkit_scores.blanket import Blanket
from mcfkit_scores.causes import MOST_CAUSES, RELEVANT, Cause, log_outsize, log_total, proposal
from mcfkit_scores.event import Pilot, SpentError, point_cost
from mcfkit_scores.mixture import Mixture, log_sum
from mcfkit_scores.normal import Normal
from mcfkit_scores.pool import Pool
from mcfkit_scores.refining import is_thin, refined
from mcfkit_scores.search import Search, Way
from mcfkit_scores.undefined import Undefined

_LONGEST = 1e11
_FEWEST_PER_INPUT = 80
_GENEROUS = 5e9
"""With less budget, a search that is cut short is refused, which invites the engine to offer more."""
_OVERDRAFT = 2
"""A pilot mostly stops long before its limit, so that limit is twice the work that planning is worth."""
_FOR_REFINING = 0.2
_FIRST_ROUND = 300
_SMALLEST_ROUND = 40
_GROWTH = 1.6
_GAINS = (1 / 20, 1 / 6)
_ROUNDS_FOR_THIN = 2
_MOST_OUTLIERS = 4
_MOST_ROUNDS = 12
_MOST_CELLS = 2**23
_DRAWS_PER_VARIANCE = (1500, 20_000)
"""The run to prepare for, per unit of relative variance: one of ±5% if evaluations are few, or else of ±1.4%."""

_MISSED = "a failure mode that the search did not find, as no search of a black box can rule one out"
_TOO_SLOW = "its pilot takes too long on a model of this size"
_TOO_MANY = "the event has more causes than the pilot could find; use splitting"
_TOO_FEW = "the pilot ran out of evaluations before it had searched for all failure modes; allow more"


@attrs.frozen
class Survey:
    pilot: Pilot
    causes: list[Cause]
    ways: list[Way]
    complete: bool
    """Whether the last search found nothing new."""
    costly: bool
    blanket: Blanket | None = None
    """What covers the causes that an incomplete search did not find, if anything does."""

    @property
    def mixture(self) -> Mixture:
        near = proposal(self.causes)
        return self.blanket.over(near) if self.blanket else near

    @property
    def log_chance(self) -> float:
        return log_total(self.causes)

    def hedged(self, estimate: Estimate) -> Estimate:
        """The estimate, with what no search can promise."""
        return attrs.evolve(estimate, unseen=_MISSED) if self.costly else estimate

    @property
    def doubt(self) -> str | None:
        """Why an estimate that rests on the causes alone should not be trusted."""
        if self.complete or self.blanket:
            return None
        return _TOO_FEW if self.costly and len(self.ways) < MOST_CAUSES else _TOO_MANY


def survey(problem: Problem, setup: Setup, *, refine: bool = True) -> Survey:
    """Without `refine`, the causes stay as rough as the search leaves them."""
    score = require(problem, Score)
    work = _OVERDRAFT * min(setup.budget, _LONGEST)
    if work < _FEWEST_PER_INPUT * score.dimension * point_cost(score) and not score.costly:
        raise Incompatible(_TOO_SLOW)
    pilot = Pilot.begin(score, setup.generator, setup.evaluations if score.costly else math.inf, work)

    pool = Pool.empty(pilot.dimension, pilot.margin_count)
    pool.add(Mixture([Normal.round(np.zeros(pilot.dimension))], [1.0]), pilot.first_points, pilot.first_margins)
    search = Search(pilot, pool)
    with pilot.keeping(_FOR_REFINING):
        complete = search.run()
    if not (complete or score.costly or len(search.ways) >= MOST_CAUSES or setup.budget >= _GENEROUS):
        raise Incompatible(_TOO_SLOW)
    if not search.causes:
        raise Incompatible("its pilot never reached the event")

    if refine:
        complete = _refine(search, complete)
    Undefined(pilot.event, log_total(search.causes)).check_weights(pool.hits, pool.margins, pool.log_weights)
    blanket = None if complete else Blanket.fitted(pool)
    return Survey(pilot, search.causes, search.ways, complete, score.costly, blanket)


def _refine(search: Search, complete: bool) -> bool:
    """Rounds of growing size, for as long as the next may save more draws than it takes.

    Says whether the search is still complete: a round may turn up a cause that it missed.
    """
    pilot = search.pilot
    worth = float(np.clip(pilot.allowance / 4, *_DRAWS_PER_VARIANCE))
    wanted: float = _FIRST_ROUND + search.draws_to_refine
    variance = math.inf
    for turn in range(_MOST_ROUNDS):
        n = int(min(wanted, pilot.left, _MOST_CELLS / max(pilot.dimension, 4 * len(search.causes))))
        if n < _SMALLEST_ROUND:
            break
        before = variance
        search.causes, variance = refined(pilot, search.pool, search.causes, n)
        wanted *= _GROWTH

        if len(search.ways) >= MOST_CAUSES:
            break
        if _follow_outliers(search):
            with pilot.keeping(0.5):
                complete = complete and search.resume()
        elif wanted > worth * _next_gain(before, variance) and (turn >= _ROUNDS_FOR_THIN or not is_thin(search.causes)):
            break
    return complete


def _next_gain(before: float, variance: float) -> float:
    """By how much the next round may lower the variance: as much as the last did, within reason."""
    if variance == math.inf:
        return math.inf
    least, most = _GAINS
    return min(max(before - variance, least * variance), most * variance)


def _follow_outliers(search: Search) -> bool:
    """Heavy hits that the causes do not cover may belong to others. Says whether they brought much that is new."""
    pool = search.pool
    log_chance = log_total(search.causes)
    log_weights = pool.log_weights
    untried = proposal(search.causes).log_ratios(pool.hits) > log_outsize(search.causes)
    rows = pool.margins.argmax(axis=0)

    novelty = 0.0
    with contextlib.suppress(SpentError), search.pilot.keeping(0.5):
        for _ in range(_MOST_OUTLIERS):
            for row in np.unique(rows[untried]):
                untried &= (rows != row) | (search.depths(row, pool.hits) < 1)
            if log_sum(log_weights[untried]) < log_chance + math.log(RELEVANT):
                break
            heaviest = np.flatnonzero(untried)[log_weights[untried].argmax()]
            untried[heaviest] = False
            novelty = max(novelty, search.follow(int(rows[heaviest]), pool.hits[:, heaviest]))
    return novelty >= RELEVANT
