"""A network as a binary system, and the capabilities that follow."""

from __future__ import annotations

import functools
import hashlib
import itertools
import math

import attrs
import numpy as np
from numpy.typing import NDArray

from mcfkit import Incompatible, check_time
from mcfkit.capabilities import BinarySystem, Branches, Cuts, Graph, Independent
from mcfkit_network import flows, ranks, reaching
from mcfkit_network.circuit import arcs_of, circuit_of, distances, uncertain
from mcfkit_network.model import PERFECT, Floats, Indices, Network
from mcfkit_network.reduction import Reduction, reduce

_SLICE = 2e7
"""The nanoseconds of counted work between two looks at the time."""
_MOST_GROUPS = 8
"""For which the lightest cut is found for certain, by a flow for each set of groups."""
_NEARLY_FREE = 1e-9
_FAINT = 1e-6
"""A flow of so small a share of the greatest weight may be lost in rounding."""

_ARC_COST = 0.013
"""The nanoseconds that an arc adds to judging one state."""


class NetworkSystem(BinarySystem):
    """Its components are the links, then the nodes, then the groups, that can both work and fail."""

    def __init__(self, network: Network, *, is_reduced: bool = False) -> None:
        self.network = network
        self.arcs = arcs_of(network)
        self._is_reduced = is_reduced
        self._law = Independent(self.arcs.logs[:, 0], self.arcs.logs[:, 1])

        circuit = circuit_of(self.arcs)
        distance, self._order = distances(circuit)
        nearest_first = np.argsort(distance[circuit.targets], kind="stable")
        self.circuit = circuit._replace(targets=circuit.targets[nearest_first])
        self._distances = distance[self.circuit.targets]

    def certainty(self) -> bool | None:
        """False if it never works, True if it always does, and otherwise None."""
        if (self._distances < 0).any():
            return False
        return None if self._distances.any() else True

    def is_connected(self) -> bool:
        """Whether it would work if nothing could fail."""
        logs = np.tile(PERFECT, (len(self.network.ends), 1))
        return bool(NetworkSystem(attrs.evolve(self.network, logs=logs, node_logs=None, groups=())).certainty())

    @property
    def law(self) -> Independent:
        return self._law

    @property
    def cost(self) -> float:
        return _ARC_COST * len(self.circuit.tail)

    @functools.cached_property
    def structure(self) -> bytes:
        return hashlib.sha256(b"".join(np.asarray(part).tobytes() for part in (*self.circuit, self.law.size))).digest()

    def works(self, states: reaching.Words) -> reaching.Words:
        return reaching.works(self.circuit, self._order, states)

    def staged(self, words: int) -> functools.partial[None]:
        return reaching.staged(self.circuit, self._order, words)

    def critical_ranks(self, orders: Indices) -> Indices:
        if self.network.is_plain and self.law.size == len(self.network.ends):
            return ranks.joining_ranks(self.network, orders)
        return ranks.reaching_ranks(self.circuit, orders)

    def size_bounds(self) -> tuple[int, int]:
        return self._fewest, self.law.size - self._smallest_cut

    def light_cut(self) -> Indices:
        cut = self._flow[1]
        if not self.network.groups:
            return cut
        rival = self._lightest_cut(self._split_weights)[1]
        return max(cut, rival, key=lambda members: self.law.log_q[members].sum())

    def cut_weight(self) -> float:
        if self.network.groups:
            return max(self._lightest_cut(self._split_weights)[0], -float(self.law.log_q.max()))
        return -float(self.law.log_q[self.light_cut()].sum())

    def reduced(self) -> NetworkSystem:
        return self if self._is_reduced else self._reduced

    def graph(self) -> Graph:
        network = self.network

        def connectivity() -> float:
            return NetworkSystem(attrs.evolve(network, terminals=np.arange(network.nodes, dtype=np.int32))).cut_weight()

        weights = -self.law.log_q
        least, _, peaks = self._flow
        flow = np.zeros(self.law.size)
        np.maximum.at(flow, self.circuit.component, peaks)
        if least < _FAINT * weights.max():
            flow = weights
        return Graph(
            network.nodes, network.ends, network.terminals, self.law, self.light_cut(), flow, self._fewest, connectivity
        )

    def cuts(self) -> Cuts:
        """For a reduced system. A cut that is not the lightest would mislead the walk without its knowing."""
        count = len(self.network.groups)
        if count > _MOST_GROUPS:
            raise Incompatible(f"it takes at most {_MOST_GROUPS} groups of several members, and {count:,} matter here")
        weighings = np.tile(-self.law.log_q, (2**count, 1))
        weighings[:, self.law.size - count :] *= list(itertools.product((1.0, _NEARLY_FREE), repeat=count))
        return _LightestCuts(self, weighings)

    @functools.cached_property
    def reduction(self) -> Reduction:
        return reduce(self.network)

    @property
    def _split_weights(self) -> Floats:
        """A flow weighs a group once for each member in a cut. Split among them, it makes no cut too heavy."""
        return -self.law.log_q / self._members

    @functools.cached_property
    def _reduced(self) -> NetworkSystem:
        return NetworkSystem(self.reduction.network, is_reduced=True)

    @property
    def _members(self) -> Floats:
        """How many links and nodes each component takes down."""
        network = self.network
        of_groups = [max(len(group.links) + len(group.nodes), 1) for group in network.groups]
        return np.append(np.ones(len(network.ends) + network.nodes), of_groups)[uncertain(network)]

    @functools.cached_property
    def _flow(self) -> tuple[float, Indices, Floats]:
        return self._lightest_cut(-self.law.log_q)

    def _lightest_cut(self, weights: Floats) -> tuple[float, Indices, Floats]:
        return flows.lightest_cut(self.circuit, weights)

    @functools.cached_property
    def _smallest_cut(self) -> int:
        """A lower bound where there are groups."""
        return max(math.ceil(self._lightest_cut(1 / self._members)[0] - 1e-6), 1)

    @property
    def _fewest(self) -> int:
        """Without groups it is exact for two terminals and for all; the true number for k is a Steiner tree's size."""
        network = self.network
        spanning = 0 if np.isneginf(network.logs[:, 1]).any() else len(network.terminals) - 1
        if network.node_logs is not None:
            spanning += int(np.isfinite(network.node_logs[network.terminals, 1]).sum())
        lengths = NetworkSystem(attrs.evolve(network, groups=()))._distances if network.groups else self._distances
        return max(int(lengths.max()), spanning, 1)


@attrs.frozen(eq=False)
class _LightestCuts(Cuts):
    system: NetworkSystem
    weighings: Floats
    """The true weights; then, for each set of groups, those with the set nearly free."""

    @property
    def law(self) -> Independent:
        return self.system.law

    @functools.cached_property
    def cost(self) -> float:
        return self._work(np.array([len(self.system.light_cut())]))

    def branches(self, states: NDArray[np.int8], notes: object) -> Branches:
        parts = []
        done = 0
        rows = 1
        while done < len(states):
            check_time()
            parts.append(flows.branches(self.system.circuit, self.weighings, states[done : done + rows]))
            done += rows
            rows = max(int(rows * min(_SLICE / self._work(parts[-1][0]), 8)), 1)
        sizes, members, promise = map(np.concatenate, zip(*parts, strict=True))
        return Branches(np.append(0, np.cumsum(sizes)), members, promise, work=self._work(sizes))

    def _work(self, sizes: Indices) -> float:
        """A cut of k members takes about k flows of k searches each."""
        searches = 4.0 * (sizes + 2) * self.system.circuit.tail.size * len(self.weighings)
        return float((sizes + 2) @ (400 + searches))
