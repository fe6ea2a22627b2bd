"""Inequalities as clauses with the same count, so that the exact counter of formulas serves them too.

An inequality becomes a decision diagram on its literals, whose nodes are the rooms that can be left
after the first few. Each node gets a variable that is true exactly if the remaining literals fit
that room. The new variables follow from the old, so they add no solutions.
"""

from decimal import Decimal

from mcfkit import Incompatible, check_time
from mcfkit_counting.cnf import Clause, Cnf
from mcfkit_counting.knapsacks import Inequality, Knapsacks


def as_cnf(system: Knapsacks, most_nodes: int) -> Cnf:
    own = system.variables + system.helpers
    encoder = _Encoder(own, most_nodes)
    for row in system.rows:
        encoder.add(row)

    shown = frozenset(range(1, system.variables + 1)) if system.shown is None else system.shown
    if not system.hidden:  # counting them changes nothing, and is quicker than a projection
        shown |= frozenset(range(system.variables + 1, encoder.variables + 1))
    weights = {}
    for variable, weight in system.weights.items():
        weights[variable] = Decimal(weight.numerator) / weight.denominator
        weights[-variable] = Decimal(weight.denominator - weight.numerator) / weight.denominator
    return Cnf(encoder.clauses, shown, weights)


class _Encoder:
    def __init__(self, variables: int, most_nodes: int) -> None:
        self.variables = variables
        self.clauses: list[Clause] = []
        self._nodes_left = most_nodes

    def add(self, row: Inequality) -> None:
        if sum(row.amounts) - min(row.amounts) <= row.room:  # any one false literal will do
            self.clauses.append(tuple(-literal for literal in row.literals))
            return

        terms = sorted(zip(row.amounts, row.literals, strict=True), reverse=True)
        below: dict[int, int] = {}
        for (amount, literal), rooms in zip(terms[::-1], self._rooms(terms, row.room)[::-1], strict=True):
            check_time()
            children = {room: (below.get(room - amount), below.get(room)) for room in sorted(rooms)}
            nodes = {pair: self._node(literal, *pair) for pair in dict.fromkeys(children.values())}
            below = {room: nodes[pair] for room, pair in children.items()}
        self.clauses.append((below[row.room],))

    def _rooms(self, terms: list[tuple[int, int]], room: int) -> list[set[int]]:
        """Before each term, the rooms for which it is still open whether the rest fits."""
        rest = sum(amount for amount, _ in terms)
        levels = [{room}]
        for amount, _ in terms[:-1]:
            check_time()
            rest -= amount
            levels.append({left for before in levels[-1] for left in (before, before - amount) if 0 <= left < rest})
            self._nodes_left -= len(levels[-1])
            if self._nodes_left < 0:
                raise Incompatible("the inequalities have too many partial sums to be counted as clauses")
        return levels

    def _node(self, literal: int, if_true: int | None, if_false: int | None) -> int:
        """A child is None where it is certain: the room is overrun if the literal is true, or ample if it is false.

        `if_true` has less room, so it implies `if_false`.
        """
        self.variables += 1
        node = self.variables
        if if_false is not None:
            self.clauses += [(-node, if_false), (node, literal, -if_false)]
        else:
            self.clauses.append((node, literal))
        if if_true is not None:
            self.clauses += [(-node, -literal, if_true), (node, -if_true)]
        else:
            self.clauses.append((-node, -literal))
        return node
