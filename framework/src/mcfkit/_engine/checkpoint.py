"""Checkpoints: versioned JSON from which a run resumes to exactly the numbers of an unbroken one.

A checkpoint holds the merged tally of the first whole blocks. Every later block follows from the
seed and its number, so nothing else needs saving.
"""

from __future__ import annotations

import contextlib
import hashlib
import json
import logging
import os
import time
from collections.abc import Callable, Mapping
from decimal import Decimal
from pathlib import Path
from typing import Any

import attrs
import numpy as np

from mcfkit._contracts.errors import InputError
from mcfkit._contracts.options import changed
from mcfkit._contracts.protocols import Estimator, Problem, Sampler
from mcfkit._contracts.tally import Moments, Tally
from mcfkit._engine.auto import Choice
from mcfkit._engine.fingerprint import fingerprint
from mcfkit._engine.job import Progress, Recipe
from mcfkit._engine.runner import Executor, Run
from mcfkit._output.result import jsonable
from mcfkit._plugins.registry import AUTO, installed

FORMAT = 1
_KIND = "mcfkit checkpoint"
_EVERY, _LARGEST = 1.0, 2**29


@attrs.define
class Checkpoint:
    path: Path
    identity: dict[str, Any]
    """What must agree for a run to be the same one."""
    saved: dict[str, Any] | None
    """What the file held at the start."""

    @classmethod
    def open(cls, path: Path, problem: Problem, estimator: Estimator | None, sampler: Sampler) -> Checkpoint:
        identity = {
            "problem": problem.name,
            "model": fingerprint(problem),
            "estimator": estimator.name if estimator else AUTO,
            "estimator options": jsonable(changed(estimator)) if estimator else {},
            "sampler": sampler.name,
        }
        checkpoint = cls(path, identity, _read(path) if path.exists() else None)
        if not path.parent.is_dir():
            raise InputError(f"{path}: the folder {path.parent} does not exist")
        for key, ours in identity.items():
            if checkpoint.saved and (theirs := checkpoint.saved["run"][key]) != ours:
                raise checkpoint._foreign(
                    "of another model" if key == "model" else f"whose {key} is {theirs}, not {ours}"
                )
        return checkpoint

    def seed(self, asked: int | None) -> int | None:
        if self.saved and asked not in (None, self.saved["seed"]):
            raise self._foreign(f"whose seed is {self.saved['seed']}, not {asked}")
        return int(self.saved["seed"]) if self.saved else asked

    def block_size(self, fresh: int) -> int:
        return int(self.saved["block_size"]) if self.saved else fresh

    def choice(self, recipe_for: Callable[[Estimator], Recipe]) -> Choice | None:
        """What `auto` chose at the start; another target must not change it."""
        if not (self.saved and (chosen := self.saved["auto"])):
            return None
        recipe = attrs.evolve(recipe_for(installed().get("estimator", chosen["estimator"])()), budget=chosen["budget"])
        return Choice(recipe, recipe.plan(), chosen["reason"], ())

    def guard(self, run: Run, executor: Executor, details: Mapping[str, Any]) -> str:
        """Finishes the run from the saved progress, saving about every second and at the end."""
        recipe = run.job.recipe
        auto = {"estimator": recipe.estimator.name, "budget": recipe.budget, "reason": details.get("auto")}
        head = {"format": FORMAT, "kind": _KIND, "run": self.identity, "seed": recipe.seed}
        head |= {"block_size": run.job.block_size, "auto": auto if "auto" in details else None}
        if self.saved:
            run.progress = _progress(self.saved["progress"])
            if run.goal.n is not None and run.progress.tally.n > run.goal.n:
                raise self._foreign(f"that has {run.progress.tally.n:,} replications already, more than -n")
        latest, due, faults = run.progress, 0.0, []

        def save(progress: Progress, *, now: bool = False) -> None:
            nonlocal latest, due
            latest = progress
            if now or time.monotonic() >= due:
                try:
                    _write(self.path, head | {"progress": _plain(progress)})
                except OSError as error:
                    faults.append(f"{self.path}: the checkpoint could not be saved ({error.strerror}); the run goes on")
                    if len(faults) == 1:
                        logging.getLogger("mcfkit").warning("%s", faults[0])
                due = time.monotonic() + _EVERY

        save(latest)
        run.on_block = save
        try:
            return run.finish(executor)
        finally:
            save(latest, now=True)
            run.warnings += faults[-1:]

    def _foreign(self, difference: str) -> InputError:
        return InputError(f"{self.path} is the checkpoint of a run {difference}; name another file, or delete it")


def _digest(content: Mapping[str, Any]) -> str:
    return hashlib.sha256(json.dumps(content, sort_keys=True).encode()).hexdigest()


def _read(path: Path) -> dict[str, Any]:
    damaged = InputError(f"{path} is damaged or is not a checkpoint; name another file, or delete it")
    try:
        content = json.loads(path.read_bytes()) if path.is_file() and path.stat().st_size < _LARGEST else None
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}") from None
    except (ValueError, RecursionError):
        raise damaged from None
    if not isinstance(content, dict) or content.get("kind") != _KIND:
        raise damaged
    if content.get("format") != FORMAT:
        raise InputError(f"{path} has checkpoint format {content.get('format')}, which needs a newer mcfkit")
    if content.pop("sha256", None) != _digest(content):
        raise damaged
    return content


def _write(path: Path, content: dict[str, Any]) -> None:
    """The old file stays whole until the new one is safely on the disk."""
    draft = path.with_name(f".{path.name}.draft")
    try:
        with draft.open("w", encoding="utf-8") as file:
            file.write(json.dumps(content | {"sha256": _digest(content)}))
            file.flush()
            os.fsync(file.fileno())
        draft.replace(path)
    except OSError:
        with contextlib.suppress(OSError):
            draft.unlink()
        raise


def _plain(progress: Progress) -> dict[str, Any]:
    def moments(m: Moments) -> list[Any]:
        return [m.n, *map(str, attrs.astuple(m)[1:])]

    def array(a: Any) -> dict[str, Any]:
        a = np.asarray(a)
        return {"type": a.dtype.name, "values": a.tolist()}

    return {
        "blocks": progress.blocks,
        "n": progress.tally.n,
        "moments": {name: moments(m) for name, m in progress.tally.moments.items()},
        "sums": {name: array(a) for name, a in progress.tally.sums.items()},
        "batches": [moments(m) for m in progress.batches],
    }


def _progress(plain: Mapping[str, Any]) -> Progress:
    def moments(fields: list[Any]) -> Moments:
        return Moments(fields[0], *map(Decimal, fields[1:]))

    sums = {name: np.array(array["values"], array["type"]) for name, array in plain["sums"].items()}
    tally = Tally(plain["n"], {name: moments(m) for name, m in plain["moments"].items()}, sums)
    return Progress(plain["blocks"], tally, (moments(plain["batches"][0]), moments(plain["batches"][1])))
