"""Builds the diagrams of simplified gates, from the bottom up, in a race between orders of the variables."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from mcfkit import Incompatible, check_time
from mcfkit_satellite.diagrams.diagram import MODULE, Diagram
from mcfkit_satellite.diagrams.kernels import AND, AND_NOT, NODE, OR
from mcfkit_satellite.diagrams.machine import Budget, Machine, instructions
from mcfkit_satellite.diagrams.orders import orders
from mcfkit_satellite.gates import NOT, Gate, Indices, Logic

_MOST_STEPS = 5_000_000
"""A gate that fails at j of n members takes j (n - j + 1). Each is two instructions, which must fit the memory."""
_PLANNING_COST = 1500.0
"""The nanoseconds that ordering and programming take for each member of a gate."""
_HEAD_START = 5e7
"""The first order works so long, and as long as planning takes, before the others join the race."""
_FAVOUR = 4
"""The order that has come furthest works so many times as much as each other."""
_LONGEST_RACE = 1.5e9
"""After so much work the leader goes on alone, and has all the memory."""
_TURN = 2**15

_FALSE, _TRUE, _FIRST = 0, 1, 2
"""The registers of the constants, and of node 0."""


def build(logic: Logic, modules: set[int], budget: Budget, roots: Sequence[int] | None = None) -> Diagram:
    """The diagram of the top, or of some components and modules."""
    roots = [logic.top] if roots is None else roots
    needed = _below(logic, roots)
    gates = (logic.gates[node - logic.size] for node in needed if node >= logic.size)
    if sum(gate.k * gate.failures for gate in gates) > _MOST_STEPS:
        raise Incompatible(f"its gates take more than the limit of {_MOST_STEPS:,} steps for a decision diagram")
    planning = _PLANNING_COST * len(logic.wiring.members)

    waiting = orders(logic, modules)
    racing: list[_Attempt] = []
    while sum(attempt.work for attempt in racing) < _LONGEST_RACE:
        if (not racing or racing[0].work > _HEAD_START + planning) and (order := next(waiting, None)):
            budget.spend(planning)
            racing.append(_Attempt(logic, modules, [node for node in order if node in needed]))
        leader = max(racing, key=_Attempt.progress)
        attempt = min(racing, key=lambda attempt: attempt.work / (_FAVOUR if attempt is leader else 1))
        if attempt.advance(budget):
            return attempt.diagram(roots)

    racing = [attempt := max(racing, key=_Attempt.progress)]
    while not attempt.advance(budget):
        pass
    return attempt.diagram(roots)


def _below(logic: Logic, roots: Sequence[int]) -> set[int]:
    found = set(roots)
    for node in range(logic.top, logic.size - 1, -1):
        if node in found:
            found.update(logic.gates[node - logic.size].members)
    return found


class _Attempt:
    """The building under one order. A node's register holds its function."""

    def __init__(self, logic: Logic, modules: set[int], order: list[int]) -> None:
        self.work = 0.0
        self._work_at_last_progress = 0.0
        self._logic = logic
        self._variables = [node for node in order if node < logic.size or node in modules]
        self._machine = Machine(len(self._variables))

        # A module is a variable to the gates above it, so its own function is kept apart, in a register by level.
        self._kept = _FIRST + logic.top + 1
        self._scratch = self._kept + len(self._variables)
        self._registers = np.zeros(self._scratch + max(len(gate.members) for gate in logic.gates) + 1, np.int32)
        self._registers[_TRUE] = 1
        self._program = self._programmed(sorted(order))

    def advance(self, budget: Budget) -> bool:
        """Works for a turn, and says whether it has finished."""
        before = self._machine.done
        self.work += self._machine.advance(self._program, self._registers, budget, _TURN)
        if self._machine.done > before:
            self._work_at_last_progress = self.work
        return self._machine.done == len(self._program)

    def progress(self) -> tuple[int, float]:
        return self._machine.done, -self._work_at_last_progress

    def diagram(self, roots: Sequence[int]) -> Diagram:
        variables = np.array(self._variables, np.int32)
        components = np.where(variables < self._logic.size, variables, MODULE)
        inner = self._registers[self._kept : self._scratch]
        return Diagram.taken_from(self._machine, components, inner, self._registers[_FIRST + np.array(roots)])

    def _programmed(self, nodes: list[int]) -> Indices:
        levels = {node: level for level, node in enumerate(self._variables)}
        tops = dict(levels)
        parts: list[Indices] = []
        plain: list[tuple[int, int, int, int, int]] = []

        for node in nodes:
            own = _FIRST + node
            if node >= self._logic.size:
                check_time()
                gate = self._logic.gates[node - self._logic.size]
                # Taking the deepest member first, each next one is mostly put on top, which is cheap.
                members = sorted(gate.members, key=tops.__getitem__, reverse=True)
                tops.setdefault(node, tops[members[-1]])
                inputs = [_FIRST + member for member in members]
                target = self._kept + levels[node] if node in levels else own

                if gate.k == NOT:
                    plain.append((AND_NOT, target, _TRUE, inputs[0], -1))
                elif 1 in (gate.k, gate.failures):
                    operation, start = (AND, _TRUE) if gate.k == 1 else (OR, _FALSE)
                    plain.append((operation, target, start, inputs[0], -1))
                    plain += [(operation, target, target, other, -1) for other in inputs[1:]]
                else:
                    parts += [np.array(plain, np.int32).reshape(-1, 5), self._vote(gate, inputs, target)]
                    plain = []
            if node in levels:
                plain.append((NODE, own, _FALSE, _TRUE, levels[node]))
        return np.concatenate([*parts, np.array(plain, np.int32).reshape(-1, 5)])

    def _vote(self, gate: Gate, inputs: list[int], target: int) -> Indices:
        """At least j have failed if j had before this member, or if j - 1 had and it has too."""
        at_least = np.array([_TRUE, *range(self._scratch + 1, self._scratch + gate.failures), target])
        start = instructions(OR, at_least[1:], _FALSE, _FALSE)

        # Counts are updated from the highest down, and only while fewer than k of the members so far work.
        j, working = np.indices((gate.failures, gate.k)).reshape(2, -1)
        j += 1
        order = np.lexsort((working, j + working))
        j = j[order]
        member = np.array(inputs)[j + working[order] - 1]

        one_more = instructions(AND, self._scratch, at_least[j - 1], member)
        either = instructions(OR, at_least[j], self._scratch, at_least[j])
        return np.concatenate([start, np.stack([one_more, either], axis=1).reshape(-1, 5)])
