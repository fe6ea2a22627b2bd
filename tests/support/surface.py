"""Everything that a program may rely on, one item a line. Run this file to print it."""

import importlib
import inspect
import re

import attrs

import mcfkit
from shell import answer, mcf

MODULES = ["mcfkit", "mcfkit.capabilities", "mcfkit.inputs", "mcfkit.testing"]
DETAILED = [
    "zones --estimator recursive",
    "zones --estimator annealing",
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


def parameters(prefix, function):
    for place, (name, parameter) in enumerate(inspect.signature(function).parameters.items()):
        if not (name in ("self", "exhibits", "history") and prefix == "mcfkit.Result"):
            yield f"{prefix}({name})" + (f" at {place}" if parameter.kind <= parameter.POSITIONAL_OR_KEYWORD else "")


def python_names():
    for module in map(importlib.import_module, MODULES):
        for name in module.__all__:
            thing, prefix = getattr(module, name), f"{module.__name__}.{name}"
            yield prefix
            if inspect.isfunction(thing):
                yield from parameters(prefix, thing)
            elif inspect.isclass(thing) and thing.__module__.startswith("mcfkit") and not issubclass(thing, Exception):
                members = {*dir(thing), *getattr(thing, "__annotations__", ())}
                yield from (f"{prefix}.{member}" for member in members if not member.startswith("_"))
                if attrs.has(thing) and thing not in (mcfkit.Result, mcfkit.Study, mcfkit.inputs.Table):
                    yield from parameters(prefix, thing)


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
    yield from (f"result.{key}" for key in result)
    yield from (f"result.complement.{key}" for key in result["complement"])
    yield from (f"result.ci.{key}" for key in result["ci"])
    for command in ("compare --estimator crude,exact", "sweep --vary size=5"):
        study = answer(f"{command} --problem zones -n 10 --seed 1")
        yield from (f"study.{key}" for key in study)
        yield from (f"study.results.{key}" for key in study["results"][0].keys() - result.keys())
    yield from (f"list.{key}" for key in answer("list"))
    yield from (f"plan.{key}" for key in answer("plan --abs-error 0.1"))


def surface():
    return {*python_names(), *flags(), *keys()}


if __name__ == "__main__":
    print(*sorted(surface()), sep="\n")
