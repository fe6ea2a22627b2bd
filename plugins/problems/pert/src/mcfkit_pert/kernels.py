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
    width = 320 if steps < 32 else 128 if steps < 128 else 64
    room = np.empty((2 * steps + 4) * width + 8)
    aligned = -np.int64(room.ctypes.data) % 64 // 8  # so that no vector straddles two cache lines
    times = room[aligned : aligned + (2 * steps + 4) * width].reshape(-1, width)
    lengths, on_path = np.empty(n), np.empty((steps, width), np.uint8)
    for begin in range(0, n, width):
        count = np.uint64(min(width, n - begin))
        _forward(schedule, durations, np.uint64(begin), count, times)
        for w in range(count):
            lengths[np.uint64(begin) + w] = times[_LENGTH, w]
        if len(critical):
            _backward(schedule, count, times, on_path, critical)
    return lengths


# The rows of `times`: two spare ones, the project's length, zeros, then each step's start and finish.
_LENGTH, _ZERO, _START, _FINISH = 2, 3, 4, 5


@kernel
def _forward(schedule: Schedule, durations: Durations, offset: np.uint64, count: np.uint64, times: Floats) -> None:
    """The loops are bound by their stores, so a step's last two links, start and finish share one."""
    values, lags = durations.values, schedule.lag
    for w in range(count):
        times[_LENGTH, w] = times[_ZERO, w] = 0.0
    for i in range(len(schedule.task)):
        row, shift, scale = max(durations.row[i], 0), durations.shift[i], durations.scale[i] * (durations.row[i] >= 0)
        start, finish = _START + 2 * i, _FINISH + 2 * i
        one, one_lag, other, other_lag = _ZERO, 0.0, _ZERO, 0.0  # two times that the start is still to wait for
        for k in range(schedule.first[i], schedule.first[i + 1]):
            after, lag = _FINISH + 2 * schedule.source[k] - schedule.from_start[k], lags[k]
            spare = int(one == 0)  # a loop that wrote the row it reads would not be vectorised
            if schedule.earliest[i] and one != _ZERO:
                for w in range(count):
                    times[spare, w] = -_later(-times[one, w], -times[after, w])
                one = spare
            elif schedule.to_finish[k]:
                for w in range(count):
                    duration = _later(shift + scale * values[row, offset + w], 0.0)
                    times[spare, w] = _later(times[one, w] + one_lag, times[after, w] + lag - duration)
                one, one_lag = spare, 0.0
            elif one == _ZERO:
                one, one_lag = after, lag
            else:
                for w in range(count if other != _ZERO else np.uint64(0)):
                    times[spare, w] = _later(times[one, w] + one_lag, times[other, w] + other_lag)
                one, one_lag = (one, one_lag) if other == _ZERO else (spare, 0.0)
                other, other_lag = after, lag
        for w in range(count):
            begun = _later(_later(times[one, w] + one_lag, times[other, w] + other_lag), 0.0)
            times[start, w], times[finish, w] = begun, begun + _later(shift + scale * values[row, offset + w], 0.0)
        for w in range(count if schedule.may_end[i] else np.uint64(0)):
            times[_LENGTH, w] = _later(times[_LENGTH, w], times[finish, w]) + 0.0  # or it is a slow, masked store


@kernel
def _later(a: float, b: float) -> float:
    return a if a > b else b  # one instruction, where `max` would also look for NaN


_TIE = 1e-11
"""Paths whose lengths differ by less than this share are both longest: 0.1 + 0.2 ties with 0.3."""


@kernel
def _backward(
    schedule: Schedule, count: np.uint64, times: Floats, on_path: NDArray[np.uint8], critical: NDArray[np.int64]
) -> None:
    """A step is critical if it ends the project, or if a link from it holds back a critical step."""
    on_path.fill(0)
    for i in range(len(schedule.task) - 1, -1, -1):
        for w in range(count if schedule.may_end[i] else np.uint64(0)):
            on_path[i, w] |= times[_FINISH + 2 * i, w] >= times[_LENGTH, w] * (1 - _TIE)
        total = np.uint16(0)  # narrow, so that a vector holds many
        for w in range(count):
            total = np.uint16(total + on_path[i, w])
        critical[i] += total
        for k in range(schedule.first[i], schedule.first[i + 1] if total else 0):
            j, lag = schedule.source[k], schedule.lag[k]
            after, held = _FINISH + 2 * j - schedule.from_start[k], _START + 2 * i + schedule.to_finish[k]
            if schedule.first[i + 1] - schedule.first[i] == 1 and lag >= 0 and not schedule.to_finish[k]:
                for w in range(count):  # a lone link always holds its step back
                    on_path[j, w] |= on_path[i, w]
            elif schedule.earliest[i]:
                for w in range(count):
                    on_path[j, w] |= on_path[i, w] & (times[after, w] <= times[held, w] * (1 + _TIE))
            else:
                for w in range(count):
                    on_path[j, w] |= on_path[i, w] & (times[after, w] + lag >= times[held, w] * (1 - _TIE))


@kernel
def count_into(counts: NDArray[np.int64], lengths: Floats, origin: int, shift: int) -> None:
    for bits in lengths.view(np.int64):
        counts[np.uint64(min(max((bits - origin) >> shift, 0), len(counts) - 1))] += 1
