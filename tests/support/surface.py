"""Everything that a program may rely on, one item a line. Run this file to print it."""

import importlib
import inspect
import re

import attrs

import mcfkit
import mcfkit.inputs
from shell import answer, mcf

MODULES = ["mcfkit", "mcfkit.capabilities", "mcfkit.inputs", "mcfkit.testing"]
MADE_BY_US = (mcfkit.Result, mcfkit.Study, mcfkit.inputs.Table, mcfkit.inputs.Element)
"""Programs get these and never build them, so their constructors are no promise."""
DETAILED = [
    "zones --estimator recursive",
    "zones --estimator annealing",
    "zones --size 1",
    "fault-tree --explain",
    "pert --estimator crude",
    "pert --estimator crude --start 2027-01-04 --explain",
    "satellite --estimator crude",
    *(
        f"st-reliability --example grid:5 --estimator {name}"
        for name in "auto bounds permutation conditional cuts".split()
    ),
    *(f"pert --deadline 200 --estimator {name}" for name in ("importance", "splitting")),
]
MODELS = [
    mcfkit.Model(lambda x: x, ["normal(0, 1)"]),
    mcfkit.Model(lambda x, y: (x, y), ["normal(0, 1)"] * 2, above=4),
]


def parameters(prefix, function):
    for place, (name, parameter) in enumerate(inspect.signature(function).parameters.items()):
        if name != "self":
            yield f"{prefix}({name})" + (f" at {place}" if parameter.kind <= parameter.POSITIONAL_OR_KEYWORD else "")


def is_ours(thing):
    return getattr(thing, "__module__", "").startswith("mcfkit")


def described(prefix, thing):
    """A name, with its parameters and its members."""
    yield prefix
    if inspect.isroutine(thing):
        yield from parameters(prefix, thing)
    if not (inspect.isclass(thing) and is_ours(thing)) or issubclass(thing, Exception):
        return

    if (attrs.has(thing) or issubclass(thing, tuple)) and thing not in MADE_BY_US:
        yield from parameters(prefix, thing)
    inherited = set(dir(tuple)) if issubclass(thing, tuple) else set()
    for name in {*dir(thing), *getattr(thing, "__annotations__", ())} - inherited:
        member = getattr(thing, name, None)
        if not name.startswith("_"):
            yield from described(f"{prefix}.{name}", member if is_ours(member) else None)


def python_names():
    for module in map(importlib.import_module, MODULES):
        for name in module.__all__:
            yield from described(f"{module.__name__}.{name}", getattr(module, name))


def flags():
    listed = answer("list")
    yield from (
        f"{kind} {name}" for kind in ("problems", "estimators", "samplers", "intervals") for name in listed[kind]
    )
    commands = ["run", "compare", "sweep", "plan", "list", "check", "new-plugin"]
    common = set(re.findall(r"--[a-z-]+", mcf("run --help").out.partition("Options:")[2]))
    for line in commands + [f"run --{kind} {name}" for kind in ("problem", "estimator") for name in listed[f"{kind}s"]]:
        found = set(
            re.findall(r"(?:^  |, )(--?[a-z-]+)", mcf(f"{line} --help").out.partition("Options:")[2], re.MULTILINE)
        )
        yield from (f"mcf {line} {flag}" for flag in (found if line in commands else found - common - {"-n", "-h"}))


def keys():
    for line in DETAILED:
        result = answer(f"run --problem {line} -n 10 --seed 1")
        yield from (f"details.{key}" for key in result["details"])
    for model in MODELS:
        yield from (
            f"details.{key}" for key in mcfkit.run(model, n=200, explain=True, max_evaluations=3000, seed=1).details
        )
    yield from (f"result.{key}" for key in result)
    yield from (f"result.complement.{key}" for key in result["complement"])
    yield from (f"result.ci.{key}" for key in result["ci"])
    for command in ("compare --estimator crude,exact", "sweep --vary size=5"):
        study = answer(f"{command} --problem zones -n 10 --seed 1")
        yield from (f"study.{key}" for key in study)
        yield from (f"study.results.{key}" for key in study["results"][0].keys() - result.keys())
    listed = answer("list")
    yield from (f"list.{key}" for key in listed)
    yield from (f"list.fits.{key}" for key in listed["fits"][0])
    yield from (f"plan.{key}" for key in answer("plan --abs-error 0.1"))


def surface():
    return {*python_names(), *flags(), *keys()}


if __name__ == "__main__":
    print(*sorted(surface()), sep="\n")
