"""GraphML. Only elements of its own namespace count, for a drawing inside it may have a `node` too."""

from collections.abc import Iterator

import attrs

from mcfkit.inputs import Element
from mcfkit_network.readers.attributes import Graph, Link, Node


def read_graphml(root: Element) -> Graph:
    graphs = [root] if root.tag == "graph" else list(_parts(root, "graph"))
    if len(graphs) != 1:
        raise (graphs[1] if graphs else root).error(f"the file must hold one graph, and it holds {len(graphs)}")
    reader = _Reader({key.require("id"): key for key in _parts(root, "key")})
    reader.read(graphs[0])

    # A node that only frames a nested graph, as a group does in yEd, is no part of the network.
    frames = reader.frames - {end for link in reader.links for end in (link.source, link.target)}
    nodes = [node for node in reader.nodes if node.id not in frames]
    return Graph(root.path, "GraphML", nodes, reader.links, "directed" if _is_directed(graphs[0]) else "undirected")


@attrs.define
class _Reader:
    keys: dict[str, Element]
    nodes: list[Node] = attrs.field(factory=list)
    links: list[Link] = attrs.field(factory=list)
    frames: set[str] = attrs.field(factory=set)

    def read(self, graph: Element) -> None:
        defaults = {kind: self._defaults(kind) for kind in ("node", "edge")}
        for part in _parts(graph, "node", "edge", "hyperedge", "locator"):
            if part.tag not in defaults:
                raise part.error("hyperedges and graphs in other files are not read")
            data = defaults[part.tag] | self._data(part)
            if part.tag == "node":
                self.nodes.append(Node(part.line, part.require("id"), data))
            else:
                self.links.append(_link(part, data, _is_directed(graph)))

            for nested in _parts(part, "graph"):
                self.frames.add(part.attributes.get("id", "") if part.tag == "node" else "")
                self.read(nested)

    def _defaults(self, kind: str) -> dict[str, str]:
        keys = (key for key in self.keys.values() if key.attributes.get("for", "all") in (kind, "all"))
        return {_title(key): default.text for key in keys for default in _parts(key, "default")}

    def _data(self, owner: Element) -> dict[str, str]:
        data: dict[str, str] = {}
        for entry in _parts(owner, "data"):
            key = self.keys.get(entry.attributes.get("key", ""))
            if key is not None and key.attributes.get("yfiles.type", "").endswith("graphics"):
                data |= _drawn(entry)
            else:
                text = "".join(part.text for part in entry.walk()) if entry.children else entry.text
                data[entry.attributes.get("key", "") if key is None else _title(key)] = text
        return data


def _parts(parent: Element, *tags: str) -> Iterator[Element]:
    return (child for child in parent.children if child.tag in tags and child.namespace in (parent.namespace, ""))


def _is_directed(graph: Element) -> bool:
    return graph.attributes.get("edgedefault", "").lower() == "directed"


def _title(key: Element) -> str:
    return key.attributes.get("attr.name", key.attributes["id"])


def _link(edge: Element, data: dict[str, str], usual: bool) -> Link:
    stated = edge.attributes.get("directed")
    one_way = usual if stated is None else stated.lower() in ("true", "1")
    named = {"id": edge.attributes["id"]} | data if "id" in edge.attributes else data
    return Link(edge.line, edge.require("source"), edge.require("target"), one_way, named)


def _drawn(graphics: Element) -> dict[str, str]:
    """yEd keeps a label and a position in the drawing."""
    found: dict[str, str] = {}
    for part in graphics.walk():
        if part.tag in ("NodeLabel", "EdgeLabel") and part.text:
            found.setdefault("label", part.text)
        elif part.tag == "Geometry":
            found |= {f"drawing {axis}": part.attributes.get(axis, "") for axis in "xy"}
    return found
