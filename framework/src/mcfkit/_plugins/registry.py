"""Finds the installed plugins. One that is broken is reported, and the others still work."""

import functools
from collections.abc import Iterable
from importlib import metadata
from typing import Any

import attrs
import pluggy

from mcfkit._contracts.errors import unknown
from mcfkit._contracts.options import flag, options_of
from mcfkit._contracts.protocols import Problem
from mcfkit._plugins import hooks as _hooks

AUTO = "auto"
"""The name that stands for a choice among the estimators."""

_MEMBERS = {
    "problem": ("quantity", "offers", "settled", "warnings", "extras", "files", "examples"),
    "estimator": ("refusal", "plan", "suitability", "baseline"),
    "sampler": ("points", "randomisations"),
    "interval": ("refusal", "limits"),
}
RESERVED = frozenset(
    {"problem", "estimator", "estimators", "sampler", "samplers", "ci", "confidence", "n", "abs_error", "rel_error"}
    | {"max_time", "seed", "workers", "scheduler", "checkpoint", "json", "csv", "plot", "vary", "help", "progress"}
)
"""The options of the commands themselves, which no plugin may take."""


@attrs.frozen
class Entry:
    cls: Any
    distribution: str
    version: str


@attrs.define
class Registry:
    entries: dict[str, dict[str, Entry]] = attrs.field(factory=lambda: {kind: {} for kind in _MEMBERS})
    faults: list[str] = attrs.field(factory=list)
    """One line for each plugin, or part of one, that was left out."""

    def classes(self, kind: str) -> dict[str, Any]:
        return {name: entry.cls for name, entry in self.entries[kind].items()}

    def get(self, kind: str, name: str) -> Any:
        if name not in self.entries[kind]:
            raise unknown(kind, name, self.entries[kind])
        return self.entries[kind][name].cls

    def fitting(self, problem: Problem) -> list[str]:
        """The names of the estimators that apply to a problem."""
        return [name for name in self.entries["estimator"] if self.refusal(name, problem) is None]

    def refusal(self, estimator: str, problem: Problem) -> str | None:
        try:
            reason: str | None = self.get("estimator", estimator)().refusal(problem)
        except Exception as error:  # a third party's fault must not hide the other estimators
            return f"it failed with {one_line(error)}"
        return reason

    def add(self, plugin: object, distribution: str, version: str) -> None:
        """Registers what a module's hooks give. It raises if the hooks themselves are wrong."""
        manager = pluggy.PluginManager("mcf")
        manager.add_hookspecs(_hooks)
        manager.register(plugin, distribution)
        manager.check_pending()
        given = {kind: getattr(manager.hook, f"mcf_{kind}s")() for kind in _MEMBERS}
        classes = [(kind, cls) for kind, results in given.items() for result in results for cls in result]
        for kind, cls in classes:
            if reason := self._objection(kind, cls):
                name = getattr(cls, "name", cls)
                self.faults.append(f"plugin {distribution}: the {kind} {name} is left out: {reason}")
            else:
                self.entries[kind][cls.name] = Entry(cls, distribution, version)

    def _objection(self, kind: str, cls: Any) -> str | None:
        if not isinstance(cls, type) or not isinstance(name := getattr(cls, "name", None), str):
            return "a hook gives classes that have a `name`"
        if missing := [member for member in _MEMBERS[kind] if not hasattr(cls, member)]:
            return f"it lacks {', '.join(missing)}; derive it from mcfkit.{kind.title()}"
        if name == AUTO:
            return "mcf itself has that name"
        if name in self.entries[kind]:
            return f"{self.entries[kind][name].distribution} has that name already"
        owners = dict.fromkeys(RESERVED, "mcf itself")
        for other in self.entries.get({"problem": "estimator", "estimator": "problem"}.get(kind, ""), {}).values():
            owners |= dict.fromkeys(options_of(other.cls), other.cls.name)
        for taken in options_of(cls):
            if taken in owners:
                return f"its option {flag(taken)} belongs to {owners[taken]}"
        return None


def one_line(error: BaseException) -> str:
    return " ".join(f"{type(error).__name__}: {error}".split())


def load(points: Iterable[metadata.EntryPoint]) -> Registry:
    """Loads entry points one by one, since pluggy's own loader stops at the first that fails."""
    registry = Registry()
    about = [(point, point.dist.metadata if point.dist else None) for point in points]
    labelled = [
        (point, m["Name"], m["Version"], m["Author"]) if m else (point, point.name, "", "") for point, m in about
    ]
    # The project's own distributions go first, so that in a clash the newcomer is the one left out.
    for point, name, version, _ in sorted(labelled, key=lambda row: (row[3] != "The mcfkit developers", row[1] or "")):
        try:
            registry.add(point.load(), name or point.name, version)
        except (Exception, SystemExit) as error:
            registry.faults.append(f"plugin {name or point.name} is left out: {one_line(error)}")
    return registry


@functools.cache
def installed() -> Registry:
    return load(metadata.entry_points(group="mcf"))
