"""Each variable's share of the solutions, from the same weighted chains as the count."""

import math

import numpy as np

from mcfkit import Tally
from mcfkit_annealing.rows import Floats
from mcfkit_annealing.schedule import Arrivals


def share_sums(arrivals: Arrivals, log_unit: float) -> dict[str, Floats]:
    """With w a chain's value and y a variable's part of it: the sums of w and w², and of y, yw and y²."""
    w, y = arrivals.weighted_states(log_unit)
    parts = [y.sum(axis=1), np.einsum("vc,c->v", y, w), np.einsum("vc,vc->v", y, y)]
    return {"weights": np.array([w.sum(), (w * w).sum()]), "shares": np.array(parts)}


def shares_of(tally: Tally) -> tuple[list[float], list[float]] | None:
    """Each variable's share of the solutions, a ratio of means, with the delta method's error."""
    w, ww = tally.sums["weights"]
    if not 0 < ww < math.inf:
        return None
    y, yw, yy = tally.sums["shares"]
    shares = np.minimum(y / w, 1.0)
    variances = np.maximum(yy - 2 * shares * yw + shares**2 * ww, 0.0) / w**2

    # Room for two more chains that disagree with all the others, so that a share of 0 or 1 still has an error.
    unseen = 2 * (ww / w**2) ** 2
    return shares.tolist(), np.minimum(np.sqrt(variances + unseen), 0.5).tolist()
