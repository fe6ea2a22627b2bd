"""What drives the finish: each task's criticality, and the influence of each task and risk.

A driver's influence is its correlation with the length. Times the length's standard deviation, that
is how far the finish moves when the driver is one standard deviation above its mean. An
opportunity drives by the time that it saves, so its influence is negative.
"""

import functools
from typing import Any

import attrs
import numpy as np
from numpy.typing import NDArray

from mcfkit import Exhibit, Findings, Tally
from mcfkit_pert import kernels
from mcfkit_pert.model import Floats, label
from mcfkit_pert.plan import ProjectPlan
from mcfkit_pert.steps import Role

_ENOUGH = (64, 2048)
_ENOUGH_CELLS = 2**19
"""How many of each block's replications are used, and of their inputs: a ranking needs fewer than a mean does."""
_BARS = 20


@attrs.frozen(eq=False, slots=False)
class Influence:
    plan: ProjectPlan
    centres: Floats
    centre: float
    """Typical drivers and a typical length, to measure from, so that sums of squares keep their digits."""

    def drivers(self, standard: Floats, sums: dict[str, NDArray[Any]]) -> kernels.Drivers:
        """Rows, the offsets and scales that centre them, the length's centre, how many are enough, and the sums.

        Without risks the rows are `standard` itself, which need not be filled yet.
        """
        if "products" not in sums:
            sums["products"] = np.zeros((4, len(self.centres) + 1))
        enough = min(max(_ENOUGH_CELLS // (len(self.centres) + 1), _ENOUGH[0]), _ENOUGH[1])

        inputs = self.plan.inputs
        rows = standard
        if inputs.project.risks:
            wanted = standard[:, : enough - int(sums["products"][0, 0])]
            rows = np.vstack([wanted[: len(inputs.tasks)], inputs.impacts(wanted) * inputs.occurs(wanted)])
        return np.ascontiguousarray(rows), *self._centring, self.centre, enough, sums["products"]

    @functools.cached_property
    def _centring(self) -> tuple[Floats, Floats]:
        """For each driver and then the length, the offset and the scale that measure its row from its centre."""
        marginals = self.plan.inputs.marginals
        tasks = len(self.plan.inputs.tasks)
        others = len(self.centres) + 1 - tasks
        shifts = np.append(marginals.shift[:tasks], np.zeros(others))
        return shifts - np.append(self.centres, self.centre), np.append(marginals.scale[:tasks], np.ones(others))

    def findings(self, tally: Tally) -> Findings:
        project = self.plan.project
        shares = (tally.sums["critical"] / tally.n).tolist()
        steps = self.plan.schedule.steps
        criticality = dict(sorted((s.task, x) for s, x in zip(steps, shares, strict=True) if s.role is Role.TASK))

        counts, total, squares, cross = tally.sums["products"]
        n = counts[0]
        variances = np.maximum(squares - total**2 / n, 0.0)
        scales = np.sqrt(variances * variances[-1])
        covariances = cross - total * total[-1] / n
        correlations = np.divide(covariances, scales, out=np.zeros(len(scales)), where=scales > 0).clip(-1, 1)[:-1]
        correlations[len(correlations) - len(project.risks) :] *= [-1 if risk.saves else 1 for risk in project.risks]
        deviation = np.sqrt(variances[-1] / n)

        tasks = self.plan.inputs.tasks
        drivers = [(project.tasks[i].id, project.tasks[i].name, criticality[i]) for i in tasks]
        drivers += [(f"risk {risk.id}", risk.name, None) for risk in project.risks]
        order = np.argsort(-abs(correlations), kind="stable")
        ranked = correlations[order]
        drivers = [drivers[k] for k in order]

        details = {
            "criticality": {project.tasks[i].id: share for i, share in criticality.items()},
            "influence": {key: value for (key, _, _), value in zip(drivers, ranked.tolist(), strict=True)},
        }
        columns = {  # --csv prints these, and scripts rely on the places of the first four
            "task": [label(key, name) for key, name, _ in drivers],
            "correlation with the finish": ranked.round(4).tolist(),
            "error": ((1 - ranked**2) / np.sqrt(n)).round(4).tolist(),
            "criticality": [share for _, _, share in drivers],
            "effect": (deviation * ranked).tolist(),
            "effect_error": (deviation * np.sqrt((1 - ranked**2) / n)).tolist(),
        }
        labels = {"effect": f"effect of one standard deviation{f' ({self.plan.unit})' if self.plan.unit else ''}"}
        ranking = Exhibit("Influence on the finish", "ranking", columns, labels=labels, rows=10)

        bars = {name: columns[name][:_BARS] for name in ("task", "effect", "effect_error", "criticality")}
        tornado = Exhibit("Tornado", "ranking", bars, labels=labels, beside="criticality", rows=0)
        return Findings(details, [ranking, tornado] if drivers else [])
