"""What a network offers to estimators. Nothing heavy is imported or computed until it is asked for."""

from __future__ import annotations

import functools
from collections.abc import Sequence
from typing import TYPE_CHECKING

from mcfkit import Answer, Findings, Offers
from mcfkit.capabilities import BinarySystem, Cuts, ExactSolver, Graph, Score, Simulation
from mcfkit_network.model import Network

if TYPE_CHECKING:
    from mcfkit_network.system import NetworkSystem


class Analysis:
    def __init__(self, network: Network) -> None:
        self.network = network

    def offers(self) -> Offers:
        special = None if self.network.is_plain else "it needs two-way links and nodes that never fail"
        return {
            Simulation: lambda: Simulation.of(self._system.reduced()),
            BinarySystem: lambda: self._system,
            Score: lambda: Score.of(self._system.reduced()),
            Cuts: lambda: self._system.reduced().cuts(),
            Graph: special or (lambda: self._system.reduced().graph()),
            ExactSolver: lambda: ExactSolver(self._solve),
        }

    def settled(self) -> Answer | None:
        certain = self._system.certainty()
        if certain is False and not self._system.is_connected():
            reason = "the terminals lie in separate pieces of the network"
            if self.network.one_way is not None:
                reason = "no path leads from the first terminal to all the others"
            return Answer(0, findings=Findings(warnings=[f"{reason}, even with every link working"]))
        return None if certain is None else Answer(int(certain))

    def extras(self) -> Sequence[str]:
        return ()

    @functools.cached_property
    def _system(self) -> NetworkSystem:
        from mcfkit_network.system import NetworkSystem

        return NetworkSystem(self.network)

    def _solve(self, budget: float) -> Answer:
        from mcfkit_network.sweep.frontier import Sweep

        return Sweep(self._system.reduced().network, budget).answer()
