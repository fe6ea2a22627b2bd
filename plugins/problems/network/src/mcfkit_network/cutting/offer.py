"""The tree of cuts as estimators see it."""

import functools
from collections.abc import Callable
from decimal import Decimal

from mcfkit import Findings
from mcfkit.capabilities import CutTree, Importance, Independent
from mcfkit_network.cutting.tree import NetworkTree
from mcfkit_network.explanation import Explanation
from mcfkit_network.model import Floats
from mcfkit_network.system import NetworkSystem


class OfferedTree(NetworkTree, CutTree):
    """The tree of the reduced system, whose findings are about the user's own components."""

    def __init__(self, reduced: NetworkSystem, explanation: Explanation) -> None:
        super().__init__(reduced.network, reduced.law, -reduced.law.log_q)
        self._law = reduced.law
        self._explanation = explanation

    @property
    def law(self) -> Independent:
        return self._law

    @property
    def repair_rates(self) -> Floats | None:
        return self._explanation.repair_rates

    def describer(self, explain: bool) -> Callable[[Importance, Decimal, Decimal], Findings]:
        if explain:
            _ = self._explanation.cut_sets  # now, while planning, and not in the short time after the run
        return functools.partial(self._explanation.sampled, explain=explain)
