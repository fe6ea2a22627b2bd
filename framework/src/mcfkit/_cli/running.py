"""The commands that compute: run, compare, sweep and plan."""

import contextlib
import inspect
import json
import sys
from collections.abc import Callable, Container, Sequence
from functools import partial
from typing import Any

import attrs

import mcfkit
from mcfkit._cli.delivery import Delivery
from mcfkit._cli.flags import command, described, given, plugin_options
from mcfkit._cli.terminal import progress_bar
from mcfkit._contracts.errors import InputError
from mcfkit._contracts.options import Option, flag
from mcfkit._engine.request import Machinery
from mcfkit._engine.stopping import Goal
from mcfkit._output.tables import table_lines
from mcfkit._plugins.registry import installed
from mcfkit._studies.ranges import parse_values
from mcfkit._studies.sizing import Sizing

Computation = Callable[..., "mcfkit.Result | mcfkit.Study"]

_FOR_PYTHON = ("max_evaluations",)
"""It concerns a user's own function, which the command line cannot name."""

_RUN = """Estimate a problem's quantity. With --problem NAME, --help shows that problem's options too.

Example: mcf run --problem st-reliability --example dodecahedron --q 1e-6 --rel-error 0.01
"""
_COMPARE = """Run several estimators on one problem, side by side.

Example: mcf compare --problem st-reliability --example grid:5 --q 0.01 -n 1e5
"""
_SWEEP = """Run estimators at each value of one option.

Example: mcf sweep --problem st-reliability --vary p=0:1:0.1 --estimator crude,exact --plot curve.png
"""
_PLAN = """Say how many replications crude simulation needs for an error.

Example: mcf plan --abs-error 0.01 --confidence 0.99
"""


@attrs.frozen
class _Flags:
    """The flags that the computing commands share, by who takes them. No name stands in two of these."""

    problem: dict[str, Option]
    run: dict[str, Option]
    delivery: dict[str, Option]

    @classmethod
    def of(cls, problems: Sequence[str], estimators: Sequence[str]) -> "_Flags":
        """A plugin keeps a flag of its own, even if the core has since gained one of that name."""
        estimator = plugin_options("estimator", estimators)
        problem = _without(plugin_options("problem", problems), estimator)
        taken = problem | estimator

        interval = {"ci": Option(f"One of {_names('interval')}. Default: the soundest for the run.")}
        goal = _without(described(Goal), _FOR_PYTHON)
        core = interval | goal | described(Machinery)
        return cls(problem, estimator | _without(core, taken), _without(described(Delivery), taken))


def commands(arguments: Sequence[str]) -> dict[str, Callable[..., int]]:
    """The commands, with the flags of the problem and the estimators that the arguments name."""
    named = [name for name in given(arguments, "--problem") if name and not name.startswith("-")][-1:]
    about = "".join(f"\n{inspect.getdoc(installed().get('problem', name))}\n" for name in named)
    flags = _Flags.of(named, given(arguments, "--estimator", "--estimators"))

    problem = {"problem": Option(f"One of {_names('problem')}.")} | flags.problem
    for_a_run = flags.run | flags.delivery
    for_a_study = _without(flags.run, ["checkpoint"]) | _without(flags.delivery, ["csv_table"])

    sampler = Option(f"One of {_names('sampler')}. Default: random.")
    run = {"estimator": Option(f"One of auto, {_names('estimator')}. Default: auto."), "sampler": sampler}
    compare = {
        "estimator": Option("Estimators, with commas. Default: all that fit.", list),
        "sampler": Option("Samplers, with commas. Default: random.", list),
    }
    sweep = {
        "vary": Option("NAME=VALUES: p=0:1:0.1, q=1e-6:0.1:x10, size=5,6, or n=10::x10 until --max-time."),
        "estimator": Option("Estimators, with commas. Default: auto.", list),
        "sampler": sampler,
    }
    return {
        "run": command(partial(_serve, _run, flags), problem | run | for_a_run, _RUN + about),
        "compare": command(partial(_serve, _compare, flags), problem | compare | for_a_study, _COMPARE + about),
        "sweep": command(partial(_serve, _sweep, flags), problem | sweep | for_a_study, _SWEEP + about),
        "plan": command(_plan, described(Sizing) | {"json": described(Delivery)["json"]}, _PLAN),
    }


def _names(kind: str) -> str:
    return ", ".join(installed().entries[kind])


def _without(options: dict[str, Option], names: Container[str]) -> dict[str, Option]:
    return {name: spec for name, spec in options.items() if name not in names}


def _run(values: dict[str, Any], flags: _Flags) -> Computation:
    return mcfkit.run


def _compare(values: dict[str, Any], flags: _Flags) -> Computation:
    estimators = values.pop("estimator", None)
    return partial(mcfkit.compare, estimators=estimators, samplers=values.pop("sampler", None) or "random")


def _sweep(values: dict[str, Any], flags: _Flags) -> Computation:
    name, equals, points = values.pop("vary", "").partition("=")
    if not equals:
        raise InputError("give --vary NAME=VALUES, such as --vary p=0:1:0.1")
    name = name.strip().lstrip("-").replace("-", "_")
    if name in values:
        raise InputError(f"{flag(name)} is both given and varied")
    if name in flags.problem:  # the problem may need the option to be built at all
        values[name] = next(iter(parse_values(points)[0]), None)
    return partial(mcfkit.sweep, vary=name, values=points, estimators=values.pop("estimator", None) or "auto")


def _serve(prepare: Callable[[dict[str, Any], _Flags], Computation], flags: _Flags, values: dict[str, Any]) -> int:
    """`prepare` takes the command's own flags out of the values."""
    if "problem" not in values:
        raise InputError(f"give --problem: one of {_names('problem')}")
    compute = prepare(values, flags)
    own = {name: values.pop(name) for name in flags.problem if name in values}
    delivery = Delivery(**{name: values.pop(name) for name in flags.delivery if name in values})

    # Whatever a plugin prints must not mix with the result.
    with progress_bar() as progress, contextlib.redirect_stdout(sys.stderr):
        outcome = compute(mcfkit.problem(values.pop("problem"), **own), progress=progress, **values)
    delivery.deliver(outcome)

    interrupted = outcome._interrupted if isinstance(outcome, mcfkit.Study) else outcome.stopped == "interrupt"
    return 130 if interrupted else 0


def _plan(values: dict[str, Any]) -> int:
    as_json = values.pop("json", False)
    sizes = mcfkit.plan(**values)
    rows = [(rule, "needs --width" if n is None else f"{n:,}") for rule, n in sizes.items()]
    print(json.dumps(sizes) if as_json else "\n".join(table_lines(["rule", "replications"], rows)))
    return 0
