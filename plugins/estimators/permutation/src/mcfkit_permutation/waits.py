"""From each replication's chances that its waits outlast time 1, or do not, to an estimate."""

from collections.abc import Callable
from decimal import Decimal

import numpy as np
from numpy.typing import NDArray

from mcfkit import Estimate, Moments, Tally
from mcfkit.capabilities import Independent
from mcfkit_permutation.hypoexponential import Floats, log_tails

_FOR_ROUNDING = Decimal("0.999999")


def tally(logs: Floats) -> Tally:
    return Tally(logs.shape[1], {"works": Moments.of_logs(logs[0]), "fails": Moments.of_logs(logs[1])})


def conclusion(law: Independent, slowest: Floats, fewest: int, cut: NDArray[np.int32]) -> Callable[[Tally], Estimate]:
    """The support reaches to the extreme replications, which a run may well never draw.

    No replication waits longer than one with the rising rates `slowest`, or less long than one with
    `fewest` waits at the highest rates there can be.
    """
    fastest = np.cumsum(np.sort(-law.log_q)[::-1])[-fewest:]
    extremes = np.column_stack([_log_tails_of(fastest), _log_tails_of(slowest)])
    works, fails = ((Decimal(side.min()).exp(), Decimal(side.max()).exp()) for side in extremes)
    certain = Decimal(law.log_q[cut].sum()).exp() * _FOR_ROUNDING

    def conclude(tally: Tally) -> Estimate:
        return law.express(
            Estimate(tally.moments["works"], works), Estimate(tally.moments["fails"], fails, limits=(certain, 1))
        )

    return conclude


def _log_tails_of(rates: Floats) -> Floats:
    return log_tails(rates[None].copy(), np.zeros(1, np.int32), len(rates))[:, 0]
