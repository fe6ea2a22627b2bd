"""What every form of a run's result shows, and in which order."""

from __future__ import annotations

from collections.abc import Sequence
from decimal import Decimal

import attrs

from mcfkit._contracts.exhibit import Exhibit
from mcfkit._output.cells import Record, cell, estimate_text, is_number, number, with_error

_TOO_SMALL_TO_SUBTRACT = Decimal("1e-9")
_STOPS = {
    "tolerance": "target reached",
    "time": "stopped by time",
    "interrupt": "interrupted",
    "evaluations": "stopped by max_evaluations",
}


def has_estimate(result: Record) -> bool:
    """False for a run that was stopped before its first replication."""
    return bool(result["exact"] or result["n"])


def unit_of(result: Record) -> str | None:
    """The unit that a problem gives in its details or its model. A probability has none."""
    unit = result["details"].get("unit") or result["model"].get("unit")
    return unit if isinstance(unit, str) and not result["complement"] else None


@attrs.frozen
class RunView:
    result: Record
    exhibits: Sequence[Exhibit] = ()
    history: Sequence[tuple[int, Record]] = ()
    leads_with_complement: bool = False

    @property
    def values(self) -> list[Record]:
        """The quantity and its complement, the one that leads first. One that is too close to 1 to show is left out."""
        if not self.result["complement"]:
            return [self.result]
        both = [self.result, self.result["complement"]]
        if tiny := [value for value in both if 0 < number(value["estimate"]) < _TOO_SMALL_TO_SUBTRACT]:
            return tiny
        return both[::-1] if self.leads_with_complement else both

    @property
    def nearly_one(self) -> str | None:
        """The line for the probability that `values` leaves out."""
        if not self.result["complement"] or len(self.values) == 2:
            return None
        (small,) = self.values
        large = self.result["complement"] if small is self.result else self.result
        return f"{large['quantity']}: 1 - {estimate_text(small)}"

    def headline(self, value: Record) -> str:
        if not has_estimate(self.result):
            return f"{value['quantity']}: no estimate"
        return f"{value['quantity']}: {estimate_text(value)}" + (" (exact)" if self.result["exact"] else "")

    @property
    def method(self) -> str:
        result = self.result
        points = f" with {result['sampler']} points" if result["sampler"] != "random" else ""
        facts = [result["estimator"] + points]
        if not result["exact"]:
            facts += [f"{result['n']:,} replications", f"seed {result['seed']}"]
        facts.append(f"{result['seconds']:.2f} s")
        if result["stopped"] in _STOPS:
            facts.append(_STOPS[result["stopped"]])
        return f"{result['problem']} by {', '.join(facts)}"

    @property
    def scalars(self) -> dict[str, str]:
        """The details that fit on a line, each with its error if it has one."""
        details = self.result["details"]
        single = {key: item for key, item in details.items() if isinstance(item, str | int | float)}
        errors = {key: single[f"{key}_error"] for key in single if is_number(single.get(f"{key}_error"))}
        errors = {key: error for key, error in errors.items() if is_number(single[key])}
        hidden = {"could_miss", *(f"{key}_error" for key in errors)}
        return {
            key.replace("_", " "): with_error(item, errors[key]) if errors.get(key) else cell(item)
            for key, item in single.items()
            if key not in hidden
        }
