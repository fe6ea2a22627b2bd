"""Assembles a Result from a verdict or a certain answer."""

from __future__ import annotations

from collections.abc import Mapping
from decimal import Decimal
from typing import Any, NamedTuple

import attrs
import numpy as np

from mcfkit._contracts.estimate import Answer, Findings
from mcfkit._contracts.options import values_of
from mcfkit._contracts.protocols import Estimator, Problem, Quantity
from mcfkit._contracts.wide import plain, wide
from mcfkit._engine.findings import joined
from mcfkit._engine.request import Request
from mcfkit._engine.supplement import missing_extras
from mcfkit._engine.verdict import Verdict
from mcfkit._output.cells import number
from mcfkit._output.result import Bounds, Result, Value, jsonable
from mcfkit._output.tables import main_table
from mcfkit._plugins.building import told_by, what_was_read
from mcfkit._plugins.registry import AUTO, installed

_NOTHING = Findings()


class Ending(NamedTuple):
    """What stopped a run, and after how many replications and seconds."""

    stopped: str
    n: int
    seconds: float


def certain_result(
    request: Request, estimator: Estimator | None, answer: Answer, added: Findings, seconds: float
) -> Result:
    """`added` is what the problem adds to the answer's own findings."""
    quantity = request.problem.quantity

    def exact(name: str, figure: Decimal | int) -> Value:
        shown = plain(figure) if quantity.complement is None else plain(Decimal(figure))
        return Value(name, shown, 0.0, Bounds("exact", request.goal.confidence, shown, shown))

    own, other = (1 - answer.value, answer.value) if answer.complement else (answer.value, 1 - answer.value)
    value = exact(quantity.name, own)
    complement = exact(quantity.complement, other) if quantity.complement else None

    facts = {"exact": True, "basis": "exact", "trusted": True, **Ending("exact", 0, seconds)._asdict()}
    return _result(request, estimator, value, complement, answer.findings, added, facts)


def estimated_result(
    request: Request,
    estimator: Estimator | None,
    verdict: Verdict,
    findings: Findings,
    ending: Ending,
    *,
    added: Findings = _NOTHING,
    history: Mapping[int, Verdict] | None = None,
) -> Result:
    """`added` is what the problem adds to the estimator's findings, and `history` the verdicts on the way."""
    quantity, level = request.problem.quantity, request.goal.confidence
    value = _value(verdict, quantity, level, complement=False)
    complement = _value(verdict, quantity, level, complement=True) if quantity.complement else None

    could_miss = {"could_miss": verdict.unseen} if verdict.unseen else {}
    findings = joined(Findings(warnings=verdict.warnings), findings, Findings(could_miss))

    # Convergence is drawn on the side that was estimated, the small one.
    steps = [(n, _value(past, quantity, level, complement=verdict.complement)) for n, past in (history or {}).items()]
    facts = {
        "exact": False,
        "basis": "empirical" if verdict.unseen else "bounded",
        "trusted": verdict.trusted,
        "history": steps,
        **ending._asdict(),
    }
    return _result(request, estimator, value, complement, findings, added, facts)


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


def _value(verdict: Verdict, quantity: Quantity, level: float, *, complement: bool) -> Value:
    side = verdict.on_side(complement)
    low = plain(side.low, -1)
    high = plain(side.high, +1)
    if low == high == 1 and verdict.half_width:  # one minus a number too small to show
        low = float(np.nextafter(1.0, 0.0))
    name = quantity.complement if complement and quantity.complement else quantity.name
    return Value(name, plain(side.value), plain(side.std_error), Bounds(side.method, level, low, high))


def _result(
    request: Request,
    estimator: Estimator | None,
    value: Value,
    complement: Value | None,
    own: Findings,
    added: Findings,
    facts: Mapping[str, Any],
) -> Result:
    problem = request.problem
    name = estimator.name if estimator else AUTO
    read = what_was_read(problem)
    findings = joined(own, added)

    details = dict(findings.details)
    if complement and (facts["exact"] or facts["n"]):
        details |= _multiples(problem, complement, exact=facts["exact"], trusted=facts["trusted"])
    if missing := missing_extras(problem, details):
        details.setdefault("note", f"{name} gives no {' or '.join(missing)}")

    # Scripts rely on the CSV being the estimator's own table, or else the answer.
    asked_for = findings if request.goal.explain else own

    return Result(
        **attrs.asdict(value, recurse=False),
        problem=problem.name,
        estimator=name,
        sampler=request.sampler.name,
        complement=complement,
        warnings=[*read.warnings, *findings.warnings],
        seed=request.seed,
        details=jsonable(details),
        model=jsonable(read.details),
        options=jsonable(_options(request, estimator)),
        versions=versions(request, name),
        exhibits=findings.exhibits,
        main_table=main_table(asked_for.exhibits),
        leads_with_complement=problem.quantity.leads_with_complement,
        **facts,
    )


def _multiples(problem: Problem, complement: Value, *, exact: bool, trusted: bool) -> dict[str, Decimal | None]:
    details: dict[str, Decimal | None] = {}
    for name, factor in told_by(problem, "multiples").items():
        details[name] = wide(factor) * number(complement.estimate)
        if not exact:
            details[f"{name}_error"] = wide(factor) * number(complement.std_error) if trusted else None
    return details


def _options(request: Request, estimator: Estimator | None) -> dict[str, Any]:
    options = values_of(request.problem) | values_of(request.goal)
    if request.interval:
        options["ci"] = request.interval.name
    if estimator:
        options |= values_of(estimator)
    return options
