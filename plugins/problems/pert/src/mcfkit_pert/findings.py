"""What drives the finish: each task's criticality and influence."""

import numpy as np

from mcfkit import Exhibit, Findings, Tally
from mcfkit_pert.inputs import Inputs
from mcfkit_pert.schedule import Floats, Schedule


def products(drivers: Floats, lengths: Floats) -> Floats:
    """The sums that correlations need. The last column is the length's own."""
    x = np.vstack([drivers, lengths])
    return np.array(
        [np.full(len(x), len(lengths)), x.sum(axis=1), np.einsum("ij,ij->i", x, x), np.einsum("ij,j->i", x, lengths)]
    )


def describe(spread: Findings, inputs: Inputs, schedule: Schedule, tally: Tally) -> Findings:
    tasks, risks = inputs.project.tasks, inputs.project.risks
    counted = zip(schedule.task.tolist(), (tally.sums["critical"] / tally.n).tolist(), strict=True)
    criticality = {task: share for task, share in sorted(counted) if task >= 0}

    n, total, squares, cross = tally.sums["products"]
    variances = np.maximum(squares - total**2 / n, 0.0)
    scale = np.sqrt(variances * variances[-1])
    correlations = np.divide(cross - total * total[-1] / n, scale, out=np.zeros(len(n)), where=scale > 0).clip(-1, 1)[
        :-1
    ]
    drivers = [(tasks[i].id, tasks[i].name, criticality[i]) for i in inputs.tasks]
    ranked = sorted(
        zip(correlations.tolist(), [*drivers, *((f"risk {risk.id}", "", None) for risk in risks)], strict=True),
        key=lambda row: -abs(row[0]),
    )

    details = {
        "criticality": {tasks[i].id: share for i, share in criticality.items()},
        "influence": {key: correlation for correlation, (key, _, _) in ranked},
    }
    columns = {
        "task": [f"{key} {name}" if name and name != key else key for _, (key, name, _) in ranked],
        "correlation with the finish": [round(correlation, 4) for correlation, _ in ranked],
        "error": [round((1 - correlation**2) / float(np.sqrt(n[0])), 4) for correlation, _ in ranked],
        "criticality": [share for _, (_, _, share) in ranked],
    }
    unit = {"unit": inputs.project.unit} if inputs.project.unit else {}
    tornado = [Exhibit("Influence on the finish", "ranking", columns)] if ranked else []
    return Findings(unit | dict(spread.details) | details, [*spread.exhibits, *tornado])
