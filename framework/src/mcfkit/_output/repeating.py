"""The command that repeats a run or a study, worked out from its results."""

import os
import shlex
import subprocess
from collections.abc import Sequence
from typing import Any

import attrs

from mcfkit._contracts.options import flag, options_of
from mcfkit._output.cells import Record
from mcfkit._plugins.registry import AUTO, installed

_USUAL = {"confidence": 0.95, "estimator": AUTO, "sampler": "random"}


def run_command(result: Record) -> str | None:
    return _command("run", [result], {})


def study_command(study: Record) -> str | None:
    rows = study["results"]
    if not study["vary"]:
        return _command("compare", rows, {})
    values = ",".join(dict.fromkeys(str(row["value"]) for row in rows))
    return _command("sweep", rows, {study["vary"]: None, "vary": f"{study['vary']}={values}"})


def _command(verb: str, results: Sequence[Record], overrides: dict[str, Any]) -> str | None:
    """None if the command line cannot say it: the problem, a method or an option exists only in Python."""
    registry = installed()
    problem = results[0]["problem"]
    # A point of a sweep that leaves nothing to chance names no estimator.
    sampled = [result for result in results if result["estimator"] != AUTO] or results
    estimators = list(dict.fromkeys(map(_asked_for, sampled)))
    samplers = list(dict.fromkeys(result["sampler"] for result in results))
    known = [problem in registry.entries["problem"]]
    known += [name == AUTO or name in registry.classes("estimator") for name in estimators]
    known += [name in registry.classes("sampler") for name in samplers]
    if not all(known):
        return None

    options: dict[str, Any] = {"problem": problem}
    for result in results:
        options |= _chosen_options(result)
    options |= {"estimator": ",".join(estimators), "sampler": ",".join(samplers), "seed": results[0]["seed"]}
    options |= overrides

    words = ["mcf", verb]
    for name, value in options.items():
        if isinstance(value, list | dict) or _is_placeholder(value):
            return None
        if value is not None and value != _USUAL.get(name):
            words += [flag(name)] if value is True else [flag(name), str(value)]
    return subprocess.list2cmdline(words) if os.name == "nt" else shlex.join(words)


def _asked_for(result: Record) -> str:
    return AUTO if "auto" in result["details"] else str(result["estimator"])


def _chosen_options(result: Record) -> dict[str, Any]:
    """A result's options, less those at their defaults and those of an estimator that `auto` chose."""
    problem = installed().get("problem", result["problem"])
    estimator = installed().classes("estimator").get(result["estimator"], object)
    unasked = options_of(estimator) if _asked_for(result) == AUTO else {}
    defaults = {
        field.name: field.default for cls in (problem, estimator) if attrs.has(cls) for field in attrs.fields(cls)
    }
    return {
        name: value for name, value in result["options"].items() if name not in unasked and value != defaults.get(name)
    }


def _is_placeholder(value: Any) -> bool:
    """Whether it stands for an object that JSON cannot hold, as "<Graph>" does."""
    return isinstance(value, str) and value.startswith("<") and value.endswith(">") and value[1:-1].isidentifier()
