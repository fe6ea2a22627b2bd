"""Refuses a file that cannot be written, before any work is done."""

import contextlib
import os
from collections.abc import Iterator
from pathlib import Path

from mcfkit._contracts.errors import InputError

Destination = str | os.PathLike[str]

_SUFFIXES = {"plot": (".png", ".svg", ".pdf"), "report": (".html", ".htm")}


def check_destination(path: Destination, kind: str) -> None:
    file = Path(path)
    if file.suffix.lower() not in _SUFFIXES[kind]:
        raise InputError(f"{path}: a {kind}'s name ends in {' or '.join(_SUFFIXES[kind])}")
    if not os.path.isdir(file.parent):
        raise InputError(f"{path}: the folder {file.parent} does not exist")
    if os.path.isdir(file):
        raise InputError(f"{path}: it is a folder")


@contextlib.contextmanager
def writing(path: Destination, kind: str) -> Iterator[None]:
    check_destination(path, kind)
    try:
        yield
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}") from None
