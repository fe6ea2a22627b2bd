"""Reads a system from TOML."""

import difflib
import tomllib
from typing import Any

import attrs

from mcfkit import InputError
from mcfkit.inputs import Distribution, distribution
from mcfkit_satellite.model import Gate, System

MOST_COMPONENTS = 100_000
MOST_MEMBERS = 1_000_000
DEEPEST = 200
_LONGEST_TEXT = 20_000_000
_FORMS = "write series = [...], parallel = [...], or k = 2 with of = [...], where k is the number that must work"


def parse(text: str, origin: str) -> tuple[System, list[str]]:
    """The system, and warnings about what it does not use."""
    if len(text) > _LONGEST_TEXT:
        raise InputError(f"{origin} is longer than the limit of {_LONGEST_TEXT:,} characters")
    try:
        document = tomllib.loads(text)
    except ValueError as error:
        raise InputError(f"{origin}: {error}") from None
    except RecursionError:
        raise InputError(f"{origin}: nested deeper than the limit of {DEEPEST}") from None
    reader = _Reader(origin)
    sections = reader.fields(document, "the top level", {"format", "name", "components", "blocks", "system"})
    if sections.get("format", 1) != 1:
        raise reader.error("format", f"format {sections['format']} needs a newer mcfkit")
    for needed in ("components", "system"):
        if needed not in sections:
            raise InputError(f"{origin}: the section [{needed}] is missing")
    reader.components, reader.blocks = (reader.table(sections.get(key, {}), key) for key in ("components", "blocks"))
    if both := sorted(reader.components.keys() & reader.blocks.keys()):
        raise reader.error(f"blocks.{both[0]}", "a component has this name too")
    reader.gate(sections["system"], "system", ())

    # While reading, gate g is ~g; now that the components are counted, it follows them.
    m = len(reader.lives)
    gates = [Gate(gate.k, tuple(node if node >= 0 else m + ~node for node in gate.members)) for gate in reader.gates]
    unused = [name for name in (*reader.components, *reader.blocks) if name not in reader.nodes]
    warnings = [f"{origin}: the system does not use {', '.join(unused[:10])}"] if unused else []
    if negative := [
        name
        for name, life in zip(reader.names, reader.lives, strict=True)
        if life.support[0] < 0 and life.cdf(0) > 1e-3
    ]:
        warnings.append(f"{origin}: the life of {negative[0]} is often negative, which counts as 0")
    return System(reader.names, reader.lives, gates), warnings


@attrs.define
class _Reader:
    origin: str
    components: dict[str, Any] = attrs.field(factory=dict)
    blocks: dict[str, Any] = attrs.field(factory=dict)
    nodes: dict[str, list[int]] = attrs.field(factory=dict)
    """What each name used so far stands for. Using a name again shares it."""
    names: list[str] = attrs.field(factory=list)
    lives: list[Distribution] = attrs.field(factory=list)
    gates: list[Gate] = attrs.field(factory=list)
    wired: int = 0

    def error(self, place: str, cause: str) -> InputError:
        return InputError(f"{self.origin}, {place if len(place) < 100 else '...' + place[-90:]}: {cause}")

    def table(self, value: Any, place: str) -> dict[str, Any]:
        if not isinstance(value, dict):
            raise self.error(place, f"a table belongs here, not {str(value)[:40]}")
        return value

    def fields(self, value: Any, place: str, allowed: set[str]) -> dict[str, Any]:
        fields = {key.lower(): item for key, item in self.table(value, place).items()}
        if strange := sorted(fields.keys() - allowed):
            raise self.error(place, f"{strange[0]} is not one of {', '.join(sorted(allowed))}")
        return fields

    def gate(self, value: Any, place: str, within: tuple[str, ...]) -> int:
        if len(within) > DEEPEST:
            raise self.error(place, f"nested deeper than the limit of {DEEPEST}")
        fields = self.fields(value, place, {"series", "parallel", "k", "of"})
        if set(fields) not in ({"series"}, {"parallel"}, {"k", "of"}):
            raise self.error(place, _FORMS)
        kind = next(key for key in fields if key != "k")
        members: list[int] = []
        for i, item in enumerate(fields[kind] if isinstance(fields[kind], list) else [fields[kind]], 1):
            at = f"{place}.{kind}[{i}]"
            nodes = self.named(item, at, within) if isinstance(item, str) else [self.gate(item, at, (*within, ""))]
            members += nodes
            self.wired += len(nodes)
            if self.wired > MOST_MEMBERS:
                raise self.error(place, f"the gates have more than the limit of {MOST_MEMBERS:,} members")
        if len(set(members)) < len(members):
            raise self.error(
                place, "a name stands twice, and would be one shared part; for several alike, give it copies"
            )
        k = {"series": len(members), "parallel": 1}.get(kind, fields.get("k"))
        if not members:
            raise self.error(place, f"{kind} is empty")
        if type(k) is not int or not 1 <= k <= len(members):
            raise self.error(place, f"k is {k!r}; it is the number that must work, from 1 to {len(members)}")
        self.gates.append(Gate(k, tuple(members)))
        return ~(len(self.gates) - 1)

    def named(self, name: str, place: str, within: tuple[str, ...]) -> list[int]:
        if name in self.nodes:
            return self.nodes[name]
        if name in self.components:
            self.nodes[name] = self.component(name, f"components.{name}")
        elif name in self.blocks:
            if name in within:
                raise self.error(place, f"the block {name} contains itself")
            self.nodes[name] = [self.gate(self.blocks[name], f"blocks.{name}", (*within, name))]
        else:
            close = difflib.get_close_matches(name, [*self.components, *self.blocks][:5000], n=1)
            raise self.error(
                place, f"no component or block is named {name}" + "".join(f"; did you mean {c}?" for c in close)
            )
        return self.nodes[name]

    def component(self, name: str, place: str) -> list[int]:
        value = self.components[name]
        fields = self.fields(value, place, {"life", "copies"}) if isinstance(value, dict) else {"life": value}
        copies = fields.get("copies", 1)
        if "life" not in fields or type(copies) is not int or copies < 1:
            raise self.error(place, 'write { life = "uniform(0, 500)", copies = 2 }, with at least one copy')
        if len(self.lives) + copies > MOST_COMPONENTS:
            raise self.error(place, f"more than the limit of {MOST_COMPONENTS:,} components")
        try:
            life = distribution(fields["life"])
        except InputError as cause:
            raise self.error(place, str(cause)) from None
        if life.support[0] < 0 and life.family != "normal":
            raise self.error(place, f"the life {fields['life']} can be negative")
        self.names += [name] if copies == 1 else [f"{name} {i}" for i in range(1, copies + 1)]
        self.lives += [life] * copies
        return list(range(len(self.lives) - copies, len(self.lives)))
