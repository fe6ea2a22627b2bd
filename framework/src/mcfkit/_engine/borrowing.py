"""The details that a problem's users expect, from another estimator where the run's own gave none."""

from __future__ import annotations

import attrs

from mcfkit._contracts.errors import Incompatible
from mcfkit._contracts.estimate import Findings
from mcfkit._contracts.limits import OutOfTime
from mcfkit._engine.auto import Search, Solved
from mcfkit._engine.pilot import Pilot
from mcfkit._engine.request import Request
from mcfkit._engine.stopping import SECOND, Goal
from mcfkit._engine.supplement import is_offered, missing_extras
from mcfkit._engine.tails import FEWEST_REPLICATIONS
from mcfkit._engine.timetable import FINDINGS, Timetable
from mcfkit._plugins.samplers import Random
from mcfkit.capabilities import Supplement, require

_TARGET = 0.05
"""The relative error by which the lenders are compared."""
_WORK = 1 * SECOND
_SHARE_OF_THE_TIME = 1 / 8
"""What the lender's own run may take: so much counted work, and so much of --max-time."""
_AMPLE_REPLICATIONS = 1e6


class _SearchForLenders(Search):
    """It comes after the run, and admits only the estimators that give what the run left out."""

    phase = FINDINGS

    def _weigh_what_it_lacks(self, pilot: Pilot) -> None:
        super()._weigh_what_it_lacks(pilot)
        if pilot.lacks:
            raise Incompatible(f"it gives no {pilot.lacks}")


def borrowed(request: Request, timetable: Timetable, found: Findings) -> Findings:
    """What `found` lacks of the problem's extras, if its supplement asks for that."""
    problem = request.problem
    lacking = missing_extras(problem, found.details)
    if not (request.extras and lacking and is_offered(problem) and require(problem, Supplement).borrows):
        return Findings()

    goal = Goal(rel_error=_TARGET, max_time=request.goal.max_time, confidence=request.goal.confidence)
    own = attrs.evolve(request, estimator=None, sampler=Random(), interval=None, goal=goal, neighbours=())
    missing = f"there is no {' or '.join(lacking)}"
    try:
        lender = _SearchForLenders(own, timetable).run()
        if isinstance(lender, Solved):
            name, findings = lender.estimator.name, lender.answer.findings
        else:
            name, findings = lender.name, _findings_of(lender, timetable)
    except Incompatible:
        return Findings(warnings=[f"{missing}, since no installed estimator gave any that can be trusted"])
    except OutOfTime:
        return Findings(warnings=[f"{missing}, since --max-time left no time for it"])
    except KeyboardInterrupt:
        return Findings(warnings=[f"{missing}, since the details were interrupted"])

    details = {key: value for key, value in findings.details.items() if key.startswith(tuple(lacking))}
    return Findings(details | {"extras_by": name}, findings.exhibits) if details else Findings()


def _findings_of(pilot: Pilot, timetable: Timetable) -> Findings:
    experiment = pilot.experiment
    affordable = min(_WORK, _SHARE_OF_THE_TIME * experiment.request.goal.budget) / experiment.plan.cost
    wanted = min(affordable, max(pilot.replications_needed, _AMPLE_REPLICATIONS))
    pilot.extend(max(wanted, FEWEST_REPLICATIONS), timetable.limits(FINDINGS))

    if not pilot.verdict.trusted:
        raise Incompatible("its findings cannot be trusted")
    return experiment.findings(pilot.evidence, timetable, FINDINGS)
