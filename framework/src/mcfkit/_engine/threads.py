"""Work in threads that can be left behind, so that a time limit holds even for code that never looks at the clock."""

from __future__ import annotations

import contextlib
import math
import queue
import threading
import time
from collections import deque
from collections.abc import Callable, Generator, Iterator
from concurrent import futures
from decimal import localcontext
from typing import Any, TypeVar

from mcfkit._contracts.limits import Limits
from mcfkit._contracts.wide import WIDE
from mcfkit._engine.blocks import Block, Feed

R = TypeVar("R")

_AHEAD = 3
"""The blocks under way for each worker: enough to keep it busy, and few enough that memory stays flat."""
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
    with _pool(1, limits) as submit:
        future: futures.Future[R] = submit(work)
        return _awaited(future, limits)


def in_threads(
    work: Callable[[Block], R], feed: Feed, workers: int, limits: Limits, *, in_place: bool
) -> Generator[tuple[Block, R], None, None]:
    """Each block with its result, in order. `in_place` keeps a single worker in the calling thread."""
    if workers == 1 and (in_place or limits.deadline == math.inf):
        while block := feed.take(idle=True):
            limits.check()
            yield block, _within(limits, work, block)
        return

    waiting: deque[tuple[Block, futures.Future[R]]] = deque()
    with _pool(workers, limits) as submit:
        while True:
            while len(waiting) < _AHEAD * workers and (block := feed.take(idle=not waiting)):
                waiting.append((block, submit(work, block)))
            if not waiting:
                return
            block, future = waiting.popleft()
            yield block, _awaited(future, limits)


def _within(limits: Limits, work: Callable[..., R], *arguments: Any) -> R:
    with limits.in_force(), localcontext(WIDE):
        return work(*arguments)


def _awaited(future: futures.Future[R], limits: Limits) -> R:
    while True:
        limits.check()
        with contextlib.suppress(TimeoutError):
            future.exception(_POLL_SECONDS)  # raises only the wait's own TimeoutError, and returns the work's
            break
    return future.result()


@contextlib.contextmanager
def _pool(workers: int, limits: Limits) -> Iterator[Callable[..., futures.Future[Any]]]:
    """Like a ThreadPoolExecutor, which would wait for its threads, here and when Python exits."""
    own = Limits(limits.deadline, limits.meter)
    tasks: queue.SimpleQueue[Any] = queue.SimpleQueue()
    threads: list[threading.Thread] = []

    def serve() -> None:
        while task := tasks.get():
            future, work, arguments = task
            try:
                own.check()
                future.set_result(_within(own, work, *arguments))
            except BaseException as error:
                future.set_exception(error)

    def submit(work: Callable[..., Any], *arguments: Any) -> futures.Future[Any]:
        future: futures.Future[Any] = futures.Future()
        tasks.put((future, work, arguments))
        if len(threads) < workers:
            thread = threading.Thread(target=serve, name="mcf", daemon=True)
            thread.start()
            threads.append(thread)
        return future

    try:
        yield submit
    finally:
        own.call_off()
        for _ in range(workers):
            tasks.put(None)
        farewell = time.monotonic() + _FAREWELL_SECONDS
        for thread in threads:
            thread.join(max(farewell - time.monotonic(), 0))
