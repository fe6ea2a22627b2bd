"""Keeps BLAS on one thread during a run: its own threads would compete with the workers, and round differently."""

from __future__ import annotations

import contextlib
import sys
import threading
from collections.abc import Iterator
from typing import Any


class _Limiter:
    """The setting is the whole process's, so it is restored only when the last of several runs ends."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._runs = 0
        self._restore = contextlib.ExitStack()
        self._libraries: Any = None
        self._modules_seen = 0

    @contextlib.contextmanager
    def __call__(self) -> Iterator[None]:
        with self._lock:
            self._runs += 1
            if self._find_libraries() or self._runs == 1:
                self._restore.enter_context(self._libraries.limit(limits=1))
        try:
            yield
        finally:
            with self._lock:
                self._runs -= 1
                if not self._runs:
                    self._restore.close()

    def _find_libraries(self) -> bool:
        """Whether it looked anew. Looking takes milliseconds, and only an import can load another library."""
        from threadpoolctl import ThreadpoolController

        if len(sys.modules) == self._modules_seen:
            return False
        self._libraries = ThreadpoolController().select(user_api="blas")
        self._modules_seen = len(sys.modules)
        return True


single_threaded_blas = _Limiter()
