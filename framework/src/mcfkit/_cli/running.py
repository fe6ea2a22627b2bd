"""The commands that compute: run, compare, sweep and plan."""

import contextlib
import inspect
import json
import sys
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

import mcfkit
from mcfkit._cli.flags import command, described, given, plugin_options
from mcfkit._cli.terminal import complain, progress_bar
from mcfkit._contracts.errors import InputError
from mcfkit._contracts.options import Option, flag, options_of
from mcfkit._engine.request import Machinery
from mcfkit._engine.stopping import Goal
from mcfkit._output.text import table_lines
from mcfkit._plugins.registry import installed
from mcfkit._studies.ranges import parse_values
from mcfkit._studies.sizing import Sizing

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
_JSON = {"json": Option("Print JSON and nothing else.", bool)}
_OUTPUT = _JSON | {
    "csv": Option("Print CSV and nothing else.", bool),
    "plot": Option("Also draw a picture: a .png, .svg or .pdf file.", Path),
}


def commands(arguments: Sequence[str]) -> dict[str, Callable[..., int]]:
    """The commands, with the flags of the problem and the estimators that the arguments name."""
    registry = installed()
    named = [name for name in given(arguments, "--problem") if name and not name.startswith("-")][-1:]
    about = "".join(f"\n{inspect.getdoc(registry.get('problem', name))}\n" for name in named)
    estimators = given(arguments, "--estimator", "--estimators")

    def names(kind: str) -> str:
        return ", ".join(registry.classes(kind))

    problem = {"problem": Option(f"One of {names('problem')}.")} | plugin_options("problem", named)
    one_sampler = {"sampler": Option(f"One of {names('sampler')}. Default: random.")}
    common = plugin_options("estimator", estimators)
    common |= {"ci": Option(f"One of {names('interval')}. Default: the soundest for the run.")}
    common |= described(Goal) | described(Machinery) | _OUTPUT
    study = {name: spec for name, spec in common.items() if name != "checkpoint"}

    one = {"estimator": Option(f"One of auto, {names('estimator')}. Default: auto.")} | one_sampler
    several = {"estimator": Option("Estimators, with commas. Default: all that fit.", list)}
    several |= {"sampler": Option("Samplers, with commas. Default: random.", list)}
    curve = {"vary": Option("NAME=VALUES: p=0:1:0.1, q=1e-6:0.1:x10, size=5,6, or n=10::x10 until --max-time.")}
    curve |= {"estimator": Option("Estimators, with commas. Default: auto.", list)} | one_sampler
    return {
        "run": command(_run, problem | one | common, _RUN + about),
        "compare": command(_compare, problem | several | study, _COMPARE + about),
        "sweep": command(_sweep, problem | curve | study, _SWEEP + about),
        "plan": command(_plan, described(Sizing) | _JSON, _PLAN),
    }


def _run(values: dict[str, Any]) -> int:
    return _serve(values, mcfkit.run)


def _compare(values: dict[str, Any]) -> int:
    estimators, samplers = values.pop("estimator", None), values.pop("sampler", None) or "random"
    return _serve(values, lambda problem, **rest: mcfkit.compare(problem, estimators, samplers=samplers, **rest))


def _sweep(values: dict[str, Any]) -> int:
    name, equals, points = values.pop("vary", "").partition("=")
    if not equals:
        raise InputError("give --vary NAME=VALUES, such as --vary p=0:1:0.1")
    name, estimators = name.strip().lstrip("-").replace("-", "_"), values.pop("estimator", None) or "auto"
    if name in values:
        raise InputError(f"{flag(name)} is both given and varied")
    if name in _problem_options(values):  # the problem may need the option to be built at all
        values[name] = next(iter(parse_values(points)[0]), None)
    return _serve(values, lambda problem, **rest: mcfkit.sweep(problem, name, points, estimators, **rest))


def _problem_options(values: dict[str, Any]) -> dict[str, Option]:
    if "problem" not in values:
        raise InputError(f"give --problem: one of {', '.join(installed().classes('problem'))}")
    return options_of(installed().get("problem", values["problem"]))


def _serve(values: dict[str, Any], compute: Callable[..., mcfkit.Result | mcfkit.Study]) -> int:
    as_json, as_csv, plot = (values.pop(name, None) for name in _OUTPUT)
    if as_json and as_csv:
        raise InputError("--json and --csv exclude each other")
    if plot:
        from mcfkit._output.plots import check_path

        check_path(plot)
    own = {name: values.pop(name) for name in _problem_options(values) if name in values}
    # Whatever a plugin prints must not mix with the result.
    with progress_bar() as progress, contextlib.redirect_stdout(sys.stderr):
        outcome = compute(mcfkit.problem(values.pop("problem"), **own), progress=progress, **values)
    results = outcome.results if isinstance(outcome, mcfkit.Study) else [outcome]
    if as_csv:
        print(outcome.to_csv(), end="")
        for warning in dict.fromkeys(warning for result in results for warning in result.warnings):
            complain("warning", warning)
    else:
        print(json.dumps(outcome.to_dict(), indent=1, allow_nan=False) if as_json else outcome)
    if plot:
        outcome.plot(plot)
    interrupted = outcome._interrupted if isinstance(outcome, mcfkit.Study) else outcome.stopped == "interrupt"
    return 130 if interrupted else 0


def _plan(values: dict[str, Any]) -> int:
    as_json, sizes = values.pop("json", False), mcfkit.plan(**values)
    rows = [(rule, "needs --width" if n is None else f"{n:,}") for rule, n in sizes.items()]
    print(json.dumps(sizes) if as_json else "\n".join(table_lines(["rule", "replications"], rows)))
    return 0
