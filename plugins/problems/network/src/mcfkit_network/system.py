"""A network as a binary system, and the capabilities that follow."""

from __future__ import annotations

import functools
import hashlib

import attrs
import numpy as np
from numpy.typing import NDArray

from mcfkit.capabilities import BinarySystem, Branches, Cuts, Graph, Independent
from mcfkit_network import flows, kernels
from mcfkit_network.circuit import circuit_of
from mcfkit_network.model import Floats, Indices, Network
from mcfkit_network.reduction import reduce


class NetworkSystem(BinarySystem):
    """Its components are the links, then the nodes, that can both work and fail."""

    def __init__(self, network: Network, *, is_reduced: bool = False) -> None:
        self.network, self._irreducible = network, is_reduced or not network.is_plain
        circuit, logs = circuit_of(network)
        self._law = Independent(logs[:, 0], logs[:, 1])
        distance, self._order = kernels.distances(circuit)
        nearest_first = np.argsort(distance[circuit.targets], kind="stable")
        self.circuit = circuit._replace(targets=circuit.targets[nearest_first])
        self._distances = distance[self.circuit.targets]

    def certainty(self) -> bool | None:
        """False if it never works, True if it always does, and otherwise None."""
        return False if (self._distances < 0).any() else None if self._distances.any() else True

    def is_connected(self) -> bool:
        """Whether it would work if nothing could fail."""
        flawless = attrs.evolve(self.network, logs=np.tile([0, -np.inf], (len(self.network.ends), 1)), node_logs=None)
        return bool(NetworkSystem(flawless).certainty())

    @property
    def law(self) -> Independent:
        return self._law

    @property
    def cost(self) -> float:
        return 0.013 * len(self.circuit.tail)

    @functools.cached_property
    def structure(self) -> bytes:
        return hashlib.sha256(b"".join(np.asarray(part).tobytes() for part in (*self.circuit, self.law.size))).digest()

    def works(self, states: kernels.Words) -> kernels.Words:
        width = min(max(2**13 // len(self._order) // 32 * 32, 96), 256, states.shape[1])
        return kernels.works(self.circuit, self._order, states, max(width, 1))

    def critical_ranks(self, orders: Indices) -> Indices:
        network = self.network
        if not network.is_plain or self.law.size < len(network.ends):
            return kernels.reaching_ranks(self.circuit, orders)
        weights = np.ones(network.nodes, np.uint64)
        weights[network.terminals] += np.uint64(2**32)
        return kernels.joining_ranks(network.ends.view(np.uint32), weights, orders)

    def size_bounds(self) -> tuple[int, int]:
        return self._fewest, self.law.size - self._smallest_cut

    def light_cut(self) -> Indices:
        return self._flow[1]

    def reduced(self) -> NetworkSystem:
        return self if self._irreducible else self._reduced

    def graph(self) -> Graph:
        network = self.network

        def connectivity() -> float:
            return NetworkSystem(attrs.evolve(network, terminals=np.arange(network.nodes, dtype=np.int32))).cut_weight()

        weights, (least, _, peaks), flow = -self.law.log_q, self._flow, np.zeros(self.law.size)
        np.maximum.at(flow, self.circuit.component, peaks)
        if least < 1e-6 * weights.max():  # so faint a flow may be lost in rounding
            flow = weights
        return Graph(
            network.nodes, network.ends, network.terminals, self.law, self.light_cut(), flow, self._fewest, connectivity
        )

    def cuts(self) -> Cuts:
        return _LightestCuts(self)

    @functools.cached_property
    def _reduced(self) -> NetworkSystem:
        return NetworkSystem(reduce(self.network), is_reduced=True)

    @functools.cached_property
    def _flow(self) -> tuple[float, Indices, Floats]:
        return flows.lightest_cut(self.circuit, -self.law.log_q, np.zeros(self.law.size, np.int8))

    @functools.cached_property
    def _smallest_cut(self) -> int:
        return len(flows.lightest_cut(self.circuit, np.ones(self.law.size), np.zeros(self.law.size, np.int8))[1])

    @property
    def _fewest(self) -> int:
        """Exact for two terminals and for all; the true number for k is a Steiner tree's size."""
        network = self.network
        spanning = 0 if np.isneginf(network.logs[:, 1]).any() else len(network.terminals) - 1
        if network.node_logs is not None:
            spanning += int(np.isfinite(network.node_logs[network.terminals, 1]).sum())
        return max(int(self._distances.max()), spanning)


@attrs.frozen
class _LightestCuts(Cuts):
    system: NetworkSystem

    @property
    def law(self) -> Independent:
        return self.system.law

    @property
    def cost(self) -> float:
        return self._work(np.array([len(self.system.light_cut())]))

    def branches(self, states: NDArray[np.int8], notes: object) -> Branches:
        offsets, members, promise = flows.branches(self.system.circuit, -self.law.log_q, states)
        return Branches(offsets, members, promise, work=self._work(np.diff(offsets)))

    def _work(self, sizes: NDArray[np.int64]) -> float:
        """A cut of k members takes about k flows of k searches each."""
        return float((sizes + 2) @ (400 + 4.0 * (sizes + 2) * len(self.system.circuit.tail)))
