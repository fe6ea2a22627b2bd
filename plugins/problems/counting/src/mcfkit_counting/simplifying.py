"""Makes a formula smaller and keeps its count, up to a known factor.

- A unit clause fixes its variable, and so does a literal whose consequences contradict each other.
- Of literals that imply one another, one stands for all.
- A clause that holds another is dropped, or shortened if they differ in one sign.
- A variable whose value follows from its neighbours' adds no solutions, so it is resolved away.

Every step is counted, so the same formula always gives the same result.
"""

from __future__ import annotations

import functools
import itertools
import operator
from collections import defaultdict
from collections.abc import Iterable
from decimal import Decimal

import attrs
import numpy as np

from mcfkit import check_time
from mcfkit_counting.cnf import Cnf, Count, times, variables_of

Literals = frozenset[int]

_CLOCK_STEPS = 50_000
_ROUNDS = 8
_MOST_RESOLVENTS = 400
_MOST_NEIGHBOURS = 14


@attrs.frozen
class Simplified:
    factor: Count
    rest: Cnf
    """The original's count is `factor` times this one's. It uses every variable that it shows."""


class _ContradictionError(Exception):
    pass


def simplified(cnf: Cnf, steps: float = 0) -> Simplified:
    """Follows the unit clauses, and spends about so many steps of a microsecond on each of the other rules."""
    try:
        formula = _Formula(cnf)
        rules = [formula.merge_equivalents, formula.subsume, formula.probe, formula.eliminate]
        allowances = dict.fromkeys(rules, steps)
        for _ in range(_ROUNDS if steps else 0):
            before = formula.changes
            for rule in rules:
                if allowances[rule] > 0:
                    formula.steps_left = allowances[rule]
                    rule()
                    allowances[rule] = formula.steps_left
            if formula.changes == before:
                break
        return formula.result()
    except _ContradictionError:
        return Simplified(0, Cnf([], frozenset()))


class _Formula:
    def __init__(self, cnf: Cnf) -> None:
        self.shown = set(cnf.shown)
        self.weights: dict[int, Decimal] = dict(cnf.weights)
        self.factor: Count = 1
        self.holders: defaultdict[int, set[Literals]] = defaultdict(set)
        self.units = [-literal for literal, weight in cnf.weights.items() if not weight]
        self.changes = 0
        self.steps_left = 0.0
        self._until_clock = _CLOCK_STEPS

        for clause in cnf.clauses:
            self._add(frozenset(clause))
        self._follow_units()

    def result(self) -> Simplified:
        clauses = sorted(tuple(sorted(clause, key=abs)) for clause in self._clauses())
        whole = Cnf(clauses, frozenset(self.shown), self.weights)
        unrestricted = whole.total(self.shown - variables_of(clauses))
        return Simplified(times(self.factor, unrestricted), whole.restricted(clauses))

    def merge_equivalents(self) -> None:
        """Literals on one cycle of implications are equal."""
        pairs = np.array([tuple(clause) for clause in self._clauses() if len(clause) == 2], np.int64)
        self._spend(len(pairs))
        if not len(pairs):
            return

        from scipy.sparse import coo_array
        from scipy.sparse.csgraph import connected_components

        middle = int(np.abs(pairs).max())
        arcs = (middle - pairs.ravel(), middle + pairs[:, ::-1].ravel())
        implications = coo_array((np.ones(pairs.size), arcs), shape=(2 * middle + 1,) * 2)
        cycles = connected_components(implications, connection="strong")[1].tolist()

        leaders: dict[int, int] = {}
        for variable in sorted(np.unique(np.abs(pairs)).tolist(), key=lambda v: v not in self.shown):
            if cycles[middle + variable] == cycles[middle - variable]:
                raise _ContradictionError
            leaders.setdefault(cycles[middle - variable], -variable)
            if (leader := leaders.setdefault(cycles[middle + variable], variable)) != variable:
                self._replace(variable, leader)
        # A unit that arose on the way may name a variable that was replaced later.
        self.units = [leaders.get(cycles[middle + unit], unit) if abs(unit) <= middle else unit for unit in self.units]
        self._follow_units()

    def subsume(self) -> None:
        for clause in sorted(self._clauses(), key=len):
            if self.steps_left <= 0:
                break
            rarest = min(clause, key=lambda literal: len(self.holders[literal]) + len(self.holders[-literal]))
            if clause not in self.holders[rarest]:
                continue
            others = [other for sign in (rarest, -rarest) for other in self.holders[sign] if other != clause]
            self._spend(3 + len(others) / 4)
            for other in others:
                missing = clause - other
                if not missing:
                    self._remove(other)
                elif len(missing) == 1 and (opposite := -next(iter(missing))) in other:
                    self._remove(other)
                    self._add(other - {opposite})
        self._follow_units()

    def probe(self) -> None:
        """Tries both values of each variable. What follows from both, or from the only possible one, is so."""
        for variable in sorted(variables_of(self._clauses())):
            if self.steps_left <= 0:
                break
            if_true = self._consequences(variable)
            if_false = self._consequences(-variable)
            if if_true is None or if_false is None:
                self.units.append(-variable if if_true is None else variable)
            else:
                self.units += if_true & if_false
                for literal in if_true - {variable}:
                    if -literal in if_false:  # the two are equal
                        self._add(frozenset((-variable, literal)))
                        self._add(frozenset((variable, -literal)))
            self._follow_units()

    def eliminate(self) -> None:
        def pairs(variable: int) -> int:
            return len(self.holders[variable]) * len(self.holders[-variable])

        waiting = sorted(variables_of(self._clauses()), key=lambda v: (pairs(v), v), reverse=True)
        while waiting and self.steps_left > 0:
            variable = waiting.pop()
            if pairs(variable) <= _MOST_RESOLVENTS:
                waiting += sorted(self._resolve_away(variable))

    def _resolve_away(self, variable: int) -> set[int]:
        """Does so if that keeps the count and lengthens nothing, and then gives the variable's neighbours."""
        positive = [clause - {variable} for clause in self.holders[variable]]
        negative = [clause - {-variable} for clause in self.holders[-variable]]
        neighbours = variables_of([*positive, *negative])
        self._spend(5 + 2 * len(positive) * len(negative) + len(neighbours))
        if variable in self.shown:
            is_even = self.weights.get(variable, 1) == self.weights.get(-variable, 1)
            if not (is_even and neighbours <= self.shown and _never_all_hold(positive, negative, neighbours)):
                return set()

        pairs = itertools.product(positive, negative)
        resolvents = {first | second for first, second in pairs if not any(-literal in second for literal in first)}
        if sum(map(len, resolvents)) > sum(len(clause) + 1 for clause in [*positive, *negative]):
            return set()

        for clause in [*self.holders[variable], *self.holders[-variable]]:
            self._remove(clause)
        for clause in resolvents:
            self._add(clause)
        self._settle(variable)
        self._follow_units()
        return neighbours

    def _consequences(self, literal: int) -> set[int] | None:
        """The literals that unit propagation makes true, or None at a contradiction."""
        true = {literal}
        false = {-literal}
        waiting = [literal]
        while waiting:
            clauses = self.holders[-waiting.pop()]
            self._spend(1 + len(clauses) / 4)
            for clause in clauses:
                left = clause - false
                if not left:
                    return None
                if len(left) == 1 and not left <= true:
                    (forced,) = left
                    true.add(forced)
                    false.add(-forced)
                    waiting.append(forced)
        return true

    def _replace(self, variable: int, leader: int) -> None:
        for old, new in ((variable, leader), (-variable, -leader)):
            for clause in list(self.holders[old]):
                self._remove(clause)
                if -new not in clause:
                    self._add(clause - {old} | {new})
            if variable in self.shown and old in self.weights:
                self.weights[new] = self.weights.get(new, 1) * self.weights[old]
        self.shown.discard(variable)

    def _follow_units(self) -> None:
        fixed: set[int] = set()
        while self.units:
            literal = self.units.pop()
            if -literal in fixed:
                raise _ContradictionError
            if literal in fixed:
                continue
            fixed.add(literal)
            self._settle(literal)
            for clause in list(self.holders[literal]):
                self._remove(clause)
            for clause in list(self.holders[-literal]):
                self._remove(clause)
                self._add(clause - {-literal})

    def _settle(self, literal: int) -> None:
        """Takes a variable out of the count, with the weight of its one value."""
        if abs(literal) in self.shown:
            self.shown.remove(abs(literal))
            self.factor *= self.weights.get(literal, 1)

    def _clauses(self) -> set[Literals]:
        return set().union(*self.holders.values())

    def _add(self, clause: Literals) -> None:
        self._spend(len(clause))
        if not clause:
            raise _ContradictionError
        if len(clause) == 1:
            self.units += clause
            return
        for literal in clause:
            self.holders[literal].add(clause)

    def _remove(self, clause: Literals) -> None:
        self.changes += 1
        for literal in clause:
            self.holders[literal].discard(clause)

    def _spend(self, steps: float) -> None:
        self.steps_left -= steps
        self._until_clock -= int(steps)
        if self._until_clock < 0:
            self._until_clock = _CLOCK_STEPS
            check_time()


def _never_all_hold(positive: list[Literals], negative: list[Literals], neighbours: Iterable[int]) -> bool:
    """Whether some clause always forces the variable, given its clauses without it."""
    rests = [*positive, *negative]
    false = {-literal for rest in rests if len(rest) == 1 for literal in rest}
    if any(rest <= false for rest in rests):  # an AND or an OR of any width
        return True

    variables = list(neighbours)
    if len(variables) > _MOST_NEIGHBOURS:
        return False
    # Bit i of a truth table is the value under the assignment whose binary digits are i's.
    everywhere = (1 << (1 << len(variables))) - 1
    tables = {}
    for place, variable in enumerate(variables):
        tables[-variable] = _low_halves(place, len(variables))
        tables[variable] = everywhere ^ tables[-variable]
    holding = everywhere
    for rest in rests:
        holding &= functools.reduce(operator.or_, (tables[literal] for literal in rest))
    return not holding


@functools.cache
def _low_halves(place: int, digits: int) -> int:
    """The truth table of "binary digit `place` is 0"."""
    return ((1 << (1 << digits)) - 1) // ((1 << (1 << place)) + 1)
