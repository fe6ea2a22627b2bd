"""Compiles a block's loop so that it calls a problem's own kernels, its stages, without the GIL.

A thread that comes back from a kernel may have to sleep until another gives up the GIL, and waking
takes longer than a cache's worth of replications does. So the loop over such pieces is compiled too.
It calls the stages by their addresses, so numba's cache holds no copy of them to go stale.

numba looks up the address of a function anew whenever Python passes it one, which would take a
fifteenth of a fast block's time. So the loop gets each in a typed list of one, which keeps the address.
"""

import functools
import zlib
from collections.abc import Callable, Sequence
from types import FunctionType
from typing import Any

from mcfkit import kernel

Stage = functools.partial[None]


class Linked:
    """A loop that takes arguments of its own, and then a listed kernel and its arguments for each stage."""

    def __init__(
        self, loop: Callable[..., None], own: Sequence[Any], stages: Sequence[Stage | None], unbound: Sequence[Any]
    ) -> None:
        """These are samples, which give the types. `unbound` are the last arguments of a stage, which the loop adds."""
        self._listers = {place: _lister(stage, unbound) for place, stage in enumerate(stages) if stage}
        from mcfkit_crude import typed

        self._loop = _compiled(loop, typed.types_of([*own, *self._slots(stages)]))

    def __call__(self, own: Sequence[Any], stages: Sequence[Stage | None]) -> None:
        self._loop(*own, *self._slots(stages))

    def _slots(self, stages: Sequence[Stage | None]) -> list[Any]:
        slots: list[Any] = []
        for place, stage in enumerate(stages):
            slots += (self._listers[place](stage.func), stage.args) if stage else (None, None)
        return slots


def _lister(stage: Stage, unbound: Sequence[Any]) -> Callable[[Any], Any]:
    """Puts a kernel like this stage's in a list, once."""
    dispatcher = _dispatcher(stage.func)
    from mcfkit_crude import typed  # only now, since making a kernel imports numba while the run's clock stands still

    parameters = typed.types_of([*stage.args, *unbound])
    dispatcher.compile(parameters)
    listed = _compiled(typed.listed, (typed.function_of(parameters),))
    return functools.cache(lambda function: listed(_dispatcher(function)))


def _dispatcher(function: Any) -> Any:
    """numba's own object for a kernel, which `mcfkit.kernel` may have put off making."""
    return getattr(function, "dispatcher", function)


@functools.cache
def _compiled(written: Callable[..., Any], types: tuple[Any, ...]) -> Any:
    """A kernel for these types alone. It has a name of its own, and so its own file in numba's cache."""
    function = FunctionType(written.__code__, written.__globals__)
    function.__qualname__ += f"_{zlib.crc32(str(types).encode()):08x}"

    dispatcher = _dispatcher(kernel(function))
    dispatcher.compile(types)
    dispatcher.disable_compile()
    return dispatcher
