"""A formula's search tree, with unit propagation, and with belief propagation to guess what lies below a node.

A node is a row of bytes: the variables' values, and then the messages from which its children's
belief propagation starts.
"""

import functools
from decimal import Decimal

import numpy as np
from numpy.typing import NDArray

from mcfkit import check_time
from mcfkit.capabilities import Tree
from mcfkit_counting import clause_kernels
from mcfkit_counting.cnf import Cnf, Count, times
from mcfkit_counting.model import Floats, Rows
from mcfkit_counting.simplifying import Simplified

Nodes = NDArray[np.int8]

_NODE_COST = 1000.0
_LITERAL_COST = 7.0
_OPEN_LITERAL_COST = 36.0
"""The nanoseconds for a node, for each literal of the formula, and for each that is still open in a child."""
_SURVEY_WORK = 1e8
_ONE_SOLUTION = Cnf([(1,)], frozenset([1]))


class ClauseTree(Tree):
    def __init__(self, formula: Simplified, *, is_guided: bool = True) -> None:
        self._formula = formula
        self._is_guided = is_guided
        cnf = formula.rest if formula.rest.clauses else _ONE_SOLUTION
        self._scale = times(formula.factor, Decimal(1)) if formula.rest.weights else formula.factor
        self._clauses = _indexed(cnf)
        self._first_message = len(cnf.used) // 4 + 1  # in units of four bytes

    @property
    def scale(self) -> Count:
        return self._scale

    @property
    def cost(self) -> float:
        return self._mean_cost

    def root(self) -> Nodes:
        values = np.full(4 * self._first_message, -1, np.int8)
        messages = np.ones(len(self._clauses.literals) if self._is_guided else 0, np.float32)
        return np.concatenate([values, messages.view(np.int8)])

    def expand(self, nodes: Nodes) -> tuple[Nodes, Floats, Floats]:
        return self._expand(nodes)[:3]

    def unguided(self) -> Tree:
        return ClauseTree(self._formula, is_guided=False)

    def _expand(self, nodes: Nodes) -> tuple[Nodes, Floats, Floats, float]:
        """Also gives the counted work."""
        children = np.repeat(nodes, 2, axis=0)
        messages = children.view(np.float32)
        log_values, log_promise = np.full((2, len(children)), -np.inf)
        room = clause_kernels.Room.to_expand(self._clauses)
        open_literals = clause_kernels.expand(
            self._clauses, children, messages, self._first_message, room, log_values, log_promise
        )
        work = len(nodes) * (_NODE_COST + _LITERAL_COST * len(self._clauses.literals))
        return children, log_values, log_promise, work + _OPEN_LITERAL_COST * open_literals

    @functools.cached_property
    def _mean_cost(self) -> float:
        """Along the most promising path, since the open clauses dwindle at a pace that depends on the formula."""
        node = self.root()
        costs: list[float] = []
        while sum(costs) < _SURVEY_WORK:
            check_time()
            children, _, log_promise, work = self._expand(node[None])
            costs.append(work)
            if log_promise.max() == -np.inf:
                break
            node = children[log_promise.argmax()]
        return sum(costs) / len(costs)


def _indexed(cnf: Cnf) -> clause_kernels.Clauses:
    used = cnf.used
    rows = Rows.of(cnf.clauses, used)
    literals = 2 * rows.variable + rows.value
    owners = np.repeat(np.arange(len(cnf.clauses)), np.diff(rows.first))
    first_holder = np.append(0, np.cumsum(np.bincount(literals, minlength=2 * len(used))))

    weights = (cnf.weight(literal) for variable in used for literal in (-variable, variable))
    log_weights = np.array([0.0 if weight == 1 else float(Decimal(weight).ln()) for weight in weights])
    log_sums = np.logaddexp(log_weights[::2], log_weights[1::2])
    return clause_kernels.Clauses(
        rows.first.astype(np.uint32),
        literals.astype(np.uint32),
        first_holder.astype(np.uint32),
        owners[np.argsort(literals, kind="stable")].astype(np.uint32),
        log_weights,
        log_sums,
        np.maximum(np.exp(log_weights - np.repeat(log_sums, 2)), 1e-100),
    )
