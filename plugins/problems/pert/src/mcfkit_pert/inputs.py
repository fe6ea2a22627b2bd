"""From random inputs to the tasks' durations.

The inputs are, in order: the uncertain tasks, each risk's impact, each risk's occurrence, and the
common cause of each correlation.
"""

import math

import numpy as np

from mcfkit.inputs import Distribution, Marginals, distribution
from mcfkit_pert.model import Project
from mcfkit_pert.schedule import Floats


class Inputs:
    def __init__(self, project: Project) -> None:
        self.project, risks = project, project.risks
        self.laws = [task.duration or distribution(0) for task in project.tasks]
        touched = {task for group in (*risks, *project.correlations) for task in group.tasks}  # type: ignore[attr-defined]
        self.tasks = [i for i, law in enumerate(self.laws) if not law.is_constant or i in touched]
        self.row = {task: row for row, task in enumerate(self.tasks)}
        # Occurrences are normal, so that a risk of 1e-20 is still told from one of 0.
        chances = [distribution("normal(0, 1)")] * len(risks)
        self.marginals = Marginals(
            [*(self.laws[i] for i in self.tasks), *(risk.impact for risk in risks), *chances], compiled=True
        )
        self.dimension = len(self.marginals.distributions) + len(project.correlations)

    @property
    def cost(self) -> float:
        groups = [*(risk.tasks for risk in self.project.risks), *(c.tasks for c in self.project.correlations)]
        return self.marginals.cost + 3.0 * sum(map(len, groups)) + 40 * self.dimension * bool(self.project.correlations)

    def from_uniforms(self, uniforms: Floats) -> Floats:
        """The inputs of `marginals`, in standard form."""
        if not self.project.correlations:
            return self.marginals.standard(uniforms)
        from scipy.special import ndtr, ndtri

        return self.marginals.standard(
            np.minimum(ndtr(self._correlated(ndtri(np.maximum(uniforms, 1e-300)))), 1 - 2.0**-53)
        )

    def from_normals(self, normals: Floats) -> Floats:
        return self.marginals.standard_from_normals(self._correlated(normals))

    def drivers(self, standard: Floats) -> Floats:
        """The uncertain tasks' own durations, then the delay that each risk causes."""
        count, actual = len(self.tasks) + len(self.project.risks), self.marginals.actual(standard)
        drivers = np.maximum(actual[:count], 0.0)
        for k, risk in enumerate(self.project.risks):
            threshold = (
                -np.inf if risk.probability == 1 else self.marginals.distributions[-1].upper_quantile(risk.probability)
            )
            drivers[len(self.tasks) + k] *= actual[count + k] > threshold
        return drivers

    def with_delays(self, drivers: Floats) -> Floats:
        """The uncertain tasks' whole durations."""
        durations = drivers[: len(self.tasks)].copy()
        for risk, delay in zip(self.project.risks, drivers[len(self.tasks) :], strict=True):
            durations[[self.row[task] for task in risk.tasks]] += delay
        return durations

    def ranges(self, tail: float = 0.0) -> tuple[Floats, Floats]:
        """Every task's least and greatest duration, leaving out a `tail` of the unbounded ones."""

        def ends(law: Distribution) -> list[float]:
            low, high = law.support
            return [max(low, 0.0), max(float(law.upper_quantile(tail)), 0.0) if tail and high == math.inf else high]

        ranges = np.array([ends(law) for law in self.laws])
        for risk in self.project.risks:
            low, high = ends(risk.impact)
            ranges[list(risk.tasks)] += [low if risk.probability == 1 else 0.0, high if risk.probability else 0.0]
        return ranges[:, 0], ranges[:, 1]

    def _correlated(self, normals: Floats) -> Floats:
        """Each task's score is √ρ of each of its common causes, and the rest its own."""
        if not self.project.correlations:
            return normals
        own = len(self.marginals.distributions)
        common, explained = np.zeros((own, normals.shape[1])), np.zeros((own, 1))
        for correlation, cause in zip(self.project.correlations, normals[own:], strict=True):
            rows = [self.row[task] for task in correlation.tasks]
            loadings = np.full((len(rows), 1), math.sqrt(abs(correlation.strength)))
            loadings[-1] *= math.copysign(1, correlation.strength)
            common[rows] += loadings * cause
            explained[rows] += loadings**2
        return np.asarray(common + np.sqrt(np.maximum(1 - explained, 0)) * normals[:own])
