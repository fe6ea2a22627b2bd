"""Monte Carlo in which any problem meets any estimator that fits it.

>>> import mcfkit
>>> network = mcfkit.problem("st-reliability", example="dodecahedron", q=1e-6)
>>> result = mcfkit.run(network, rel_error=0.01, seed=1)
>>> f"{result.complement.estimate:.1e}"
'2.0e-18'

Plugin authors also use `mcfkit.capabilities`, `mcfkit.inputs` and `mcfkit.testing`.
"""

import importlib as _importlib
import typing as _typing

from mcfkit._contracts.errors import Incompatible, InputError
from mcfkit._contracts.estimate import Answer, Estimate, Findings
from mcfkit._contracts.exhibit import Exhibit
from mcfkit._contracts.kernel import kernel
from mcfkit._contracts.limits import check_time
from mcfkit._contracts.options import option
from mcfkit._contracts.protocols import (
    Estimator,
    Example,
    Interval,
    Offers,
    Plan,
    Problem,
    Quantity,
    Sampler,
    Setup,
    Stream,
)
from mcfkit._contracts.tally import Moments, Tally
from mcfkit._plugins.hooks import hookimpl

if _typing.TYPE_CHECKING:
    from mcfkit._api import problem, run
    from mcfkit._model.model import Model
    from mcfkit._output.result import Result
    from mcfkit._studies.compare import compare
    from mcfkit._studies.sizing import plan
    from mcfkit._studies.study import Study
    from mcfkit._studies.sweep import sweep

__version__ = "0.2.0"

__all__ = [  # noqa: RUF022
    # For users
    "problem",
    "run",
    "compare",
    "sweep",
    "plan",
    "Model",
    "Result",
    "Study",
    "InputError",
    "Incompatible",
    # For plugin authors
    "Problem",
    "Sampler",
    "Estimator",
    "Interval",
    "hookimpl",
    "option",
    "kernel",
    "check_time",
    "Quantity",
    "Example",
    "Offers",
    "Setup",
    "Plan",
    "Stream",
    "Tally",
    "Moments",
    "Estimate",
    "Answer",
    "Findings",
    "Exhibit",
]

# What only a run needs is imported on first use, so that registering plugins and `mcf list` stay quick.
_HOMES = {
    "problem": "_api",
    "run": "_api",
    "Model": "_model.model",
    "Result": "_output.result",
    "Study": "_studies.study",
    "compare": "_studies.compare",
    "sweep": "_studies.sweep",
    "plan": "_studies.sizing",
}

if not _typing.TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        if name not in _HOMES:
            raise AttributeError(f"module 'mcfkit' has no attribute {name!r}")
        return getattr(_importlib.import_module(f"mcfkit.{_HOMES[name]}"), name)

    def __dir__() -> list[str]:
        return sorted({*globals(), *__all__})
