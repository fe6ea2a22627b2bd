"""The default estimator: it chooses among the installed ones, and knows none of them by name.

Candidates are planned in the order of their declared suitability, within a budget of counted
work. One that gives a certain answer wins at once. The others run a pilot, whose replications are
not reused, and the one that needs the least counted work to reach the goal is chosen. That
forecast comes from the pilot's interval, which has room for what the pilot did not see, and not
from its variance: a pilot that missed the event has a wide interval, and loses.
"""

import math
from collections.abc import Callable, Sequence
from decimal import Decimal

import attrs

from mcfkit._contracts.errors import Incompatible, InputError
from mcfkit._contracts.estimate import Answer
from mcfkit._contracts.protocols import Estimator, Interval, Plan, Problem
from mcfkit._engine import blocks as _blocks
from mcfkit._engine.blocks import Block
from mcfkit._engine.job import Job, Progress, Recipe
from mcfkit._engine.stopping import Goal
from mcfkit._engine.verdict import Verdict
from mcfkit._plugins.registry import installed, one_line

_ROUNDS = ((1e9, 4e7), (5e9, 2.4e8), (5e9, 1.4e9))
"""The nanoseconds of counted work for each candidate's planning and pilot.

The search ends once the best needs so little work that looking further would cost more than it could save.
"""
_FINALISTS, _PATIENCE = 3, 1e10
_EXTRAS = 1e10
"""The extra work that the details a problem's users expect are worth."""


@attrs.frozen
class Choice:
    recipe: Recipe
    plan: Plan | Answer
    reason: str
    warnings: Sequence[str]


@attrs.define
class _Pilot:
    job: Job
    progress: Progress = attrs.field(factory=Progress)
    verdict: Verdict = attrs.field(init=False)
    need: float = math.inf
    """The counted work that the goal would take."""
    handicap: float = 0.0

    def extend(self, work: float, goal: Goal, workers: int) -> None:
        job, begun = self.job, self.progress
        wanted = max(int(work / job.plan.cost), min(int(4 * work / job.plan.cost), 128), 2)  # trust takes 100
        size = job.block_size if job.recipe.sampler.randomisations else min(job.block_size, wanted // 2)
        count = max(wanted // size, 16 if job.recipe.sampler.randomisations else 2)
        blocks = (Block(begun.blocks + i, begun.tally.n + i * size, size, True) for i in range(count))
        for block, tally in _blocks.in_threads(lambda block: job.simulate(block, _blocks.PILOTS), blocks, workers):
            self.progress = job.advance(self.progress, block, tally)
        self.verdict = job.verdict(self.progress)
        self.need = self.progress.tally.n * job.plan.cost * goal.shortfall(self.verdict, least=0.0)

        extras = job.recipe.problem.extras()
        details = job.plan.describe(self.progress.tally, job.level).details if extras and job.plan.describe else {}
        self.handicap = 0.0 if all(key in details for key in extras) else _EXTRAS

    @property
    def sure(self) -> bool:
        """Whether the pilot has seen enough for its forecast to mean something."""
        return self.verdict.trusted and self.verdict.half_width <= self.verdict.size / 2

    def on_side(self, complement: bool) -> Verdict:
        return self.verdict if self.verdict.complement == complement else self.verdict.flipped()

    def missed_what(self, other: "_Pilot") -> bool:
        """Whether another pilot shows, beyond chance, more of the rare side than this one allows."""
        theirs = other.on_side(self.verdict.complement)
        return other.sure and self.verdict.high + self.verdict.half_width < theirs.low - theirs.half_width


def choose(
    problem: Problem, recipe_for: Callable[[Estimator], Recipe], goal: Goal, interval: Interval | None, workers: int
) -> Choice:
    patience = min(goal.budget / 4, _PATIENCE)
    if not goal.has_target:
        goal = Goal(rel_error=0.001 if goal.is_default else 0.01, confidence=goal.confidence)
    warnings: list[str] = []
    refusals: list[str] = []
    candidates = _candidates(problem, warnings)
    pilots: dict[str, _Pilot] = {}
    for turn, (planning, work) in enumerate(_ROUNDS):
        for estimator in list(candidates):
            name = estimator.name
            if turn == 0 and sum(100 * pilot.job.plan.cost for pilot in pilots.values()) > patience / 2:
                break  # on so large a model, trying the less suitable ones would use up the time
            try:
                if name not in pilots:
                    recipe = attrs.evolve(recipe_for(estimator), budget=min(planning, 2 * patience))
                    plan = recipe.plan()
                    if isinstance(plan, Answer):
                        return Choice(recipe, plan, f"{name} gave a certain answer at little cost", warnings)
                    if 100 * plan.cost > 4 * patience:
                        raise Incompatible("its replications take too long")
                    size = _blocks.block_size(plan, recipe.sampler, 2**13 if recipe.sampler.randomisations else None)
                    pilots[name] = _Pilot(Job(recipe, plan, size, goal.confidence, interval))
                pilots[name].extend(work, goal, workers)
            except Incompatible as refusal:
                pilots.pop(name, None)
                refusals.append(f"{name}: {refusal}")
                continue
            except InputError:
                raise
            except Exception as error:  # one faulty plugin must not stop the default command
                pilots.pop(name, None)
                candidates.remove(estimator)
                warnings.append(_passed_over(name, error))
                continue
            best = _ranked(pilots)[0]
            if best.sure and best.need + best.handicap <= 15 * work:
                return _chosen(pilots, warnings)
        ranked = _ranked(pilots)
        if ranked and ((ranked[0].sure and ranked[0].need <= 150 * work) or _FINALISTS * 6 * work > patience):
            break
        # The next round is for the best few, and, once, for those that the budget may have kept out.
        finalists = {pilot.job.recipe.estimator.name for pilot in ranked[:_FINALISTS]}
        candidates = [c for c in candidates if c.name in finalists or (turn == 0 and c.name not in pilots)]
    if not pilots:
        reasons = "; ".join(dict.fromkeys([*refusals, *warnings])) or "install one, such as mcfkit-crude"
        raise Incompatible(f"no estimator fits this {problem.name} problem: {reasons}")
    return _chosen(pilots, warnings)


def _passed_over(name: str, error: Exception) -> str:
    return f"the estimator {name} was passed over: it failed with {one_line(error)}"


def _candidates(problem: Problem, warnings: list[str]) -> list[Estimator]:
    scored = []
    for name in installed().fitting(problem):
        try:
            estimator = installed().get("estimator", name)()
            scored.append((-float(estimator.suitability(problem)), name, estimator))
        except Exception as error:
            warnings.append(_passed_over(name, error))
    return [estimator for score, _, estimator in sorted(scored) if score < 0]


def _ranked(pilots: dict[str, _Pilot]) -> list[_Pilot]:
    def rank(pilot: _Pilot) -> tuple[bool, bool, Decimal | float]:
        missed = any(pilot.missed_what(other) for other in pilots.values())
        if pilot.sure:
            return missed, False, pilot.need + pilot.handicap
        # Among pilots that are all in the dark, the one that has found the most is nearest the truth.
        return missed, True, -pilot.verdict.size

    return sorted(pilots.values(), key=rank)


def _chosen(pilots: dict[str, _Pilot], warnings: list[str]) -> Choice:
    best, *others = _ranked(pilots)

    def remark(pilot: _Pilot) -> str:
        if not pilot.sure or pilot.missed_what(best):
            return "saw too little"
        if pilot.handicap > best.handicap:
            return f"gives no {' or '.join(pilot.job.recipe.problem.extras())}"
        return f"would take {float(f'{pilot.need / max(best.need, 1):.2g}'):g} times the work"

    reason = "its pilot forecast the least work" if others else "its pilot forecast little work"
    if not best.sure:
        reason = "no pilot was conclusive, and its own found the most"
    rivals = "".join(f"; {pilot.job.recipe.estimator.name} {remark(pilot)}" for pilot in others)
    return Choice(best.job.recipe, best.job.plan, f"{best.job.recipe.estimator.name}, since {reason}{rivals}", warnings)
