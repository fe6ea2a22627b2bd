"""The critical path method, for many replications at once. Every inner loop runs across replications."""

import numpy as np
from numpy.typing import NDArray

from mcfkit import kernel
from mcfkit_pert.model import Floats

Records = NDArray[np.void]
Counts = NDArray[np.int64]
Bytes = NDArray[np.uint8]
Words = NDArray[np.uint64]

LATER, EARLIER, CONVERT, KEEP = range(4)

INSTRUCTION = np.dtype(
    [(name, np.int32) for name in ("kind", "target", "first", "second", "row", "step")]
    + [(name, np.float64) for name in ("first_plus", "second_plus", "shift", "scale", "factor")],
    align=True,
)
"""A gate. `row` is that of its duration among the values, of its conversion, or of the result that it keeps."""
TABLE = np.dtype([("bucket", np.int64)] + [(name, np.float64) for name in ("low", "high", "density", "period", "gain")])
PIECE = np.dtype([(name, np.float64) for name in ("end", "offset", "cap")])

_TIE = 1e-11
"""Paths whose lengths differ by less than this share are both longest: 0.1 + 0.2 ties with 0.3."""
_ROUNDING = 1e-4
FARTHEST = 1e9
"""Minutes: a date is rounded up only past the first, and is cut to the second, which keeps sums from overflowing."""
_WORDS_AT_ONCE = 224
_ONES = np.uint64(0x0101010101010101)
_FIRST, _SECOND = 1, 2
"""The bits that say which of a gate's two times drives it."""


@kernel
def run(
    instructions: Records,
    tables: Records,
    buckets: NDArray[np.int32],
    pieces: Records,
    values: Floats,
    begin: int,
    n: int,
    times: Floats,
    drives: Bytes,
    drive_words: Words,
    on_path: Words,
    results: Floats,
    critical: Counts,
    lengths: Counts,
    bins: tuple[int, int, float],
) -> None:
    """Runs n replications from `begin` on, and adds to those of the `Counters` that are not empty.

    `times`, `drives` (also given as words) and `on_path` are room to work in. All is done in one call,
    because between two calls a thread has to wait for the GIL.
    """
    width = times.shape[1]
    inside = np.empty(width)
    places = np.empty(width, np.uint32)
    for w in range(width):
        times[0, w] = 0.0

    for done in range(0, n, width):
        count = np.uint64(min(width, n - done))
        column, offset = np.uint64(done), np.uint64(begin + done)
        for i in range(len(instructions)):
            gate = instructions[i]
            kind, target, row = gate["kind"], gate["target"], gate["row"]
            first, first_plus = gate["first"], gate["first_plus"]
            second, second_plus = gate["second"], gate["second_plus"]
            shift, scale, factor = gate["shift"], gate["scale"], gate["factor"]

            if len(drives) and first != second:
                sign = 1.0 if kind == LATER else -1.0
                for w in range(count):
                    a = times[first, w] + first_plus
                    lead = sign * (a - (times[second, w] + second_plus))
                    slack = _TIE * abs(a)
                    drives[i, column + w] = (_FIRST if lead >= -slack else 0) | (_SECOND if lead <= slack else 0)

            if kind == LATER and row >= 0:
                for w in range(count):
                    start = _later(times[first, w] + first_plus, times[second, w] + second_plus)
                    times[target, w] = start + factor * _later(shift + scale * values[row, offset + w], 0.0)
            elif kind == LATER:
                duration = factor * _later(shift, 0.0)
                for w in range(count):
                    times[target, w] = _later(times[first, w] + first_plus, times[second, w] + second_plus) + duration
            elif kind == EARLIER:
                for w in range(count):
                    times[target, w] = -_later(-times[first, w] - first_plus, -times[second, w] - second_plus)
            elif kind == KEEP:
                for w in range(count):
                    results[row, offset + w] = times[first, w] + first_plus
            else:
                _convert(tables[row], buckets, pieces, times[first, :count], first_plus, times[target], inside, places)

    if len(critical):
        _trace_back(instructions, drive_words, n, on_path, critical)
    if len(lengths):
        _count_lengths(results[-1, begin : begin + n], lengths, bins)


@kernel
def _later(a: float, b: float) -> float:
    return a if a > b else b  # one instruction, where `max` would also look for NaN


@kernel
def _convert(
    table: np.void,
    buckets: NDArray[np.int32],
    pieces: Records,
    times: Floats,
    plus: float,
    out: Floats,
    inside: Floats,
    places: NDArray[np.uint32],
) -> None:
    """`calendars.Conversion`, with buckets in place of its search. `inside` and `places` are room to work in."""
    low, high, density, bucket = table["low"], table["high"], table["density"], table["bucket"]
    period, gain, frequency = table["period"], table["gain"], 1 / table["period"]
    n = np.uint64(len(times))

    for w in range(n):  # whole weeks bring each time into the table
        x = times[w] + plus
        weeks = _later(np.floor((x - high) * frequency) + 1, 0.0) - _later(np.ceil((low - x) * frequency), 0.0)
        out[w] = weeks * gain
        inside[w] = -_later(-_later(x - weeks * period, low), -high)
    for w in range(n):
        places[w] = np.int32((inside[w] - low) * density) + np.int32(bucket)

    for w in range(n):
        x = inside[w]
        piece = np.uint64(buckets[places[w]])
        piece += np.uint64(x >= pieces[piece]["end"])  # without a branch, for this step is common
        while x >= pieces[piece]["end"]:
            piece += np.uint64(1)
        out[w] -= _later(-x - pieces[piece]["offset"], -pieces[piece]["cap"])


@kernel
def _trace_back(instructions: Records, drives: Words, replications: int, on_path: Words, critical: Counts) -> None:
    """A gate is on the critical path if it gives the first result, or drives a gate that is on it.

    A word holds a byte for each of eight replications.
    """
    n = np.uint64(drives.shape[1])
    reached = np.empty(len(on_path), np.uint32)
    for register in range(len(on_path)):
        reached[register] = False
        for w in range(n):
            on_path[register, w] = 0

    for i in range(len(instructions) - 1, -1, -1):
        gate = instructions[i]
        target, first, second = gate["target"], gate["first"], gate["second"]
        if gate["kind"] == KEEP and gate["row"] == 0:
            reached[first] = True
            for w in range(n):
                on_path[first, w] = _ONES
            on_path[first, -1] >>= np.uint64(8 * (-replications % 8))
        if gate["kind"] == KEEP or not reached[target]:
            continue

        reached[target] = False
        total = _sum_of_bytes(on_path[target])
        if not total:
            continue
        if gate["step"] >= 0:
            critical[gate["step"]] += total

        reached[first] = reached[second] = True
        if first == second:
            for w in range(n):
                on_path[first, w] |= on_path[target, w]
        else:
            for w in range(n):
                on_path[first, w] |= on_path[target, w] & drives[i, w]
            for w in range(n):
                on_path[second, w] |= on_path[target, w] & (drives[i, w] >> np.uint64(1))
        for w in range(n):
            on_path[target, w] = 0


@kernel
def _sum_of_bytes(words: Words) -> np.int64:
    """Each byte is 0 or 1, so that whole words can be added for a while before one carries."""
    total = np.int64(0)
    for begin in range(0, len(words), _WORDS_AT_ONCE):
        part = words[begin : begin + _WORDS_AT_ONCE]
        sums = np.uint64(0)
        for w in range(len(part)):
            sums += part[w]
        for byte in range(8):
            total += np.int64(sums >> np.uint64(8 * byte)) & 255
    return total


@kernel
def _count_lengths(lengths: Floats, counts: Counts, bins: tuple[int, int, float]) -> None:
    """`bins` holds the origin and the shift of a `Histogram`, and the length that is its unit."""
    origin, shift, unit = bins
    places = np.empty(len(lengths), np.uint32)
    for w in range(len(lengths)):
        bits = np.float64(lengths[w] / unit).view(np.int64)
        place = (int(bits) - origin) >> shift
        places[w] = min(max(place, 0), len(counts) - 1)
    for counted in places:
        counts[counted] += 1


@kernel
def count_dates(times: Floats, grids: Counts, counts: Counts, minutes: Counts) -> None:
    """Counts each row of times in the bins of its grid (see `Dates`), and sums their whole minutes from its origin."""
    for row in range(len(times)):
        first, bins, origin, width = grids[row]
        for time in times[row]:
            since = np.ceil(min(time - origin, FARTHEST) - _ROUNDING)
            place = first + np.int64(min(max(np.ceil(since / width), 0.0), bins - 1))
            counts[place] += 1
            minutes[place] += np.int64(since)
