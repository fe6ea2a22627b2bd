"""The problem `fault-tree`: its options, and what it offers."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any, ClassVar

import attrs

from mcfkit import Answer, Example, InputError, Offers, Problem, Quantity, option
from mcfkit_satellite.examples import TREES

if TYPE_CHECKING:
    from mcfkit_satellite.analysis import Analysis


@attrs.frozen(eq=False, slots=False)
class FaultTree(Problem):
    """The probability of a fault tree's top event, and the reliability, which is one minus it."""

    name: ClassVar[str] = "fault-tree"
    examples: ClassVar[Sequence[Example]] = (
        # The tank and the power hold, and so do the pump and the valve of a train.
        Example({"example": "cooling"}, 0.999 * (1 - 0.1 * 0.05) * (1 - (1 - 0.95 * 0.98) ** 2)),
    )

    input: Path | None = option("An XML file in the Open-PSA Model Exchange Format.", Path)
    model_data: Path | None = option("A second such file, which defines what the first leaves out.", Path)
    example: str | None = option("A built-in tree; the first by default.", choices=tuple(TREES))
    top: str | None = option("The gate of the top event, where the file has several.")
    mission_time: float | None = option("The hours at which events that depend on time are taken.", float, low=0)

    _analysis: Analysis = attrs.field(init=False, repr=False)
    _warnings: list[str] = attrs.field(init=False, repr=False, factory=list)

    def __attrs_post_init__(self) -> None:
        from mcfkit_satellite.analysis import Analysis
        from mcfkit_satellite.openpsa.trees import read_tree

        if self.input and self.example:
            raise InputError("--input and --example exclude each other")
        path = self.input or TREES[self.example or "cooling"]
        tree, warnings = read_tree(path, self.model_data, self.top, self.mission_time)
        object.__setattr__(self, "_analysis", Analysis(tree))
        self._warnings.extend(warnings)

    @property
    def quantity(self) -> Quantity:
        return attrs.evolve(Quantity.probability("reliability", "top event probability"), leads_with_complement=True)

    def offers(self) -> Offers:
        return self._analysis.offers()

    def settled(self) -> Answer | None:
        return self._analysis.settled()

    def warnings(self) -> Sequence[str]:
        return self._warnings

    def summary(self) -> Mapping[str, Any]:
        return self._analysis.tree.summary

    def files(self) -> Sequence[Path]:
        return self._analysis.tree.included
