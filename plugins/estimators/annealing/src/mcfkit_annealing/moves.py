"""The moves that the chains try: flips of one variable, and swaps of two that stand in for each other.

Near the least size a row has no surplus to give and no variable to spare, so that only a swap of
like amounts is accepted. The list does not depend on the state, and each move undoes itself, so
Metropolis' rule needs no correction.
"""

import numpy as np
from scipy.sparse import csr_array
from scipy.special import expit

from mcfkit_annealing.kernels import Indices, Moves
from mcfkit_annealing.rows import Floats, Rows
from mcfkit_annealing.tilt import Tilt

_FLIPS = 2.0
_SWAPS = 2.0
"""How many of each kind the list has, for each variable."""
_SHORTEST_LIST = 2000
_LEAST_FREEDOM = 1e-3
"""A variable that the tilt has all but decided is still tried now and then, in case the tilt is wrong."""


def choose_moves(rows: Rows, tilt: Tilt, generator: np.random.Generator) -> Moves:
    chances = expit(tilt.log_odds)
    freedom = np.sqrt(chances * (1 - chances)) + _LEAST_FREEDOM
    size = max(len(chances), _SHORTEST_LIST)

    flips = _spread(freedom, int(_FLIPS * size), generator)
    on, off = _swaps(rows, tilt, freedom, int(_SWAPS * size), generator)
    order = generator.permutation(len(flips) + len(on))
    on = np.concatenate([flips, on])[order]
    off = np.concatenate([flips, off])[order]

    columns = csr_array(rows.matrix.T)
    is_swap = on != off
    effects = csr_array(columns[on] - columns[off] * is_swap[:, None].astype(np.float64))
    effects.eliminate_zeros()
    gains = tilt.log_odds[on] - is_swap * tilt.log_odds[off]
    return Moves(on, off, gains, effects.indptr.astype(np.int32), effects.indices.astype(np.int32), effects.data)


def _spread(weights: Floats, count: int, generator: np.random.Generator) -> Indices:
    """`count` indices, each as often as its weight says, give or take one."""
    ends = np.cumsum(weights)
    points = (np.arange(count) + generator.random()) * (ends[-1] / count)
    return np.asarray(np.minimum(np.searchsorted(ends, points), len(ends) - 1), np.int32)


def _swaps(
    rows: Rows, tilt: Tilt, freedom: Floats, count: int, generator: np.random.Generator
) -> tuple[Indices, Indices]:
    """Pairs from one row, whose ranks by amount differ by anything from 1 up, evenly on a log scale."""
    matrix = rows.matrix
    lengths = np.diff(matrix.indptr)
    owners = np.repeat(np.arange(len(lengths)), lengths)
    ranked = np.lexsort((tilt.log_odds[matrix.indices], matrix.data, owners))
    variables = matrix.indices[ranked].astype(np.int32)

    # Ranks are counted in freedom, so that the partner too is seldom a variable that is decided.
    ends = np.cumsum(freedom[variables])
    floors = np.append(0.0, ends)[matrix.indptr]
    urgency = np.where(rows.equal, 1.0, tilt.binding)[owners] * (np.abs(matrix.data[ranked]) / tilt.spreads[owners])
    entries = _spread(freedom[variables] * urgency, count, generator)
    row = owners[entries]
    spans = np.diff(floors)[row]
    own = freedom[variables[entries]]
    distances = own / 2 * (spans / own) ** generator.random(count) * generator.choice([-1, 1], count)
    places = floors[row] + (ends[entries] - own / 2 - floors[row] + distances) % spans
    partners = np.minimum(np.searchsorted(ends, places), len(ends) - 1)
    return variables[entries], variables[partners]
