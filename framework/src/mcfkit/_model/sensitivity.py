"""Sobol' indices: the shares of a value's variance that each input explains.

    first_i = Var E[Y | X_i] / Var Y,        total_i = E Var[Y | all but X_i] / Var Y.

Take two independent points A and B, and C, which is A with input i from B. Then f(B) and f(C) share
only X_i, and f(A) and f(C) share all the rest, so that (Saltelli; Jansen)

    first_i · Var Y = E[f(B) (f(C) - f(A))],        total_i · Var Y = E[(f(A) - f(C))²] / 2.

With correlated inputs the two definitions stand (Kucherenko), but each needs a C of its own. The
first then counts what an input tells of the others, and the total only what is its very own.

The points come from independently scrambled Sobol' sequences, and the errors from the jackknife.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator

import attrs
import numpy as np

from mcfkit._contracts.estimate import Findings
from mcfkit._contracts.exhibit import Exhibit
from mcfkit._contracts.protocols import Floats, Setup
from mcfkit._model.variables import Variables
from mcfkit.inputs._families import NORMAL

_SEQUENCES = 16
_ENOUGH = 0.004
"""The standard error at which the indices are left."""
_FEWEST_TO_STOP = 64
"""Points of each sequence: with fewer, a small error may only mean that nothing has happened yet."""
_MOST_EVALUATIONS = 500_000
_DECIMALS = 14
_MOST_CELLS = 2**20
_HALF_A_CELL = 2.0**-31
"""Sobol' points lie on a grid that starts at 0, which has no normal score."""


@attrs.frozen
class _Swaps:
    """Unit vectors of the independent scores, a row for each input: C is A with that part taken from B."""

    first: Floats
    total: Floats | None
    """None where it is the same."""

    @classmethod
    def of(cls, variables: Variables) -> _Swaps:
        varying = ~variables.constant
        if variables.root is None:
            return cls(np.eye(len(variables.scored))[varying[variables.scored]], None)
        root = variables.root[varying]
        alone = np.linalg.pinv(root, rcond=1e-8).T
        movable = np.isclose((alone * root).sum(axis=1), 1)  # the others fix an input that is not
        return cls(root, alone * movable[:, None] / np.linalg.norm(alone, axis=1, keepdims=True))

    @property
    def evaluations(self) -> int:
        """For each pair of points."""
        return 2 + len(self.first) * (1 if self.total is None else 2)


def sensitivity(
    value: Callable[[Floats], Floats], variables: Variables, setup: Setup, cost: float, of: str
) -> Iterator[Findings]:
    """Ever better indices of a function of normal scores, each from twice the points of the last."""
    from scipy.stats import qmc

    swaps = _Swaps.of(variables)
    dimension = len(variables.scored)
    allowed = min(setup.evaluations, _MOST_EVALUATIONS, setup.budget / cost)
    least = _SEQUENCES * swaps.evaluations
    if least > allowed or 2 * dimension > qmc.Sobol.MAXDIM:
        yield Findings(warnings=[f"no Sobol' indices are given: they need {least:,} more evaluations at the least"])
        return

    sequences = [qmc.Sobol(2 * dimension, rng=setup.generator) for _ in range(_SEQUENCES)]
    widest = 2 ** max(int(np.log2(_MOST_CELLS / (_SEQUENCES * dimension))), 0)
    sums = _Sums(value, swaps)
    while True:
        more = min(sums.n or 1, widest)
        if (sums.n + more) * least > allowed:
            return
        uniforms = np.vstack([sequence.random(more) for sequence in sequences]) + _HALF_A_CELL
        normals = NORMAL.quantile(uniforms).T
        sums.add(normals[:dimension], normals[dimension:])

        indices, errors = sums.indices()
        if not np.isfinite(errors).all():
            yield Findings(warnings=[f"no Sobol' indices are given: {of} did not vary, or was not finite"])
            continue
        yield _findings(variables, indices, errors, of)
        if errors.max() <= _ENOUGH and sums.n >= _FEWEST_TO_STOP:
            return


class _Sums:
    """The terms of the formulas, summed for each sequence."""

    def __init__(self, value: Callable[[Floats], Floats], swaps: _Swaps) -> None:
        self._value = value
        self._swaps = swaps
        self._centre = 0.0
        self.n = 0
        self._powers = np.zeros((2, _SEQUENCES))
        self._terms = np.zeros((2, len(swaps.first), _SEQUENCES))

    def add(self, a: Floats, b: Floats) -> None:
        def at(points: Floats) -> Floats:
            return self._value(points).reshape(_SEQUENCES, -1)

        def swapped(direction: Floats) -> Floats:
            return at(a + np.outer(direction, direction @ (b - a)))

        f_a = at(a)
        f_b = at(b)
        if not self.n:
            self._centre = float(np.mean([f_a, f_b]))
        centred = np.array([f_a, f_b]) - self._centre
        self._powers += [centred.sum(axis=(0, 2)), (centred**2).sum(axis=(0, 2))]

        for row, direction in enumerate(self._swaps.first):
            change = swapped(direction) - f_a
            self._terms[0, row] += (centred[1] * change).sum(axis=1)
            if self._swaps.total is not None:
                change = swapped(self._swaps.total[row]) - f_a
            self._terms[1, row] += (change**2).sum(axis=1) / 2
        self.n += f_a.shape[1]

    def indices(self) -> tuple[Floats, Floats]:
        """A row of first and a row of total indices, and their standard errors likewise."""

        def ratio(terms: Floats, powers: Floats, n: int) -> Floats:
            mean, square = powers / (2 * n)
            with np.errstate(all="ignore"):
                return np.asarray(terms / n / (square - mean**2))

        terms = self._terms.sum(axis=-1, keepdims=True)
        powers = self._powers.sum(axis=-1, keepdims=True)
        whole = ratio(terms, powers, _SEQUENCES * self.n)[..., 0]
        less_one = ratio(terms - self._terms, powers - self._powers, (_SEQUENCES - 1) * self.n)
        with np.errstate(invalid="ignore"):
            return whole, np.sqrt((_SEQUENCES - 1) * less_one.var(axis=-1))


def _findings(variables: Variables, indices: Floats, errors: Floats, of: str) -> Findings:
    keys = ("total", "total_error", "first", "first_error")
    figures = np.zeros((len(variables.names), len(keys)))
    figures[~variables.constant] = np.column_stack([indices[1], errors[1], indices[0], errors[0]])
    figures = figures.round(_DECIMALS) + 0.0  # an input that has no effect leaves only rounding
    by_name = {
        name: dict(zip(keys, row, strict=True)) for name, row in zip(variables.names, figures.tolist(), strict=True)
    }

    varying = [name for name, constant in zip(variables.names, variables.constant, strict=True) if not constant]
    ranked = sorted(varying, key=lambda name: -by_name[name]["total"])
    columns = {"input": ranked} | {key: [by_name[name][key] for name in ranked] for key in keys}
    exhibit = Exhibit(f"Sobol' indices of {of}", "ranking", columns, beside="first")
    return Findings({"sensitivity": by_name}, [exhibit])
