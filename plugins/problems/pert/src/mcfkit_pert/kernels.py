"""The critical path method, for many replications at once. Every inner loop runs across replications."""

import functools

import numpy as np
from numpy.typing import NDArray

from mcfkit import kernel
from mcfkit_pert.model import Floats

Records = NDArray[np.void]
Counts = NDArray[np.int64]
Bytes = NDArray[np.uint8]
Words = NDArray[np.uint64]
Places = NDArray[np.uint32]

Conversions = tuple[Records, NDArray[np.int32], Records]
"""Their tables, their buckets and their pieces."""
Paths = tuple[Records, Words, Words, Counts]
"""The instructions, their drives, room for a row for each register, and how often each step was critical."""
Bins = tuple[int, int, Counts, Places]
"""The origin and the shift of a `Histogram`, its counts, and room for each replication's bin."""
Drivers = tuple[Floats, Floats, Floats, float, int, Floats]
"""See `Influence.drivers`."""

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
def _later(a: float, b: float) -> float:
    return a if a > b else b  # one instruction, where `max` would also look for NaN


@kernel
def _earlier(a: float, b: float) -> float:
    return a if a < b else b


# The forward pass


@kernel
def run(
    instructions: Records,
    conversions: Conversions,
    values: Floats,
    times: Floats,
    places: Places,
    drives: Bytes,
    results: Floats,
    n: int,
) -> None:
    """Writes the results of n replications, and unless `drives` is empty, which of its times drove each gate.

    `times` holds the registers, and a last row that is room to work in, as `places` is.
    """
    width = times.shape[1]
    for done in range(0, n, width):
        count = np.uint64(width if width < n - done else n - done)
        offset = np.uint64(done)

        for i in range(len(instructions)):
            gate = instructions[i]
            kind = gate["kind"]
            target = gate["target"]
            row = gate["row"]
            first, first_plus = gate["first"], gate["first_plus"]
            second, second_plus = gate["second"], gate["second_plus"]
            shift, scale = gate["shift"], gate["scale"]
            factor = gate["factor"]

            if len(drives) and first != second:
                sign = 1.0 if kind == LATER else -1.0
                for w in range(count):
                    time = times[first, w] + first_plus
                    lead = sign * (time - (times[second, w] + second_plus))
                    slack = _TIE * abs(time)
                    drives[i, offset + w] = (_FIRST if lead >= -slack else 0) | (_SECOND if lead <= slack else 0)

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
                    times[target, w] = _earlier(times[first, w] + first_plus, times[second, w] + second_plus)
            elif kind == KEEP:
                for w in range(count):
                    results[row, offset + w] = times[first, w] + first_plus
            else:
                _convert(gate, conversions, times, places, count)


@kernel
def _convert(gate: np.void, conversions: Conversions, times: Floats, places: Places, count: np.uint64) -> None:
    """`calendars.Conversion`, with buckets in place of its search."""
    tables, buckets, pieces = conversions
    table = tables[gate["row"]]
    low, high = table["low"], table["high"]
    period, gain = table["period"], table["gain"]
    frequency = 1 / period
    first, plus = gate["first"], gate["first_plus"]
    target = gate["target"]
    inside = len(times) - 1

    # Whole weeks bring each time into the table.
    for w in range(count):
        x = times[first, w] + plus
        weeks = _later(np.floor((x - high) * frequency) + 1, 0.0) - _later(np.ceil((low - x) * frequency), 0.0)
        times[target, w] = weeks * gain
        times[inside, w] = _earlier(_later(x - weeks * period, low), high)

    density = table["density"]
    bucket = np.int32(table["bucket"])
    for w in range(count):
        places[w] = np.int32((times[inside, w] - low) * density) + bucket

    for w in range(count):
        x = times[inside, w]
        piece = np.uint64(buckets[places[w]])
        piece += np.uint64(x >= pieces[piece]["end"])  # without a branch, for this step is common
        while x >= pieces[piece]["end"]:
            piece += np.uint64(1)
        times[target, w] += _earlier(x + pieces[piece]["offset"], pieces[piece]["cap"])


# What is counted


@kernel
def record(
    results: Floats,
    unit: float,
    deadline: tuple[int, float],
    values: Floats,
    paths: Paths,
    bins: Bins,
    drivers: Drivers,
    n: int,
) -> None:
    """Counts n replications that were run, and writes their values.

    The last result is the length, which is brought to the `unit`. A value is that length, or whether
    a result meets the deadline, which is a row and a limit; a negative row says that there is none.
    """
    count = np.uint64(n)
    lengths = results[-1, :n]
    row, limit = deadline

    if row >= 0:
        for w in range(count):
            values[w] = results[row, w] <= limit
    if unit != 1:
        for w in range(count):
            lengths[w] /= unit
    if row < 0:
        for w in range(count):
            values[w] = lengths[w]

    _trace_back(paths, n)
    _count_lengths(lengths, bins)
    _add_products(lengths, drivers)


@kernel
def _trace_back(paths: Paths, n: int) -> None:
    """A gate is on the critical path if it gives the first result, or drives a gate that is on it.

    A word holds a byte for each of eight replications. Every row of `on_path` is left as it was found: 0.
    """
    instructions, drives, on_path, critical = paths
    words = np.uint64((n + 7) >> 3)

    for i in range(len(instructions) - 1, -1, -1):
        gate = instructions[i]
        target = gate["target"]
        first = gate["first"]
        second = gate["second"]

        if gate["kind"] == KEEP:
            if gate["row"] == 0:
                for w in range(words):
                    on_path[first, w] = _ONES
                on_path[first, (n - 1) >> 3] >>= np.uint64(8 * (-n & 7))
            continue

        total = _sum_of_bytes(on_path, target, words)
        if not total:
            continue
        if gate["step"] >= 0:
            critical[gate["step"]] += total

        if first == second:
            for w in range(words):
                on_path[first, w] |= on_path[target, w]
        else:
            for w in range(words):
                on_path[first, w] |= on_path[target, w] & drives[i, w]
            for w in range(words):
                on_path[second, w] |= on_path[target, w] & (drives[i, w] >> np.uint64(1))
        for w in range(words):
            on_path[target, w] = 0

    for w in range(words):  # no gate writes register 0
        on_path[0, w] = 0


@kernel
def _sum_of_bytes(rows: Words, row: int, words: np.uint64) -> np.int64:
    """Each byte is 0 or 1, so that whole words can be added for a while before one carries."""
    total = np.int64(0)
    begin = np.uint64(0)
    while begin < words:
        end = begin + np.uint64(_WORDS_AT_ONCE)
        sums = np.uint64(0)
        for w in range(begin, end if end < words else words):
            sums += rows[row, w]
        for byte in range(8):
            total += np.int64(sums >> np.uint64(8 * byte)) & 255
        begin = end
    return total


@kernel
def _count_lengths(lengths: Floats, bins: Bins) -> None:
    origin, shift, counts, places = bins
    last = len(counts) - 1
    for w in range(len(lengths)):
        place = (int(np.float64(lengths[w]).view(np.int64)) - origin) >> shift
        places[w] = 0 if place < 0 else last if place > last else place
    for w in range(len(lengths)):
        counts[places[w]] += 1


@functools.partial(kernel, fastmath={"reassoc"})  # sums in any order can be taken as vectors
def _add_products(lengths: Floats, drivers: Drivers) -> None:
    """For each driver x and then the length y, sums 1, x, x² and x y, until there are enough."""
    rows, offsets, scales, centre, enough, products = drivers
    wanted = enough - int(products[0, 0])
    count = wanted if wanted < len(lengths) else len(lengths)
    if count <= 0:
        return

    for row in range(len(offsets)):
        source = rows[row] if row < len(offsets) - 1 else lengths
        total = squares = cross = 0.0
        for w in range(count):
            x = offsets[row] + scales[row] * source[w]
            total += x
            squares += x * x
            cross += x * (lengths[w] - centre)
        products[0, row] += count
        products[1, row] += total
        products[2, row] += squares
        products[3, row] += cross


@kernel
def count_dates(times: Floats, grids: Counts, limits: Floats, sums: Counts, on_time: Counts, n: int) -> None:
    """Counts each row of times in the bins of its grid (see `Dates`), and those that are within its limit.

    The second row of `sums` adds up their whole minutes from the grid's origin.
    """
    for row in range(len(grids)):
        first = grids[row, 0]
        last = grids[row, 1] - 1.0
        origin = grids[row, 2]
        width = grids[row, 3]

        for w in range(n):
            since = np.ceil(_earlier(times[row, w] - origin, FARTHEST) - _ROUNDING)
            place = first + np.int64(_earlier(_later(np.ceil(since / width), 0.0), last))
            sums[0, place] += 1
            sums[1, place] += np.int64(since)
            on_time[row] += times[row, w] <= limits[row]
