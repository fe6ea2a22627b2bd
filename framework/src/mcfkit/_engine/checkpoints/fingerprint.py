"""A digest of a problem, by which a checkpoint knows its own model.

It covers the options and what the files hold, and not where they lie. A user's function is
followed through all that it refers to: code, defaults, closures, globals and objects' fields.
Whatever cannot be looked into is reported, so that it never passes as equal.
"""

from __future__ import annotations

import copyreg
import dis
import functools
import hashlib
import importlib.util
import logging
import os
import pickle
import sys
import sysconfig
import threading
import types
from collections.abc import Iterable, Iterator, Mapping
from decimal import Decimal
from pathlib import Path
from typing import Any

import attrs
import numpy as np

from mcfkit._contracts.options import changed
from mcfkit._contracts.protocols import Problem

_SCALARS = (str, bytes, bool, float, complex, Decimal, type(None), type(Ellipsis))
_INERT = (logging.Logger, type(threading.Lock()), type(threading.RLock()))
"""Objects that have no bearing on a function's values."""
_STABLE_PACKAGES = {"numpy", "scipy", *sys.stdlib_module_names}
"""A name in these means the same in every version."""
_PICKLE_PROTOCOL = 4


class Opaque(Exception):  # noqa: N818
    """The model holds something whose content cannot be seen. The message is its type."""


def fingerprint(problem: Problem) -> str:
    """Raises `Opaque` if part of the problem cannot be seen."""
    files = list(problem.files())
    fields = changed(problem) if attrs.has(type(problem)) else _fields(problem)
    paths = {os.fspath(file) for file in files}
    options = [
        (name, Path(value) if isinstance(value, str) and os.fspath(Path(value)) in paths else value)
        for name, value in sorted(fields.items())
    ]
    try:
        return _Digests().of([options, files]).hex()
    except RecursionError:
        raise Opaque("structure nested too deeply") from None


@attrs.define
class _Digests:
    _known: dict[int, tuple[Any, bytes]] = attrs.field(factory=dict)
    """By identity. Each object is held, so that its identity is not given to another."""

    def of(self, value: Any) -> bytes:
        if (plain := _plain_bytes(value)) is not None:
            return plain
        if id(value) not in self._known:
            self._known[id(value)] = value, b"cycle"
            digest = hashlib.sha256()
            for member in self._members(value):
                part = self.of(member)
                digest.update(len(part).to_bytes(8, "little") + part)
            self._known[id(value)] = value, digest.digest()
        return self._known[id(value)][1]

    def _members(self, value: Any) -> Iterable[Any]:
        kind = type(value)
        if kind in (list, tuple):
            return list(value)
        if kind in (dict, types.MappingProxyType):
            return list(value.items())
        if kind in (set, frozenset):
            return sorted(map(self.of, value))
        if kind is np.ndarray:
            return [value.shape, *value.ravel()]
        if isinstance(value, types.FunctionType | types.CodeType | types.ModuleType | type):
            return _definition(value)
        return _state(value)


def _plain_bytes(value: Any) -> bytes | None:
    """The content of a value that refers to no other."""
    if type(value) in _SCALARS:
        return repr(value).encode(errors="backslashreplace")
    if type(value) is int:
        return hex(value).encode()
    if isinstance(value, os.PathLike):
        if not os.path.isfile(value):
            return b"folder"
        with open(value, "rb") as file:
            return hashlib.file_digest(file, "sha256").digest()
    if (type(value) is np.ndarray or isinstance(value, np.generic)) and not value.dtype.hasobject:
        return hashlib.sha256(f"{value.dtype}{value.shape}".encode() + value.tobytes()).digest()
    return None


def _definition(value: types.FunctionType | types.CodeType | types.ModuleType | type) -> list[Any]:
    if isinstance(value, types.CodeType):
        return [value.co_code, value.co_consts, value.co_names, value.co_varnames[: value.co_argcount]]
    if isinstance(value, types.ModuleType):
        return [value.__name__, _version(value.__name__)]

    module = value.__module__ or ""
    name = [module, value.__qualname__, _version(module)]
    if isinstance(value, type):
        return [value.__bases__, _class_members(value)] if _is_the_users(module) else name

    bound = [value.__defaults__, value.__kwdefaults__, _cells(value)]
    if _is_the_users(module):
        return [value.__code__, *bound, vars(value), _globals(value)]
    if _is_stable(module):
        return [*name, *bound] if "<locals>" in value.__code__.co_qualname else name
    return [*name, value.__code__, *bound]


def _state(value: Any) -> list[Any]:
    """What an object is made from, as pickling would take it apart. Nothing is ever unpickled."""
    kind = type(value)
    if isinstance(value, _INERT):
        return [kind.__name__]
    if attrs.has(kind) and _is_ours(kind.__module__):
        return [kind.__name__, sorted(changed(value).items())]
    if isinstance(value, types.MethodType):
        return [value.__func__, value.__self__]
    if isinstance(value, staticmethod | classmethod):
        return [value.__func__]
    if isinstance(value, property):
        return [value.fget]
    if isinstance(value, functools.cached_property):
        return [value.func]
    if isinstance(value, np.vectorize):  # it also holds a cache
        return [value.pyfunc, value.otypes, value.signature, value.excluded]
    if not _is_the_users(kind.__module__) and (known := _library_object(value)):
        return known

    try:
        reducer = copyreg.dispatch_table.get(kind)
        reduced = reducer(value) if reducer else value.__reduce_ex__(_PICKLE_PROTOCOL)
        if isinstance(reduced, str):
            pickle.dumps(value)  # fails unless that name really leads to it
    except Exception:
        raise Opaque(kind.__name__) from None
    if isinstance(reduced, str):
        return [getattr(value, "__module__", None), reduced]
    maker, arguments, state, items, pairs = (*reduced, None, None, None)[:5]
    if isinstance(state, dict):
        state = _fields(value, state)
    return [maker, arguments, state, list(items or ()), list(pairs or ())]


def _library_object(value: Any) -> list[Any] | None:
    """Objects of other libraries whose state holds more than their meaning."""
    if hasattr(value, "py_func"):  # compiled by numba
        return [value.py_func]
    if hasattr(value, "cache_info") and hasattr(value, "__wrapped__"):
        return [value.__wrapped__]
    if hasattr(value, "is_multigraph"):  # a networkx graph
        return [value.is_directed(), list(value.nodes(data=True)), list(value.edges(data=True))]
    if hasattr(value, "dist") and hasattr(value, "kwds"):  # a frozen scipy distribution
        return [value.dist, value.args, value.kwds]

    stats = sys.modules.get("scipy.stats")
    name = getattr(value, "name", None) if type(value).__module__.startswith("scipy.stats") else None
    if isinstance(name, str) and type(getattr(stats, name, None)) is type(value):
        return [name, getattr(value, "a", None), getattr(value, "b", None)]
    return None


def _fields(value: Any, state: Mapping[str, Any] | None = None) -> dict[str, Any]:
    """An object's fields, less those that it fills by itself when it is used."""
    if state is None:
        if not hasattr(value, "__dict__"):
            return {"state": _state(value)}
        state = vars(value)

    def is_cache(name: Any) -> bool:
        member = getattr(type(value), name, None) if isinstance(name, str) else None
        return isinstance(member, functools.cached_property) or name == "_random_state"  # scipy's, and not used by ppf

    return {name: item for name, item in state.items() if not is_cache(name)}


def _class_members(cls: type) -> list[tuple[str, Any]]:
    def matters(name: str, member: Any) -> bool:
        if name.startswith("__") or name == "_abc_impl":
            return isinstance(member, types.FunctionType) and member.__name__ not in ("__repr__", "__hash__")
        return not (hasattr(member, "__set__") and not isinstance(member, property))  # a slot

    return [(name, member) for name, member in sorted(vars(cls).items()) if matters(name, member)]


def _cells(function: types.FunctionType) -> list[Any]:
    contents = []
    for cell in function.__closure__ or ():
        try:
            contents.append(_with_its_members(cell.cell_contents, _names(function.__code__), set()))
        except ValueError:  # not yet assigned
            contents.append(None)
    return contents


def _globals(function: types.FunctionType) -> list[Any]:
    """The globals that it names, in nested functions and generators too, and the source of what it imports."""
    names, space = _names(function.__code__), function.__globals__
    loaded = _arguments(function.__code__, "LOAD_GLOBAL", "LOAD_NAME")
    used = [_with_its_members(space[name], names, set()) for name in loaded if name in space]
    return [*used, *map(_source, _arguments(function.__code__, "IMPORT_NAME"))]


def _with_its_members(value: Any, names: list[str], enclosing: set[str]) -> Any:
    """A user's own module stands for those of its members that the code names."""
    if not isinstance(value, types.ModuleType) or not _is_the_users(value.__name__) or value.__name__ in enclosing:
        return value
    members = vars(value)
    return [_with_its_members(members[name], names, enclosing | {value.__name__}) for name in names if name in members]


def _nested(code: types.CodeType) -> Iterator[types.CodeType]:
    yield code
    for constant in code.co_consts:
        if isinstance(constant, types.CodeType):
            yield from _nested(constant)


def _names(code: types.CodeType) -> list[str]:
    return sorted({name for part in _nested(code) for name in part.co_names})


def _arguments(code: types.CodeType, *operations: str) -> list[str]:
    steps = (step for part in _nested(code) for step in dis.get_instructions(part))
    return sorted({step.argval for step in steps if step.opname in operations})


def _source(module: str) -> Path | None:
    try:
        spec = importlib.util.find_spec(module)
    except (ImportError, ValueError):
        return None
    if spec is None or not spec.origin or _is_stable(module) or _is_installed(spec.origin):
        return None
    return Path(spec.origin)


def _is_ours(module: str) -> bool:
    return module.partition(".")[0].partition("_")[0] == "mcfkit"


def _is_stable(module: str) -> bool:
    return module.partition(".")[0] in _STABLE_PACKAGES or _is_ours(module)


def _is_installed(file: str) -> bool:
    folders = [sysconfig.get_path(kind) for kind in ("purelib", "platlib")]
    return "site-packages" in Path(file).parts or any(Path(file).is_relative_to(folder) for folder in folders)


def _is_the_users(module: str) -> bool:
    if module == "__main__":
        return True
    file = getattr(sys.modules.get(module), "__file__", None)
    return not (_is_stable(module) or (file and _is_installed(file)))


def _version(module: str) -> str | None:
    if _is_stable(module):
        return None
    return str(getattr(sys.modules.get(module.partition(".")[0]), "__version__", None))
