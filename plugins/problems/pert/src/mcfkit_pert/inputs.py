"""From random inputs to the tasks' durations.

The inputs are, in order: the uncertain tasks, each risk's impact, each risk's occurrence, and the
common cause of each correlation.
"""

import functools
import math

import numpy as np

from mcfkit.inputs import Distribution, Marginals
from mcfkit_pert.model import Floats, Project, Risk, certain

_OCCURRENCE = Distribution("normal", 0.0, 1.0)
"""Normal, so that a risk of 1e-20 is still told from one of 0."""
_AS_GIVEN = Distribution("uniform", 0.0, 1.0)
_BELOW_ONE = 1 - 2.0**-53


class Inputs:
    def __init__(self, project: Project) -> None:
        self.project = project
        risks = project.risks
        self.laws = [task.duration or certain(0.0) for task in project.tasks]

        self._at_risk = sorted({task for risk in risks for task in risk.tasks})
        touched = {*self._at_risk, *(task for correlation in project.correlations for task in correlation.tasks)}
        self.tasks = [i for i, law in enumerate(self.laws) if not law.is_constant or i in touched]
        self.row = {task: row for row, task in enumerate(self.tasks)}

        laws = [*(self.laws[i] for i in self.tasks), *(risk.impact for risk in risks), *[_OCCURRENCE] * len(risks)]
        self.marginals = Marginals(laws, compiled=True)
        self.dimension = len(laws) + len(project.correlations)
        self.impact_rows = slice(len(self.tasks), len(self.tasks) + len(risks))
        self.occurrence_rows = slice(self.impact_rows.stop, len(laws))

    @property
    def cost(self) -> float:
        groups = [*(risk.tasks for risk in self.project.risks), *(c.tasks for c in self.project.correlations)]
        return self.marginals.cost + 3.0 * sum(map(len, groups)) + 40 * self.dimension * bool(self.project.correlations)

    def from_uniforms(self, uniforms: Floats) -> Floats:
        """The inputs of `marginals`, in standard form."""
        if not self.project.correlations:
            return self.marginals.standard(uniforms)
        from scipy.special import ndtr, ndtri

        normals = self._correlated(ndtri(np.maximum(uniforms, 1e-300)))
        return self.marginals.standard(np.minimum(ndtr(normals), _BELOW_ONE))

    def from_normals(self, normals: Floats) -> Floats:
        return self.marginals.standard_from_normals(self._correlated(normals))

    def occurs(self, standard: Floats) -> Floats:
        """For each risk, 1 in the replications in which it occurs, and otherwise 0."""
        return np.asarray(standard[self.occurrence_rows] > self._thresholds, np.float64)

    def impacts(self, standard: Floats) -> Floats:
        """What each risk does if it occurs. A normal impact keeps the sign of its mean."""
        impacts = self._actual(standard, self.impact_rows)
        for impact, risk in zip(impacts, self.project.risks, strict=True):
            impact[:] = risk.sign * impact.clip(*_impact_range(risk))
        return impacts

    def drivers(self, standard: Floats) -> Floats:
        """The uncertain tasks' own durations, then the effect of each risk."""
        own = np.maximum(self._actual(standard, slice(len(self.tasks))), 0.0)
        return np.vstack([own, self.impacts(standard) * self.occurs(standard)])

    @functools.cached_property
    def value_laws(self) -> list[Distribution]:
        """For each task, the shift and scale that turn its row of `values` into its duration."""
        at_risk = set(self._at_risk)
        return [_AS_GIVEN if task in at_risk else law for task, law in enumerate(self.laws)]

    def values(self, standard: Floats, effects: Floats | None = None) -> Floats:
        """A row for each uncertain task: its standard value, or its whole duration if a risk bears on it.

        Shares compound on a task's own duration, and then times are added.
        """
        if not self.project.risks:
            return standard
        if effects is None:
            effects = self.impacts(standard) * self.occurs(standard)
        values = standard[: len(self.tasks)].copy()
        rows = [self.row[task] for task in self._at_risk]
        values[rows] = np.maximum(self._actual(standard, rows), 0.0)

        for k, risk in self._shares_first:
            rows = [self.row[task] for task in risk.tasks]
            if risk.is_relative:
                values[rows] *= 1 + effects[k]
            else:
                values[rows] += _by_task(risk, effects[k])
        return values

    def ranges(self, tail: float = 0.0) -> tuple[list[float], list[float]]:
        """Every task's least and greatest duration, leaving out an upper `tail` of each unbounded input."""

        def ends(law: Distribution, low: float, high: float) -> tuple[float, float]:
            low, high = max(law.support[0], low), min(law.support[1], high)
            return low, max(float(law.upper_quantile(tail)), low) if tail and high == math.inf else high

        ranges = np.array([ends(law, 0.0, math.inf) for law in self.laws])
        for _, risk in self._shares_first:
            effects = [risk.sign * end for end in ends(risk.impact, *_impact_range(risk))] if risk.probability else []
            effects += [0.0] if risk.probability < 1 else []
            least_and_most = np.array([min(effects), max(effects)])
            own = ranges[list(risk.tasks)]
            with np.errstate(invalid="ignore"):  # none of an unbounded duration, or any multiple of none, is none
                changed = own * (1 + least_and_most) if risk.is_relative else own + _by_task(risk, least_and_most)
            ranges[list(risk.tasks)] = np.where(np.isnan(changed), 0.0, changed)
        low, high = np.maximum(ranges, 0.0).T.tolist()
        return low, high

    @functools.cached_property
    def _shares_first(self) -> list[tuple[int, Risk]]:
        return sorted(enumerate(self.project.risks), key=lambda entry: not entry[1].is_relative)

    @functools.cached_property
    def _thresholds(self) -> Floats:
        chances = [risk.probability for risk in self.project.risks]
        return np.array([_OCCURRENCE.upper_quantile(chance) if chance < 1 else -np.inf for chance in chances])[:, None]

    def _actual(self, standard: Floats, rows: slice | list[int]) -> Floats:
        return self.marginals.shift[rows, None] + self.marginals.scale[rows, None] * standard[rows]

    def _correlated(self, normals: Floats) -> Floats:
        """Each task's score is √ρ of each of its common causes, and the rest its own."""
        if not self.project.correlations:
            return normals
        own = len(self.marginals.distributions)
        common = np.zeros((own, normals.shape[1]))
        explained = np.zeros((own, 1))
        for correlation, cause in zip(self.project.correlations, normals[own:], strict=True):
            rows = [self.row[task] for task in correlation.tasks]
            loadings = np.full((len(rows), 1), math.sqrt(abs(correlation.strength)))
            loadings[-1] *= math.copysign(1, correlation.strength)
            common[rows] += loadings * cause
            explained[rows] += loadings**2
        return np.asarray(common + np.sqrt(np.maximum(1 - explained, 0)) * normals[:own])


def _by_task(risk: Risk, times: Floats) -> Floats:
    """What these times add to each of a risk's tasks."""
    return np.outer(risk.scales, times) if risk.scales else times


def _impact_range(risk: Risk) -> tuple[float, float]:
    """What a drawn impact is cut to: no task loses more than its whole duration."""
    low, high = -math.inf, math.inf
    if risk.impact.family == "normal":
        low, high = (0.0, high) if risk.impact.shift >= 0 else (low, 0.0)
    if risk.is_relative:
        low, high = (max(low, -1.0), high) if risk.sign > 0 else (low, min(high, 1.0))
    return low, high
