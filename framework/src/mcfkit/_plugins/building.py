"""Builds a problem from its options, and says what it read."""

from collections.abc import Callable, Mapping
from typing import Any, cast

import attrs

from mcfkit._contracts.estimate import Findings
from mcfkit._contracts.options import build
from mcfkit._contracts.protocols import Problem
from mcfkit.inputs._choices import Choices
from mcfkit.inputs._reading import kept_with, recording


def build_problem(cls: type[Problem], options: Mapping[str, Any]) -> Problem:
    return _recorded(lambda: build(cls, options))


def varied(problem: Problem, changes: Mapping[str, Any]) -> Problem:
    """The same problem with some options changed."""
    return _recorded(lambda: attrs.evolve(cast(Any, problem), **changes))


def told_by(problem: Problem, method: str) -> Mapping[str, Any]:
    """What a method gives that came after release 0.1. A plugin of then may lack it, or use the name otherwise."""
    member = getattr(problem, method, None)
    told = member() if callable(member) else None
    return told if isinstance(told, Mapping) else {}


def what_was_read(problem: Problem) -> Findings:
    """A result's `model` as the details, with the warnings that the problem and its files call for."""
    counts = told_by(problem, "summary")
    files = kept_with(problem)
    warnings = dict.fromkeys([*problem.warnings(), *files.warnings])
    return Findings({**counts, **files.details}, warnings=list(warnings))


def _recorded(make: Callable[[], Problem]) -> Problem:
    """Any problem gets a record of its files, whether or not it knows of records."""
    with recording(Choices()) as reading:
        problem = make()
    reading.keep_with(problem)
    return problem
