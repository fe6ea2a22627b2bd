"""The tables of risk events and of correlations."""

import re
from collections import defaultdict
from pathlib import Path

import attrs

from mcfkit.inputs import Table, read_table
from mcfkit_pert.model import Correlation, Project, Risk
from mcfkit_pert.readers import durations, selection, units
from mcfkit_pert.readers.durations import Amount, Conventions, Durations

_RISKS = {
    "id": ["risk", "risk id", "name", "risk name", "description"],
    "name": ["risk name", "title", "risk title", "risk", "description", "risk description"],
    "probability": ["prob", "p", "likelihood", "chance"],
    "impact": ["delay", "duration", "impact days", "effect", "schedule impact"],
    "type": ["risk type", "threat or opportunity", "t/o"],
    **selection.COLUMNS,
    **durations.COLUMNS,
    "duration unit": units.COLUMNS["duration unit"],
}
_OPPORTUNITY = re.compile(r"o$|opp\b|opportun|positive|upside", re.IGNORECASE)
_TELLING = r"status|state|active|enabled|impact|delay|prob|likel|dur|days|mitigat.*\b(min|max|low|high)|correl"
_ROUNDING = 1e-9
_MOST_ROWS = 10_000


def with_risks(project: Project, path: Path, conventions: Conventions) -> Project:
    table = read_table(path, _RISKS, required=("probability", "tasks"), most_rows=_MOST_ROWS, role="risks")
    units.settle_unit_column(table, ("impact", *durations.COLUMNS))
    reader = Durations(table, conventions, "impact")
    ids = table.ids("id") if "id" in table else [str(row + 1) for row in range(len(table.rows))]
    named = selection.Selector(project).groups(table)
    columns = (ids, table.text("name"), table.probabilities("probability"), table.text("type"), named)

    risks: dict[str, Risk] = {}
    for row, (key, name, chance, kind, groups) in enumerate(zip(*columns, strict=True)):
        tasks = selection.tasks_of(groups)
        own = [selection.conventions_for(project, task, conventions) for task in tasks]
        if chance is None:
            raise table.error(row, f"{table.title('probability')} is empty; a probability lies between 0 and 1")
        impact, scales = _impact(table, reader, row, own or [conventions])
        if key in risks:
            raise table.error(row, f"two risks have the id {key}")
        if not impact.is_share and any(group.is_branch for group in groups):
            raise table.error(
                row, "a summary row takes an impact in per cent; for a time, list the tasks that it delays"
            )
        if not tasks:
            table.warn(f"the work that risk {key} bears on is done, so it has no effect", row)

        saves = _OPPORTUNITY.match(kind) and impact.likely >= 0 and impact.law.support[1] > 0
        risks[key] = Risk(key, float(chance), impact.law, tasks, name, impact.is_share, -1 if saves else 1, scales)

    reader.report_unused_cells(range(len(table.rows)))
    table.warn_unused(_TELLING, "could change a risk")
    return attrs.evolve(project, risks=list(risks.values()))


def _impact(table: Table, reader: Durations, row: int, tasks: list[Conventions]) -> tuple[Amount, list[float]]:
    """The impact in the first task's days; and the `scales` of a risk, as 16 hours are not two of every task's days."""
    impacts: dict[Conventions, Amount] = {}
    for conventions in dict.fromkeys(tasks):
        reader.conventions = conventions
        if (impact := reader.of(row)) is None:
            raise table.error(row, "the risk has no impact")
        impacts[conventions] = impact

    sizes = [abs(impacts[own].law.shift) + impacts[own].law.scale for own in tasks]
    scales = [size / sizes[0] for size in sizes] if len(set(sizes)) > 1 else []
    return impacts[tasks[0]], scales


def with_correlations(project: Project, path: Path) -> Project:
    columns = {"correlation": ["rho", "r", "coefficient"], **selection.COLUMNS}
    table = read_table(path, columns, required=("correlation", "tasks"), role="correlations")
    correlations = []
    explained = defaultdict[int, float](float)
    named = selection.Selector(project).groups(table)

    for row, (value, groups) in enumerate(zip(table.numbers("correlation"), named, strict=True)):
        tasks = selection.tasks_of(groups)
        listed = sum(max(len(group.tasks), 1) for group in groups)
        if value is None or not -1 <= value <= 1 or listed < 2 or (value < 0 and listed > 2):
            raise table.error(row, "a correlation from 0 to 1 joins two or more tasks, and one from -1 to 0 joins two")
        for task in tasks:
            explained[task] += abs(float(value))
            if explained[task] > 1 + _ROUNDING:
                cause = f"the correlations of task {project.tasks[task].id} add up to more than 1"
                raise table.error(row, f"{cause}; list tasks that share a cause in one row")
        if len(tasks) > 1:  # the others are done
            correlations.append(Correlation(float(value), tasks))
            if sum(not law.is_constant for task in tasks if (law := project.tasks[task].duration)) < 2:
                table.warn("the correlation has no effect, as it joins no two uncertain durations", row)
    return attrs.evolve(project, correlations=correlations)
