"""The core's own plugin, registered through the same entry point group and hooks as any other."""

from mcfkit._contracts.protocols import Interval, Sampler
from mcfkit._plugins import intervals as _intervals
from mcfkit._plugins import samplers as _samplers
from mcfkit._plugins.hooks import hookimpl


@hookimpl
def mcf_samplers() -> list[type[Sampler]]:
    return [_samplers.Random, _samplers.Antithetic, _samplers.LatinHypercube, _samplers.Sobol]


@hookimpl
def mcf_intervals() -> list[type[Interval]]:
    return [
        _intervals.Normal,
        _intervals.Student,
        _intervals.Chebyshev,
        _intervals.Hoeffding,
        _intervals.AgrestiCoull,
        _intervals.Wilson,
        _intervals.ClopperPearson,
        _intervals.Gaffke,
    ]
