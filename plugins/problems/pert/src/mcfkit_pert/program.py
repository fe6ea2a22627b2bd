"""A circuit laid out in arrays for the kernels.

A gate's values, one for each replication of a batch, stay in a register only while a later gate needs
them. So a schedule of any size works in the processor's cache.
"""

import functools
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import attrs
import numpy as np
from numpy.typing import NDArray

from mcfkit import check_time
from mcfkit.inputs import Distribution
from mcfkit_pert import kernels
from mcfkit_pert.calendars import Conversion
from mcfkit_pert.circuit import CAPPED, EARLIER, LATER, NONE, Circuit, Gate, Time, in_time
from mcfkit_pert.model import Floats

_CELLS = 2**23
"""The most gates times replications in one call of a kernel."""
_REGISTER_BYTES = 2**15
_WIDTHS = (3, 8)
"""The least and the most replications in a register, in multiples of 64."""
_BUCKETS_PER_PIECE = 4


@attrs.frozen(eq=False)
class Program:
    instructions: NDArray[np.void]
    registers: int
    outputs: int
    conversions: kernels.Conversions

    @classmethod
    def of(
        cls,
        circuit: Circuit,
        outputs: Sequence[Time],
        rows: Mapping[int, int],
        laws: Sequence[Distribution],
        *,
        caps: bool,
    ) -> "Program":
        """A task lasts its law's shift + scale · the value in its row, if it has a row.

        Criticality is traced back from the first output.
        """
        gates = _fused(circuit.gates, outputs, caps)
        conversions = {gate.conversion: NONE for gate in gates.values() if gate.conversion}
        layout = _Layout(gates, outputs, {conversion: i for i, conversion in enumerate(conversions)})
        for number, gate in in_time(gates.items()):
            layout.add(number, gate, rows.get(gate.task, NONE), laws[gate.task] if gate.task != NONE else None)
        instructions = np.array(layout.instructions, kernels.INSTRUCTION)
        return cls(instructions, layout.registers, len(outputs), _tables(list(conversions)))

    @property
    def cost(self) -> float:
        """Nanoseconds for one replication."""
        return 0.3 * len(self.instructions) + 2.5 * np.count_nonzero(self.instructions["kind"] == kernels.CONVERT)

    def run(self, values: Floats) -> Floats:
        """One row for each output."""
        results = np.empty((self.outputs, values.shape[1]))
        for some in self.slices(values.shape[1]):
            results[:, some] = self._run_at_once(np.ascontiguousarray(values[:, some]))
        return results

    def slices(self, n: int) -> Iterator[slice]:
        """Parts of n replications, of which none takes long or needs much room."""
        stride = max(_CELLS // len(self.instructions) // self._width, 1) * self._width
        for begin in range(0, n, stride):
            check_time()
            yield slice(begin, begin + stride)

    def paths(self, n: int, critical: kernels.Counts) -> kernels.Paths:
        """Room to trace the critical paths of n replications."""
        words = -(-n // 8)
        drives = _aligned(len(self.instructions), words).view(np.uint64)
        on_path = _aligned(self.registers, words).view(np.uint64)
        on_path[:] = 0
        return self.instructions, drives, on_path, critical

    def stage(self, values: Floats, results: Floats, paths: kernels.Paths | None) -> functools.partial[None]:
        """The forward pass, which also notes the paths if there is room for them."""
        width = min(self._width, -(-values.shape[1] // 8) * 8)
        times = _aligned(self.registers + 1, width)
        times[0] = 0.0
        places = np.empty(width, np.uint32)
        drives = paths[1].view(np.uint8) if paths else np.empty((0, 0), np.uint8)
        return functools.partial(
            kernels.run, self.instructions, self.conversions, values, times, places, drives, results
        )

    def _run_at_once(self, values: Floats) -> Floats:
        results = np.empty((self.outputs, values.shape[1]))
        self.stage(values, results, None)(values.shape[1])
        return results

    @property
    def _width(self) -> int:
        least, most = _WIDTHS
        return 64 * min(max(_REGISTER_BYTES // 8 // self.registers // 64, least), most)


def _aligned(rows: int, width: int) -> Floats:
    """Empty rows that start at a cache line, so that no vector straddles two."""
    room = np.empty(rows * width + 8)
    return np.ndarray((rows, width), np.float64, room, -room.__array_interface__["data"][0] % 64)


def _fused(gates: Sequence[Gate], outputs: Sequence[Time], caps: bool) -> dict[int, Gate]:
    """The gates that the outputs need. A start that only its own finish needs shares that gate."""
    uses = [0] * len(gates)
    for time in outputs:
        uses[time.gate] += 1
    needed: dict[int, Gate] = {}
    for number in in_time(range(len(gates) - 1, 0, -1)):
        if uses[number]:
            gate = gates[number]
            if gate.kind == CAPPED:
                gate = gate._replace(kind=EARLIER) if caps else Gate(LATER, gate.first, gate.first)
            needed[number] = gate
            uses[gate.first.gate] += 1
            uses[gate.second.gate] += gate.second.gate != gate.first.gate

    fused: dict[int, Gate] = {}
    for number, gate in in_time(reversed(needed.items())):
        start = fused.get(gate.first.gate) if gate.task != NONE and not gate.first.plus else None
        if start and start.kind == LATER and start.task == NONE and uses[gate.first.gate] == 1:
            del fused[gate.first.gate]
            gate = Gate(LATER, start.first, start.second, gate.task, gate.factor, start.step)
        fused[number] = gate
    return fused


class _Layout:
    """Gives each gate a register that is free. Register 0 holds zeros."""

    def __init__(self, gates: Mapping[int, Gate], outputs: Sequence[Time], tables: Mapping[Conversion, int]) -> None:
        self.instructions: list[tuple[Any, ...]] = []
        self.registers = 1
        self._tables = tables
        self._register = {0: 0}
        self._free: list[int] = []
        self._last_use = {time.gate: number for number, gate in gates.items() for time in (gate.first, gate.second)}
        self._last_use[0] = NONE
        self._outputs: dict[int, list[tuple[int, float]]] = {}
        for row, time in enumerate(outputs):
            self._outputs.setdefault(time.gate, []).append((row, time.plus))
        self._keep(0)

    def add(self, number: int, gate: Gate, row: int, law: Distribution | None) -> None:
        if not self._free:
            self._free.append(self.registers)
            self.registers += 1
        # Never an operand's register: a loop that wrote the row it reads would not be vectorised.
        target = self._register[number] = self._free.pop()
        first, second = self._register[gate.first.gate], self._register[gate.second.gate]

        kind = kernels.EARLIER if gate.kind == EARLIER else kernels.LATER
        if gate.conversion:
            kind = kernels.CONVERT
            row = self._tables[gate.conversion]
        shift, scale = (law.shift, law.scale) if law else (0.0, 0.0)
        self.instructions.append(
            (kind, target, first, second, row, gate.step, gate.first.plus, gate.second.plus, shift, scale, gate.factor)
        )
        self._keep(number)

        for operand in {gate.first.gate, gate.second.gate, number}:
            if self._last_use.get(operand, number) == number:
                self._free.append(self._register[operand])

    def _keep(self, number: int) -> None:
        register = self._register[number]
        for row, plus in self._outputs.get(number, ()):
            self.instructions.append((kernels.KEEP, 0, register, register, row, NONE, plus, plus, 0.0, 0.0, 0.0))


def _tables(conversions: Sequence[Conversion]) -> kernels.Conversions:
    """All conversions in three arrays. Even buckets lead straight to a value's piece, or to one just before it."""
    headers = []
    buckets = [np.zeros(0, np.int32)]
    pieces = [np.zeros(0, kernels.PIECE)]
    for conversion in conversions:
        knots = np.asarray(conversion.knots)
        edges = np.linspace(knots[0], knots[-1], _BUCKETS_PER_PIECE * len(knots) + 1)
        density = (len(edges) - 1) / (knots[-1] - knots[0])
        headers.append((sum(map(len, buckets)), knots[0], knots[-1], density, conversion.period, conversion.gain))

        before = np.searchsorted(knots, edges - 1e-3 / density, "right").clip(1, len(knots) - 1) - 1
        buckets.append((before + sum(map(len, pieces))).astype(np.int32))
        own = np.empty(len(knots) - 1, kernels.PIECE)
        own["end"] = np.append(knots[1:-1], np.inf)
        own["offset"] = conversion.offsets
        own["cap"] = conversion.caps
        pieces.append(own)
    return np.array(headers, kernels.TABLE), np.concatenate(buckets), np.concatenate(pieces)
