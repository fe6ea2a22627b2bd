"""Assembles a Result from a verdict or a certain answer."""

from __future__ import annotations

import re
from collections.abc import Mapping
from decimal import Decimal
from typing import Any

import attrs
import numpy as np

from mcfkit._contracts.estimate import Answer, Findings
from mcfkit._contracts.options import values_of
from mcfkit._contracts.protocols import Estimator, Quantity
from mcfkit._contracts.wide import plain, wide
from mcfkit._engine.request import Request
from mcfkit._engine.verdict import Verdict
from mcfkit._output.result import Bounds, Result, Value, jsonable
from mcfkit._plugins.building import what_was_read
from mcfkit._plugins.registry import AUTO, installed

_ERROR_KEY = re.compile(r"(.*_)?(errors?|intervals)")
"""The names under which details and exhibits give their own errors."""


def certain_result(request: Request, estimator: Estimator | None, answer: Answer, seconds: float) -> Result:
    quantity, level = request.problem.quantity, request.goal.confidence

    def value(name: str, number: Decimal | int) -> Value:
        shown = plain(number) if quantity.complement is None else plain(Decimal(number))
        return Value(name, shown, 0.0, Bounds("exact", level, shown, shown))

    own, other = (1 - answer.value, answer.value) if answer.complement else (answer.value, 1 - answer.value)
    complement = value(quantity.complement, other) if quantity.complement else None
    facts = {"exact": True, "basis": "exact", "trusted": True, "stopped": "exact", "n": 0, "seconds": seconds}
    return _result(request, estimator, value(quantity.name, own), complement, answer.findings, facts)


def estimated_result(
    request: Request,
    estimator: Estimator | None,
    verdict: Verdict,
    findings: Findings,
    history: Mapping[int, Verdict],
    *,
    stopped: str,
    n: int,
    seconds: float,
) -> Result:
    quantity, level = request.problem.quantity, request.goal.confidence
    own = _value(verdict, quantity, level, complement=False)
    complement = _value(verdict, quantity, level, complement=True) if quantity.complement else None

    could_miss = {"could_miss": verdict.unseen} if verdict.unseen else {}
    findings = joined(Findings(warnings=verdict.warnings), findings, Findings(could_miss))
    facts = {
        "exact": False,
        "basis": "empirical" if verdict.unseen else "bounded",
        "trusted": verdict.trusted,
        "stopped": stopped,
        "n": n,
        "seconds": seconds,
        # Convergence is drawn on the side that was estimated, the small one.
        "history": [(n, _value(past, quantity, level, complement=verdict.complement)) for n, past in history.items()],
    }
    return _result(request, estimator, own, complement, findings, facts)


def joined(*parts: Findings) -> Findings:
    """Where two give the same detail or exhibit, the later one's stands."""
    exhibits = {(exhibit.title, exhibit.kind): exhibit for part in parts for exhibit in part.exhibits}
    return Findings(
        {key: item for part in parts for key, item in part.details.items()},
        list(exhibits.values()),
        list(dict.fromkeys(warning for part in parts for warning in part.warnings)),
    )


def without_errors(findings: Findings) -> Findings:
    """The findings of an untrusted run. Their errors come from the same replications, and would mislead."""
    exhibits = [
        attrs.evolve(exhibit, columns={name: items for name, items in exhibit.columns.items() if not _is_error(name)})
        for exhibit in findings.exhibits
    ]
    return attrs.evolve(findings, details=_blanked(jsonable(findings.details)), exhibits=exhibits)


def versions(request: Request, estimator: str) -> dict[str, str]:
    entries = installed().entries
    names = {
        "interval": "normal",  # stands for the core
        "problem": request.problem.name,
        "estimator": estimator,
        "sampler": request.sampler.name,
    }
    used = [entries[kind][name] for kind, name in names.items() if name in entries[kind]]
    return {entry.distribution: entry.version for entry in used} | {"numpy": np.__version__}


def _is_error(key: str) -> bool:
    return _ERROR_KEY.fullmatch(key) is not None


def _blanked(item: Any, *, is_error: bool = False) -> Any:
    """The same shape, with None for every error."""
    if isinstance(item, dict):
        return {key: _blanked(part, is_error=is_error or _is_error(key)) for key, part in item.items()}
    if isinstance(item, list):
        return [_blanked(part, is_error=is_error) for part in item]
    return None if is_error else item


def _value(verdict: Verdict, quantity: Quantity, level: float, *, complement: bool) -> Value:
    side = verdict.on_side(complement)
    low, high = plain(side.low, -1), plain(side.high, +1)
    if low == high == 1 and verdict.half_width:  # one minus a number too small to show
        low = float(np.nextafter(1.0, 0.0))
    name = quantity.complement if complement and quantity.complement else quantity.name
    return Value(name, plain(side.value), plain(side.std_error), Bounds(side.method, level, low, high))


def _multiples(factors: Mapping[str, float], value: Value, *, exact: bool, trusted: bool) -> dict[str, Decimal | None]:
    details: dict[str, Decimal | None] = {}
    for name, factor in factors.items():
        details[name] = wide(factor) * Decimal(str(value.estimate))
        if not exact:
            details[f"{name}_error"] = wide(factor) * Decimal(str(value.std_error)) if trusted else None
    return details


def _result(
    request: Request,
    estimator: Estimator | None,
    own: Value,
    complement: Value | None,
    findings: Findings,
    facts: Mapping[str, Any],
) -> Result:
    problem, read = request.problem, what_was_read(request.problem)
    name = estimator.name if estimator else AUTO

    details = dict(findings.details)
    if complement and callable(getattr(problem, "multiples", None)) and (facts["exact"] or facts["n"]):
        details |= _multiples(problem.multiples(), complement, exact=facts["exact"], trusted=facts["trusted"])
    if missing := [key for key in problem.extras() if key not in details]:
        details.setdefault("note", f"{name} gives no {' or '.join(missing)}")

    options = values_of(problem) | values_of(request.goal)
    if request.interval:
        options["ci"] = request.interval.name
    if estimator:
        options |= values_of(estimator)

    return Result(
        **attrs.asdict(own, recurse=False),
        problem=problem.name,
        estimator=name,
        sampler=request.sampler.name,
        complement=complement,
        warnings=[*read.warnings, *findings.warnings],
        seed=request.seed,
        details=jsonable(details),
        model=jsonable(read.details),
        options=jsonable(options),
        versions=versions(request, name),
        exhibits=findings.exhibits,
        leads_with_complement=problem.quantity.leads_with_complement,
        **facts,
    )
