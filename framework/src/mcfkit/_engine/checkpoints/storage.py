"""A checkpoint's file: held by one run at a time, checked when it is read, and replaced whole."""

from __future__ import annotations

import contextlib
import hashlib
import json
import os
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

from mcfkit._contracts.errors import InputError
from mcfkit._engine.checkpoints import format_1

FORMAT = 2
_KIND = "mcfkit checkpoint"
_LARGEST = 2**29


@contextlib.contextmanager
def held(path: Path) -> Iterator[None]:
    """Keeps other runs off the file. The system lets go of the lock if the process is killed."""
    import filelock

    if not path.parent.is_dir():
        raise InputError(f"{path}: the folder {path.parent} does not exist")
    marker = path.resolve().with_name(f".{path.resolve().name}.lock")
    lock = filelock.FileLock(marker)
    try:
        lock.acquire(timeout=0)
    except filelock.Timeout:
        raise InputError(f"{path} is in use by another run; name another file, or wait for that run to end") from None
    except (OSError, NotImplementedError):  # a folder that cannot be written, of which the first save will warn
        pass

    try:
        yield
    finally:
        with contextlib.suppress(OSError):
            marker.unlink()
        lock.release()


def read(path: Path) -> dict[str, Any]:
    """The content in the shape of the latest format; `format` still says which the file has."""
    damaged = InputError(f"{path} is damaged or is not a checkpoint; name another file, or delete it")
    try:
        content = json.loads(path.read_bytes()) if path.is_file() and path.stat().st_size < _LARGEST else None
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}") from None
    except (ValueError, RecursionError):
        raise damaged from None

    if not isinstance(content, dict) or content.get("kind") != _KIND:
        raise damaged
    if content.get("format") not in (1, FORMAT):
        raise InputError(f"{path} has checkpoint format {content.get('format')}, which needs a newer mcfkit")
    if content.pop("sha256", None) != _digest(content):
        raise damaged
    return format_1.migrated(content) if content["format"] == 1 else content


def write(path: Path, content: Mapping[str, Any]) -> None:
    """The old file stays whole until the new one is safely on the disk."""
    whole = {"format": FORMAT, "kind": _KIND, **content}
    draft = path.with_name(f".{path.name}.draft")
    try:
        with draft.open("w", encoding="utf-8") as file:
            file.write(json.dumps(whole | {"sha256": _digest(whole)}))
            file.flush()
            os.fsync(file.fileno())
        draft.replace(path)
    except OSError:
        with contextlib.suppress(OSError):
            draft.unlink()
        raise


def _digest(content: Mapping[str, Any]) -> str:
    return hashlib.sha256(json.dumps(content, sort_keys=True).encode()).hexdigest()
