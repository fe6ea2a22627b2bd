"""GML as the Topology Zoo writes it, with repeated labels and undeclared parallel links, which networkx refuses."""

import html
import re
from collections.abc import Iterator
from pathlib import Path

from mcfkit import InputError
from mcfkit.inputs import read_text
from mcfkit_network.model import Topology
from mcfkit_network.readers.attributes import Link, Node, assemble

_TOKEN = re.compile(r'"[^"]*"?|#.*|[\[\]\n]|[^\s\[\]"]+')
_DEEPEST = 100


def read_gml(path: Path) -> Topology:
    nodes, edges, graphs = [], [], []
    for line, trail, fields in _records(read_text(path), path):
        if trail == ["graph"]:
            graphs.append(fields)
        elif trail in (["graph", "node"], ["graph", "edge"]):
            if missing := [
                key for key in (("id",) if trail[1] == "node" else ("source", "target")) if key not in fields
            ]:
                raise InputError(f"{path}, line {line}: the {trail[1]} has no {missing[0]}")
            if trail[1] == "node":
                nodes.append(Node(f"line {line}", fields["id"], fields))
            else:
                edges.append((f"line {line}", fields.pop("source"), fields.pop("target"), fields))
    if len(graphs) != 1:
        raise InputError(f"{path} holds {len(graphs)} graphs; a GML file needs one `graph [ ... ]`")
    directed = graphs[0].get("directed", "0").lower() not in ("0", "false")
    return assemble(str(path), nodes, [Link(place, u, v, directed, fields) for place, u, v, fields in edges])


def _records(text: str, path: Path) -> Iterator[tuple[int, list[str], dict[str, str]]]:
    """Each `key [ ... ]` as it closes: its first line, the keys that lead to it, and its plain values."""
    line, key = 1, None
    trail: list[str] = []
    open_records: list[tuple[int, dict[str, str]]] = [(1, {})]
    for match in _TOKEN.finditer(text):
        token = match[0]
        if token == "\n":
            line += 1
        elif token[0] == "#":
            continue
        elif key is None and token == "]" and trail:
            start, fields = open_records.pop()
            yield start, trail, fields
            trail = trail[:-1]
        elif key is None:
            if not (token[0].isalpha() or token[0] == "_"):
                raise InputError(f"{path}, line {line}: {token[:30]!r} stands where a key should")
            key = token.lower()
        elif token == "[":
            if len(trail) == _DEEPEST:
                raise InputError(f"{path}, line {line}: nested deeper than the limit of {_DEEPEST}")
            trail, key = [*trail, key], None
            open_records.append((line, {}))
        elif token == "]" or token.count('"') == 1:
            raise InputError(f"{path}, line {line}: {key} has no value, or its quotation mark is left open")
        else:
            line += token.count("\n")
            open_records[-1][1][key], key = _value(token), None
    if trail or key:
        raise InputError(f"{path}, line {open_records[-1][0]}: the file ends inside {key or trail[-1]}")


def _value(token: str) -> str:
    text = token.strip('"')
    return html.unescape(text) if "&" in text and len(text) < 4000 else text
