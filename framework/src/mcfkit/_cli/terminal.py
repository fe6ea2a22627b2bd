"""The standard streams: data on the one, and complaints, notices and the progress bar on the other."""

import contextlib
import io
import logging
import sys
import time
from collections.abc import Callable, Iterator
from typing import Any

from mcfkit._output.cells import printable


def print_data(text: str) -> None:
    """Prints for a file or a program: in UTF-8, since a Windows code page lacks most scripts."""
    if isinstance(sys.stdout, io.TextIOWrapper) and not sys.stdout.isatty():
        sys.stdout.reconfigure(encoding="utf-8", errors="backslashreplace")
        if sys.platform == "win32" and not text.isascii():
            text = "\ufeff" + text  # Excel takes a file without this mark to be in the code page
    print(text, end="")


def complain(kind: str, message: str) -> None:
    print(f"{kind}: {printable(message)}", file=sys.stderr)


class Notices(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        complain("warning" if record.levelno >= logging.WARNING else "note", record.getMessage())


@contextlib.contextmanager
def progress_bar() -> Iterator[Callable[[float], None] | None]:
    """A callback that shows a bar on a terminal once the work has lasted a second."""
    if not sys.stderr.isatty():
        yield None
        return
    started = time.monotonic()
    bar: Any = None

    with contextlib.ExitStack() as stack:

        def show(share: float) -> None:
            nonlocal bar
            if bar is None and time.monotonic() > started + 1:
                from rich.console import Console
                from rich.progress import Progress

                bar = stack.enter_context(Progress(console=Console(stderr=True), transient=True, redirect_stdout=False))
                bar.add_task("working", total=1)
            if bar is not None:
                bar.update(bar.task_ids[0], completed=share)

        yield show
