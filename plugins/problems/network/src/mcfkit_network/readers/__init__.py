"""Readers of networks: edge-list tables, GML, GraphML and networkx graphs."""

from pathlib import Path
from typing import Any

from mcfkit import InputError
from mcfkit_network.model import Topology
from mcfkit_network.readers.attributes import from_networkx
from mcfkit_network.readers.edge_list import read_edge_list
from mcfkit_network.readers.gml import read_gml
from mcfkit_network.readers.graphml import read_graphml


def read(source: Any) -> Topology:
    if not isinstance(source, Path):
        if not hasattr(source, "is_multigraph"):
            raise InputError(f"--input is a path or a networkx graph, not {type(source).__name__}")
        return from_networkx(source)
    suffix = Path(source.name.lower().removesuffix(".gz")).suffix
    return {".gml": read_gml, ".graphml": read_graphml, ".xml": read_graphml}.get(suffix, read_edge_list)(source)
