"""The spread of the finish as a planner reads it: against the plan, and in dates if there is a calendar."""

from collections.abc import Sequence
from typing import Any

import attrs
import numpy as np

from mcfkit import Exhibit, Findings
from mcfkit.capabilities import Histogram
from mcfkit_pert.calendars import DAY, date_of, iso
from mcfkit_pert.dates import Spread
from mcfkit_pert.deadline import Deadline
from mcfkit_pert.model import label
from mcfkit_pert.plan import ProjectPlan

_SHARES = {str(percent): percent / 100 for percent in Histogram.PERCENTS}
_MARKED = ("50", "80")
_SHOWN = (0.0005, 0.9995)
"""The shares between which the plots run."""
_CURVE_POINTS = 240
_BARS = 60


def joined(*parts: Findings) -> Findings:
    details = {key: value for part in parts for key, value in part.details.items()}
    return Findings(details, [e for part in parts for e in part.exhibits], [w for part in parts for w in part.warnings])


def in_units(spread: Findings, plan: ProjectPlan, deadline: Deadline | None) -> Findings:
    """A histogram's findings, with the unit and the marks of a project."""
    marks = {"plan": plan.length} | {f"P{key}": spread.details["percentiles"][key] for key in _MARKED}
    marks |= {"deadline": deadline.length} if deadline else {}
    labels = {"duration": f"duration ({plan.unit})"} if plan.unit else {}
    exhibits = [attrs.evolve(e, labels=labels, marks={} if e.kind == "table" else marks) for e in spread.exhibits]
    unit = {"unit": plan.unit} if plan.unit else {}
    return Findings(unit | {"planned_duration": plan.length, **spread.details}, exhibits)


def in_dates(
    spread: Findings, plan: ProjectPlan, deadline: Deadline | None, dates: Sequence[Spread], level: float
) -> Findings:
    """`dates` has the finish, and then the milestones."""
    finish = dates[0]
    tasks = [plan.project.tasks[i] for i in plan.schedule.milestones]
    milestones = {task.id: {"name": task.name} | _dated(own, plan) for task, own in zip(tasks, dates[1:], strict=True)}
    intervals = {key: finish.interval(share, level) for key, share in _SHARES.items()}
    details = {"unit": plan.unit, "planned_duration": plan.length} | _dated(finish, plan)
    details["date_intervals"] = {
        key: [None if end is None else iso(end) for end in ends] for key, ends in intervals.items()
    }
    details["milestones"] = milestones
    if plan.proof:
        details["stored_dates"] = plan.proof.verdict

    exhibits = [_finish_table(details, level), *_plots(finish, deadline)]
    if milestones:
        exhibits.append(_milestone_table(milestones))
    return Findings(details | dict(spread.details), exhibits)


def _dated(spread: Spread, plan: ProjectPlan) -> dict[str, Any]:
    assert plan.project.dating
    between = plan.project.dating.calendar.between
    clocks = dict(zip(_SHARES, spread.at(list(_SHARES.values())), strict=True))
    return {
        "planned_finish": iso(spread.planned),
        "chance_of_planned_finish": spread.chance,
        "dates": {key: iso(clock) for key, clock in clocks.items()},
        "contingency": {
            key: round(between(spread.planned, clock) / plan.day, 2) + 0.0 for key, clock in clocks.items()
        },
    }


def _finish_table(details: dict[str, Any], level: float) -> Exhibit:
    intervals = details["date_intervals"].values()
    columns = {
        "percentile": [f"P{key}" for key in _SHARES],
        "finish": list(details["dates"].values()),
        "contingency": list(details["contingency"].values()),
        "low": [low for low, _ in intervals],
        "high": [high for _, high in intervals],
    }
    labels = {"contingency": "working days after the plan", "low": f"{level:.0%} interval from", "high": "to"}
    return Exhibit("Percentiles", "table", columns, labels=labels)


def _milestone_table(milestones: dict[str, dict[str, Any]]) -> Exhibit:
    rows = sorted(milestones.items(), key=lambda row: row[1]["planned_finish"])
    columns = {
        "milestone": [label(key, facts["name"]) for key, facts in rows],
        "planned": [facts["planned_finish"][:10] for _, facts in rows],
        "chance": [round(facts["chance_of_planned_finish"], 3) for _, facts in rows],
        **{f"P{mark}": [facts["dates"][mark][:10] for _, facts in rows] for mark in _MARKED},
        "contingency": [facts["contingency"]["80"] for _, facts in rows],
    }
    return Exhibit("Milestones", "table", columns, labels={"contingency": "P80 less plan (working days)"})


def _plots(finish: Spread, deadline: Deadline | None) -> list[Exhibit]:
    clocks = {"plan": finish.planned} | {f"P{key}": finish.at([_SHARES[key]])[0] for key in _MARKED}
    clocks |= {"deadline": deadline.clock} if deadline and deadline.clock is not None else {}
    marks = {name: date_of(clock) for name, clock in clocks.items()}
    first, last = finish.at(_SHOWN)

    grid = np.linspace(first - max(last - first, DAY) / _CURVE_POINTS, last, _CURVE_POINTS)
    curve = {"finish": list(map(date_of, grid.tolist())), "probability": finish.share_by(grid).tolist()}

    # Bars of several days are whole weeks, or those that hold a weekend would stand lower.
    days = 1 if last - first <= _BARS * DAY else 7 * int(np.ceil((last - first) / (7 * DAY * _BARS)))
    edges = np.arange((first - 1) // DAY * DAY, last + days * DAY, days * DAY)
    centres = (edges[:-1] + edges[1:]) / 2
    bars = {"finish": list(map(date_of, centres.tolist())), "share": np.diff(finish.share_by(edges)).tolist()}
    return [Exhibit("Histogram", "histogram", bars, marks=marks), Exhibit("S-curve", "curve", curve, marks=marks)]
