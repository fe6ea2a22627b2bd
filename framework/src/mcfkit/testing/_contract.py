"""The contract checks: each estimator on each example with a known answer."""

import itertools
import math
from collections.abc import Iterator

import attrs
import numpy as np

from mcfkit._contracts.errors import Incompatible
from mcfkit._contracts.options import build, flag
from mcfkit._contracts.protocols import Estimator, Example, Problem
from mcfkit._model.model import Model
from mcfkit._plugins.registry import installed, one_line
from mcfkit.capabilities import Simulation, lack
from mcfkit.testing._trials import check_pair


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
                built = build(cls, example.options)
                cases.append((label, built, example))
                if reason := lack(built, Simulation):
                    raise Incompatible(reason)
            except Exception as error:
                yield Outcome(label, "any", "examples", not problem, f"it cannot be simulated: {one_line(error)}")

    fitted = False
    for (label, built, example), method in itertools.product(cases, methods):
        for name, passed, detail in check_pair(built, example, method, seeds):
            fitted |= name != "refusal"
            yield Outcome(label, method.name, name, passed, detail)
    if not fitted:
        yield Outcome("any", "any", "fit", False, "every pair was refused, so nothing was checked")


def assert_contract(
    *, estimator: str | Estimator | None = None, problem: str | type[Problem] | None = None, seeds: int = 100
) -> None:
    """For a test: raises AssertionError with each of the `checks` that fails."""
    outcomes = checks(estimator=estimator, problem=problem, seeds=seeds)
    if failed := [str(outcome) for outcome in outcomes if not outcome.passed]:
        raise AssertionError("\n".join(failed))


def _own_cases() -> list[tuple[str, Problem, Example]]:
    """Two models that are there even when no problem is installed."""
    inputs = ["uniform(0, 1)"] * 2
    return [
        ("the mean of exp(u + v)", Model(lambda u, v: np.exp(u + v), inputs), Example({}, (math.e - 1) ** 2)),
        ("P(u + v > 1.5)", Model(np.add, inputs, above=1.5), Example({}, 0.125)),
    ]
