"""The problem `st-reliability`: its options, and what it offers."""

from __future__ import annotations

import csv
import functools
import os
from collections.abc import Hashable, Sequence
from decimal import Decimal
from pathlib import Path
from typing import Any, ClassVar

import attrs
import numpy as np

from mcfkit import Answer, Example, InputError, Offers, Problem, Quantity, option
from mcfkit_network.analysis import Analysis
from mcfkit_network.examples import NAMES, builtin_network
from mcfkit_network.model import Floats, Network, Topology, logs


@attrs.frozen(eq=False, slots=False)
class Reliability(Problem):
    """The probability that a network's terminals stay connected when its links fail independently."""

    name: ClassVar[str] = "st-reliability"
    examples: ClassVar[Sequence[Example]] = (
        Example({"example": "lab", "p": 0.3}, 0.137428794),
        Example({"example": "dodecahedron", "q": 0.1}, 1 - 2.879601253393e-3),
    )

    input: Any = option("An edge-list table (source, target, and p or q), or a GML or GraphML file.", object)
    example: str | None = option(f"A built-in network: {NAMES}. Default: lab.")
    source: Any = option("One terminal, by its id or its unique label.", object)
    target: Any = option("The other terminal.", object)
    terminals: Any = option("Two or more terminals, with commas.", object)
    all_terminal: bool = option("Every node is a terminal.", bool)
    p: float | None = option("The probability that a link works.", float, low=0, high=1)
    q: float | None = option("The probability that a link fails.", float, low=0, high=1)
    node_q: float | None = option("The probability that a node fails; terminals fail too.", float, low=0, high=1)
    directed: bool = option("Links lead from source to target only; the first terminal must reach the rest.", bool)

    _network: Network = attrs.field(init=False, repr=False)
    _warnings: list[str] = attrs.field(init=False, repr=False, factory=list)

    def __attrs_post_init__(self) -> None:
        for first, second in (("input", "example"), ("p", "q")):
            if getattr(self, first) is not None and getattr(self, second) is not None:
                raise InputError(f"--{first} and --{second} exclude each other")
        builtin = builtin_network(self.example or "lab") if self.input is None else None
        if builtin:
            topology = builtin.topology
        else:
            from mcfkit_network.readers import read

            topology = read(self.files()[0] if self.files() else self.input)
        self._warnings.extend(topology.warnings)
        network = Network(
            len(topology.ids),
            topology.ends,
            self._link_logs(topology, builtin.p if builtin else None),
            np.array(self._terminals(topology, builtin.terminals if builtin else (None, None)), np.int32),
            self._one_way(topology),
            np.tile(logs(q=_decimal(self.node_q)), (len(topology.ids), 1)) if self.node_q else None,
            node_names=topology.ids,
        )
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

    def warnings(self) -> Sequence[str]:
        return self._warnings

    def files(self) -> Sequence[Path]:
        return [Path(self.input)] if isinstance(self.input, str | os.PathLike) else []

    @functools.cached_property
    def _analysis(self) -> Analysis:
        return Analysis(self._network)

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
            names = [
                name
                for name in next(csv.reader([" ".join(str(names).splitlines())], skipinitialspace=True), [])
                if name
            ]
        if any(name is None for name in names):
            raise InputError(f"{topology.origin}: give --source and --target, --terminals or --all-terminal")
        nodes = list(dict.fromkeys(map(topology.node, names)))
        if len(nodes) < 2:
            raise InputError(f"{topology.origin}: two different terminals are needed, not {', '.join(map(str, names))}")
        return nodes

    def _link_logs(self, topology: Topology, usual_p: float | None) -> Floats:
        count = len(topology.ends)
        own = np.full((count, 2), np.nan) if topology.logs is None else topology.logs
        lacking = np.isnan(own[:, 0])
        given = logs(p=_decimal(usual_p if self.p is self.q is None else self.p), q=_decimal(self.q))
        if np.isnan(given[0]):
            if lacking.any():
                u, v = (topology.ids[node] for node in topology.ends[lacking.argmax()])
                who = "the links have" if lacking.all() else f"the link {u}-{v} has"
                hints = "".join(
                    f" ({warning.partition(': ')[2]})" for warning in topology.warnings if "probab" in warning
                )
                raise InputError(f"{topology.origin}: {who} no probability; give --p or --q, or a column p or q{hints}")
            return own
        flag = "--p" if self.q is None else "--q"
        if not lacking.any():
            self._warnings.append(f"{flag} replaces the probabilities that {topology.origin} gives")
            return np.tile(given, (count, 1))
        if not lacking.all():
            self._warnings.append(
                f"{flag} applies only to the {lacking.sum():,} links that have no probability of their own"
            )
        return np.where(lacking[:, None], given, own)

    def _one_way(self, topology: Topology) -> Any:
        if topology.one_way is not None and topology.one_way.any():
            if not self.directed:
                raise InputError(f"{topology.origin} is directed; give --directed, or make its links undirected")
            return topology.one_way
        if self.directed and topology.one_way is not None:
            self._warnings.append(f"{topology.origin} is undirected; each link is read as leading from its first end")
        return np.ones(len(topology.ends), np.bool_) if self.directed else None


def _decimal(value: float | None) -> Decimal | None:
    return None if value is None else Decimal(repr(value))
