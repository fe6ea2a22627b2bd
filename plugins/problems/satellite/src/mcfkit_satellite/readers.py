"""Reads a system from TOML."""

import difflib
import math
import tomllib
from collections import Counter
from collections.abc import Iterator
from decimal import Decimal
from typing import Any

import attrs

from mcfkit import InputError
from mcfkit.inputs import distribution
from mcfkit_satellite.gates import MOST_COMPONENTS, Gate, Numbering
from mcfkit_satellite.model import Part, System

DEEPEST = 200
_LONGEST_TEXT = 20_000_000
_NAMED = 10
_OFTEN = 1e-3
_GATE_FORMS = "write series = [...], parallel = [...], or k = 2 with of = [...], where k is the number that must work"
_PART_FORMS = 'give one of life = "exponential(500)", q (the probability that it fails) and p (that it works)'


def parse(text: str, origin: str) -> tuple[System, list[str], list[str]]:
    """The system, warnings about it, and the names that it does not use."""
    reader = _Reader(origin)
    sections = reader.fields(_document(text, origin), "the top level", "format name components blocks system")
    if sections.get("format", 1) not in (1, "1"):
        raise reader.error("format", f"format {sections['format']} needs a newer mcfkit")
    for needed in ("components", "system"):
        if needed not in sections:
            raise InputError(f"{origin}: the section [{needed}] is missing")

    reader.components = reader.table(sections["components"], "components")
    reader.blocks = reader.table(sections.get("blocks", {}), "blocks")
    if both := sorted(reader.components.keys() & reader.blocks.keys()):
        raise reader.error(f"blocks.{both[0]}", "a component has this name too")
    try:
        reader.gate(sections["system"], "system", ())
    except OverflowError as limit:
        raise InputError(f"{origin}: {limit}") from None

    summary = ({"name": str(sections["name"])} if "name" in sections else {}) | reader.counts
    system = System(_distinct(reader.names), reader.parts, reader.numbering.logic(), summary)
    unused = [name for name in (*reader.components, *reader.blocks) if name not in reader.nodes]
    return system, [f"{origin}: {warning}" for warning in reader.warnings(unused)], unused


def _document(text: str, origin: str) -> dict[str, Any]:
    if len(text) > _LONGEST_TEXT:
        raise InputError(f"{origin} is longer than the limit of {_LONGEST_TEXT:,} characters")
    if text.lstrip().startswith("<"):
        raise InputError(f"{origin} is XML, not TOML; for an Open-PSA model use --problem fault-tree")
    try:
        return tomllib.loads(text)
    except ValueError as error:
        raise InputError(f"{origin}: {error}") from None
    except RecursionError:
        raise InputError(f"{origin}: nested deeper than the limit of {DEEPEST}") from None


def _distinct(names: list[str]) -> list[str]:
    """A copy's name, such as "panel 2", may also be another component's."""
    seen: Counter[str] = Counter()
    distinct = []
    for name in names:
        seen[name] += 1
        distinct.append(name if seen[name] == 1 else f"{name} #{seen[name]}")
    return distinct


def _listed(names: list[str]) -> str:
    return ", ".join(names[:_NAMED]) + (f" and {len(names) - _NAMED:,} more" if len(names) > _NAMED else "")


@attrs.define
class _Reader:
    origin: str
    components: dict[str, Any] = attrs.field(factory=dict)
    blocks: dict[str, Any] = attrs.field(factory=dict)
    nodes: dict[str, list[int]] = attrs.field(factory=dict)
    """What each name used so far stands for. Using a name again shares it."""
    numbering: Numbering = attrs.field(factory=Numbering)
    names: list[str] = attrs.field(factory=list)
    parts: list[Part] = attrs.field(factory=list)
    counts: Counter[str] = attrs.field(factory=Counter)
    _like_probabilities: list[str] = attrs.field(factory=list)
    _often_negative: list[str] = attrs.field(factory=list)

    def warnings(self, unused: list[str]) -> Iterator[str]:
        if unused:
            yield f"the system does not use {_listed(unused)}"
        if self._like_probabilities:
            yield (
                f"a bare number is a fixed life, not a probability: {_listed(self._like_probabilities)}. Write "
                '{ p = 0.99 } for the probability that a part works, or "constant(0.99)" if the life is meant'
            )
        if self._often_negative:
            yield f"the life of {_listed(self._often_negative)} is often negative, which counts as 0"

    def error(self, place: str, cause: str) -> InputError:
        return InputError(f"{self.origin}, {place if len(place) < 100 else '...' + place[-90:]}: {cause}")

    def table(self, value: Any, place: str) -> dict[str, Any]:
        if not isinstance(value, dict):
            raise self.error(place, f"a table belongs here, not {str(value)[:40]}")
        return value

    def fields(self, value: Any, place: str, allowed: str) -> dict[str, Any]:
        fields = {}
        for key, item in self.table(value, place).items():
            if key.lower() in fields:
                raise self.error(place, f"{key.lower()} stands twice, in different letter case")
            fields[key.lower()] = item
        if strange := sorted(fields.keys() - allowed.split()):
            raise self.error(place, f"{strange[0]} is not one of {', '.join(sorted(allowed.split()))}")
        return fields

    def gate(self, value: Any, place: str, within: tuple[str, ...]) -> int:
        if len(within) > DEEPEST:
            raise self.error(place, f"nested deeper than the limit of {DEEPEST}")
        fields = self.fields(value, place, "series parallel k of")
        if set(fields) not in ({"series"}, {"parallel"}, {"k", "of"}):
            raise self.error(place, _GATE_FORMS)

        kind = next(key for key in fields if key != "k")
        members: dict[int, None] = {}
        for i, item in enumerate(fields[kind] if isinstance(fields[kind], list) else [fields[kind]], 1):
            at = f"{place}.{kind}[{i}]"
            nodes = self._named(item, at, within) if isinstance(item, str) else [self.gate(item, at, (*within, ""))]
            if nodes[0] in members:
                cause = "a name stands twice, and would be one shared part; for several alike, give it copies"
                raise self.error(place, cause)
            members |= dict.fromkeys(nodes)

        k = {"series": len(members), "parallel": 1}.get(kind, fields.get("k"))
        if not members:
            raise self.error(place, f"{kind} is empty")
        if type(k) is not int or not 1 <= k <= len(members):
            raise self.error(place, f"k is {k!r}; it is the number that must work, from 1 to {len(members)}")
        self.counts["gates"] += 1
        return self.numbering.gate(Gate(k, tuple(members)))

    def _named(self, name: str, place: str, within: tuple[str, ...]) -> list[int]:
        if name in self.nodes:
            return self.nodes[name]
        if name in self.components:
            self.nodes[name] = self._copies(name, f"components.{name}")
        elif name in self.blocks:
            if name in within:
                raise self.error(place, f"the block {name} contains itself")
            self.nodes[name] = [self.gate(self.blocks[name], f"blocks.{name}", (*within, name))]
        else:
            close = difflib.get_close_matches(name, [*self.components, *self.blocks][:5000], n=1)
            hint = f"; did you mean {close[0]}?" if close else ""
            raise self.error(place, f"no component or block is named {name}{hint}")
        return self.nodes[name]

    def _copies(self, name: str, place: str) -> list[int]:
        value = self.components[name]
        fields = self.fields(value, place, "life p q copies beta") if isinstance(value, dict) else {"life": value}
        copies = fields.get("copies", 1)
        if type(copies) is not int or not 1 <= copies <= MOST_COMPONENTS:
            raise self.error(
                place, f"copies is {copies!r}; it is a whole number, up to the limit of {MOST_COMPONENTS:,}"
            )
        part = self._part(name, fields, place)
        names = [name] if copies == 1 else [f"{name} {i}" for i in range(1, copies + 1)]
        self.counts["components"] += copies

        beta = self._probability(fields, "beta", place) if "beta" in fields else Decimal(0)
        if not beta:
            return [self._component(copy, part) for copy in names]
        if copies == 1:
            raise self.error(place, "beta is the share of failures that strike all copies at once, so it needs copies")

        # A copy works while neither its own cause nor the common one has struck.
        self.counts["common_cause_groups"] += 1
        own = [self._component(copy, _share(part, 1 - beta)) for copy in names]
        common = self._component(f"{name} (common cause)", _share(part, beta))
        return [self.numbering.gate(Gate(2, (node, common))) for node in own]

    def _component(self, name: str, part: Part) -> int:
        self.names.append(name)
        self.parts.append(part)
        return self.numbering.component()

    def _part(self, name: str, fields: dict[str, Any], place: str) -> Part:
        if len(fields.keys() & {"life", "p", "q"}) != 1:
            raise self.error(place, _PART_FORMS)
        if "q" in fields:
            return _fixed(self._probability(fields, "q", place))
        if "p" in fields:
            p = self._probability(fields, "p", place)
            return Part(fixed_logs=(float(p.ln()), float((1 - p).ln())))

        try:
            life = distribution(fields["life"])
        except InputError as cause:
            raise self.error(place, str(cause)) from None
        if life.support[0] < 0 and life.family != "normal":
            raise self.error(place, f"the life {fields['life']} can be negative")
        if life.support[0] < 0 and life.cdf(0) > _OFTEN:
            self._often_negative.append(name)
        if "(" not in str(fields["life"]) and 0 < life.shift < 1:
            self._like_probabilities.append(f"{name} = {fields['life']}")
        return Part(life)

    def _probability(self, fields: dict[str, Any], key: str, place: str) -> Decimal:
        value = fields[key]
        if type(value) not in (int, float) or not 0 <= value <= 1:
            raise self.error(place, f"{key} is {str(value)[:40]}; it is a number between 0 and 1, without quotes")
        return Decimal(repr(value))


def _fixed(q: Decimal) -> Part:
    return Part(fixed_logs=(float((1 - q).ln()) if q > 0.5 else math.log1p(-q), float(q.ln())))


def _share(part: Part, share: Decimal) -> Part:
    """The cause that has this share of a part's hazard, or of its fixed probability."""
    if not share:
        return _fixed(share)
    if part.fixed_logs:
        return _fixed(share * Decimal(math.exp(part.fixed_logs[1])))
    return attrs.evolve(part, hazard_share=float(share))
