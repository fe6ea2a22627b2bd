"""The details that a problem's users expect, from another estimator where the run's own gave none."""

from __future__ import annotations

import attrs

from mcfkit._contracts.errors import Incompatible
from mcfkit._contracts.estimate import Findings
from mcfkit._contracts.limits import OutOfTime
from mcfkit._engine.auto import Search
from mcfkit._engine.pilot import Pilot
from mcfkit._engine.request import Request
from mcfkit._engine.stopping import SECOND, Goal
from mcfkit._engine.supplement import is_offered
from mcfkit._engine.tails import FEWEST_REPLICATIONS
from mcfkit._engine.timetable import FINDINGS, Timetable
from mcfkit._plugins.samplers import Random
from mcfkit.capabilities import Supplement, require

_TARGET = 0.05
"""The relative error by which the lenders are compared."""
_WORK = 1 * SECOND
_MOST_REPLICATIONS = 1e6


def borrowed(request: Request, timetable: Timetable, found: Findings) -> Findings:
    """What `found` lacks of the problem's extras, if its supplement asks for that."""
    problem = request.problem
    lacking = [key for key in problem.extras() if key not in found.details]
    if not (request.extras and lacking and is_offered(problem) and require(problem, Supplement).borrows):
        return Findings()

    goal = Goal(rel_error=_TARGET, max_time=request.goal.max_time, confidence=request.goal.confidence)
    own = attrs.evolve(request, estimator=None, sampler=Random(), interval=None, goal=goal, neighbours=())
    missing = f"there is no {' or '.join(lacking)}"
    try:
        lender = Search(own, timetable, for_extras=True).run()
        if isinstance(lender, Pilot):
            name, findings = lender.name, _findings_of(lender, timetable)
        else:
            name, findings = lender[0].name, lender[1].findings
    except Incompatible:
        return Findings(warnings=[f"{missing}, since no installed estimator gave any that can be trusted"])
    except OutOfTime:
        return Findings(warnings=[f"{missing}, since --max-time left no time for it"])
    except KeyboardInterrupt:
        return Findings(warnings=[f"{missing}, since the details were interrupted"])

    details = {key: value for key, value in findings.details.items() if key.startswith(tuple(lacking))}
    return Findings(details | {"extras_by": name}, findings.exhibits) if details else Findings()


def _findings_of(pilot: Pilot, timetable: Timetable) -> Findings:
    plan, goal = pilot.experiment.plan, pilot.experiment.request.goal
    affordable = min(_WORK, goal.budget / 8) / plan.cost
    wanted = min(affordable, max(pilot.replications_needed, _MOST_REPLICATIONS))
    pilot.extend(max(wanted, FEWEST_REPLICATIONS), timetable.limits(FINDINGS))
    if plan.describe is None or not pilot.verdict.trusted:
        raise Incompatible("its findings cannot be trusted")
    return plan.describe(pilot.evidence.tally, goal.confidence)
