"""Readers of networks. A file's format is told by its content, or else by its suffix."""

import re
from pathlib import Path
from typing import Any

from mcfkit import InputError
from mcfkit.inputs import read_bytes, read_table, read_xml, refuse_foreign, suffix_of
from mcfkit_network.readers import nodes, sndlib
from mcfkit_network.readers.attributes import Graph, from_networkx
from mcfkit_network.readers.edge_list import read_edge_list
from mcfkit_network.readers.gml import read_gml
from mcfkit_network.readers.graphml import read_graphml
from mcfkit_network.readers.node_link import read_braced_edges, read_node_link
from mcfkit_network.topology import Topology

_HEAD = 64 * 1024
_WORKBOOKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
"""How .xlsx and .xls files begin."""
_MARKS_AND_SPACES = b"\xef\xbb\xbf\xff\xfe \t\r\n"
_LONGEST_LINE = 5000
_NAMES_SAMPLED = 1000
_FOREIGN_XML = {
    "gexf": "GEXF, a format that is not read; export it from Gephi as GraphML or GML",
    "RDF": "RDF, such as a CIM grid model, which is not read; export its lines as a table of from bus and to bus",
    "osm": "OpenStreetMap data, which is not read; export a graph of it as GraphML, as OSMnx does",
    "kml": "KML, a format that is not read; export a table with the columns source and target",
    "Workbook": "an Excel 2003 XML workbook, which is not read; save it as .xlsx",
}


def read(source: Any, by_length: bool = False, is_direction_given: bool = False) -> Topology:
    """The network in a file or a networkx graph. Its links' lengths are read only if they will be used."""
    if not isinstance(source, Path):
        if not hasattr(source, "is_multigraph"):
            raise InputError(f"--input is a path or a networkx graph, not {type(source).__name__}")
        return from_networkx(source).topology(by_length)
    graph = _graph_in(source)
    return graph.topology(by_length) if graph else read_edge_list(source, by_length, is_direction_given)


def with_nodes(topology: Topology, path: Path) -> Topology:
    """The network with what a table of nodes, or the nodes of a graph file, add to it."""
    if graph := _graph_in(path):
        return nodes.with_nodes(topology, graph.node_table(), [node.id for node in graph.nodes])

    table = read_table(path, nodes.KEY | nodes.COLUMNS, required=("node",), role="nodes", units=nodes.UNITS)
    # pandas writes the ids that links refer to in a first column with no title.
    has_index = not table.header[0] and not table.named("node") and 0 in table.unused()
    if has_index and not any(name in topology.ids[:_NAMES_SAMPLED] for name in table.text("node")[:_NAMES_SAMPLED]):
        table.places.setdefault("label", table.places["node"])
        table.places["node"] = 0
    return nodes.with_nodes(topology, table, table.ids("node"))


def _graph_in(path: Path) -> Graph | None:
    """None if the file is a table."""
    head = read_bytes(path)[:_HEAD]
    if head.startswith(_WORKBOOKS):
        return None
    refuse_foreign(path)

    # The marks of every format are ASCII, so this will do for any encoding.
    text = head.replace(b"\0", b"").lstrip(_MARKS_AND_SPACES).decode("latin-1").replace("\r", "\n")
    suffix = suffix_of(path)

    if re.match(r"<(\?xml|!|(\w+:)?(graphml|network)\b)", text) or (suffix in (".graphml", ".xml", ".gexf") and text):
        return _xml_graph(path)
    if re.match(r'\{\s*["}]|\[\s*[\[{]', text) or suffix == ".json":
        return read_node_link(path)
    if re.search(r"^ {0,20}graph\s{0,20}\[", text, re.MULTILINE) or suffix == ".gml":
        return read_gml(path)
    if text.startswith("?SNDlib") or re.search(r"^LINKS \( {0,20}$", text, re.MULTILINE):
        return sndlib.read_native(path)
    first = next((line for line in text.split("\n") if line.strip() and not line.startswith("#")), "")
    return read_braced_edges(path) if re.search(r"[\s,;]\{('.*)?\}\s*$", first[:_LONGEST_LINE]) else None


def _xml_graph(path: Path) -> Graph:
    root = read_xml(path)
    if structure := root.find("networkStructure"):
        return sndlib.read_structure(root, structure)
    if root.tag in _FOREIGN_XML:
        raise InputError(f"{path} is {_FOREIGN_XML[root.tag]}")
    if root.tag.lower() not in ("graphml", "graph"):
        raise root.error(f"the root element is {root.tag}; a network in XML is GraphML or SNDlib's")
    return read_graphml(root)
