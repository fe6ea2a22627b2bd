"""Finds the installed plugins. One that is broken is reported, and the others still work."""

import functools
from collections.abc import Iterable
from importlib import metadata
from typing import Any, NamedTuple

import attrs
import pluggy

from mcfkit._contracts.errors import unknown
from mcfkit._contracts.options import flag, options_of
from mcfkit._contracts.protocols import Problem
from mcfkit._plugins import hooks as _hooks

AUTO = "auto"
"""The name that stands for a choice among the estimators."""

_OUR_AUTHOR = "The mcfkit developers"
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
    _source: Any
    """The class, or the entry point that leads to it."""
    distribution: str
    version: str

    @property
    def cls(self) -> Any:
        return self._source if isinstance(self._source, type) else self._source.load()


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

        # A problem's options and an estimator's meet on one command line.
        partners = self.entries.get({"problem": "estimator", "estimator": "problem"}.get(kind, ""), {})
        owners = dict.fromkeys(RESERVED, "mcf itself")
        for partner in partners.values():
            owners |= dict.fromkeys(options_of(partner.cls), partner.cls.name)
        for taken in options_of(cls):
            if taken in owners:
                return f"its option {flag(taken)} belongs to {owners[taken]}"
        return None


def one_line(error: BaseException) -> str:
    return " ".join(f"{type(error).__name__}: {error}".split())


class _Plugin(NamedTuple):
    point: metadata.EntryPoint
    distribution: str
    version: str
    is_ours: bool

    @classmethod
    def of(cls, point: metadata.EntryPoint) -> "_Plugin":
        if point.dist is None:
            return cls(point, point.name, "", False)
        about = point.dist.metadata
        return cls(point, about["Name"] or point.name, about["Version"], about["Author"] == _OUR_AUTHOR)

    def problems(self) -> list[metadata.EntryPoint]:
        """Those that it names in its metadata, which says that it holds nothing else."""
        return list(self.point.dist.entry_points.select(group="mcf.problems")) if self.point.dist else []


def load(points: Iterable[metadata.EntryPoint]) -> Registry:
    """Loads entry points one by one, since pluggy's own loader stops at the first that fails."""
    # The project's own distributions go first, so that in a clash the newcomer is the one left out.
    plugins = sorted(map(_Plugin.of, points), key=lambda plugin: (not plugin.is_ours, plugin.distribution))
    # They do not clash with each other, so among them alone a problem is imported only when it is used.
    deferred = [plugin for plugin in plugins if plugin.problems()] if all(p.is_ours for p in plugins) else []

    registry = Registry()
    for plugin in (plugin for plugin in plugins if plugin not in deferred):
        try:
            registry.add(plugin.point.load(), plugin.distribution, plugin.version)
        except (Exception, SystemExit) as error:
            registry.faults.append(f"plugin {plugin.distribution} is left out: {one_line(error)}")

    for plugin in deferred:
        for point in plugin.problems():
            registry.entries["problem"][point.name] = Entry(point, plugin.distribution, plugin.version)
    return registry


@functools.cache
def installed() -> Registry:
    return load(metadata.entry_points(group="mcf"))
