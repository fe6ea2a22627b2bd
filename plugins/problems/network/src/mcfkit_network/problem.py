"""The problem `st-reliability`: its options, and what it offers."""

from __future__ import annotations

import csv
import functools
import os
from collections.abc import Hashable, Mapping, Sequence
from decimal import Decimal
from pathlib import Path
from typing import Any, ClassVar

import attrs
import numpy as np

from mcfkit import Answer, Example, InputError, Offers, Problem, Quantity, option
from mcfkit.inputs import TableOptions
from mcfkit_network import directions
from mcfkit_network.analysis import Analysis
from mcfkit_network.examples import NAMES, Builtin, builtin_network
from mcfkit_network.lengths import logs_by_length
from mcfkit_network.model import PERFECT, Floats, Group, Network, link_names, logs
from mcfkit_network.topology import Failures, Topology

_NO_PROBABILITIES = (
    "the links have no probability; give --p, --q or --q-per-km, or name a column as in "
    '--columns "q=TITLE" or --columns "failure rate=TITLE,mttr=TITLE" (or by its number)'
)
_NO_LENGTHS = (
    "--q-per-km needs the links' lengths, as in --columns \"length (km)=TITLE\", or the nodes' longitude and latitude, "
    'or their x and y with a unit, as in --columns "x (km)=x,y (km)=y"'
)


@attrs.frozen(eq=False, slots=False)
class Reliability(TableOptions, Problem):
    """The probability that a network's terminals stay connected when its links, nodes and shared risks fail."""

    name: ClassVar[str] = "st-reliability"
    examples: ClassVar[Sequence[Example]] = (
        Example({"example": "lab", "p": 0.3}, 0.137428794),
        Example({"example": "dodecahedron", "q": 0.1}, 1 - 2.879601253393e-3),
    )

    input: Any = option("An edge list or adjacency matrix, or a GML, GraphML, node-link JSON or SNDlib file.", object)
    example: str | None = option(f"A built-in network: {NAMES}. Default: lab.")
    source: Any = option("One terminal, by its id or its unique label.", object)
    target: Any = option("The other terminal.", object)
    terminals: Any = option("Two or more terminals, with commas.", object)
    all_terminal: bool = option("Every node is a terminal.", bool)
    p: float | None = option("The probability that a link works.", float, low=0, high=1)
    q: float | None = option("The probability that a link fails.", float, low=0, high=1)
    node_q: float | None = option("The probability that a node fails; terminals fail too.", float, low=0, high=1)
    directed: bool = option("Links lead from source to target only; the first terminal must reach the rest.", bool)
    undirected: bool = option("Make one two-way link of two opposite arcs, or of a link listed both ways.", bool)
    nodes: Path | None = option("A table (node, q), or a graph file, with the nodes' own probabilities.", Path)
    perfect_terminals: bool = option("Terminals never fail.", bool)
    groups: Path | None = option("A table of shared risks (group, q, members).", Path)
    q_per_km: float | None = option("The probability that a kilometre of a link fails.", float, low=0, high=1)

    _network: Network = attrs.field(init=False, repr=False)
    _warnings: list[str] = attrs.field(init=False, repr=False, factory=list)

    def __attrs_post_init__(self) -> None:
        for first, second in (("input", "example"), ("p", "q")):
            if getattr(self, first) is not None and getattr(self, second) is not None:
                raise InputError(f"--{first} and --{second} exclude each other")
        if self.directed and self.undirected:
            raise InputError("--directed and --undirected exclude each other")

        builtin = builtin_network(self.example or "lab") if self.input is None else None
        topology = self._topology(builtin)
        links = topology.links
        link_logs = self._link_logs(topology, builtin.p if builtin else None)
        terminals = self._terminals(topology, builtin.terminals if builtin else (None, None))
        positions = topology.positions
        network = Network(
            len(topology.ids),
            links.ends,
            link_logs,
            np.array(terminals, np.int32),
            links.one_way if links.one_way.any() else None,
            self._node_logs(topology, terminals),
            link_names=[names[0] if names else "" for names in links.names] if any(links.names) else (),
            node_names=topology.node_names,
            link_repair_hours=_repair_hours(links.failures),
            node_repair_hours=_repair_hours(topology.node_failures),
            coordinates=positions.points if positions else None,
            geographic=positions is not None and positions.kind.endswith("degrees"),
        )
        if self.groups:
            network = attrs.evolve(network, groups=self._groups(self.groups, topology, network))
        object.__setattr__(self, "_network", network)

    @property
    def quantity(self) -> Quantity:
        return Quantity.probability("reliability", "unreliability")

    def offers(self) -> Offers:
        return self._analysis.offers()

    def settled(self) -> Answer | None:
        return self._analysis.settled()

    def extras(self) -> Sequence[str]:
        return self._analysis.extras()

    def multiples(self) -> Mapping[str, float]:
        return self._analysis.multiples()

    def warnings(self) -> Sequence[str]:
        return [*self._warnings, *self._analysis.warnings()]

    def summary(self) -> Mapping[str, Any]:
        network = self._network
        others = {
            "one_way_links": 0 if network.one_way is None else int(network.one_way.sum()),
            "failing_nodes": 0 if network.node_logs is None else int(np.isfinite(network.node_logs[:, 1]).sum()),
            "groups": len(network.groups),
        }
        return {"nodes": network.nodes, "links": len(network.ends)} | {key: n for key, n in others.items() if n}

    def files(self) -> Sequence[Path]:
        return [Path(self.input)] if isinstance(self.input, str | os.PathLike) else []

    @functools.cached_property
    def _analysis(self) -> Analysis:
        return Analysis(self._network)

    def _topology(self, builtin: Builtin | None) -> Topology:
        if builtin:
            topology = builtin.topology
        else:
            from mcfkit_network.readers import read

            source = self.files()[0] if self.files() else self.input
            topology = read(source, self.q_per_km is not None, self.directed or self.undirected)
        if self.nodes:
            from mcfkit_network.readers import with_nodes

            topology = with_nodes(topology, self.nodes)

        if self.directed:
            return directions.as_directed(topology, self._warnings.append)
        if self.undirected:
            return directions.as_undirected(topology, self._warnings.append)
        return topology if builtin else directions.as_stated(topology, self._warnings.append)

    def _terminals(self, topology: Topology, usual: tuple[Hashable, Hashable]) -> list[int]:
        pair = self.target is not None or (self.source is not None and not (self.all_terminal and self.directed))
        if pair + (self.terminals is not None) + self.all_terminal > 1:
            raise InputError("give one of --source with --target, --terminals and --all-terminal")
        source, target = (usual[i] if name is None else name for i, name in enumerate((self.source, self.target)))
        if self.all_terminal:
            if self.directed and source is None:
                raise InputError("with --directed, --all-terminal needs the --source that must reach every node")
            root = topology.node(source) if self.directed else 0
            return [root, *(node for node in range(len(topology.ids)) if node != root)]
        names = [source, target] if self.terminals is None else self.terminals
        if isinstance(names, str) or not np.iterable(names):
            line = " ".join(str(names).splitlines())
            names = list(filter(None, next(csv.reader([line], skipinitialspace=True), [])))
        if any(name is None for name in names):
            raise InputError(f"{topology.origin}: give --source and --target, --terminals or --all-terminal")
        nodes = list(dict.fromkeys(map(topology.node, names)))
        if len(nodes) < 2:
            raise InputError(f"{topology.origin}: two different terminals are needed, not {', '.join(map(str, names))}")
        return nodes

    def _link_logs(self, topology: Topology, usual_p: float | None) -> Floats:
        """A link's own probability, else the one of its length, else that of --p or --q."""
        known = topology.links.failures.logs
        if self.q_per_km is not None:
            by_length = logs_by_length(topology, self.q_per_km, self._warnings.append)
            if np.isnan(by_length).all():
                raise _refusal(topology, _NO_LENGTHS)
            known = self._completed(known, by_length, "--q-per-km", "links", topology.origin)

        if self.p is not None or self.q is not None:
            flag = "--p" if self.q is None else "--q"
            if self.q_per_km is not None and not np.isnan(known).any():
                self._warnings.append(f"{flag} has no effect, since every link has a length or its own probability")
                return known
            given = np.array(logs(p=_decimal(self.p), q=_decimal(self.q)))
            return self._completed(known, given, flag, "links", topology.origin)
        if usual_p is not None and self.q_per_km is None:
            return np.tile(logs(p=_decimal(usual_p)), (len(known), 1))

        lacking = np.isnan(known[:, 0])
        if lacking.all():
            raise _refusal(topology, _NO_PROBABILITIES)
        if lacking.any():
            what = "probability" if self.q_per_km is None else "length, and an end with no coordinates"
            link = topology.link_between(int(lacking.argmax()))
            raise InputError(f"{topology.origin}: the link {link} has no {what}; give --p or --q for such links")
        return known

    def _node_logs(self, topology: Topology, terminals: list[int]) -> Floats | None:
        """A node's own probability, else that of --node-q. One with neither never fails."""
        known = (topology.node_failures or Failures.unknown(len(topology.ids))).logs
        if self.node_q is not None:
            given = np.array(logs(q=_decimal(self.node_q)))
            known = self._completed(known, given, "--node-q", "nodes", str(self.nodes or topology.origin))
        node_logs = np.where(np.isnan(known), PERFECT, known)

        could_fail = np.isfinite(node_logs[:, 1]).any()
        if self.perfect_terminals:
            node_logs[terminals] = PERFECT
        if np.isfinite(node_logs[:, 1]).any():
            return node_logs
        if could_fail:
            self._warnings.append("no node fails, since only terminals could and --perfect-terminals is given")
        return None

    def _completed(self, own: Floats, given: Floats, flag: str, things: str, origin: str) -> Floats:
        """A flag fills the gaps in a file's probabilities. If there are none, it replaces them."""
        lacking = np.isnan(own[:, :1])
        if not lacking.any():
            self._warnings.append(f"{flag} replaces the probabilities that {origin} gives")
            return np.where(np.isnan(given), own, given)
        if not lacking.all():
            self._warnings.append(
                f"{flag} applies only to the {lacking.sum():,} {things} that have no probability of their own"
            )
        return np.where(lacking, given, own)

    def _groups(self, path: Path, topology: Topology, network: Network) -> list[Group]:
        from mcfkit_network.readers.groups import read_groups

        groups = read_groups(path, topology, link_names(network))
        spared = set(network.terminals.tolist()) if self.perfect_terminals else set()
        if struck := next((group for group in groups if not spared.isdisjoint(group.nodes)), None):
            self._warnings.append(
                f"{path}: under --perfect-terminals, a group such as {struck.name} spares its terminals"
            )
        return [attrs.evolve(group, nodes=[node for node in group.nodes if node not in spared]) for group in groups]


def _refusal(topology: Topology, cause: str) -> InputError:
    """An error that quotes the titles of the links' columns, if they have any."""
    return topology.refusal(cause) if topology.refusal else InputError(f"{topology.origin}: {cause}")


def _repair_hours(failures: Failures | None) -> Floats | None:
    return None if failures is None or np.isnan(failures.repair_hours).all() else failures.repair_hours


def _decimal(value: float | None) -> Decimal | None:
    return None if value is None else Decimal(repr(value))
