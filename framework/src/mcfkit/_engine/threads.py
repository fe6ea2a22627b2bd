"""Work in threads that can be left behind, so that a time limit holds even for code that never looks at the clock."""

from __future__ import annotations

import contextlib
import math
import queue
import threading
import time
from collections import deque
from collections.abc import Callable, Generator
from concurrent import futures
from decimal import localcontext
from functools import partial
from typing import Any, TypeVar

import attrs

from mcfkit._contracts.limits import Limits
from mcfkit._contracts.wide import WIDE
from mcfkit._engine.blocks import Block, Feed

R = TypeVar("R")
_Task = tuple[futures.Future[Any], Callable[[], Any]]

_AHEAD = 8
"""The blocks handed out for each worker: enough to keep it busy while another is held up, with memory still flat."""
_AHEAD_IN_PLACE = 3
"""Fewer of a user's function, where one that is drawn in vain is dear."""
_POLL_SECONDS = 0.05
_FAREWELL_SECONDS = 0.1
"""How long work that was called off is waited for. It goes on alone until it next checks the time."""


def in_time(work: Callable[[], R], limits: Limits, *, in_place: bool) -> R:
    """The result of some work, unless a limit is reached first.

    `in_place` keeps it in the calling thread, where only its own calls of `check_time` can end it.
    """
    limits.check()
    if in_place or limits.deadline == math.inf:
        return _within(limits, work)
    with contextlib.closing(_Pool(1, limits)) as pool:
        return _awaited(pool.submit(work), limits)


def in_threads(
    work: Callable[[Block], R], feed: Feed, workers: int, limits: Limits, *, in_place: bool
) -> Generator[tuple[Block, R], None, None]:
    """Each block with its result, in order. `in_place` keeps a single worker in the calling thread.

    With no deadline to watch, the calling thread is one of the workers. One that only merged would
    have to be woken for each block, and would then take a core and the GIL from the others.
    """
    is_unwatched = limits.deadline == math.inf
    if workers == 1 and (in_place or is_unwatched):
        while block := feed.take(idle=True):
            limits.check()
            yield block, _within(limits, partial(work, block))
        return

    joins_in = is_unwatched and not in_place
    most_waiting = workers * (_AHEAD_IN_PLACE if in_place else _AHEAD)
    waiting: deque[tuple[Block, futures.Future[R]]] = deque()
    with contextlib.closing(_Pool(workers - joins_in, limits)) as pool:
        while True:
            while len(waiting) < most_waiting and (block := feed.take(idle=not waiting)):
                waiting.append((block, pool.submit(partial(work, block))))
            if not waiting:
                return

            block, future = waiting.popleft()
            if joins_in:
                pool.help_until(future)
            yield block, _awaited(future, limits)


def _within(limits: Limits, work: Callable[[], R]) -> R:
    with limits.in_force(), localcontext(WIDE):
        return work()


def _awaited(future: futures.Future[R], limits: Limits) -> R:
    while True:
        limits.check()
        with contextlib.suppress(TimeoutError):
            future.exception(_POLL_SECONDS)  # raises only the wait's own TimeoutError, and returns the work's
            break
    return future.result()


class _Pool:
    """Like a ThreadPoolExecutor, which would wait for its threads, here and when Python exits."""

    def __init__(self, size: int, limits: Limits) -> None:
        self._size = size
        self._limits = attrs.evolve(limits, workers=1)
        self._tasks: queue.SimpleQueue[_Task | None] = queue.SimpleQueue()
        self._threads: list[threading.Thread] = []

    def submit(self, work: Callable[[], R]) -> futures.Future[R]:
        future: futures.Future[R] = futures.Future()
        self._tasks.put((future, work))
        if len(self._threads) < self._size:
            thread = threading.Thread(target=self._serve, name="mcf", daemon=True)
            thread.start()
            self._threads.append(thread)
        return future

    def help_until(self, awaited: futures.Future[Any]) -> None:
        """Does tasks in the calling thread, until the awaited one is done or none is left to begin."""
        with contextlib.suppress(queue.Empty):
            while not awaited.done() and (task := self._tasks.get_nowait()):
                error = self._perform(*task)
                if isinstance(error, KeyboardInterrupt):
                    raise error

    def close(self) -> None:
        self._limits.call_off()
        for _ in self._threads:
            self._tasks.put(None)

        farewell = time.monotonic() + _FAREWELL_SECONDS
        for thread in self._threads:
            thread.join(max(farewell - time.monotonic(), 0))

    def _serve(self) -> None:
        while task := self._tasks.get():
            self._perform(*task)

    def _perform(self, future: futures.Future[Any], work: Callable[[], Any]) -> BaseException | None:
        """An error waits in the future for its block's turn, so a run ends as it would with one worker."""
        try:
            self._limits.check()
            outcome = _within(self._limits, work)
        except BaseException as error:
            future.set_exception(error)
            return error
        future.set_result(outcome)
        return None
