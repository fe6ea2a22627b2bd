"""Counts small formulas by search: branch on a variable, follow the units, and count independent parts apart."""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping, Sequence

from mcfkit import check_time
from mcfkit_counting.cnf import Clause, Cnf, Count, independent_parts, times, variables_of
from mcfkit_counting.ordering import ordering

STEP_COST = 550.0
"""The nanoseconds that a branch spends on one literal."""
_BRANCH_STEPS = 20
_FEWEST_PASSES = 4
_DEEPEST = 300


class _TooHardError(Exception):
    pass


class Search:
    def __init__(self, cnf: Cnf, work: float) -> None:
        self._cnf = cnf
        self._known: dict[tuple[Clause, ...], Count] = {}
        self._ranks: Mapping[int, int] = {}
        self._steps_left = work / STEP_COST

    def count(self, part: Sequence[Clause], work: float, work_if_wide: float) -> Count | None:
        """The count over a part's own variables, or None if it takes more than this work or than what is left."""
        if sum(map(len, part)) * _FEWEST_PASSES > min(self._steps_left, work / STEP_COST):
            return None
        order = ordering(part)
        self._ranks = order.ranks

        spare = max(self._steps_left - (work if order.is_narrow else work_if_wide) / STEP_COST, 0)
        self._steps_left -= spare
        try:
            return self._count(tuple(part), 0)
        except _TooHardError:
            return None
        finally:
            self._steps_left += spare

    def _count(self, clauses: tuple[Clause, ...], depth: int) -> Count:
        if clauses in self._known:
            return self._known[clauses]
        self._spend(sum(map(len, clauses)) + _BRANCH_STEPS, depth)

        uses = Counter(abs(literal) for clause in clauses for literal in clause)
        shown = self._cnf.shown
        variable = max(uses, key=lambda v: (v in shown, self._ranks[v], uses[v]))
        count = self._branch(clauses, set(uses), variable, depth)
        if variable in shown or not count:  # where all are hidden, one solution is enough
            count += self._branch(clauses, set(uses), -variable, depth)
        self._known[clauses] = count
        return count

    def _branch(self, clauses: Sequence[Clause], variables: set[int], literal: int, depth: int) -> Count:
        count: Count = 1
        true = {literal}
        while true:
            false = {-literal for literal in true}
            self._spend(sum(map(len, clauses)) / 4, depth)
            clauses = [
                clause if false.isdisjoint(clause) else tuple(x for x in clause if x not in false)
                for clause in clauses
                if true.isdisjoint(clause)
            ]
            if true & false or () in clauses:
                return 0
            for literal in sorted(true):
                variables.remove(abs(literal))
                count *= self._cnf.weight(literal) if abs(literal) in self._cnf.shown else 1
            true = {clause[0] for clause in clauses if len(clause) == 1}

        count = times(count, self._cnf.total(variables - variables_of(clauses)))
        for part in independent_parts(clauses):
            count = count and times(count, self._count(tuple(part), depth + 1))
        return count

    def _spend(self, steps: float, depth: int) -> None:
        check_time()
        if steps > self._steps_left or depth > _DEEPEST:
            raise _TooHardError
        self._steps_left -= steps
