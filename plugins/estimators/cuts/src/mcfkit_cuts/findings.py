"""What `minimal-cuts` finds out about the components, and the same in the terms that a problem takes."""

from decimal import Decimal
from typing import NamedTuple

import numpy as np

from mcfkit.capabilities import Importance
from mcfkit_cuts.arrays import Floats


class Criticality(NamedTuple):
    """Estimates in units of exp(log_unit). A component is critical if the system has failed and its repair mends it."""

    log_unit: float
    failure: float
    failure_error: float
    critical: Floats
    """The probability that each component is."""
    errors: Floats
    bounds: Floats
    """Upper confidence limits, for the components whose estimates are 0."""
    frequency: float
    """The sum of `critical` times the repair rates: how often the system is mended, and so how often it fails."""
    frequency_error: float

    def importance(self, log_q: Floats) -> Importance:
        """Birnbaum's importance is P(critical) / q."""
        with np.errstate(divide="ignore"):
            return Importance(
                log_q,
                log_failure=float(np.log(self.failure)) + self.log_unit,
                log_birnbaum=np.log(self.critical) + self.log_unit - log_q,
                failure_error=self.failure_error / self.failure if self.failure else 0.0,
                log_errors=np.log(self.errors) + self.log_unit - log_q,
                log_bounds=np.log(self.bounds) + self.log_unit - log_q,
            )

    def frequency_and_error(self) -> tuple[Decimal, Decimal]:
        unit = Decimal(self.log_unit).exp()
        return unit * Decimal(self.frequency), unit * Decimal(self.frequency_error)
