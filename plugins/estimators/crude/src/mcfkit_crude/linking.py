"""Compiles a block's loop so that it calls a problem's own kernels, its stages, without the GIL.

A thread that comes back from a kernel may have to sleep until another gives up the GIL, and waking
takes longer than a cache's worth of replications does. So the loop over such pieces is compiled too.
It calls the stages by their addresses, so numba's cache holds no copy of them to go stale.
"""

import functools
import zlib
from collections.abc import Callable, Sequence
from types import FunctionType
from typing import Any, cast

from mcfkit import kernel

Loop = Callable[..., None]
Stage = functools.partial[None]


def linked(loop: Loop, own: Sequence[Any], stages: Sequence[Stage | None], unbound: Sequence[Any]) -> Loop:
    """The loop as a kernel, to be called with arguments like `own` and then the `slots` of such stages.

    `unbound` are like the last arguments of a stage, which the loop gives it.
    """
    dispatchers = {stage: _dispatcher(stage.func) for stage in stages if stage}
    numba = _numba()

    types = [numba.typeof(argument) for argument in own]
    for stage in stages:
        if stage is None:
            types += numba.types.none, numba.types.none
            continue
        parameters = tuple(numba.typeof(argument) for argument in (*stage.args, *unbound))
        dispatchers[stage].compile(parameters)
        # With a function's signature as its type, numba takes any kernel that has it.
        types += numba.types.FunctionType(numba.void(*parameters)), numba.typeof(stage.args)
    return _compiled(loop, tuple(types))


def slots(stages: Sequence[Stage | None]) -> list[Any]:
    """Each stage's kernel and its arguments, and None for those of a stage that is missing."""
    pairs = [(_dispatcher(stage.func), stage.args) if stage else (None, None) for stage in stages]
    return [part for pair in pairs for part in pair]


def _dispatcher(function: Any) -> Any:
    """numba's own object for a kernel, which `mcfkit.kernel` may have put off making."""
    return getattr(function, "dispatcher", function)


def _numba() -> Any:
    """Asked for only after a kernel is made, since that imports numba while the run's clock stands still."""
    import numba

    return numba


@functools.cache
def _compiled(loop: Loop, types: tuple[Any, ...]) -> Loop:
    """Each form of a loop has a name of its own, and so its own file in numba's cache."""
    function = FunctionType(loop.__code__, loop.__globals__)
    function.__qualname__ += f"_{zlib.crc32(str(types).encode()):08x}"

    dispatcher = _dispatcher(kernel(function))
    dispatcher.compile(types)
    dispatcher.disable_compile()
    return cast(Loop, dispatcher)
