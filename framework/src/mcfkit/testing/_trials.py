"""The checks of one estimator on one problem: its refusal, bias, coverage, workers and random state."""

import math
import random
import statistics
from collections.abc import Iterator, Sequence
from decimal import Decimal, localcontext
from typing import Any, NamedTuple

import attrs
import numpy as np

from mcfkit._api import run
from mcfkit._contracts.errors import Incompatible, InputError
from mcfkit._contracts.estimate import Answer
from mcfkit._contracts.protocols import Estimator, Example, Problem
from mcfkit._contracts.wide import WIDE, wide
from mcfkit._engine.blocks import BlockSizes
from mcfkit._engine.experiment import Evidence, Experiment, planned
from mcfkit._engine.request import Request
from mcfkit._engine.verdict import Verdict
from mcfkit._plugins.registry import one_line
from mcfkit._plugins.samplers import Random

_WORK = 3e6
"""Nanoseconds of counted work in each seed's run."""
_SHORTEST_RUN = 200
_LONGEST_RUN = 20_000
_LONGEST_SHARED_RUN = 5000
_SEEDS_A_PLAN = 25
_ROUNDING = 1e-8

_MISS = Decimal("0.05")
"""How often a correct interval may miss."""
_FALSE_ALARM = 1e-4
_BIAS_ERRORS = 4
"""The standard errors that a normal deviate passes about as seldom as that."""


class Check(NamedTuple):
    name: str
    passed: bool
    detail: str


def check_pair(problem: Problem, example: Example, estimator: Estimator, seeds: int) -> list[Check]:
    try:
        with localcontext(WIDE):
            reason = estimator.refusal(problem)
            if reason is not None and not (isinstance(reason, str) and reason):
                return [Check("refusal", False, f"`refusal` gave {reason!r}, which is neither a reason nor None")]
            return list(_trials(problem, example, estimator, seeds))
    except Incompatible as refusal:
        return [Check("refusal", True, str(refusal))]
    except Exception as error:
        return [Check("run", False, f"it neither refused nor ran: {one_line(error)}")]


def _trials(problem: Problem, example: Example, estimator: Estimator, seeds: int) -> Iterator[Check]:
    request = Request(problem=problem, estimator=estimator, sampler=Random())
    truth = wide(example.truth)
    slack = wide(example.tolerance + _ROUNDING * abs(example.truth))
    state_before = _global_state()

    first = problem.settled() or planned(request.seeded(0), estimator)
    if isinstance(first, Answer):
        value = 1 - first.value if first.complement else first.value
        yield Check("exact value", abs(value - truth) <= slack, f"{value:.10g} against {truth:.10g}")
        return

    n = int(min(max(_WORK / first.plan.cost, _SHORTEST_RUN), _LONGEST_RUN))
    verdicts = list(_verdicts(request, estimator, seeds, n))
    yield _bias(verdicts, truth, slack, n)
    yield _coverage(verdicts, truth, slack)
    yield _workers(problem, estimator, min(3 * first.sizes.full, _LONGEST_SHARED_RUN) + 1)

    untouched = _global_state() == state_before
    detail = "only the block's own stream is used" if untouched else "global random state is used"
    yield Check("random state", untouched, detail)


def _bias(verdicts: Sequence[Verdict], truth: Decimal, slack: Decimal, n: int) -> Check:
    scale = abs(truth) or 1
    errors = [float((verdict.value - truth) / scale) for verdict in verdicts]
    bias = statistics.fmean(errors)

    # A rare deviation may be missing from all the runs, so the intervals' own width counts a little too.
    reach = statistics.median(float(verdict.half_width / scale) for verdict in verdicts)
    spread = statistics.stdev(errors) + reach / 8
    allowed = _BIAS_ERRORS * spread / math.sqrt(len(errors)) + float(slack / scale)

    detail = f"{bias:+.3%} over {len(errors)} runs of {n:,}, where chance allows {allowed:.3%}"
    return Check("bias", abs(bias) <= allowed, detail)


def _coverage(verdicts: Sequence[Verdict], truth: Decimal, slack: Decimal) -> Check:
    runs = len(verdicts)
    trusted = [verdict for verdict in verdicts if verdict.trusted]
    wrong = sum(not verdict.low - slack <= truth <= verdict.high + slack for verdict in trusted)
    chance = sum(math.comb(runs, k) * _MISS**k * (1 - _MISS) ** (runs - k) for k in range(wrong, runs + 1))

    detail = f"{len(trusted)} of {runs} intervals trusted, {wrong} of them wrong"
    return Check("coverage", bool(trusted) and chance > _FALSE_ALARM, detail)


def _workers(problem: Problem, estimator: Estimator, n: int) -> Check:
    alone = run(problem, estimator, n=n, seed=1, workers=1)
    together = run(problem, estimator, n=n, seed=1, workers=3)
    same = (alone.estimate, alone.ci, alone.n) == (together.estimate, together.ci, n)
    numbers = "the same numbers" if same else "different numbers, or not n replications"
    return Check("workers", same, f"1 and 3 workers give {numbers}")


def _verdicts(request: Request, estimator: Estimator, seeds: int, n: int) -> Iterator[Verdict]:
    """One for each seed. A plan may cost far more than a short run, so several seeds share each."""
    for seed in range(seeds):
        if seed % _SEEDS_A_PLAN == 0:
            shared = planned(request.seeded(seed), estimator)
        if isinstance(shared, Answer):
            raise InputError("it gave a certain answer for one seed and not for another")
        yield _verdict(
            attrs.evolve(shared, request=shared.request.seeded(seed), sizes=BlockSizes(shared.sizes.full)), n
        )


def _verdict(experiment: Experiment, n: int) -> Verdict:
    evidence = Evidence()
    feed = experiment.feed(evidence, n)
    while block := feed.take(idle=True):
        evidence = experiment.advance(evidence, block, experiment.simulate(block))
    return experiment.verdict(evidence).on_side(complement=False)


def _global_state() -> tuple[Any, ...]:
    _, words, *rest = np.random.get_state()  # noqa: NPY002
    return random.getstate(), np.asarray(words).tobytes(), *rest
