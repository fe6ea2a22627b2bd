"""Saving a run and resuming it.

A checkpoint holds the merged tally of the first whole blocks. Every later block follows from the
seed and its number. A tally means nothing without the plan that made it, so the file also holds
what that plan concluded from it. If today's plan concludes the same, the tally carries on. If not,
the stored conclusion stays as an estimate of its own, and is pooled with the new replications.
"""

from __future__ import annotations

import contextlib
import logging
import math
import time
from collections.abc import Iterator
from decimal import Decimal
from pathlib import Path
from typing import Any

import attrs

from mcfkit._contracts.errors import InputError
from mcfkit._contracts.estimate import Estimate
from mcfkit._contracts.limits import Limits
from mcfkit._contracts.options import changed
from mcfkit._engine import blocks
from mcfkit._engine.assembly import versions
from mcfkit._engine.blocks import BlockSizes
from mcfkit._engine.checkpoints import format_1, records, storage
from mcfkit._engine.checkpoints.fingerprint import Opaque, fingerprint
from mcfkit._engine.experiment import Evidence, Experiment
from mcfkit._engine.request import Request
from mcfkit._engine.verdict import Foresight
from mcfkit._output.result import jsonable
from mcfkit._plugins.registry import AUTO

_SECONDS_BETWEEN_SAVES = 1.0
_SAME_DIGITS = Decimal("1e-9")
"""Another processor may round a plan differently, by no more than this share."""
_AUDIT_REPLICATIONS = 1024
_AUDIT_SHARE = 0.25
"""The most that an audit may take of the evaluations that are left."""
_AUDIT_MARGIN = 3
"""Two estimates are of different models if so many times their half-widths lie between them."""


@attrs.define
class Checkpoint:
    path: Path
    identity: dict[str, Any]
    """What must agree for a run to be the same one."""
    saved: dict[str, Any] | None
    """What the file held at the start."""
    warnings: list[str] = attrs.field(factory=list)

    _latest: tuple[Experiment, str | None, Evidence] | None = attrs.field(default=None, init=False)
    _due: float = attrs.field(default=0.0, init=False)
    _failed: bool = attrs.field(default=False, init=False)

    @classmethod
    @contextlib.contextmanager
    def opened(cls, path: Path, request: Request) -> Iterator[Checkpoint]:
        """Holds the file for the length of a run. Raises `InputError` if it is another run's."""
        estimator = request.estimator
        identity = {
            "problem": request.problem.name,
            "estimator": estimator.name if estimator else AUTO,
            "estimator options": jsonable(changed(estimator)) if estimator else {},
            "sampler": request.sampler.name,
            "explain": request.goal.explain,
        }
        with storage.held(path):
            checkpoint = cls(path, identity, storage.read(path) if path.exists() else None)
            checkpoint._check_options(request)
            checkpoint._check_model(request)
            yield checkpoint

    def _check_options(self, request: Request) -> None:
        if not self.saved:
            return
        for key, ours in self.identity.items():
            if (theirs := self.saved["run"][key]) != ours:
                raise self._foreign(f"whose {key} is {theirs}, not {ours}")

        asked = request.machinery.seed
        if asked not in (None, self.saved["seed"]):
            raise self._foreign(f"whose seed is {self.saved['seed']}, not {asked}")

    def _check_model(self, request: Request) -> None:
        theirs = self.saved["run"]["model"] if self.saved else None
        if self._known_in_part and theirs != format_1.fingerprint(request.problem):
            raise self._foreign("of another model")

        try:
            self.identity["model"] = fingerprint(request.problem)
        except Opaque as kind:
            cause = f"the model refers to a {kind}, whose content cannot be compared with an earlier run's"
            if self._known_in_part:  # it could be resumed so far, and stays so
                self.identity["model"] = theirs
            elif self.saved:
                raise InputError(f"{self.path} cannot be resumed: {cause}; create it inside the function") from None
            else:
                self.identity["model"] = None
                self._warn(f"{self.path} will not be resumable: {cause}; create it inside the function")

        if self.saved and not self._known_in_part and theirs != self.identity["model"]:
            raise self._foreign("of another model")

    @property
    def _known_in_part(self) -> bool:
        """Whether the file knows its model only by the digest of format 1."""
        return bool(self.saved and str(self.saved["run"]["model"]).startswith(format_1.MARK))

    @property
    def seed(self) -> int | None:
        return self.saved["seed"] if self.saved else None

    @property
    def plan(self) -> dict[str, Any]:
        """The `estimator` that `auto` chose and its `reason`, and the `budget` and `evaluations` of its planning."""
        return self.saved["plan"] if self.saved else {}

    # Resuming

    def resumed(self, experiment: Experiment, limits: Limits) -> tuple[Experiment, Evidence]:
        """The experiment as it was, if it can be, and the evidence so far."""
        if not self.saved:
            return experiment, Evidence()

        request = experiment.request
        sizes = BlockSizes(**self.plan["sizes"])
        if request.sampler.randomisations:
            sizes = BlockSizes.even(sizes.full)
        then = attrs.evolve(experiment, sizes=sizes, foresight=records.foresight_from(self.plan["foresight"]))
        evidence = records.evidence_from(self.saved["progress"])

        if request.goal.n is not None and evidence.n > request.goal.n:
            raise self._foreign(f"that has {evidence.n:,} replications already, more than -n")
        if self._known_in_part and evidence.n and (request.costly or request.problem.files()):
            self._audit(then, evidence, limits)
        if not self.saved["conclusion"]:
            return then, evidence

        conclusion = records.estimate_from(self.saved["conclusion"])
        if _concludes(then, evidence, conclusion):
            return then, evidence
        self._warn(
            f"{self.path} holds {evidence.n:,} replications under another plan, as after an upgrade; "
            "they count in the estimate, but not in the details"
        )
        earlier = then.completed(conclusion, evidence)
        return experiment, Evidence(evidence.blocks, earlier=earlier, earlier_n=evidence.n)

    def _audit(self, experiment: Experiment, evidence: Evidence, limits: Limits) -> None:
        """A few fresh replications must agree with the stored ones.

        Format 1 saw only part of a function, and the release that wrote it misread some files.
        """
        stored = experiment.estimate(evidence)
        foresight = Foresight(stored.complement, stored.moments.least, stored.moments.greatest)
        trial = attrs.evolve(experiment, foresight=foresight)

        fresh = Evidence()
        count = min(_AUDIT_REPLICATIONS, evidence.n, _AUDIT_SHARE * limits.meter.left / trial.plan.evaluations)
        for block, tally in trial.in_threads(trial.feed(fresh, max(int(count), 1)), limits, blocks.AUDIT):
            fresh = trial.advance(fresh, block, tally)

        old = trial.verdict(evidence)
        new = trial.verdict(fresh).on_side(old.complement)
        if new.trusted and abs(new.value - old.value) > _AUDIT_MARGIN * (new.half_width + old.half_width):
            raise self._foreign("of another model, or of a file that an earlier release read differently")
        if trial.request.costly:
            self._warn(
                f"{self.path} has format 1, which does not record a partial's arguments, an object's fields or "
                "keyword defaults; a small change in those would go unnoticed"
            )

    # Saving

    def note(self, experiment: Experiment, reason: str | None, evidence: Evidence) -> None:
        """Takes the latest evidence, and saves it if a save is due."""
        self._latest = experiment, reason, evidence
        if time.monotonic() >= self._due:
            self.save()

    def save(self) -> None:
        if self._latest is None:
            return
        try:
            storage.write(self.path, self._content(*self._latest))
        except OSError as error:
            if not self._failed:
                self._warn(f"{self.path}: the checkpoint could not be saved ({error.strerror}); the run goes on")
            self._failed = True
        self._due = time.monotonic() + _SECONDS_BETWEEN_SAVES

    def _content(self, experiment: Experiment, reason: str | None, evidence: Evidence) -> dict[str, Any]:
        plan = {
            "estimator": experiment.estimator.name,
            "reason": reason,
            "budget": records.plain_limit(experiment.budget),
            "evaluations": records.plain_limit(experiment.evaluations),
            "sizes": attrs.asdict(experiment.sizes),
            "foresight": records.plain_foresight(experiment.foresight),
        }
        tally = evidence.tally
        return {
            "run": self.identity,
            "seed": experiment.request.seed,
            "versions": versions(experiment.request, experiment.estimator.name),
            "plan": plan,
            "progress": records.plain_evidence(evidence),
            "conclusion": records.plain_estimate(experiment.plan.conclude(tally)) if tally.n else None,
        }

    def _warn(self, warning: str) -> None:
        self.warnings.append(warning)
        logging.getLogger("mcfkit").warning("%s", warning)

    def _foreign(self, difference: str) -> InputError:
        return InputError(f"{self.path} is the checkpoint of a run {difference}; name another file, or delete it")


def _concludes(experiment: Experiment, evidence: Evidence, stored: Estimate) -> bool:
    """Whether this plan reads the tally as the plan that made it did."""
    try:
        now = experiment.plan.conclude(evidence.tally)
    except Exception:  # a tally of another shape
        return False

    def figures(estimate: Estimate) -> list[Decimal]:
        moments = estimate.moments
        return [Decimal(moments.n), moments.mean, moments.m2, *estimate.support]

    def agree(ours: Decimal, theirs: Decimal) -> bool:
        if ours == theirs or math.inf in (abs(ours), abs(theirs)):
            return ours == theirs
        return abs(ours - theirs) <= _SAME_DIGITS * abs(theirs)

    return now.complement == stored.complement and all(map(agree, figures(now), figures(stored)))
