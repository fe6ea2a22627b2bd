"""The replications of `minimal-cuts`: a listed cut, and one of the rest."""

from __future__ import annotations

from typing import NamedTuple

import attrs
import numpy as np

from mcfkit.capabilities import CutTree
from mcfkit_cuts.arrays import Floats, Indices
from mcfkit_cuts.survey import Survey

_PILOT = 32
_MOST_DESCENTS = 16
_EFFORT = 20
_LEAST_EFFORT = 1 / 8
"""A term is drawn with a chance of so many times its share of the sum, within limits, and is weighted to match."""
_LOG_LARGEST = 300


class Draw(NamedTuple):
    """In the survey's unit."""

    values: Floats
    cuts: Floats
    """The values if every trial were its cut's own."""
    places: Indices
    """Of the listed cuts that were drawn."""
    listed: CutTree.Trials
    rest: CutTree.Trials
    weights: Floats
    """Of the trials of the rest."""
    descent_work: float


@attrs.frozen(eq=False)
class Sampler:
    tree: CutTree
    found: Survey
    critical: bool
    descents: int = 1
    """A descent may cost far less than a trial. So several are made, and one, drawn by weight, stands for all."""

    @property
    def listed_weight(self) -> float:
        """Of a listed cut that is drawn."""
        whole = float(self.found.listed.sum())
        return whole / _effort(whole)

    @property
    def rest_effort(self) -> float:
        return _effort(self.found.rest) if len(self.found.open) else 0.0

    def draw(self, n: int, generator: np.random.Generator) -> Draw:
        found = self.found
        values = np.zeros(n)
        cuts = np.zeros(n)

        # One listed cut, in proportion to its probability.
        some = np.flatnonzero(generator.random(n) < _effort(found.listed.sum()))
        places = _choice(found.listed, len(some), generator)
        listed = self.tree.try_leaves(found.leaves[places], generator, self.critical)
        values[some] = self.listed_weight * listed.owned
        cuts[some] = self.listed_weight

        # Several descents to cuts that are not listed.
        some = np.flatnonzero(generator.random(n) < self.rest_effort)
        branches = _choice(found.chances, len(some) * self.descents, generator)
        finds = self.tree.descend(found.open[branches], generator)
        each = np.exp(np.minimum(finds.log_weights - found.log_unit, _LOG_LARGEST)) / found.chances[branches]

        # One of those is tried, and carries their mean weight.
        sums = np.cumsum(each.reshape(-1, self.descents), axis=1)
        within = (sums[:, :-1] <= generator.random((len(some), 1)) * sums[:, -1:]).sum(axis=1)
        chosen = (self.descents * np.arange(len(some)) + within).astype(np.int32)
        rest = finds.try_some(chosen, generator, self.critical)
        weights = sums[:, -1] / (self.descents * self.rest_effort)
        values[some] += weights * rest.owned
        cuts[some] += weights
        return Draw(values, cuts, places, listed, rest, weights, finds.work)


def tuned_sampler(
    tree: CutTree, found: Survey, generator: np.random.Generator, *, critical: bool
) -> tuple[Sampler, float]:
    """One that spends about as much on descents as on their trials if they matter, and the cost of a replication."""
    sampler = Sampler(tree, found, critical)
    pilot = sampler.draw(_PILOT, generator)
    if sampler.rest_effort == 1:
        descents = int(np.clip(round(2 * pilot.rest.work / pilot.descent_work), 1, _MOST_DESCENTS))
        sampler = attrs.evolve(sampler, descents=descents)
    return sampler, (pilot.listed.work + pilot.rest.work + sampler.descents * pilot.descent_work) / _PILOT


def _effort(share: float) -> float:
    return float(np.clip(_EFFORT * share, _LEAST_EFFORT, 1.0))


def _choice(weights: Floats, n: int, generator: np.random.Generator) -> Indices:
    sums = np.cumsum(weights)
    places = np.searchsorted(sums, generator.random(n) * sums[-1:].sum(), side="right")
    return np.asarray(np.minimum(places, len(weights) - 1), np.int32)
