"""The four hooks. A plugin is a module, named in the entry point group `mcf`, that implements any of them."""

from collections.abc import Iterable

import pluggy

from mcfkit._contracts.protocols import Estimator, Interval, Problem, Sampler

hookspec = pluggy.HookspecMarker("mcf")
hookimpl = pluggy.HookimplMarker("mcf")


@hookspec
def mcf_problems() -> Iterable[type[Problem]]:  # type: ignore[empty-body]
    """The plugin's problem classes."""


@hookspec
def mcf_estimators() -> Iterable[type[Estimator]]:  # type: ignore[empty-body]
    """The plugin's estimator classes."""


@hookspec
def mcf_samplers() -> Iterable[type[Sampler]]:  # type: ignore[empty-body]
    """The plugin's sampler classes."""


@hookspec
def mcf_intervals() -> Iterable[type[Interval]]:  # type: ignore[empty-body]
    """The plugin's interval classes."""
