"""Turns the formulas below a top event into gates."""

from __future__ import annotations

import functools
import math
from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np

from mcfkit import InputError
from mcfkit.inputs import Element, note_file
from mcfkit_satellite.gates import NOT, Gate, Numbering
from mcfkit_satellite.model import Tree
from mcfkit_satellite.openpsa.common_causes import Group
from mcfkit_satellite.openpsa.definitions import Definition, Definitions, Scope, in_order, name_of
from mcfkit_satellite.openpsa.expressions import Expressions, truth

_REFERENCES = ("event", "gate", "basic-event", "house-event")
_ARGUMENTS = {"not": 1, "imply": 2, "iff": 2}
_CONNECTIVES = ("and", "or", "nand", "nor", "xor", "atleast", "cardinality", *_ARGUMENTS)
_NAMED = 8


def read_tree(path: Path, data: Path | None, top: str | None, mission_time: float | None) -> tuple[Tree, list[str]]:
    """The tree, and warnings about what was taken for granted."""
    definitions = Definitions()
    definitions.read(path)
    if data:
        definitions.read(data)
    reader = _Reader(definitions, Expressions(definitions.parameters, mission_time))
    tree = reader.tree(_top(definitions, top))

    everything = [*definitions.events.by_path.values(), *definitions.parameters.by_path.values()]
    unused = [found for found in everything if found not in reader.nodes and found not in reader.expressions.used]
    for file in definitions.files:
        note_file(file, "Open-PSA", unused=[found.name for found in unused if found.element.path == file])
    note_file(path, "Open-PSA", unused=[f"<{tag}>" for tag in sorted(definitions.remarks)])
    return tree, [f"{path}: {warning}" for warning in reader.warnings()]


def _references(gate: Definition) -> Iterator[Element]:
    return (element for element in gate.element.walk() if element.tag in _REFERENCES)


def _top(definitions: Definitions, wanted: str | None) -> Definition:
    events = definitions.events
    path = definitions.files[0]
    gates = [found for found in events.by_path.values() if found.kind == "gate"]
    if not gates:
        raise InputError(f"{path} defines no gate")
    if wanted is not None and (found := events.find(wanted, ())) and found.kind == "gate":
        return found

    @functools.cache
    def below(gate: Definition) -> list[Definition]:
        found = (events.find(name_of(element), gate.scope) for element in _references(gate))
        return [other for other in found if other and other.kind == "gate"]

    inner = {other for gate in in_order(gates, below, set()) for other in below(gate)}
    tops = [gate for gate in gates if gate not in inner]
    if wanted is None:
        fitting = tops
    else:  # a private gate's own name will do, or that of a fault tree
        fitting = [gate for gate in gates if name_of(gate.element) == wanted]
        own = [gate for gate in gates if gate.scope[:1] == (wanted,)]
        served = {other for gate in own for other in below(gate)}
        fitting = fitting or [gate for gate in own if gate not in served]

    if len(fitting) == 1:
        return fitting[0]
    if not fitting:
        raise InputError(f"{path}: --top is {wanted}, and no gate has that name; the tops are {_listed(tops)}")
    raise InputError(f"{path} has {len(fitting)} possible top events; choose with --top: {_listed(fitting)}")


def _listed(items: Sequence[Definition | str]) -> str:
    names = [item if isinstance(item, str) else item.name for item in items[:_NAMED]]
    return ", ".join(names) + (f" and {len(items) - _NAMED:,} more" if len(items) > _NAMED else "")


class _Reader:
    """In a fault tree, true is failure."""

    def __init__(self, definitions: Definitions, expressions: Expressions) -> None:
        self.expressions = expressions
        self.nodes: dict[Definition, int] = {}
        self._definitions = definitions
        self._numbering = Numbering()
        self._names: list[str] = []
        self._logs: list[tuple[float, float]] = []
        self._doubts: list[str] = []

        self._causes: dict[tuple[Group, tuple[int, ...]], int] = {}
        self._chances: dict[Group, tuple[float, dict[int, float]]] = {}
        self._groups: dict[Definition, Group] = {}
        for element, scope, private in definitions.groups:
            group = Group.declared(element, scope, definitions.events, private=private)
            for member in group.members:
                if self._groups.setdefault(member, group) is not group:
                    raise element.error(f"{member} is in two groups, {self._groups[member].name} and {group.name}")

    def tree(self, top: Definition) -> Tree:
        for event in in_order([top], self._needs, set()):
            try:
                self.nodes[event] = self._event(event)
            except OverflowError as limit:
                raise event.element.error(str(limit)) from None
        if len(set(self._names)) < len(self._names):
            twice = next(name for i, name in enumerate(self._names) if name in self._names[:i])
            raise top.element.error(f"two different events are both called {twice}")

        self._numbering.gate(Gate(1, (self.nodes[top],)))
        kinds = [event.kind for event in self.nodes]
        counts = {f"{kind.replace('-', '_')}s": kinds.count(kind) for kind in ("basic-event", "gate", "house-event")}
        counts["common_cause_groups"] = len(self._chances)
        summary = {"top": top.name} | {key: count for key, count in counts.items() if count}
        logs = np.array(self._logs).reshape(-1, 2)
        return Tree(self._names, logs, self._numbering.logic(), summary, self._definitions.included)

    def warnings(self) -> Iterator[str]:
        expressions = self.expressions
        yield from self._doubts[:_NAMED]
        if expressions.deviates:
            yield "random deviates count as their means; the uncertainty of the parameters is not propagated"
        if expressions.histograms:
            yield "a histogram's bins hold values, as the specification says; SCRAM takes them for weights"
        if expressions.converted:
            converted = _listed(expressions.converted)
            yield f"converted to hours, which arithmetic in the file must not do again: {converted}"
        if expressions.mission_time is not None and not expressions.uses_time:
            yield "no probability depends on the mission time, so --mission-time changes nothing"

    def _needs(self, event: Definition) -> Iterator[Definition]:
        references = _references(event) if event.kind == "gate" else ()
        return (self._definitions.events.require(element, event.scope) for element in references)

    def _event(self, event: Definition) -> int:
        body = event.body
        if event in self._groups:
            return self._member(event, self._groups[event])
        if event.kind == "house-event":
            if body and body.tag not in ("constant", "bool"):
                raise body.error(f'{event} takes <constant value="true"/> or "false"')
            return self._constant(bool(body and truth(body)))
        if body is None:
            raise event.element.error(f"{event} has no {'formula' if event.kind == 'gate' else 'probability'}")
        if event.kind == "gate":
            return self._formula(body, event.scope)
        return self._component(event.name, self.expressions.logs(body, event.scope, str(event)))

    def _component(self, name: str, logs: tuple[float, float]) -> int:
        self._names.append(name)
        self._logs.append(logs)
        return self._numbering.component()

    def _member(self, event: Definition, group: Group) -> int:
        """A member fails by any of the causes that it shares in."""
        if group not in self._chances:
            self._chances[group] = group.total(self.expressions), group.shares(self.expressions)
        total, shares = self._chances[group]
        if event.body and (own := self.expressions.probability(event.body, event.scope, str(event))) != total:
            self._doubts.append(f"{event} has the probability {total:g} of its group {group.name}, not its own {own:g}")

        causes = []
        for size, share in shares.items():
            with np.errstate(divide="ignore"):
                logs = float(np.log1p(-share * total)), math.log(share) + float(np.log(total))
            for places in group.sets_with(event, size):
                if (group, places) not in self._causes:
                    self._causes[group, places] = self._component(group.event_name(places), logs)
                causes.append(self._causes[group, places])
        return self._at_least(1, causes)

    def _formula(self, element: Element, scope: Scope) -> int:
        if element.tag in _REFERENCES and not element.children:
            return self.nodes[self._definitions.events.require(element, scope)]
        if element.tag == "constant":
            return self._constant(truth(element))
        if element.tag not in _CONNECTIVES:
            raise element.error(f"<{element.tag}> is not a formula here; the connectives are {', '.join(_CONNECTIVES)}")

        inputs = [self._formula(child, scope) for child in element.children]
        if len(inputs) != _ARGUMENTS.get(element.tag, max(len(inputs), 1)):
            takes = _ARGUMENTS.get(element.tag, "1 or more")
            raise element.error(f"<{element.tag}> has {len(inputs)} arguments; it takes {takes}")
        if element.tag in ("atleast", "cardinality", "xor") and len(set(inputs)) < len(inputs):
            self._doubts.append(
                f"an argument stands twice in the <{element.tag}> of line {element.line}, and counts twice"
            )
        return self._connective(element, inputs)

    def _connective(self, element: Element, inputs: list[int]) -> int:
        match element.tag:
            case "and":
                return self._at_least(len(inputs), inputs)
            case "or":
                return self._at_least(1, inputs)
            case "nand":
                return self._not(self._at_least(len(inputs), inputs))
            case "nor" | "not":
                return self._not(self._at_least(1, inputs))
            case "imply":
                return self._at_least(1, [self._not(inputs[0]), inputs[1]])
            case "xor":
                return functools.reduce(lambda a, b: self._between(1, 1, [a, b]), inputs)
            case "iff":
                return self._not(self._between(1, 1, inputs))
            case "atleast":
                return self._at_least(_count(element, "min", 1, len(inputs)), inputs)
            case _:
                least = _count(element, "min", 0, len(inputs))
                return self._between(least, _count(element, "max", least, math.inf), inputs)

    def _at_least(self, failures: int, inputs: Sequence[int]) -> int:
        return self._numbering.gate(Gate.failing_at(failures, inputs))

    def _between(self, least: int, most: int, inputs: list[int]) -> int:
        return self._at_least(2, [self._at_least(least, inputs), self._not(self._at_least(most + 1, inputs))])

    def _not(self, node: int) -> int:
        return self._numbering.gate(Gate(NOT, (node,)))

    def _constant(self, occurs: bool) -> int:
        return self._at_least(0 if occurs else 1, [])


def _count(element: Element, attribute: str, least: int, most: float) -> int:
    written = element.require(attribute).strip()
    if not (written.isdecimal() and len(written) < 10 and least <= int(written) <= most):
        within = f"from {least} " + (f"to {most}" if most < math.inf else "on")
        raise element.error(f"{attribute} is {written[:20]}; this <{element.tag}> takes a whole number {within}")
    return int(written)
