"""The capability of a model whose event can be approached by degrees."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from typing import cast

import attrs
import numpy as np

from mcfkit._contracts.protocols import Floats
from mcfkit.capabilities._binary import BinarySystem
from mcfkit.capabilities._laws import Independent

_COMPONENT_COST = 30.0
"""The nanoseconds that sorting and repairing take for each component of a binary system."""


@attrs.frozen
class Score:
    """A distance to an event: it occurs when the score of standard normal inputs is above 0.

    Normal inputs reach both tails at any rarity, which uniforms near 1 cannot. Arrays have one row
    an input and one column a replication.
    """

    dimension: int
    evaluate: Callable[[Floats], Floats]
    cost: float = 100.0
    complement: bool = True
    """Whether the event's probability is one minus the quantity."""
    costly: bool = attrs.field(default=False, kw_only=True)
    """Whether an evaluation may take far longer than `cost` says, so that a search should make few."""
    margins: Callable[[Floats], Floats] | None = attrs.field(default=None, kw_only=True)
    """For a search: one row for each way to the event, each on its own scale. The score is their greatest.

    It gives NaN where the model is not defined, for a search goes where the inputs never do.
    `evaluate` raises the model's error at such a point.
    """
    margin_names: Sequence[str] = attrs.field(default=(), kw_only=True)
    """What the user calls those rows, if there are several."""
    inputs_at: Callable[[Floats], Mapping[str, float]] | None = attrs.field(default=None, kw_only=True)
    """The model's own inputs, by name, for one point of standard normal ones."""

    @classmethod
    def of(cls, system: BinarySystem) -> Score:
        """The failure of a binary system of independent components.

        A component fails if its input is above a threshold. The score is the margin of the critical
        one, when the components are repaired from the soundest on.
        """
        from scipy.special import ndtri_exp

        thresholds = -ndtri_exp(cast(Independent, system.law).log_q)

        def evaluate(normals: Floats) -> Floats:
            margins = np.subtract(normals.T, thresholds, order="C")
            rows = np.arange(len(margins))
            orders = margins.argsort(axis=1).astype(np.int32)
            critical = orders[rows, system.critical_ranks(orders) - 1]
            return cast(Floats, margins[rows, critical])

        return cls(len(thresholds), evaluate, _COMPONENT_COST * len(thresholds))
