"""The search tree of a system of inequalities. Variables are decided in order; -1 marks a free one."""

import math

import numpy as np
from numpy.typing import NDArray

from mcfkit import kernel
from mcfkit.capabilities import Tree
from mcfkit_counting.model import Floats, Rows

Nodes = NDArray[np.int8]
Whole = NDArray[np.int64]

_CELLS = 2e7


class KnapsackTree(Tree):
    """The promise is the count if the inequalities were independent.

    Each one's chance to hold, given the room that it has left, comes from a table of the law of its
    remaining terms. A large room is measured on a coarser grid; only the guess is rounded.
    """

    def __init__(self, rows: Rows, amounts: Whole, rooms: Whole, used: int, unused: int) -> None:
        order = np.lexsort((rows.variable, np.repeat(np.arange(len(rooms)), np.diff(rows.first))))
        self._rows, self._amounts = Rows(rows.first, rows.variable[order], rows.value[order]), amounts[order]
        self._rooms, self._used, self._unused = rooms, used, unused
        steps = int(min(max(_CELLS / len(amounts), 4), 2000, rooms.max() + 1))
        self._grids = np.maximum(rooms / max(steps - 1, 1), 1.0)
        self._log_fits = np.empty((len(amounts), steps), np.float32)
        for row, grid in enumerate(self._grids):
            log_fits = np.zeros(steps)
            for k in reversed(range(rows.first[row], rows.first[row + 1])):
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
        log_share, is_open = _judge(self._rows, self._amounts, self._rooms, self._grids, self._log_fits, children)
        logs = log_share + (self._used - depth - 1 + self._unused) * math.log(2)
        return children, np.where(is_open, -np.inf, logs), np.where(is_open, logs, -np.inf)


@kernel
def _judge(
    rows: Rows, amounts: Whole, rooms: Whole, grids: Floats, log_fits: NDArray[np.float32], nodes: Nodes
) -> tuple[Floats, NDArray[np.bool_]]:
    """The guessed share of each node's completions that fit, and whether that is still in doubt.

    A literal too large for the room that is left must be false. Where that forces a variable both
    ways, or forces more into an inequality than it has room for, the node is dead.
    """
    log_share, is_open = np.zeros(len(nodes)), np.zeros(len(nodes), np.bool_)
    forced, left = np.empty(nodes.shape[1], np.int8), np.empty(len(rooms), np.int64)
    for i in range(len(nodes)):
        for v in range(len(forced)):
            forced[v] = nodes[i, v]
        for row in range(len(rooms)):
            room, rest, decided = rooms[row], 0, 0
            for k in range(np.uint32(rows.first[row]), np.uint32(rows.first[row + 1])):
                x = nodes[i, np.uint32(rows.variable[k])]
                room, rest, decided = (
                    room - amounts[k] * (x == rows.value[k]),
                    rest + amounts[k] * (x < 0),
                    decided + (x >= 0),
                )
            left[row] = room if room < rest else -1
            if room < 0:
                log_share[i] = -np.inf
            elif room < rest:
                is_open[i] = True
                log_share[i] += log_fits[
                    rows.first[row] + decided, min(int(room / grids[row] + 0.5), log_fits.shape[1] - 1)
                ]
        changed = is_open[i]
        for sweep in range(4):
            if not changed or log_share[i] == -np.inf:
                break
            changed = False
            for row in range(len(rooms)):
                room = left[row]
                for k in range(rows.first[row], rows.first[row + 1] if room >= 0 and sweep else 0):
                    v = rows.variable[k]
                    room -= amounts[k] * (nodes[i, v] < 0 and forced[v] == rows.value[k])
                if room < 0 <= left[row]:
                    log_share[i] = -np.inf
                for k in range(rows.first[row], rows.first[row + 1] if room >= 0 else 0):
                    if amounts[k] > room and forced[rows.variable[k]] < 0:
                        forced[rows.variable[k]], changed = 1 - rows.value[k], True
    return log_share, is_open
