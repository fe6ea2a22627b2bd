"""The critical path method, for a block of replications at once."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from mcfkit import kernel
from mcfkit_pert.schedule import Floats, Indices, Schedule


class Durations(NamedTuple):
    """Step i lasts shift[i] + scale[i] · values[row[i]], or just shift[i] where its row is -1."""

    row: Indices
    shift: Floats
    scale: Floats
    values: Floats


@kernel
def finishes(schedule: Schedule, durations: Durations, critical: NDArray[np.int64]) -> Floats:
    """The project's length in each replication.

    Unless `critical` is empty, each step's count in it grows by the replications in which the
    step lies on a longest path.
    """
    steps, n = len(schedule.task), durations.values.shape[1]
    width = min(max(2**11 // steps // 64 * 64, 64), 256, n)
    lengths, length = np.empty(n), np.empty(width)
    duration, start, finish = np.empty((steps, width)), np.empty((steps, width)), np.empty((steps, width))
    on_path = np.empty((steps, width), np.uint8)
    for begin in range(0, n, width):
        count = np.uint64(min(width, n - begin))
        _forward(schedule, durations, np.uint64(begin), count, duration, start, finish, length)
        for w in range(count):
            lengths[np.uint64(begin) + w] = length[w]
        if len(critical):
            _backward(schedule, count, start, finish, length, on_path, critical)
    return lengths


@kernel
def _forward(
    schedule: Schedule, durations: Durations, offset: np.uint64, count: np.uint64,
    duration: Floats, start: Floats, finish: Floats, length: Floats,
) -> None:  # fmt: skip
    values = durations.values
    length[:] = 0.0
    for i in range(len(schedule.task)):
        row, shift, scale = durations.row[i], durations.shift[i], durations.scale[i]
        origin = np.inf if schedule.earliest[i] else 0.0
        if row < 0:
            for w in range(count):
                duration[i, w], start[i, w] = shift, origin
        else:
            for w in range(count):
                duration[i, w], start[i, w] = _later(shift + scale * values[row, offset + w], 0.0), origin
        for k in range(schedule.first[i], schedule.first[i + 1]):
            j, lag = schedule.source[k], schedule.lag[k]
            times = start if schedule.from_start[k] else finish
            if schedule.earliest[i]:
                for w in range(count):
                    start[i, w] = min(start[i, w], times[j, w])
            elif schedule.to_finish[k]:
                for w in range(count):
                    start[i, w] = _later(start[i, w], times[j, w] + lag - duration[i, w])
            else:
                for w in range(count):
                    start[i, w] = _later(start[i, w], times[j, w] + lag)
        for w in range(count):
            finish[i, w] = start[i, w] + duration[i, w]
        if schedule.may_end[i]:
            for w in range(count):
                length[w] = _later(length[w], finish[i, w])


@kernel
def _later(a: float, b: float) -> float:
    return a if a > b else b  # one instruction, where `max` would also look for NaN


_TIE = 1e-11
"""Paths whose lengths differ by less than this share are both longest: 0.1 + 0.2 ties with 0.3."""


@kernel
def _backward(
    schedule: Schedule, count: np.uint64, start: Floats, finish: Floats, length: Floats,
    on_path: NDArray[np.uint8], critical: NDArray[np.int64],
) -> None:  # fmt: skip
    """A step is critical if it ends the project, or if a link from it holds back a critical step."""
    on_path[:] = 0
    for i in range(len(schedule.task) - 1, -1, -1):
        if schedule.may_end[i]:
            for w in range(count):
                on_path[i, w] |= finish[i, w] >= length[w] * (1 - _TIE)
        total = 0
        for w in range(count):
            total += on_path[i, w]
        critical[i] += total
        for k in range(schedule.first[i], schedule.first[i + 1] if total else 0):
            j, lag = schedule.source[k], schedule.lag[k]
            times, held = start if schedule.from_start[k] else finish, finish if schedule.to_finish[k] else start
            for w in range(count):
                on_path[j, w] |= on_path[i, w] & (abs(times[j, w] + lag - held[i, w]) <= _TIE * length[w])


@kernel
def count_into(counts: NDArray[np.int64], lengths: Floats, origin: int, shift: int) -> None:
    for bits in lengths.view(np.int64):
        counts[np.uint64(min(max((bits - origin) >> shift, 0), len(counts) - 1))] += 1
