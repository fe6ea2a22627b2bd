"""Assembles a Result from a verdict or a certain answer."""

from collections.abc import Sequence
from decimal import Decimal
from typing import Any

import attrs
import numpy as np

from mcfkit._contracts.estimate import Answer, Findings
from mcfkit._contracts.options import values_of
from mcfkit._contracts.protocols import Estimator, Problem, Quantity
from mcfkit._contracts.wide import plain
from mcfkit._engine.verdict import Verdict
from mcfkit._output.result import Bounds, Result, Value, jsonable
from mcfkit._plugins.building import what_was_read
from mcfkit._plugins.registry import installed


@attrs.frozen(kw_only=True)
class Report:
    """What a result says about how it was reached."""

    problem: Problem
    estimator: str
    sampler: str
    seed: int
    level: float
    options: dict[str, Any]
    details: dict[str, Any] = attrs.field(factory=dict)
    warnings: Sequence[str] = ()

    def by(self, estimator: Estimator) -> "Report":
        return attrs.evolve(self, estimator=estimator.name, options=self.options | values_of(estimator))

    def certain(self, answer: Answer, seconds: float) -> Result:
        def value(name: str, number: Decimal | int) -> Value:
            shown = plain(number) if self.problem.quantity.complement is None else plain(Decimal(number))
            return Value(name, shown, 0.0, Bounds("exact", self.level, shown, shown))

        quantity = self.problem.quantity
        own, other = (1 - answer.value, answer.value) if answer.complement else (answer.value, 1 - answer.value)
        complement = value(quantity.complement, other) if quantity.complement else None
        facts = {"basis": "exact", "exact": True, "trusted": True, "stopped": "exact", "n": 0, "seconds": seconds}
        return self._result(value(quantity.name, own), complement, answer.findings, (), **facts)

    def estimated(
        self, verdict: Verdict, findings: Findings, history: Sequence[tuple[int, Verdict]], **facts: Any
    ) -> Result:
        own, complement = self._values(verdict, self.problem.quantity)
        # Convergence is drawn on the side that was estimated, the small one.
        steps = [(n, self._values(past, self.problem.quantity)[verdict.complement]) for n, past in history]
        facts |= {"basis": verdict.basis, "exact": False, "trusted": verdict.trusted, "history": steps}
        if verdict.unseen:
            findings = attrs.evolve(findings, details={**findings.details, "could_miss": verdict.unseen})
        return self._result(own, complement, findings, verdict.warnings, **facts)

    def _values(self, verdict: Verdict, quantity: Quantity) -> tuple[Value, Value | None]:
        def value(name: str, v: Verdict) -> Value:
            low, high = plain(v.low, -1), plain(v.high, +1)
            if low == high == 1 and verdict.half_width:  # one minus a number too small to show
                low = float(np.nextafter(1.0, 0.0))
            return Value(name, plain(v.value), plain(v.std_error), Bounds(v.method, self.level, low, high))

        own, other = (verdict.flipped(), verdict) if verdict.complement else (verdict, verdict.flipped())
        return value(quantity.name, own), value(quantity.complement, other) if quantity.complement else None

    def _result(
        self, own: Value, complement: Value | None, findings: Findings, warnings: Sequence[str], **facts: Any
    ) -> Result:
        details = self.details | dict(findings.details)
        if missing := [key for key in self.problem.extras() if key not in details]:
            details.setdefault("note", f"{self.estimator} gives no {' or '.join(missing)}")
        read = what_was_read(self.problem)
        return Result(
            model=jsonable(read.details),
            **attrs.asdict(own, recurse=False),
            problem=self.problem.name,
            estimator=self.estimator,
            sampler=self.sampler,
            complement=complement,
            warnings=[*read.warnings, *findings.warnings, *warnings, *self.warnings],
            seed=self.seed,
            details=jsonable(details),
            options=jsonable(values_of(self.problem) | self.options),
            versions=self._versions(),
            exhibits=findings.exhibits,
            **facts,
        )

    def _versions(self) -> dict[str, str]:
        entries = installed().entries
        names = {
            "interval": "normal",
            "problem": self.problem.name,
            "estimator": self.estimator,
            "sampler": self.sampler,
        }
        used = [entries[kind][name] for kind, name in names.items() if name in entries[kind]]
        return {entry.distribution: entry.version for entry in used} | {"numpy": np.__version__}
