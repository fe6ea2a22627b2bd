"""A project's circuit, and how one without dates is built."""

from collections.abc import Mapping, Sequence

import attrs

from mcfkit_pert.circuit import Circuit, Time, fixed
from mcfkit_pert.model import Project
from mcfkit_pert.steps import Role, Step, steps_of


@attrs.frozen(eq=False)
class Schedule:
    circuit: Circuit
    steps: Sequence[Step]
    length: Time
    """The project's length; with dates, in working minutes from its start."""
    finish: Time | None = None
    """With dates, its finish on the clock."""
    milestones: Mapping[int, Time] = attrs.field(factory=dict)
    """With dates, the finish on the clock of each milestone that is still to come."""


def undated(project: Project) -> Schedule:
    circuit = Circuit()
    steps = steps_of(project)
    followed = {
        source
        for step in steps
        if step.role is Role.TASK
        for source, link in step.waits
        if link.kind[0] == "F" and min(link.lag, link.share) >= 0
    }
    starts: list[Time] = []
    finishes: list[Time] = []
    last: list[Time] = []

    for place, (task, role, waits) in enumerate(steps):
        to_start = [] if role is Role.FIRST_START else [fixed(0.0)]
        to_finish: list[Time] = []
        for source, link in waits:
            time = (starts if link.kind[0] == "S" else finishes)[source].after(link.lag)
            if link.share:
                time = circuit.plus_duration(time, link.predecessor, link.share)
            (to_finish if link.kind[1] == "F" else to_start).append(time)

        if role is Role.TASK:
            backward = [circuit.plus_duration(circuit.latest(to_finish), task, -1.0)] if to_finish else []
            start = circuit.latest(to_start + backward, place)
            # The links to its finish add nothing here to a replication, but tighten the bounds.
            finish = circuit.latest([circuit.plus_duration(start, task), *to_finish])
        else:
            start = finish = circuit.earliest(to_start) if role is Role.FIRST_START else circuit.latest(to_start)
        starts.append(start)
        finishes.append(finish)

        if role is Role.TASK and place not in followed:
            last = [circuit.latest([*last, finish])]
    return Schedule(circuit, steps, last[0])
