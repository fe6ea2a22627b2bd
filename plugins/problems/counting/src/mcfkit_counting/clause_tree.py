"""A formula's search tree, with unit propagation. A node holds 0, 1, or -1 for a free variable."""

import functools
import math

import attrs
import numpy as np
from numpy.typing import NDArray

from mcfkit import kernel
from mcfkit.capabilities import Tree
from mcfkit_counting.model import Floats, Indices, Rows

Nodes = NDArray[np.int8]


@attrs.frozen(eq=False, slots=False)
class ClauseTree(Tree):
    clauses: Rows
    used: int
    unused: int

    @property
    def cost(self) -> float:
        return 200 + 8.0 * len(self.clauses.variable)

    def root(self) -> Nodes:
        return np.full(self.used, -1, np.int8)

    def expand(self, nodes: Nodes) -> tuple[Nodes, Floats, Floats]:
        return _expand(self.clauses, *self._occurrences, self.unused, nodes)

    @functools.cached_property
    def _occurrences(self) -> tuple[Indices, Indices]:
        """The clauses of literal l = 2 · variable + value are owners[first[l]:first[l + 1]]."""
        literals = 2 * self.clauses.variable + self.clauses.value
        owners = np.repeat(np.arange(len(self.clauses.first) - 1, dtype=np.int32), np.diff(self.clauses.first))
        first = np.append(0, np.cumsum(np.bincount(literals, minlength=2 * self.used))).astype(np.int32)
        return first, owners[np.argsort(literals, kind="stable")]


@kernel
def _expand(clauses: Rows, first: Indices, owners: Indices, unused: int, nodes: Nodes) -> tuple[Nodes, Floats, Floats]:
    """Branches on the variable most involved in short clauses.

    The promise is the count if the open clauses were independent: 2^free · Π (1 - 2^-length).
    """
    (n, used), count = nodes.shape, len(clauses.first) - 1
    children, log_values, log_promise = (
        np.empty((2 * n, used), np.int8),
        np.full(2 * n, -np.inf),
        np.full(2 * n, -np.inf),
    )
    lengths, left, trail = np.empty(count, np.int32), np.empty(count, np.int32), np.empty(used, np.int32)
    urgency, log_met = np.empty(2 * used), np.zeros(64)
    for length in range(1, 64):
        log_met[length] = math.log1p(-(0.5**length))
    for i in range(n):
        urgency.fill(0.0)
        for c in range(count):  # a clause's length is its free literals, or below 0 once it is met
            free, met = 0, False
            for k in range(np.uint32(clauses.first[c]), np.uint32(clauses.first[c + 1])):
                x = nodes[i, np.uint32(clauses.variable[k])]
                free, met = free + (x < 0), met | (x == clauses.value[k])
            lengths[c] = -1 if met else free
            weight = 1e9 if free == 1 else 1 / (1 << 2 * min(free, 30))
            for k in range(clauses.first[c], clauses.first[c] if met else clauses.first[c + 1]):
                urgency[2 * clauses.variable[k] + clauses.value[k]] += weight
        branch, best, open_variables = 0, -1.0, 0
        for v in range(used):
            merit = urgency[2 * v] + urgency[2 * v + 1] + 64 * urgency[2 * v] * urgency[2 * v + 1]
            open_variables += nodes[i, v] < 0
            if nodes[i, v] < 0 and merit > best:
                branch, best = v, merit

        for value in range(2):
            child = 2 * i + value
            for v in range(used):
                children[child, v] = nodes[i, v]
            for c in range(count):
                left[c] = lengths[c]
            children[child, branch], trail[0] = value, branch
            assigned = _propagate(clauses, first, owners, children[child], left, trail)
            if assigned:
                log_share, any_open = 0.0, False
                for c in range(count):
                    log_share, any_open = (
                        log_share + log_met[np.uint32(min(max(left[c], 0), 63))],
                        any_open | (left[c] > 0),
                    )
                log_free = (open_variables - assigned + unused) * math.log(2)
                if any_open:
                    log_promise[child] = log_free + log_share
                else:
                    log_values[child] = log_free
    return children, log_values, log_promise


@kernel
def _propagate(clauses: Rows, first: Indices, owners: Indices, node: Nodes, left: Indices, trail: Indices) -> int:
    """Follows the assignment of trail[0]; gives how many variables are then assigned, or 0 at a conflict."""
    done, assigned = 0, 1
    while done < assigned:
        literal, done = 2 * trail[done] + node[trail[done]], done + 1
        for k in range(first[literal], first[literal + 1]):
            left[owners[k]] = -1
        for k in range(first[literal ^ 1], first[(literal ^ 1) + 1]):
            c = owners[k]
            left[c] -= 1
            if left[c] == 0:
                return 0
            for j in range(clauses.first[c], clauses.first[c + 1] if left[c] == 1 else 0):
                if node[clauses.variable[j]] < 0:
                    node[clauses.variable[j]], trail[assigned], assigned = (
                        clauses.value[j],
                        clauses.variable[j],
                        assigned + 1,
                    )
    return assigned
