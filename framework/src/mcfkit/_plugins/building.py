"""Builds a problem from its options, and says what it read."""

from collections.abc import Mapping
from typing import Any, cast

import attrs

from mcfkit._contracts.estimate import Findings
from mcfkit._contracts.options import build
from mcfkit._contracts.protocols import Problem


def build_problem(cls: type[Problem], options: Mapping[str, Any]) -> Problem:
    return build(cls, options)


def varied(problem: Problem, changes: Mapping[str, Any]) -> Problem:
    """The same problem with some options changed."""
    return cast(Problem, attrs.evolve(cast(Any, problem), **changes))


def what_was_read(problem: Problem) -> Findings:
    """A result's `model` as the details, with the warnings that the problem and its files call for."""
    counts = problem.summary() if hasattr(problem, "summary") else {}
    return Findings(counts, warnings=problem.warnings())
