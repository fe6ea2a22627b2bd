"""The search tree of a system of inequalities. Variables are decided in order; -1 marks a free one."""

import math

import numpy as np
from numpy.typing import NDArray

from mcfkit import check_time, kernel
from mcfkit.capabilities import Tree
from mcfkit_counting.model import Floats, Rows, Whole

Nodes = NDArray[np.int8]

_CELLS = 2e7
"""The most entries in the tables of the guess."""
_FINEST_GRID = 2000
_SWEEPS = 4
"""How often what is forced is carried through all the inequalities."""


class KnapsackTree(Tree):
    """The promise is the count if the inequalities were independent.

    Each one's chance to hold, given the room that it has left, comes from a table of the law of its
    remaining terms. A large room is measured on a coarser grid; only the guess is rounded.
    """

    def __init__(self, rows: Rows, amounts: Whole, rooms: Whole, used: int, unused: int) -> None:
        order = np.lexsort((rows.variable, np.repeat(np.arange(len(rooms)), np.diff(rows.first))))
        self._rows = Rows(rows.first, rows.variable[order], rows.value[order])
        self._amounts = amounts[order]
        self._rooms = rooms
        self._used = used
        self._unused = unused

        steps = int(min(max(_CELLS / len(amounts), 4), _FINEST_GRID, rooms.max() + 1))
        self._grids = np.maximum(rooms / max(steps - 1, 1), 1.0)
        self._log_fits = np.empty((len(amounts), steps), np.float32)
        for row, grid in enumerate(self._grids):
            log_fits = np.zeros(steps)
            for k in reversed(range(rows.first[row], rows.first[row + 1])):
                check_time()
                size = min(round(self._amounts[k] / grid), steps)
                log_fits[size:] = np.logaddexp(log_fits[size:], log_fits[: steps - size])
                log_fits -= math.log(2)
                self._log_fits[k] = log_fits

    @property
    def cost(self) -> float:
        return 100 + 4.0 * len(self._amounts) + 20 * len(self._rooms)

    def root(self) -> Nodes:
        return np.full(self._used, -1, np.int8)

    def expand(self, nodes: Nodes) -> tuple[Nodes, Floats, Floats]:
        children = np.repeat(nodes, 2, axis=0)
        depth = (nodes >= 0).sum(axis=1).repeat(2)
        children[np.arange(len(children)), depth] = np.arange(len(children)) % 2

        log_share = np.zeros(len(children))
        is_open = np.zeros(len(children), np.bool_)
        room = np.empty(self._used, np.int8), np.empty(len(self._rooms), np.int64)
        _judge(self._rows, self._amounts, self._rooms, self._grids, self._log_fits, children, *room, log_share, is_open)

        logs = log_share + (self._used - depth - 1 + self._unused) * math.log(2)
        return children, np.where(is_open, -np.inf, logs), np.where(is_open, logs, -np.inf)


@kernel
def _judge(
    rows: Rows,
    amounts: Whole,
    rooms: Whole,
    grids: Floats,
    log_fits: NDArray[np.float32],
    nodes: Nodes,
    forced: Nodes,
    left: Whole,
    log_share: Floats,
    is_open: NDArray[np.bool_],
) -> None:
    """Fills in the guessed share of each node's completions that fit, and whether that is still in doubt.

    `forced` and `left` are room to work in.
    """
    for i in range(len(nodes)):
        for row in range(len(rooms)):
            room = rooms[row]
            rest = 0
            decided = 0
            for k in range(np.uint32(rows.first[row]), np.uint32(rows.first[row + 1])):
                x = nodes[i, np.uint32(rows.variable[k])]
                room -= amounts[k] * (x == rows.value[k])
                rest += amounts[k] * (x < 0)
                decided += x >= 0

            left[row] = room if room < rest else -1
            if room < 0:
                log_share[i] = -np.inf
            elif room < rest:
                is_open[i] = True
                step = min(int(room / grids[row] + 0.5), log_fits.shape[1] - 1)
                log_share[i] += log_fits[rows.first[row] + decided, step]

        if is_open[i] and log_share[i] > -np.inf and _is_dead(rows, amounts, left, nodes[i], forced):
            log_share[i] = -np.inf


@kernel
def _is_dead(rows: Rows, amounts: Whole, left: Whole, node: Nodes, forced: Nodes) -> bool:
    """A literal too large for the room that is left must be false, which may force too much into another inequality.

    `left` is -1 for an inequality that holds whatever follows.
    """
    for v in range(len(forced)):
        forced[v] = node[v]

    for sweep in range(_SWEEPS):
        changed = False
        for row in range(len(left)):
            room = left[row]
            if room < 0:
                continue
            for k in range(rows.first[row], rows.first[row + 1] if sweep else 0):
                v = rows.variable[k]
                room -= amounts[k] * (node[v] < 0 and forced[v] == rows.value[k])
            if room < 0:
                return True
            for k in range(rows.first[row], rows.first[row + 1]):
                if amounts[k] > room and forced[rows.variable[k]] < 0:
                    forced[rows.variable[k]] = 1 - rows.value[k]
                    changed = True
        if not changed:
            break
    return False
