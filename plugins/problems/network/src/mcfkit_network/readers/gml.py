"""GML as the Topology Zoo writes it, with repeated labels and undeclared parallel links, which networkx refuses."""

import html
import re
from collections.abc import Iterator
from pathlib import Path

from mcfkit import InputError
from mcfkit.inputs import read_text
from mcfkit_network.readers.attributes import Graph, Link, Node

_TOKEN = re.compile(r'"[^"]*"?|#.*|[\[\]\n]|[^\s\[\]"]+')
_KEYWORDS = {"graph", "node", "edge", "id", "source", "target", "directed", "graphics", "x", "y", "pos"}
_DEEPEST = 100
_LONGEST_VALUE = 4000

Fields = dict[str, str]


def read_gml(path: Path) -> Graph:
    nodes = []
    edges = []
    graphs = []
    for line, trail, fields in _records(read_text(path), path):
        if trail == ["graph"]:
            graphs.append(fields)
        elif trail == ["graph", "node"]:
            (name,) = _take(fields, ["id"], f"{path}, line {line}: the node")
            nodes.append(Node(line, name, fields))
        elif trail == ["graph", "edge"]:
            edges.append((line, _take(fields, ["source", "target"], f"{path}, line {line}: the edge"), fields))
    if len(graphs) != 1:
        raise InputError(f"{path} holds {len(graphs)} graphs; a GML file needs one `graph [ ... ]`")

    usual = graphs[0].get("directed", "0")
    links = [Link(line, u, v, _is_true(fields.pop("directed", usual)), fields) for line, (u, v), fields in edges]
    return Graph(path, "GML", nodes, links, "directed" if _is_true(usual) else "undirected")


def _take(fields: Fields, keys: list[str], owner: str) -> list[str]:
    for key in keys:
        if key not in fields:
            raise InputError(f"{owner} has no {key}")
    return [fields.pop(key) for key in keys]


def _is_true(value: str) -> bool:
    return value.lower() not in ("0", "false")


def _records(text: str, path: Path) -> Iterator[tuple[int, list[str], Fields]]:
    """Each `key [ ... ]` as it closes: its first line, the keys that lead to it, and its values."""
    line = 1
    key = None
    trail: list[str] = []
    open_records: list[tuple[int, Fields]] = [(1, {})]
    for match in _TOKEN.finditer(text):
        token = match[0]
        if token == "\n":
            line += 1
        elif token[0] == "#":
            continue
        elif key is None and token == "]" and trail:
            start, fields = open_records.pop()
            if len(trail) == 3:
                open_records[-1][1].update(_as_attributes(trail[-1], fields))
            yield start, trail, fields
            trail = trail[:-1]
        elif key is None:
            if not (token[0].isalpha() or token[0] == "_"):
                raise InputError(f"{path}, line {line}: {token[:30]!r} stands where a key should")
            key = token.lower() if token.lower() in _KEYWORDS else token
        elif token == "[":
            if len(trail) == _DEEPEST:
                raise InputError(f"{path}, line {line}: nested deeper than the limit of {_DEEPEST}")
            trail = [*trail, key]
            open_records.append((line, {}))
            key = None
        elif token == "]" or token.count('"') == 1:
            raise InputError(f"{path}, line {line}: {key} has no value, or its quotation mark is left open")
        else:
            line += token.count("\n")
            _add(open_records[-1][1], key, token)
            key = None
    if trail or key:
        raise InputError(f"{path}, line {open_records[-1][0]}: the file ends inside {key or trail[-1]}")


def _add(fields: Fields, key: str, token: str) -> None:
    """A repeated key is a list, such as the two numbers of a position."""
    value = token.strip('"')
    if "&" in value and len(value) < _LONGEST_VALUE:
        value = html.unescape(value)
    if fields.get(key, value) != value or (key == "pos" and key in fields):
        value = f"{fields[key]} {value}"[:_LONGEST_VALUE]
    fields[key] = value


def _as_attributes(key: str, fields: Fields) -> Fields:
    """What a record within a node or an edge gives to it."""
    if key == "graphics":
        return {f"drawing {axis}": fields[axis] for axis in "xy" if axis in fields} or {key: "..."}
    return (
        {key: "..."} if key.lower().endswith("graphics") else {f"{key} {name}": value for name, value in fields.items()}
    )
