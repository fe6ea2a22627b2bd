"""The default estimator: it chooses among the installed ones, and knows none of them by name.

Candidates are planned in the order of their declared suitability. One that gives a certain answer
wins at once. The others run a pilot, and the one that needs the least counted work to reach the
goal is chosen. That forecast comes from the pilot's interval, which has room for what the pilot did
not see, and not from its variance: a pilot that missed the event has a wide interval, and loses.

The search ends as soon as looking further would cost more than it could save. Its phases:

1. A frugal round, for a costly model only, where work is counted in evaluations.
2. Up to three rounds of growing pilots, the later ones among the best few.
3. A last chance for those that were refused, if no pilot promises an answer in time.
"""

from __future__ import annotations

import contextlib
import math
from collections.abc import Iterator, Sequence
from typing import ClassVar, NamedTuple

import attrs

from mcfkit._contracts.errors import Incompatible, InputError
from mcfkit._contracts.estimate import Answer
from mcfkit._contracts.limits import OutOfEvaluations
from mcfkit._contracts.protocols import Estimator
from mcfkit._engine import supplement
from mcfkit._engine.experiment import planned_in_time
from mcfkit._engine.pilot import Pilot
from mcfkit._engine.request import Request
from mcfkit._engine.standings import MISSING_DETAILS, SUPPLIED_DETAILS, ranked, why_chosen
from mcfkit._engine.stopping import SECOND, Goal
from mcfkit._engine.timetable import SEARCH, Phase, Timetable
from mcfkit._plugins.registry import installed, one_line


class Round(NamedTuple):
    """The counted work that each candidate gets."""

    planning: float
    pilot: float


_ROUNDS = (
    Round(planning=1 * SECOND, pilot=0.04 * SECOND),
    Round(planning=5 * SECOND, pilot=0.24 * SECOND),
    Round(planning=5 * SECOND, pilot=1.4 * SECOND),
)
_LAST_CHANCE = 20 * SECOND
"""The planning that a refused candidate gets in the end; it is the default budget of an exact solver."""
_PATIENCE = 10 * SECOND
_PATIENT_SHARE = 0.25
"""The work that all pilots together are worth, and the most that it may be of --max-time."""
_LONGEST_PLANNING = 2
_SLOWEST_TRUST = 4
"""In units of that patience: what a candidate may take to plan, and to draw enough replications for trust."""
_FINALISTS = 3
_QUICK = 15
"""A run that needs no more work than so many pilots is not worth trying another candidate for."""
_ACCEPTABLE = 150
"""And one that needs no more than so many is not worth another round."""
_PILOT_REPLICATIONS = 128
"""A pilot may take a few times its work to reach so many, since trust takes 100."""
_PILOT_STRETCH = 4

_DEFAULT_TARGET = 0.001
_USUAL_TARGET = 0.01
"""The relative error by which pilots are compared under -n or --max-time alone."""

_FRUGAL_GROWTH = (1, 1, 2, 4, 8)
"""The steps of a costly model's pilot, in units of its first."""
_FRUGAL_SHARE = 0.05
"""The share of the evaluations, and at most all of -n, that one such pilot may take."""
_FIRST_STEP_SHARE = 0.25
"""The share of those that are left which its first step may take."""
_FEW_EVALUATIONS = 5000
"""Plain simulation is taken if it needs no more; planning anything else costs about as much."""


@attrs.define
class Solved(Exception):  # noqa: N818
    """An estimator's certain answer. It is raised to end the search from any depth."""

    estimator: Estimator
    answer: Answer


@attrs.define
class Search:
    """The choice of an estimator. If a limit cuts it short, the pilots so far can still be ranked."""

    phase: ClassVar[Phase] = SEARCH

    request: Request
    timetable: Timetable
    warnings: list[str] = attrs.field(factory=list, init=False)

    _candidates: list[Estimator] = attrs.field(factory=list, init=False)
    _pilots: dict[str, Pilot] = attrs.field(factory=dict, init=False)
    _refusals: dict[str, str] = attrs.field(factory=dict, init=False)
    _budgets: dict[str, float] = attrs.field(factory=dict, init=False)
    """The planning that each candidate was last allowed."""

    def run(self) -> Pilot | Solved:
        """The best pilot, or an estimator with its certain answer."""
        self._candidates = self._suitable()
        try:
            if not (self.request.costly and self._frugal_round()):
                self._rounds()
                self._last_chance()
        except Solved as solved:
            return solved.with_traceback(None)  # which would keep the solver's memory

        if best := self.best():
            return best
        refusals = [f"{name}: {refusal}" for name, refusal in self._refusals.items()]
        reasons = "; ".join([*refusals, *self.warnings]) or "install one, such as mcfkit-crude"
        raise Incompatible(f"no estimator fits this {self.request.problem.name} problem: {reasons}")

    # The phases

    def _frugal_round(self) -> bool:
        """Stops at the first estimator that clearly sees the answer. Says whether that ends the search."""
        goal = self.request.goal
        for estimator in self._candidates:
            with self._trying(estimator), contextlib.suppress(OutOfEvaluations):
                pilot = self._pilot_of(estimator, goal.budget)
                if len(self._candidates) == 1:
                    return True
                self._extend_frugally(pilot)
                if self._ends_the_frugal_round(pilot):
                    return True
        return bool(goal.n or goal.max_evaluations)

    def _rounds(self) -> None:
        candidates = list(self._candidates)
        for turn, (planning, work) in enumerate(_ROUNDS):
            for estimator in candidates:
                if turn == 0 and self._too_large_for_more():
                    break
                with self._trying(estimator):
                    pilot = self._pilot_of(estimator, min(planning, _LONGEST_PLANNING * self._patience))
                    if pilot.trust_work > min(self.request.goal.budget, _SLOWEST_TRUST * self._patience):
                        raise Incompatible("its replications take too long")
                    self._extend(pilot, work)
                if self._best_needs_at_most(_QUICK * work):
                    return

            next_work = _ROUNDS[min(turn + 1, len(_ROUNDS) - 1)].pilot
            unaffordable = bool(self._pilots) and _FINALISTS * next_work > self._patience
            if unaffordable or self._best_needs_at_most(_ACCEPTABLE * work, strictly=False) or self._n_is_quick():
                return

            # The next round is for the best few and, once, for those that the budget may have kept out.
            finalists = {pilot.name for pilot in ranked(self.pilots())[:_FINALISTS]}
            if turn == 0:
                finalists |= {estimator.name for estimator in self._candidates} - self._pilots.keys()
            candidates = [estimator for estimator in self._candidates if estimator.name in finalists]

    def _last_chance(self) -> None:
        """A certain answer that takes a while, or a few slow replications, beat a pilot that saw nothing."""
        budget = min(_LAST_CHANCE, self.request.goal.budget / 2)
        for estimator in list(self._candidates):
            best = self.best()
            if best and best.sure and (best.work_needed <= 2 * budget or not self.request.goal.has_target):
                return
            if estimator.name in self._pilots:
                continue
            saw_nothing = best is None or not best.verdict.size
            if saw_nothing or budget > self._budgets.get(estimator.name, math.inf):
                with self._trying(estimator):
                    pilot = self._pilot_of(estimator, budget)
                    self._extend(pilot, _ROUNDS[0].pilot)

    # One candidate

    @contextlib.contextmanager
    def _trying(self, estimator: Estimator) -> Iterator[None]:
        self.timetable.busy_with(f"choosing a method: trying {estimator.name}")
        try:
            yield
        except Incompatible as refusal:
            self._pilots.pop(estimator.name, None)
            self._refusals[estimator.name] = str(refusal)
        except (InputError, Solved):
            raise
        except Exception as error:
            if self.request.costly and estimator.baseline:
                raise  # plain simulation has met an error of the user's own function
            self._pilots.pop(estimator.name, None)
            self._candidates = [other for other in self._candidates if other is not estimator]
            self._pass_over(estimator.name, error)

    def _pilot_of(self, estimator: Estimator, budget: float) -> Pilot:
        if estimator.name in self._pilots:
            return self._pilots[estimator.name]

        self._budgets[estimator.name] = budget
        outcome = planned_in_time(self.request, estimator, self.timetable, self.phase, budget)
        if isinstance(outcome, Answer):
            raise Solved(estimator, outcome)
        pilot = self._pilots[estimator.name] = Pilot(outcome, self._target)
        return pilot

    def _extend(self, pilot: Pilot, work: float) -> None:
        limits = self.timetable.limits(self.phase)
        affordable = work / pilot.experiment.plan.cost
        stretched = min(_PILOT_STRETCH * affordable, _PILOT_REPLICATIONS)
        pilot.extend(max(affordable, stretched), limits)

        # One that lacks nothing but the number for trust is worth finishing before any other is tried.
        lacking = _PILOT_REPLICATIONS - pilot.evidence.n
        promising = lacking > 0 and pilot.verdict.size and pilot.verdict.half_width <= pilot.verdict.size
        if promising and not pilot.sure and pilot.trust_work <= self._patience / 2:
            pilot.extend(lacking, limits)
        self._weigh_what_it_lacks(pilot)

    def _extend_frugally(self, pilot: Pilot) -> None:
        each = pilot.experiment.plan.evaluations
        meter = self.timetable.meter
        most = min(_FRUGAL_SHARE * meter.cap / each, self.request.goal.n or math.inf)
        first = min(_PILOT_REPLICATIONS, _FIRST_STEP_SHARE * meter.left / each)
        if first < 2 and pilot.experiment.estimator.baseline:
            return
        if first < 2:
            raise Incompatible("its replications take too many evaluations")

        for step in _FRUGAL_GROWTH:
            pilot.extend(step * first, self.timetable.limits(self.phase))
            plainly_rare = pilot.experiment.estimator.baseline and not pilot.verdict.size
            if pilot.sure or plainly_rare or 2 * pilot.evidence.n > most:
                break
        self._weigh_what_it_lacks(pilot)

    def _ends_the_frugal_round(self, pilot: Pilot) -> bool:
        goal = self.request.goal
        if not pilot.evidence.n:  # the cap leaves nothing for pilots
            return True
        if pilot.experiment.estimator.baseline:
            few = goal.n is not None or pilot.replications_needed <= _FEW_EVALUATIONS
            return pilot.sure and few and not pilot.lacks
        # Under a cap, what is left is better spent on the one that has found the event than on planning another.
        return pilot.sure or bool(pilot.verdict.size and (goal.n or goal.max_evaluations))

    def _weigh_what_it_lacks(self, pilot: Pilot) -> None:
        request = self.request
        lacking = []
        if request.extras and request.problem.extras():
            findings = pilot.experiment.findings(pilot.evidence, self.timetable, self.phase)
            lacking = supplement.missing_extras(request.problem, findings.details)

        pilot.handicap = 0.0
        if lacking:
            pilot.handicap = SUPPLIED_DETAILS if supplement.is_offered(request.problem) else MISSING_DETAILS
        if self._explains_less(pilot.experiment.estimator):
            lacking.append("explanation")
            pilot.handicap = MISSING_DETAILS
        pilot.lacks = " or ".join(lacking)

    def _explains_less(self, estimator: Estimator) -> bool:
        problem = self.request.problem
        if not self.request.goal.explain or supplement.explains(estimator, problem):
            return False
        return any(supplement.explains(other, problem) for other in self._candidates)

    # The standings

    def best(self) -> Pilot | None:
        if len(self._pilots) == 1:
            return next(iter(self._pilots.values()))
        return next(iter(ranked(self.pilots())), None)

    def pilots(self) -> Sequence[Pilot]:
        """Those that have drawn anything."""
        return [pilot for pilot in self._pilots.values() if pilot.evidence.n]

    def baseline(self) -> Estimator | None:
        """Plain simulation, which needs no planning."""
        return next((estimator for estimator in self._candidates if estimator.baseline), None)

    def reason(self, best: Pilot) -> str:
        if best.evidence.n:
            return why_chosen(best, self.pilots())
        return f"{best.name}, since {'no other was tried' if len(self._candidates) > 1 else 'no other fits'}"

    def _best_needs_at_most(self, work: float, *, strictly: bool = True) -> bool:
        """`strictly` also holds against it what it lacks, and that -n would be too few for it."""
        best = next(iter(ranked(self.pilots())), None)
        if best is None or not best.sure:
            return False
        if strictly:
            return best.work_needed + best.handicap <= work and not best.blind
        return best.work_needed <= work

    def _n_is_quick(self) -> bool:
        """Whether the best would draw all that -n asks for in less work than planning another takes."""
        best, n = self.best(), self.request.goal.n
        return bool(n and best and best.sure and n * best.experiment.plan.cost <= _ROUNDS[-1].planning)

    def _too_large_for_more(self) -> bool:
        """On so large a model, trying the less suitable candidates would use up the time."""
        return sum(pilot.trust_work for pilot in self._pilots.values()) > self._patience / 2

    # The setting

    def _suitable(self) -> list[Estimator]:
        problem = self.request.problem
        scored = []
        for name in installed().fitting(problem):
            try:
                estimator = installed().get("estimator", name)()
                scored.append((-float(estimator.suitability(problem)), name, estimator))
            except Exception as error:
                self._pass_over(name, error)
        suitable = [estimator for score, _, estimator in sorted(scored) if score < 0]

        if self.request.goal.explain and not supplement.explains_itself(problem):
            return [estimator for estimator in suitable if supplement.explains(estimator, problem)] or suitable
        return suitable

    def _pass_over(self, name: str, error: Exception) -> None:
        """One faulty plugin must not stop the default command."""
        self.warnings.append(f"the estimator {name} was passed over: it failed with {one_line(error)}")

    @property
    def _patience(self) -> float:
        return min(_PATIENT_SHARE * self.request.goal.budget, _PATIENCE)

    @property
    def _target(self) -> Goal:
        goal = self.request.goal
        if goal.has_target:
            return goal
        return Goal(rel_error=_DEFAULT_TARGET if goal.is_default else _USUAL_TARGET, confidence=goal.confidence)
