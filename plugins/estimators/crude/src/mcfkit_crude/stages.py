"""A whole block in one call, for a problem that gives its simulation as kernels (`Stages`).

A thread that comes back from a kernel may have to sleep until another gives up the GIL, and waking
takes longer than a cache's worth of replications does. So the loop over such pieces is compiled too.
It calls the problem's kernels by their addresses, so numba's cache holds no copy of them to go stale.
"""

import functools
import zlib
from collections.abc import Callable, Sequence
from types import FunctionType
from typing import Any

import attrs
import numpy as np
from numpy.typing import NDArray

from mcfkit import Moments, Problem, kernel
from mcfkit.capabilities import Observation, Simulation, Stages, lack, require
from mcfkit_crude import kernels, lanes, moments

Sums = dict[str, NDArray[Any]]
Kernels = Sequence[functools.partial[None]]

_MOST_STAGES = 4
_PIECE_CELLS = 2**15
_PIECE_WORK = 2e4
"""The most uniforms and nanoseconds in a piece, so that all it works on stays in the core's own cache."""
_VECTORS = 64
"""A piece has a multiple of so many replications."""


@attrs.frozen
class Staged:
    stages: Stages
    dimension: int
    width: int
    """The replications in a piece."""
    _simulate_block: Callable[..., None]

    @classmethod
    def of(cls, problem: Problem) -> "Staged | None":
        """None if the problem has no stages."""
        if lack(problem, Stages) or lack(problem, Observation):
            return None
        stages = require(problem, Stages)
        dimension = require(problem, Simulation).dimension
        sample = stages.bind(np.empty((dimension, _VECTORS)), np.empty(_VECTORS), {})
        if not 0 < len(sample) <= _MOST_STAGES:
            return None

        fitting = min(_PIECE_CELLS / max(dimension, 1), _PIECE_WORK / require(problem, Observation).cost)
        width = _VECTORS * (int(fitting / _VECTORS) | 1)  # an odd multiple keeps the rows off each other's cache lines
        return cls(stages, dimension, width, _compiled(_types(sample)))

    def simulate(self, generator: np.random.Generator, n: int, sums: Sums) -> Moments:
        cells = self.dimension * self.width
        room = lanes.room_for(cells)
        values = lanes.aligned(self.width).view(np.float64)
        stages = self.stages.bind(room[:cells].reshape(self.dimension, self.width), values, sums)

        running = moments.no_sums()
        self._simulate_block(lanes.seeded(generator), room, cells, values, running, n, *_slots(stages))
        return moments.from_sums(running, n)


def _slots(stages: Kernels) -> list[Any]:
    """Each stage's kernel and its arguments, and None for those of the stages that are missing."""
    slots = [part for stage in stages for part in (_dispatcher(stage.func), stage.args)]
    return slots + [None] * (2 * _MOST_STAGES - len(slots))


def _dispatcher(function: Any) -> Any:
    """numba's own object for a kernel, which `mcfkit.kernel` may have put off making."""
    return getattr(function, "dispatcher", function)


def _types(stages: Kernels) -> tuple[Any, ...]:
    """The types of `_slots`. With a function's signature as its type, numba takes any kernel that has it."""
    dispatchers = [_dispatcher(stage.func) for stage in stages]
    import numba  # only now, since making a kernel imports it while the run's clock stands still

    types: list[Any] = []
    for stage, dispatcher in zip(stages, dispatchers, strict=True):
        arguments = numba.typeof(stage.args)  # type: ignore[no-untyped-call]
        dispatcher.compile((*arguments, numba.int64))
        types += numba.types.FunctionType(numba.void(*arguments, numba.int64)), arguments
    return *types, *[numba.types.none] * (2 * _MOST_STAGES - len(types))


@functools.cache
def _compiled(slots: tuple[Any, ...]) -> Any:
    """A kernel for stages of these types. It has a name of its own, and so its own file in numba's cache."""
    import numba

    function = FunctionType(kernels.simulate_block.__code__, vars(kernels))
    function.__qualname__ += f"_{zlib.crc32(str(slots).encode()):08x}"

    words = numba.uint64[::1]
    floats = numba.float64[::1]
    dispatcher = _dispatcher(kernel(function))
    dispatcher.compile((words, floats, numba.int64, floats, floats, numba.int64, *slots))
    dispatcher.disable_compile()
    return dispatcher
