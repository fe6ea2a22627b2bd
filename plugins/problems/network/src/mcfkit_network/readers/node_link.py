"""Node-link JSON as networkx, D3 and Cytoscape write it, and networkx's edge lists with attributes in braces."""

import json
import re
from pathlib import Path
from typing import Any

from mcfkit import InputError
from mcfkit.inputs import note_file, read_text
from mcfkit_network.readers.attributes import Graph, Link, Node
from mcfkit_network.topology import Direction

_FORMAT = "node-link JSON"
_ENDS = [("source", "target"), ("from", "to"), ("src", "dst"), ("u", "v")]
_NAMES = {"id", *(end for pair in _ENDS for end in pair)}
_STRUCTURE = {"nodes", "links", "edges", "directed", "multigraph"}
_FOREIGN = {
    "pandapowerNet": "a pandapower network, a format that is not read; export net.line with to_csv or to_excel",
    "FeatureCollection": "GeoJSON, a format that is not read; export a table with the columns source and target",
}
_LONGEST_LINE = 5000
_BRACED_LINE = re.compile(r"([^\s,;]+)[\s,;]+([^\s,;]+)[\s,;]+\{(.*)\}")
_BRACED_ENTRY = re.compile(r"""'([^']*)': ('[^']*'|"[^"]*"|np\.\w+\([^()]*\)|[(\[{][^)\]}]*[)\]}]|[^,]*)(?:, |$)""")

Record = dict[str, Any]


def read_node_link(path: Path) -> Graph:
    document = _load(path)
    for wrapper in ("elements", "graph"):
        if isinstance(inner := document.get(wrapper), dict) and "nodes" in inner and "nodes" not in document:
            document = {key: value for key, value in document.items() if key != wrapper} | inner
    keys = [key for key in ("links", "edges") if key in document]
    if len(keys) != 1:
        has = ", ".join(list(document)[:12]) or "none"
        raise InputError(f"{path}: node-link JSON has one list named links or edges; this file's keys are {has}")

    is_directed = _is_true(document.get("directed"))
    links = [_link(record, place, is_directed, path) for place, record in _records(document, keys[0], path)]
    nodes = _nodes(document, links, path)
    note_file(path, _FORMAT, unused=[key for key, value in document.items() if value and key not in _STRUCTURE])
    direction: Direction = "unstated" if "directed" not in document else "directed" if is_directed else "undirected"
    return Graph(path, _FORMAT, nodes, _by_id(links, nodes), direction, unit="")


def _load(path: Path) -> Record:
    try:
        document = json.loads(read_text(path), parse_float=str, parse_int=str, parse_constant=str)
    except json.JSONDecodeError as error:
        raise InputError(f"{path}, line {error.lineno}: this is not valid JSON ({error.msg})") from None
    except RecursionError:
        raise InputError(f"{path}: nested deeper than the limit") from None
    if not isinstance(document, dict):
        return {"links": document}
    for mark in (document.get("_class"), document.get("type")):
        if isinstance(mark, str) and mark in _FOREIGN:
            raise InputError(f"{path} is {_FOREIGN[mark]}")
    return {key.lower(): value for key, value in document.items()}


def _records(document: Record, key: str, path: Path) -> list[tuple[int, Record]]:
    """The entries of a list, each as an object. Cytoscape and others keep the attributes one level down."""
    entries = document[key]
    if isinstance(entries, dict) and all(isinstance(entry, dict) for entry in entries.values()):
        entries = [{"id": name} | entry for name, entry in entries.items()]
    if not isinstance(entries, list):
        raise InputError(f"{path}: {key} must be a list")

    records = []
    for place, entry in enumerate(entries, 1):
        if not isinstance(entry, dict):
            is_pair = key != "nodes" and isinstance(entry, list) and len(entry) == 2
            entry = dict(zip(_ENDS[0], entry, strict=True)) if is_pair else {"id": entry}
        record = {name.lower() if name.lower() in _NAMES else name: value for name, value in entry.items()}
        for wrapper in ("data", "attributes", "metadata", "properties"):
            if isinstance(record.get(wrapper), dict):
                record = record.pop(wrapper) | record
        records.append((place, record))
    return records


def _link(record: Record, place: int, usual: bool, path: Path) -> Link:
    ends = next((pair for pair in _ENDS if all(record.get(end) is not None for end in pair)), None)
    if ends is None:
        raise InputError(f"{path}, link {place}: it has no source and target")
    source, target = (_name(record.pop(end)) for end in ends)
    return Link(place, source, target, _is_true(record.pop("directed", usual)), record)


def _nodes(document: Record, links: list[Link], path: Path) -> list[Node]:
    if "nodes" not in document:
        return _nodes_of(links)
    records = _records(document, "nodes", path)
    ends = {end for link in links for end in (link.source, link.target)}
    if all("id" in record for _, record in records):
        return [Node(place, _name(record.pop("id")), record) for place, record in records]
    if stray := next((place for place, record in records if "id" in record), None):
        lacking = next(place for place, record in records if "id" not in record)
        raise InputError(f"{path}, node {lacking}: it has no id, though node {stray} has one")

    for key in ("key", "name", "label"):
        if ends <= {_name(record.get(key)) for _, record in records}:
            return [Node(place, _name(record.get(key)), record) for place, record in records]
    return [Node(place, str(place - 1), record) for place, record in records]


def _by_id(links: list[Link], nodes: list[Node]) -> list[Link]:
    """D3 and the first networkx give a link's ends by their places in the list of nodes."""
    ends = {end for link in links for end in (link.source, link.target)}
    by_place = {str(place): node.id for place, node in enumerate(nodes)}
    if not ends.isdisjoint(by_place.values()) or not ends <= by_place.keys():
        return links
    return [link._replace(source=by_place[str(link.source)], target=by_place[str(link.target)]) for link in links]


def _nodes_of(links: list[Link]) -> list[Node]:
    places = {end: link.place for link in links for end in (link.source, link.target)}
    return [Node(place, end, {}) for end, place in places.items()]


def _name(value: Any) -> str:
    """JSON has a list where networkx has a tuple, and D3 puts a whole node in place of its id."""
    if isinstance(value, dict):
        value = value.get("id")
    return f"({', '.join(map(str, value))})" if isinstance(value, list) else str(value)


def _is_true(value: Any) -> bool:
    return str(value).lower() in ("true", "1")


def read_braced_edges(path: Path) -> Graph:
    """Lines such as `a b {'q': 0.1}`."""
    links = []
    for line, text in enumerate(map(str.strip, read_text(path).split("\n")), 1):
        if not text or text.startswith("#"):
            continue
        found = _BRACED_LINE.fullmatch(text) if len(text) < _LONGEST_LINE else None
        if found is None or _BRACED_ENTRY.sub("", found[3]):
            raise InputError(f"{path}, line {line}: a link is written SOURCE TARGET {{'q': 0.1}}, not {text[:60]!r}")
        values = {name: re.sub(r"^np\.\w+\((.*)\)$", r"\1", value) for name, value in _BRACED_ENTRY.findall(found[3])}
        links.append(
            Link(line, found[1], found[2], False, {name: value.strip("'\"") for name, value in values.items()})
        )
    return Graph(path, "networkx edge list", _nodes_of(links), links, "unstated")
