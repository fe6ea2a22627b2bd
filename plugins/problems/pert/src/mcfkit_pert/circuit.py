"""A schedule as a circuit: gates that each work out one time from one or two earlier ones.

Every rule of scheduling is spent in building it. What is left runs the same way for the plan, for
bounds on the finish, and in the kernels for every replication.
"""

import math
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple, TypeVar

import attrs

from mcfkit import check_time
from mcfkit_pert.calendars import Conversion

LATER, EARLIER, CONVERTED, CAPPED = range(4)
NONE = -1
_GATES_PER_CHECK = 10_000

T = TypeVar("T")


class Time(NamedTuple):
    """A gate's value plus a constant. Gate 0 is always 0."""

    gate: int
    plus: float = 0.0

    def after(self, lag: float) -> "Time":
        return Time(self.gate, self.plus + lag)


def fixed(time: float) -> Time:
    return Time(0, time)


class Gate(NamedTuple):
    """LATER: the later of two times, plus `factor` times the duration of `task`, if there is one.

    EARLIER: the earlier of two times. CONVERTED: `conversion` of the first. CAPPED: the first time,
    or where caps hold, the earlier of the two.
    """

    kind: int
    first: Time
    second: Time
    task: int = NONE
    factor: float = 0.0
    step: int = NONE
    """The step that is critical whenever this gate drives the finish."""
    conversion: Conversion | None = None


@attrs.define
class Circuit:
    gates: list[Gate] = attrs.field(factory=lambda: [Gate(LATER, Time(0), Time(0))])
    _floors: list[float] = attrs.field(factory=lambda: [0.0])
    """For each gate, a time that it never precedes. A fixed time before that needs no gate."""
    _conversions: dict[tuple[Time, Conversion], Time] = attrs.field(factory=dict)

    def latest(self, times: Iterable[Time], step: int = NONE) -> Time:
        """The latest of some times. With a `step` it has a gate of its own, which counts that step's criticality."""
        by_gate: dict[int, Time] = {}
        for time in times:
            if time.gate not in by_gate or time.plus > by_gate[time.gate].plus:
                by_gate[time.gate] = time
        if 0 in by_gate and any(gate and self._floor(time) >= by_gate[0].plus for gate, time in by_gate.items()):
            del by_gate[0]
        latest, *others = by_gate.values()

        for other in others[:-1]:
            latest = self._add(Gate(LATER, latest, other))
        if others or step != NONE:
            latest = self._add(Gate(LATER, latest, others[-1] if others else latest, step=step))
        return latest

    def earliest(self, times: Iterable[Time]) -> Time:
        earliest, *others = times
        for other in others:
            earliest = self._add(Gate(EARLIER, earliest, other))
        return earliest

    def plus_duration(self, time: Time, task: int, factor: float = 1.0) -> Time:
        return self._add(Gate(LATER, time, time, task, factor))

    def capped(self, time: Time, cap: Time) -> Time:
        return self._add(Gate(CAPPED, time, cap))

    def converted(self, time: Time, conversion: Conversion) -> Time:
        if time.gate == 0:
            return fixed(conversion(time.plus))
        if (time, conversion) not in self._conversions:
            self._conversions[time, conversion] = self._add(Gate(CONVERTED, time, time, conversion=conversion))
        return self._conversions[time, conversion]

    def values(self, added: Sequence[float], subtracted: Sequence[float], *, caps: bool) -> list[float]:
        """Each gate's value, for the tasks' durations where they are added and where they are subtracted.

        With the longest in the first and the shortest in the second, no replication gives any gate a
        later time; and the other way round.
        """
        values = [0.0]
        for kind, first, second, task, factor, _, conversion in in_time(self.gates[1:]):
            value = values[first.gate] + first.plus
            if conversion:
                value = conversion(value)
            elif kind == LATER:
                value = max(value, values[second.gate] + second.plus)
            elif kind == EARLIER or caps:
                value = min(value, values[second.gate] + second.plus)
            if task != NONE:
                value += factor * (added if factor > 0 else subtracted)[task]
            values.append(value)
        return values

    def _add(self, gate: Gate) -> Time:
        first, second = self._floor(gate.first), self._floor(gate.second)
        if gate.conversion:
            self._floors.append(gate.conversion(first))
        elif gate.kind == LATER:
            self._floors.append(-math.inf if gate.factor < 0 else max(first, second))
        else:
            self._floors.append(min(first, second))
        self.gates.append(gate)
        return Time(len(self.gates) - 1)

    def _floor(self, time: Time) -> float:
        return self._floors[time.gate] + time.plus


def read(values: Sequence[float], time: Time) -> float:
    return values[time.gate] + time.plus


def in_time(gates: Iterable[T]) -> Iterator[T]:
    """For a loop over a circuit that may be large."""
    for count, gate in enumerate(gates):
        if count % _GATES_PER_CHECK == 0:
            check_time()
        yield gate
