"""How pilots rank, and why the best one won."""

from collections.abc import Sequence
from decimal import Decimal

from mcfkit._contracts.wide import to_digits
from mcfkit._engine.pilot import Pilot
from mcfkit._engine.stopping import SECOND

MISSING_DETAILS = 10 * SECOND
"""The extra work that the details which a problem's users expect are worth."""
SUPPLIED_DETAILS = 0.3 * SECOND
"""The same, where the problem can work them out after any run."""
_EVALUATION = 1e5
"""The nanoseconds that an evaluation of a costly model is taken to last."""


def ranked(pilots: Sequence[Pilot]) -> list[Pilot]:
    """The best first. One that missed what another found comes last, however quick it seems."""

    def rank(pilot: Pilot) -> tuple[bool, bool, bool, Decimal | float]:
        missed = any(pilot.missed_what(other) for other in pilots)
        if pilot.sure:
            return missed, False, pilot.blind, _work(pilot)
        # Among pilots that are all in the dark, the one that has found the most is nearest the truth.
        return missed, True, False, -pilot.verdict.size

    return sorted(pilots, key=rank)


def why_chosen(best: Pilot, pilots: Sequence[Pilot]) -> str:
    rivals = [pilot for pilot in ranked(pilots) if pilot is not best]
    if not best.sure:
        reason = "no pilot was conclusive, and its own found the most"
    elif rivals:
        reason = "its pilot forecast the least work"
    else:
        reason = "its pilot forecast little work"
    remarks = "".join(f"; {rival.name} {_remark(rival, best)}" for rival in rivals)
    return f"{best.name}, since {reason}{remarks}"


def _work(pilot: Pilot) -> float:
    """What the goal would take, with the handicap for what the estimator does not give."""
    plan = pilot.experiment.plan
    each = plan.cost + plan.evaluations * _EVALUATION if pilot.experiment.request.costly else plan.cost
    return pilot.replications_needed * each + pilot.handicap


def _remark(rival: Pilot, best: Pilot) -> str:
    if not rival.sure or rival.missed_what(best):
        return "saw too little"
    if rival.blind and not best.blind:
        return "would see too little in so few replications"
    if rival.handicap - best.handicap > SUPPLIED_DETAILS:
        return f"gives no {rival.lacks}"
    ratio = to_digits(_work(rival) / max(_work(best), 1), 2)
    return f"would take {ratio:g} times the work"
