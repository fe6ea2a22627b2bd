"""The probability that each component is critical, from the trials that estimate the failure probability.

A critical component is in every cut that has failed, and so in the state's own. The sum over cuts
therefore splits among their members. Each of the likelier listed cuts is a stratum: it has one trial from
the start, and gains those of the replications that draw it. All other cuts make a plain mean.
"""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mcfkit import Moments
from mcfkit.capabilities import CutTree
from mcfkit_cuts.arrays import Floats
from mcfkit_cuts.findings import Criticality
from mcfkit_cuts.sampling import Draw, Sampler

_UNSEEN = 2
"""A cut that was never drawn is allowed so many times the typical weight of those that were."""
_STRATA_WORK = 1e9
_BESIDE_THE_REST = 0.01
"""Listed cuts whose sum is this share of the rest's are not worth strata."""


class Ledger:
    def __init__(self, cuts: CutTree, sampler: Sampler, generator: np.random.Generator) -> None:
        found = sampler.found
        self._size = cuts.law.size
        self._rates = np.zeros(self._size) if cuts.repair_rates is None else cuts.repair_rates
        self._draws = sampler.tree.draws
        self._found = found
        self._listed_weight = sampler.listed_weight
        self._usual_weight = found.rest / sampler.rest_effort if found.rest else 0.0
        self._first = _first_trials(sampler, generator)
        self._strata = len(self._first.owned)
        self._first_slot = np.searchsorted(self._first.trial, np.arange(self._strata))

    def sums(self, draw: Draw) -> dict[str, NDArray[Any]]:
        """A slot is one member of one stratum's cut."""
        listed, rest = draw.listed, draw.rest
        place = draw.places[listed.trial]
        has_slot = place < self._strata
        within_cut = np.arange(len(place)) - np.searchsorted(listed.trial, listed.trial)
        slots = self._first_slot[place[has_slot]] + within_cut[has_slot]

        trial = np.append(rest.trial, len(rest.owned) + listed.trial[~has_slot])
        component = np.append(rest.component, listed.component[~has_slot])
        terms = np.append(draw.weights[rest.trial] * rest.critical, self._listed_weight * listed.critical[~has_slot])
        frequencies = np.bincount(trial, terms * self._rates[component])
        values = draw.weights * rest.owned
        return {
            "trials": np.bincount(draw.places[draw.places < self._strata], minlength=self._strata),
            "slots": np.bincount(slots, listed.critical[has_slot], len(self._first.trial)).astype(float),
            "rest": np.array([np.bincount(component, terms**power, self._size) for power in (1, 2)], float),
            "frequency": np.array([frequencies.sum(), np.square(frequencies).sum()], float),
            "values": np.array([values.sum(), np.square(values).sum()]),
        }

    def criticality(self, failure: Moments, sums: Mapping[str, NDArray[Any]], level: float) -> Criticality:
        n = failure.n
        leaf, component = self._first.trial, self._first.component
        trials = (sums["trials"] + 1)[leaf]
        shares = (sums["slots"] + self._first.critical) / trials
        draws = trials * self._draws
        tempered = (shares * draws + 0.5) / (draws + 1)  # so that a share of 0 or 1 still has an error
        slot_errors = self._found.listed[leaf] * np.sqrt(tempered * (1 - tempered) / draws)
        listed = np.bincount(component, self._found.listed[leaf] * shares, self._size)
        listed_variances = np.bincount(component, slot_errors**2, self._size)

        total, squares = sums["values"]
        unseen = _UNSEEN * max(self._usual_weight, squares / total if total else 0.0) / n
        unseen += min(self._found.listed[self._strata :].sum(), self._listed_weight / n)
        rest, rest_variances = _mean_and_variance(sums["rest"], n)
        critical = listed + rest
        errors = np.sqrt(listed_variances + rest_variances + unseen**2)

        # The members of one cut are critical together, so their errors add.
        cut_errors = np.bincount(leaf, slot_errors * self._rates[component])
        frequency = float((critical * self._rates).sum())
        variance = np.square(cut_errors).sum() + _mean_and_variance(sums["frequency"], n)[1]
        frequency_error = math.sqrt(variance + (unseen * frequency / max(float(failure.mean), unseen, 1e-300)) ** 2)

        return Criticality(
            log_unit=self._found.log_unit,
            failure=float(failure.mean),
            failure_error=math.hypot(failure.std_error, unseen),
            critical=critical,
            errors=errors,
            bounds=-math.log((1 - level) / 2) * (unseen + math.sqrt(2) * np.sqrt(listed_variances)),
            frequency=frequency,
            frequency_error=frequency_error,
        )


def _first_trials(sampler: Sampler, generator: np.random.Generator) -> CutTree.Trials:
    found = sampler.found
    from_here_on = np.cumsum(found.listed[::-1])[::-1]
    leaves = found.leaves[from_here_on >= _BESIDE_THE_REST * found.rest]
    parts: list[CutTree.Trials] = []
    spent = 0.0
    while len(leaves) and spent < _STRATA_WORK:
        some, leaves = np.split(leaves, [16 * (len(parts) + 1)])
        parts.append(sampler.tree.try_leaves(some, generator, critical=True))
        spent += parts[-1].work
    return CutTree.Trials.joined(parts)


def _mean_and_variance(sums: Floats, n: int) -> tuple[Floats, Floats]:
    """Of a mean of n values, from their sum and the sum of their squares."""
    mean = sums[0] / n
    return mean, np.maximum(sums[1] / n - mean**2, 0.0) / max(n - 1, 1)
