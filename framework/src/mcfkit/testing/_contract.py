"""The checks of one estimator on one problem with a known answer."""

import math
import random
import statistics
from collections.abc import Callable, Iterator
from decimal import Decimal, localcontext
from typing import Any

import attrs
import numpy as np

from mcfkit._api import run
from mcfkit._contracts.errors import Incompatible, InputError
from mcfkit._contracts.estimate import Answer
from mcfkit._contracts.options import build, flag
from mcfkit._contracts.protocols import Estimator, Example, Problem
from mcfkit._contracts.wide import WIDE, wide
from mcfkit._engine.blocks import BlockSizes
from mcfkit._engine.experiment import Evidence, Experiment, planned
from mcfkit._engine.request import Request
from mcfkit._engine.verdict import Verdict
from mcfkit._model.model import Model
from mcfkit._plugins.registry import installed, one_line
from mcfkit._plugins.samplers import Random
from mcfkit.capabilities import Simulation, lack

_WORK = 3e6
"""Nanoseconds of counted work in each seed's run."""
_SEEDS_A_PLAN = 25
_FALSE_ALARM = 1e-4


@attrs.frozen
class Outcome:
    problem: str
    estimator: str
    check: str
    passed: bool
    detail: str

    def __str__(self) -> str:
        return f"{'ok  ' if self.passed else 'FAIL'}  {self.problem} x {self.estimator}: {self.check}: {self.detail}"


def checks(
    *, estimator: str | Estimator | None = None, problem: str | type[Problem] | None = None, seeds: int = 100
) -> Iterator[Outcome]:
    """Checks an estimator on the examples of every installed problem, or a problem with every estimator.

    The checks are seeded. A correct estimator fails one of bias or coverage about once in 10,000.
    """
    registry = installed()
    asked = [estimator] if estimator else list(registry.classes("estimator"))
    methods = [registry.get("estimator", method)() if isinstance(method, str) else method for method in asked]
    classes = [problem] if problem else list(registry.classes("problem"))
    cases = [] if problem else _own_cases()
    for cls in (registry.get("problem", cls) if isinstance(cls, str) else cls for cls in classes):
        if problem and not cls.examples:
            yield Outcome(cls.name, "any", "examples", False, "it has no example with a known answer")
        for example in cls.examples:
            label = " ".join([cls.name, *(f"{flag(name)} {value}" for name, value in example.options.items())])
            try:
                cases.append((label, built := build(cls, example.options), example))
                if reason := lack(built, Simulation):
                    raise Incompatible(reason)
            except Exception as error:
                yield Outcome(label, "any", "examples", not problem, f"it cannot be simulated: {one_line(error)}")

    fitted = False
    for (label, built, example), method in ((case, method) for case in cases for method in methods):
        for name, passed, detail in _pair(built, example, method, seeds):
            fitted |= name != "refusal"
            yield Outcome(label, method.name, name, passed, detail)
    if not fitted:
        yield Outcome("any", "any", "fit", False, "every pair was refused, so nothing was checked")


def assert_contract(
    *, estimator: str | Estimator | None = None, problem: str | type[Problem] | None = None, seeds: int = 100
) -> None:
    """For a test: raises AssertionError with each of the `checks` that fails."""
    if failed := [
        str(outcome) for outcome in checks(estimator=estimator, problem=problem, seeds=seeds) if not outcome.passed
    ]:
        raise AssertionError("\n".join(failed))


def _own_cases() -> list[tuple[str, Problem, Example]]:
    """Two models that are there even when no problem is installed."""
    inputs = ["uniform(0, 1)"] * 2
    return [
        ("the mean of exp(u + v)", Model(lambda u, v: np.exp(u + v), inputs), Example({}, (math.e - 1) ** 2)),
        ("P(u + v > 1.5)", Model(np.add, inputs, above=1.5), Example({}, 0.125)),
    ]


def _pair(problem: Problem, example: Example, estimator: Estimator, seeds: int) -> Iterator[tuple[str, bool, str]]:
    try:
        with localcontext(WIDE):
            reason = estimator.refusal(problem)
            if reason is not None and not (isinstance(reason, str) and reason):
                outcomes = [("refusal", False, f"`refusal` gave {reason!r}, which is neither a reason nor None")]
            else:
                outcomes = list(_trials(problem, example, estimator, seeds))
    except Incompatible as refusal:
        outcomes = [("refusal", True, str(refusal))]
    except Exception as error:
        outcomes = [("run", False, f"it neither refused nor ran: {one_line(error)}")]
    yield from outcomes


def _trials(problem: Problem, example: Example, estimator: Estimator, seeds: int) -> Iterator[tuple[str, bool, str]]:
    request = Request(problem=problem, estimator=estimator, sampler=Random())

    def plan_for(seed: int) -> Experiment | Answer:
        return planned(request.seeded(seed), estimator)

    truth, slack = wide(example.truth), wide(example.tolerance + 1e-8 * abs(example.truth))
    before, first = _global_state(), problem.settled() or plan_for(0)
    if isinstance(first, Answer):
        value = 1 - first.value if first.complement else first.value
        yield "exact value", abs(value - truth) <= slack, f"{value:.10g} against {truth:.10g}"
        return

    n = int(min(max(_WORK / first.plan.cost, 200), 20_000))
    verdicts = list(_verdicts(plan_for, seeds, n))
    errors = [float((verdict.value - truth) / (abs(truth) or 1)) for verdict in verdicts]
    reach = statistics.median(float(verdict.half_width / (abs(truth) or 1)) for verdict in verdicts)
    # A rare deviation may be missing from all the runs, so the intervals' own width counts a little too.
    allowed = 4 * (statistics.stdev(errors) + reach / 8) / math.sqrt(seeds) + float(slack / (abs(truth) or 1))
    bias = statistics.fmean(errors)
    yield "bias", abs(bias) <= allowed, f"{bias:+.3%} over {seeds} runs of {n:,}, where chance allows {allowed:.3%}"

    trusted = [verdict for verdict in verdicts if verdict.trusted]
    wrong = sum(not verdict.low - slack <= truth <= verdict.high + slack for verdict in trusted)
    chance = sum(
        math.comb(seeds, k) * Decimal("0.05") ** k * Decimal("0.95") ** (seeds - k) for k in range(wrong, seeds + 1)
    )
    yield (
        "coverage",
        bool(trusted) and chance > _FALSE_ALARM,
        f"{len(trusted)} of {seeds} intervals trusted, {wrong} of them wrong",
    )

    longer = min(3 * first.sizes.full, 5000) + 1
    alone, together = (run(problem, estimator, n=longer, seed=1, workers=workers) for workers in (1, 3))
    same = (alone.estimate, alone.ci, alone.n) == (together.estimate, together.ci, longer)
    yield (
        "workers",
        same,
        f"1 and 3 workers give {'the same numbers' if same else 'different numbers, or not n replications'}",
    )
    untouched = _global_state() == before
    yield (
        "random state",
        untouched,
        "only the block's own stream is used" if untouched else "global random state is used",
    )


def _verdicts(plan_for: Callable[[int], Experiment | Answer], seeds: int, n: int) -> Iterator[Verdict]:
    """One for each seed. A plan may cost far more than a short run, so several seeds share each."""
    for seed in range(seeds):
        if seed % _SEEDS_A_PLAN == 0:
            shared = plan_for(seed)
        if isinstance(shared, Answer):
            raise InputError("it gave a certain answer for one seed and not for another")

        experiment = attrs.evolve(shared, request=shared.request.seeded(seed), sizes=BlockSizes(shared.sizes.full))
        evidence = Evidence()
        feed = experiment.feed(evidence, n)
        while block := feed.take(idle=True):
            evidence = experiment.advance(evidence, block, experiment.simulate(block))
        yield experiment.verdict(evidence).on_side(complement=False)


def _global_state() -> tuple[Any, ...]:
    _, words, *rest = np.random.get_state()  # noqa: NPY002
    return random.getstate(), np.asarray(words).tobytes(), *rest
