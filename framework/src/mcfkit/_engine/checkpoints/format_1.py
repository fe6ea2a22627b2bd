"""Checkpoints of format 1: their digest of a model, which must never change, and their migration."""

import hashlib
import os
import types
from collections.abc import Iterator, Mapping
from decimal import Decimal
from typing import Any

import attrs
import numpy as np

from mcfkit._contracts.options import changed
from mcfkit._contracts.protocols import Problem

MARK = "format 1: "
"""Stands before such a digest wherever it may meet one of a later format."""
_FIRST_BLOCK = 1024


def migrated(content: dict[str, Any]) -> dict[str, Any]:
    """The content in the shape of format 2. What format 1 did not record is None."""
    auto, size = content["auto"] or {}, content["block_size"]
    plan = {
        "estimator": auto.get("estimator"),
        "reason": auto.get("reason"),
        "budget": auto.get("budget"),
        "evaluations": None,
        "sizes": {"full": size, "first": _FIRST_BLOCK, "growth": 1},
        "foresight": None,
    }
    return content | {
        "run": content["run"] | {"explain": False, "model": MARK + content["run"]["model"]},
        "versions": {},
        "plan": plan,
        "progress": content["progress"] | {"earlier": None, "earlier_n": 0},
        "conclusion": None,
    }


def fingerprint(problem: Problem) -> str:
    """It misses a partial's arguments, an object's fields, keyword defaults and a generator's globals."""
    digest = hashlib.sha256()
    for part in _parts([problem, problem.files()], frozenset()):
        digest.update(len(part).to_bytes(8, "little") + part)
    return MARK + digest.hexdigest()


def _parts(value: Any, enclosing: frozenset[int]) -> Iterator[bytes]:
    if isinstance(value, os.PathLike):
        if os.path.isfile(value):
            with open(value, "rb") as file:
                yield hashlib.file_digest(file, "sha256").digest()
    elif value is None or isinstance(value, str | bytes | int | float | Decimal):
        yield (hex(value) if isinstance(value, int) else str(value)).encode(errors="replace")
    elif isinstance(value, np.ndarray | np.generic) and value.dtype != object:
        yield value.tobytes()
    elif id(value) not in enclosing:
        for member in _members(value):
            yield from _parts(member, enclosing | {id(value)})
        yield b"end"


def _members(value: Any) -> list[Any]:
    if attrs.has(type(value)):
        return list(changed(value).items())
    if isinstance(value, Mapping):
        return list(value.items())
    if isinstance(value, list | tuple | np.ndarray):
        return list(value)
    if isinstance(value, set | frozenset):
        return sorted(value, key=repr)
    if isinstance(value, types.FunctionType):
        used = [value.__globals__[name] for name in value.__code__.co_names if name in value.__globals__]
        return [value.__code__, value.__defaults__, [cell.cell_contents for cell in value.__closure__ or ()], used]
    if isinstance(value, types.CodeType):
        return [value.co_code, value.co_consts, value.co_names]
    if hasattr(value, "is_multigraph"):  # a networkx graph
        return [value.is_directed(), list(value.nodes(data=True)), list(value.edges(data=True))]
    if hasattr(value, "dist") and hasattr(value, "kwds"):  # a frozen scipy distribution
        return [value.dist.name, value.args, value.kwds]
    return [getattr(value, "__name__", type(value).__name__)]
