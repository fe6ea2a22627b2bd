"""GraphML, read as a stream. Entities are refused, so a small file cannot expand or reach for another."""

import contextlib
import re
from pathlib import Path
from xml.parsers import expat

import attrs

from mcfkit import InputError
from mcfkit.inputs import read_bytes, read_text
from mcfkit_network.model import Topology
from mcfkit_network.readers.attributes import Link, Node, assemble

_DEEPEST = 100


def read_graphml(path: Path) -> Topology:
    reader = _Reader(path, parser := expat.ParserCreate(namespace_separator=" "))
    parser.buffer_text = True
    parser.StartElementHandler, parser.EndElementHandler = reader.start, reader.end
    parser.CharacterDataHandler = reader.text.append
    parser.EntityDeclHandler = lambda *_: reader.refuse("XML entities are not accepted")
    try:
        parser.Parse(_text(path), True)
    except expat.ExpatError as error:
        raise InputError(f"{path}, line {error.lineno}: {expat.ErrorString(error.code)}") from None
    return assemble(str(path), reader.nodes, reader.links)


def _text(path: Path) -> str:
    """An editor may save a file in another encoding than it declares, so a declared one is the last resort."""
    data = read_bytes(path)
    declared = re.match(rb"""\s*<\?xml[^>]{0,80}encoding=["']((?:iso|windows|cp|koi)[\w-]+)""", data, re.IGNORECASE)
    for encoding in ("utf-8", declared[1].decode()) if declared else ():
        with contextlib.suppress(LookupError, UnicodeDecodeError):
            return data.decode(encoding).lstrip()
    return read_text(path).lstrip()


@attrs.define
class _Reader:
    path: Path
    parser: expat.XMLParserType
    nodes: list[Node] = attrs.field(factory=list)
    links: list[Link] = attrs.field(factory=list)
    text: list[str] = attrs.field(factory=list)
    keys: dict[str, dict[str, str]] = attrs.field(factory=dict)
    defaults: dict[str, str] = attrs.field(factory=dict)
    graphs: int = 0
    open: list[tuple[str, dict[str, str], dict[str, str]]] = attrs.field(factory=lambda: [("", {}, {})])
    """The elements that have begun: tag, XML attributes and data."""

    def refuse(self, cause: str) -> None:
        raise InputError(f"{self.path}, line {self.parser.CurrentLineNumber}: {cause}")

    def start(self, name: str, given: dict[str, str]) -> None:
        tag, place = name.rpartition(" ")[2], f"line {self.parser.CurrentLineNumber}"
        data = dict(self.defaults) if tag == "edge" else {}
        self.graphs += tag == "graph" and len(self.open) <= 2
        if len(self.open) > _DEEPEST:
            self.refuse(f"nested deeper than the limit of {_DEEPEST}")
        if tag == "hyperedge" or self.graphs > 1:
            self.refuse("the file must hold one graph, with no hyperedges")
        for needed in {"node": ["id"], "key": ["id"], "edge": ["source", "target"]}.get(tag, []):
            if needed not in given:
                self.refuse(f"the {tag} has no {needed}")
        if tag == "key":
            self.keys[given["id"]] = given
        elif tag == "node":
            self.nodes.append(Node(place, given["id"], data))
        elif tag == "edge":
            usual = self.open[-1][1].get("edgedefault") == "directed"
            one_way = given["directed"].lower() in ("true", "1") if "directed" in given else usual
            self.links.append(Link(place, given["source"], given["target"], one_way, data))
        elif tag in ("data", "default"):
            self.text.clear()
        self.open.append((tag, given, data))

    def end(self, name: str) -> None:
        (tag, given, _), (parent, about, data) = self.open.pop(), self.open[-1]
        if tag == "data":
            key = self.keys.get(given.get("key", ""), {})
            # yEd keeps a node's label as the text of its drawing.
            title = "label" if key.get("yfiles.type") == "nodegraphics" else key.get("attr.name", given.get("key", ""))
            data[title] = "".join(self.text).strip()
        elif tag == "default" and parent == "key" and about.get("for", "all") in ("edge", "all"):
            self.defaults[about.get("attr.name", about["id"])] = "".join(self.text).strip()
