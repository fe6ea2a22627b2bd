"""Estimators and samplers side by side."""

from __future__ import annotations

import itertools
from collections.abc import Iterable, Iterator, Mapping, Sequence
from decimal import Decimal, localcontext
from typing import Any

import attrs

from mcfkit._contracts.errors import Incompatible, InputError
from mcfkit._contracts.protocols import Problem
from mcfkit._contracts.wide import WIDE
from mcfkit._output import study_views as views
from mcfkit._output.cells import number
from mcfkit._output.result import Result
from mcfkit._plugins.intervals import critical_value
from mcfkit._plugins.registry import installed, one_line
from mcfkit._studies.runs import Shared, names_in, timed, until_interrupted
from mcfkit._studies.study import Study


def compare(
    problem: Problem,
    estimators: str | Iterable[str] | None = None,
    *,
    samplers: str | Iterable[str] = "random",
    **options: Any,
) -> Study:
    """Runs several estimators, by default all that fit, and several samplers on one problem.

    Further keywords are those of `run`. Variance reduction and efficiency (variance times time)
    are relative to crude simulation with random points, and rest on what each trusted interval supports.
    """
    names = names_in(estimators or installed().fitting(problem))
    methods = names_in(samplers)
    shared = Shared.of(options, names, limited=True)
    notes: list[str] = []

    def runs_of(name: str) -> Iterator[Result]:
        for sampler in methods:
            try:
                request = shared.request(problem, name, sampler)
                result = timed(attrs.evolve(request, extras=False))
            except Incompatible as refusal:
                if estimators and len(methods) == 1:
                    raise
                notes.append(str(refusal).partition("; these fit")[0])
            except InputError:
                raise
            except Exception as error:  # one faulty plugin must not cost the whole table
                notes.append(f"{name} failed with {one_line(error)}")
            else:
                yield result
                if result.exact and result.estimator == name:  # no other sampler can change it
                    return

    runs = itertools.chain.from_iterable(map(runs_of, names))
    results, interrupted = until_interrupted(runs, lambda result: result)
    if not results:
        raise KeyboardInterrupt if interrupted else Incompatible("; ".join(notes) or "no installed estimator fits")
    with localcontext(WIDE):
        return Study(results, notes, _standings(results), interrupted=interrupted)


def _standings(results: Sequence[Result]) -> list[dict[str, Decimal | None]]:
    """Each result's error against the exact one, and its gains over plain simulation."""
    exact = next((result for result in results if result.exact), None)
    baselines = [name for name, cls in installed().classes("estimator").items() if cls.baseline]
    plain = next((r for r in results if r.estimator in baselines and r.sampler == "random" and r.n), None)

    side = views.small_side((exact or results[0]).to_dict())
    values = [side(result.to_dict()) for result in results]
    truth = number(side(exact.to_dict())["estimate"]) if exact else None

    found = [number(value["estimate"]) for value, r in zip(values, results, strict=True) if r.n or r.exact]
    plain_variance = _plain_variance(plain, max(found) if truth is None else truth) if plain else None

    def standing(result: Result, value: Mapping[str, Any]) -> dict[str, Decimal | None]:
        error = None if truth is None else number(value["estimate"]) - truth

        is_the_baseline = result is plain and number(plain.std_error)
        variance = plain_variance if is_the_baseline else _supported_variance(result, value)
        reduction = plain_variance / variance if plain_variance and variance else None

        efficiency = None
        if plain and reduction and result.seconds:
            efficiency = reduction * number((plain.seconds / plain.n) / (result.seconds / result.n))
        return {"error": error, "variance_reduction": reduction, "efficiency": efficiency}

    return list(map(standing, results, values))


def _plain_variance(plain: Result, answer: Decimal) -> Decimal:
    """The variance of one plain replication. For a probability p it is p(1 - p), even if the run saw no hit."""
    seen = number(plain.std_error) ** 2 * plain.n
    return answer * (1 - answer) if plain.complement and not seen else seen


def _supported_variance(result: Result, value: Mapping[str, Any]) -> Decimal | None:
    """The variance of one replication that the interval implies.

    The sample variance would flatter a run that has not yet drawn what matters; the interval has room for that.
    """
    if result.exact or not result.trusted:
        return None
    ci = value["ci"]
    half_width = (number(ci["high"]) - number(ci["low"])) / 2
    return (half_width / number(critical_value(ci["level"]))) ** 2 * result.n
