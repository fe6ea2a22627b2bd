"""The capability of problems whose event is that weighted sums of 0-1 variables reach their targets."""

from collections.abc import Callable, Sequence

import attrs
import numpy as np
from numpy.typing import NDArray

from mcfkit._contracts.estimate import Findings
from mcfkit._contracts.protocols import Floats


@attrs.frozen(eq=False, kw_only=True)
class LinearTargets:
    """The quantity is total · P(every row reaches its target), for independent 0-1 variables.

    Row r is Σ amounts[k] · x[variables[k]] over k in first[r]:first[r + 1]. Amounts may be negative.
    Give whole numbers where the model has them: their sums are exact up to 2^53. Fractions may be
    rounded in their last digits, so their targets should leave a little room.
    """

    first: NDArray[np.int32]
    variables: NDArray[np.int32]
    amounts: Floats
    targets: Floats
    equal: NDArray[np.bool_]
    """For each row, whether it must equal its target. Such a row has whole numbers."""
    log_odds: Floats
    """For each variable, ln(P(1) / P(0)). In a count they are 0, and `total` is a power of two."""
    total: int
    describe: Callable[[Sequence[float], Sequence[float]], Findings] | None = None
    """Findings from P(a variable is 1 | the targets are reached) and its standard error."""
