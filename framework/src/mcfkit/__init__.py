"""Monte Carlo in which any problem meets any estimator that fits it.

>>> import mcfkit
>>> network = mcfkit.problem("st-reliability", example="dodecahedron", q=1e-6)
>>> result = mcfkit.run(network, rel_error=0.01, seed=1)
>>> f"{result.complement.estimate:.1e}"
'2.0e-18'

Plugin authors also use `mcfkit.capabilities`, `mcfkit.inputs` and `mcfkit.testing`.
"""

from mcfkit._api import problem, run
from mcfkit._errors import Incompatible, InputError
from mcfkit._estimate import Answer, Estimate, Exhibit, Findings
from mcfkit._hooks import hookimpl
from mcfkit._kernel import kernel
from mcfkit._model import Model
from mcfkit._options import option
from mcfkit._protocols import Estimator, Example, Interval, Offers, Plan, Problem, Quantity, Sampler, Setup, Stream
from mcfkit._result import Result
from mcfkit._sizing import plan
from mcfkit._studies import Study, compare, sweep
from mcfkit._tally import Moments, Tally

__version__ = "0.1.0"

__all__ = [  # noqa: RUF022
    # for users
    "problem", "run", "compare", "sweep", "plan", "Model", "Result", "Study", "InputError", "Incompatible",
    # for plugin authors
    "Problem", "Sampler", "Estimator", "Interval", "hookimpl", "option", "kernel",
    "Quantity", "Example", "Offers", "Setup", "Plan", "Stream",
    "Tally", "Moments", "Estimate", "Answer", "Findings", "Exhibit",
]  # fmt: skip
