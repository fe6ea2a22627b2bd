"""What a network offers to estimators. Nothing heavy is imported or computed until it is asked for."""

from __future__ import annotations

import contextlib
import functools
from collections.abc import Iterator, Mapping, Sequence
from typing import TYPE_CHECKING, Any

import attrs
import numpy as np

from mcfkit import Answer, Findings, Incompatible, Offers, Setup
from mcfkit.capabilities import (
    BinarySystem,
    Components,
    Cuts,
    CutTree,
    ExactSolver,
    Graph,
    Score,
    Simulation,
    Supplement,
)
from mcfkit_network.map import components_of
from mcfkit_network.model import Network
from mcfkit_network.repairs import DOWNTIME, HOURS_A_YEAR, OUTAGES, has_repair_data, repair_warnings

if TYPE_CHECKING:
    from mcfkit_network.explanation import Explanation
    from mcfkit_network.system import NetworkSystem

_SUPPLEMENT_WORK = 2e9


class Analysis:
    def __init__(self, network: Network) -> None:
        self.network = network

    def offers(self) -> Offers:
        special = None if self._reduces_to_plain else "it needs two-way links, no groups, and nodes that never fail"
        return {
            Simulation: lambda: Simulation.of(self._system.reduced()),
            BinarySystem: lambda: self._system,
            Components: lambda: components_of(self.network),
            Score: lambda: Score.of(self._system.reduced()),
            Cuts: lambda: self._system.reduced().cuts(),
            CutTree: self._cut_tree,
            Graph: special or (lambda: self._system.reduced().graph()),
            ExactSolver: lambda: ExactSolver(self._solve, explain=self._explain),
            Supplement: self._supplement if self._is_repaired else "it has no repair data",
        }

    def settled(self) -> Answer | None:
        certain = self._system.certainty()
        if certain is False and not self._system.is_connected():
            reason = "the terminals lie in separate pieces of the network"
            if self.network.one_way is not None:
                reason = "no path leads from the first terminal to all the others"
            return Answer(0, findings=Findings(warnings=[f"{reason}, even with every link working"]))
        if certain is None:
            return None
        return Answer(int(certain), findings=Findings({OUTAGES: 0} if self._is_repaired else {}))

    def warnings(self) -> Sequence[str]:
        return repair_warnings(self.network)

    def extras(self) -> Sequence[str]:
        return (OUTAGES,) if self._is_repaired else ()

    def multiples(self) -> Mapping[str, float]:
        return {DOWNTIME: 60 * HOURS_A_YEAR} if self._is_repaired else {}

    @functools.cached_property
    def _is_repaired(self) -> bool:
        return has_repair_data(self.network)

    @functools.cached_property
    def _reduces_to_plain(self) -> bool:
        """The terminals' own failures become one more link."""
        network = self.network
        others = None if network.node_logs is None else np.delete(network.node_logs, network.terminals, axis=0)
        return attrs.evolve(network, node_logs=others).is_plain

    @functools.cached_property
    def _system(self) -> NetworkSystem:
        from mcfkit_network.system import NetworkSystem

        return NetworkSystem(self.network)

    @functools.cached_property
    def _explanation(self) -> Explanation:
        from mcfkit_network.explanation import Explanation

        return Explanation(self._system)

    def _solve(self, budget: float) -> Answer:
        from mcfkit_network.reduction import reduce, with_opposite_arcs_joined
        from mcfkit_network.sweep.frontier import Sweep

        if self._is_repaired:
            return self._explain(budget, explain=False)
        if self.network.one_way is None:
            return Sweep(self._system.reduced().network, budget).answer()
        return Sweep(reduce(with_opposite_arcs_joined(self.network)).network, budget).answer()

    def _explain(self, budget: float, *, explain: bool = True) -> Answer:
        from mcfkit_network.sweep.frontier import Sweep

        slopes = Sweep(self._system.reduced().network, budget).slopes()
        return attrs.evolve(slopes.answer, findings=self._explanation.exact(slopes, explain=explain))

    def _supplement(self) -> Supplement:
        return Supplement(self._outages, borrows=True)

    def _outages(self, setup: Setup, level: float, details: Mapping[str, Any]) -> Iterator[Findings]:
        """For an estimator that gives none: by the sweep if that is cheap, and otherwise they are borrowed."""
        if OUTAGES not in details:
            with contextlib.suppress(Incompatible):
                yield self._explain(min(setup.budget, _SUPPLEMENT_WORK), explain=False).findings

    def _cut_tree(self) -> CutTree:
        from mcfkit_network.cutting.offer import OfferedTree

        return OfferedTree(self._system.reduced(), self._explanation)
