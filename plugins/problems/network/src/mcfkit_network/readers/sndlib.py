"""SNDlib's native and XML files. Their links are two-way; demands, capacities and costs have no part in reliability."""

import re
from pathlib import Path

from mcfkit import InputError
from mcfkit.inputs import Element, note_file, read_text
from mcfkit_network.readers.attributes import Graph, Link, Node

_SECTION = re.compile(r"([A-Z_]{1,40})\s*\(\s*(\))?", re.IGNORECASE)
_NODE = re.compile(r"([^\s()]+)(?:\s*\(\s*([^\s(),]+)[\s,]+([^\s(),]+)\s*\))?")
_LINK = re.compile(r"([^\s()]+)\s*\(\s*([^\s()]+)\s+([^\s()]+)\s*\)(.*)")


def read_native(path: Path) -> Graph:
    nodes = []
    links = []
    sections = _sections(read_text(path), path)
    for line, text in sections.pop("NODES", []):
        if not (node := _NODE.fullmatch(text)):
            raise InputError(f"{path}, line {line}: a node is written NAME ( LONGITUDE LATITUDE ), not {text[:60]!r}")
        nodes.append(Node(line, node[1], {"longitude": node[2], "latitude": node[3]}))
    for line, text in sections.pop("LINKS", []):
        if not (link := _LINK.fullmatch(text)):
            raise InputError(f"{path}, line {line}: a link is written NAME ( SOURCE TARGET ) ..., not {text[:60]!r}")
        links.append(Link(line, link[2], link[3], False, {"id": link[1], "capacities and costs": link[4]}))

    note_file(path, "SNDlib", unused=[name for name, lines in sections.items() if lines])
    return Graph(path, "SNDlib", nodes, links, "undirected")


def _sections(text: str, path: Path) -> dict[str, list[tuple[int, str]]]:
    sections: dict[str, list[tuple[int, str]]] = {}
    name = None
    depth = 0
    for line, whole in enumerate(text.split("\n"), 1):
        content = whole.partition("#")[0].strip()
        if not content or content.startswith("?"):
            continue
        if name is None:
            if not (start := _SECTION.fullmatch(content)):
                raise InputError(f"{path}, line {line}: {content[:60]!r} stands where a section such as LINKS ( should")
            name = None if start[2] else start[1].upper()
            depth = 1
            continue

        depth += content.count("(") - content.count(")")
        if depth > 0 or content != ")":
            sections.setdefault(name, []).append((line, content))
        if depth <= 0:
            name = None
    if name is not None:
        raise InputError(f"{path}: the file ends inside the section {name}")
    return sections


def read_structure(root: Element, structure: Element) -> Graph:
    nodes = []
    for listing in structure.findall("nodes"):
        is_geographic = listing.attributes.get("coordinatesType") == "geographical"
        titles = ("longitude", "latitude") if is_geographic else ("drawing x", "drawing y")
        for node in listing.findall("node"):
            point = node.find("coordinates") or node
            position = {title: point.findtext(axis) for title, axis in zip(titles, "xy", strict=True)}
            nodes.append(Node(node.line, node.require("id"), position | _others(node, "coordinates")))

    links = []
    for link in (link for listing in structure.findall("links") for link in listing.findall("link")):
        source, target = link.findtext("source"), link.findtext("target")
        if not (source and target):
            raise link.error(f"the link has no {'target' if source else 'source'}")
        attributes = {"id": link.attributes.get("id", "")} | _others(link, "source", "target")
        links.append(Link(link.line, source, target, False, attributes))

    note_file(root.path, "SNDlib XML", unused=[part.tag for part in root.children if part is not structure])
    return Graph(root.path, "SNDlib XML", nodes, links, "undirected")


def _others(element: Element, *known: str) -> dict[str, str]:
    return {part.tag: "..." if part.children else part.text for part in element.children if part.tag not in known}
