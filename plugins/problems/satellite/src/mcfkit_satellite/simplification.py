"""Rewrites gates into an equivalent form that has no constants, no twins, and negations on components alone."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Mapping

import attrs

from mcfkit_satellite.gates import NOT, Gate, Logic

_WORKS, _FAILS = -1, -2
"""The nodes that stand for constants while gates are rebuilt."""


def simplified(logic: Logic, known: Mapping[int, bool] | None = None) -> Logic | bool:
    """The same function of the same components, or whether the system works if that is settled.

    `known` says of some components whether they work. They keep their numbers and leave the gates.
    """
    builder = _Builder(logic.size)
    top = builder.copy(logic, known or {})
    if top in (_WORKS, _FAILS):
        return top == _WORKS
    return _grouped(_flattened(builder.logic(top)))


def pruned(size: int, gates: Mapping[int, Gate], top: int) -> Logic:
    """The gates below `top`, which come under any numbers from `size` on, with each after its members."""
    numbers: dict[int, int] = {}
    kept: list[Gate] = []
    path = [(top, iter(gates[top].members))]
    while path:
        node, rest = path[-1]
        for member in rest:
            if member >= size and member not in numbers:
                path.append((member, iter(gates[member].members)))
                break
        else:
            path.pop()
            numbers[node] = size + len(kept)
            kept.append(Gate(gates[node].k, tuple([numbers.get(member, member) for member in gates[node].members])))
    return Logic(size, kept)


@attrs.define
class _Builder:
    """Makes each distinct gate once."""

    size: int
    _gates: dict[int, Gate] = attrs.field(factory=dict)
    _made: dict[tuple[int, ...], int] = attrs.field(factory=dict)

    def copy(self, logic: Logic, known: Mapping[int, bool]) -> int:
        """Rebuilds the gates, and by De Morgan's laws their opposites, and returns the top's new node."""
        plain = list(range(logic.size))
        for component, works in known.items():
            plain[component] = _WORKS if works else _FAILS
        opposite = [] if logic.coherent else [self._negation(node) for node in plain]

        for gate in logic.gates:
            if gate.k == NOT:
                plain.append(opposite[gate.members[0]])
                opposite.append(plain[gate.members[0]])
                continue
            plain.append(self._gate(gate.k, [plain[member] for member in gate.members]))
            if not logic.coherent:
                opposite.append(self._gate(gate.failures, [opposite[member] for member in gate.members]))
        return plain[-1]

    def logic(self, top: int) -> Logic:
        if top < self.size:
            return Logic(self.size, [Gate(1, (top,))])
        return pruned(self.size, self._gates, top)

    def _negation(self, node: int) -> int:
        if node in (_WORKS, _FAILS):
            return _FAILS if node == _WORKS else _WORKS
        return self._unique(Gate(NOT, (node,)))

    def _gate(self, k: int, members: list[int]) -> int:
        k -= members.count(_WORKS)
        members = [member for member in members if member >= 0]
        if k <= 0:
            return _WORKS
        if k > len(members):
            return _FAILS
        gate = _without_repeats(k, members)
        return gate.members[0] if len(gate.members) == 1 else self._unique(gate)

    def _unique(self, gate: Gate) -> int:
        node = self._made.setdefault((gate.k, *sorted(gate.members)), self.size + len(self._gates))
        self._gates.setdefault(node, gate)
        return node


def _without_repeats(k: int, members: list[int]) -> Gate:
    """A member that stands twice adds nothing in series or in parallel. In a vote it counts twice."""
    if 1 < k < len(members):
        return Gate(k, tuple(members))
    distinct = tuple(dict.fromkeys(members))
    return Gate(min(k, len(distinct)), distinct)


def _kind(gate: Gate) -> str | None:
    if gate.k == 1:
        return "parallel"
    return "series" if gate.k == len(gate.members) else None


def _like(gate: Gate, members: Iterable[int]) -> Gate:
    """A gate in series or in parallel, with other members."""
    distinct = tuple(dict.fromkeys(members))
    return Gate(1 if gate.k == 1 else len(distinct), distinct)


def _flattened(logic: Logic) -> Logic:
    """A gate takes in the members of one of its own kind that serves no other."""
    gates = dict(enumerate(logic.gates, logic.size))
    kinds = {node: _kind(gate) for node, gate in gates.items()}
    taken_in = set()
    for node in reversed(range(logic.size, logic.top + 1)):
        if node in taken_in or not kinds[node]:
            continue
        members = []
        pending = list(reversed(gates[node].members))
        while pending:
            member = pending.pop()
            if kinds.get(member) == kinds[node] and member not in logic.shared:
                taken_in.add(member)
                pending.extend(reversed(gates[member].members))
            else:
                members.append(member)
        gates[node] = _like(gates[node], members)
    return pruned(logic.size, gates, logic.top)


def _grouped(logic: Logic) -> Logic:
    """Nodes that always stand together, in gates of one kind, get a gate of their own, which may be a module."""
    gates = dict(enumerate(logic.gates, logic.size))
    parents = defaultdict(list)
    for node, gate in gates.items():
        for member in gate.members:
            parents[member].append(node)

    # With one parent, only components are sure to be independent of its other members.
    companions = defaultdict(list)
    for member, nodes in parents.items():
        if len(nodes) > 1 or member < logic.size:
            companions[tuple(nodes)].append(member)

    groups = {}
    for served, members in companions.items():
        kinds = {_kind(gates[node]) for node in served} if len(members) > 1 else set()
        if len(kinds) == 1 and None not in kinds:
            group = logic.size + len(gates)
            gates[group] = _like(gates[served[0]], members)
            groups.update(dict.fromkeys(members, group))

    for node in {parent for member in groups for parent in parents[member]}:
        gates[node] = _like(gates[node], (groups.get(member, member) for member in gates[node].members))
    return pruned(logic.size, gates, logic.top)
