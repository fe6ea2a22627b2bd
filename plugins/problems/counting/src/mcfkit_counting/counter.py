"""The exact count of a formula: simplified, then part by part, with the hard parts left to pyganak."""

from __future__ import annotations

import functools

import numpy as np
from numpy.typing import NDArray

from mcfkit import Incompatible
from mcfkit_counting import exact, ganak
from mcfkit_counting.cnf import Clause, Cnf, Count, independent_parts, times
from mcfkit_counting.model import Rows
from mcfkit_counting.ordering import ordering
from mcfkit_counting.search import STEP_COST, Search
from mcfkit_counting.simplifying import Simplified, simplified

PATIENT = 1e10
"""A budget that says that exactness is wanted, or that simulation has failed."""
_READING_COST = 1500.0
"""The nanoseconds for one literal to be indexed and put in its part."""
_GLANCE = 2e7
"""What the search may spend on one part before pyganak is the quicker way."""
_LOOK = 1.5e8
"""And what it may spend on one part that would otherwise be simulated."""
_PASSES = 30
"""All parts together get that, and so many passes over the formula, up to _LONGEST_SEARCH."""
_LONGEST_SEARCH = 2.5e9
_FEW_IMPLICATIONS = 0.05
_SIMPLIFYING_STEPS = 4e5
_WORTH_SIMPLIFYING = 2e9
"""On a smaller budget than this, pyganak's own preprocessing has to do."""


class Counter:
    """It keeps its simplified forms, so that a second attempt with a larger budget starts from them."""

    def __init__(self, cnf: Cnf) -> None:
        self._cnf = cnf

    def count(self, budget: float) -> Count:
        self._afford_reading(budget)
        if not ganak.is_installed():
            return _part_by_part(self.hard_core, budget, search_work=budget)

        formula = self._without_easy_parts
        if budget < PATIENT and _is_shapeless(formula.rest):
            raise Incompatible("the formula has too little structure for a short attempt")
        if budget >= _WORTH_SIMPLIFYING:
            formula = _counting_easy_parts(1, self.hard_core, min(budget / 2, _LONGEST_SEARCH))
        return times(formula.factor, ganak.count(formula.rest, budget)) if formula.rest.clauses else formula.factor

    def count_if_easy(self, budget: float) -> Count:
        """For a formula that simulation serves well: no long search, and no pyganak."""
        self._afford_reading(budget / 10)
        return _part_by_part(self._without_easy_parts, budget, search_work=0)

    @functools.cached_property
    def hard_core(self) -> Simplified:
        """What is left to simulation."""
        easy = self._without_easy_parts
        if not easy.rest.clauses:
            return easy
        return _counting_easy_parts(easy.factor, simplified(easy.rest, _SIMPLIFYING_STEPS), _LOOK)

    @functools.cached_property
    def _without_easy_parts(self) -> Simplified:
        return _counting_easy_parts(1, simplified(self._cnf), _GLANCE)

    def _afford_reading(self, budget: float) -> None:
        if self._cnf.size * _READING_COST > max(budget, _GLANCE):
            raise Incompatible("a formula of this size takes more than its budget")


def _is_shapeless(cnf: Cnf) -> bool:
    """A wide formula with hardly any implications gives an exact counter no hold, and suits a tree's walk."""
    implications = sum(len(clause) == 2 for clause in cnf.clauses)
    is_projected = len(cnf.shown) < len(cnf.used)
    if is_projected or implications >= _FEW_IMPLICATIONS * len(cnf.clauses):
        return False
    return not ordering(cnf.clauses).is_narrow


def _counting_easy_parts(factor: Count, formula: Simplified, work: float) -> Simplified:
    cnf = formula.rest
    search = Search(cnf, min(work + _PASSES * STEP_COST * cnf.size, _LONGEST_SEARCH))
    factor = times(factor, formula.factor)
    hard: list[Clause] = []
    for part in sorted(independent_parts(cnf.clauses), key=len):
        count = search.count(part, work, _GLANCE)
        if count is None:
            hard += part
        else:
            factor = times(factor, count)
    return Simplified(factor, cnf.restricted(hard if factor else []))


def _part_by_part(formula: Simplified, budget: float, search_work: float) -> Count:
    """With no help from pyganak: by visiting every assignment of a part, or by a longer search."""
    parts = independent_parts(formula.rest.clauses)
    search = Search(formula.rest, search_work)
    total = formula.factor
    for clauses in parts:
        part = formula.rest.restricted(clauses)
        used = part.used
        rows = Rows.of(clauses, used)
        is_plain = not part.weights and len(part.shown) == len(used)
        if is_plain and exact.is_small(len(used), rows.cost, budget / len(parts)):
            total = times(total, exact.count(functools.partial(satisfied, rows), len(used), 0).value)
        elif (count := search.count(clauses, search_work, search_work)) is not None:
            total = times(total, count)
        else:
            hint = "" if ganak.is_installed() else " (the package pyganak counts larger formulas)"
            raise Incompatible(f"counting takes more than the budget of {budget / 1e9:.3g} seconds{hint}")
    return total


def satisfied(clauses: Rows, x: NDArray[np.int8]) -> NDArray[np.bool_]:
    """For each assignment, whether no clause has all its literals false."""
    return np.asarray(clauses.holding(1 - x) == 0)
