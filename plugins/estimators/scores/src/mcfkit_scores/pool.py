"""The hits of a pilot's batches, weighted as if all had been drawn from one mixture (Veach; Cornuet and others).

A hit that its own batch was unlikely to draw then gets no outsize weight, if another batch covers it.
"""

from __future__ import annotations

import math

import attrs
import numpy as np

from mcfkit_scores.event import Floats
from mcfkit_scores.mixture import Mixture, log_sum

_MOST_CELLS = 2**23
_MOST_TERMS = 2**22
"""The oldest batches are forgotten when the hits take more room than that, or their weights more work than this."""


@attrs.frozen
class Batch:
    mixture: Mixture
    draws: int
    hits: int


@attrs.define
class Pool:
    hits: Floats
    margins: Floats
    batches: list[Batch] = attrs.field(factory=list)
    _log_counts: Floats = attrs.field(factory=lambda: np.zeros((0, 0)))
    """ln (draws · density / standard normal density), with a row for each batch and a column for each hit."""

    @classmethod
    def empty(cls, dimension: int, margins: int) -> Pool:
        return cls(np.zeros((dimension, 0)), np.zeros((margins, 0)))

    @property
    def log_weights(self) -> Floats:
        """They sum to the event's probability."""
        return -log_sum(self._log_counts)

    def add(self, mixture: Mixture, points: Floats, margins: Floats) -> None:
        hit = (margins > 0).any(axis=0)
        batch = Batch(mixture, points.shape[1], int(hit.sum()))
        while self.batches and self._is_too_large_with(batch):
            self._forget()

        fresh = points[:, hit]
        columns = [math.log(old.draws) - old.mixture.log_ratios(fresh) for old in self.batches]
        self._log_counts = np.hstack([self._log_counts, np.reshape(columns, (len(self.batches), batch.hits))])
        self.hits = np.hstack([self.hits, fresh])
        self.margins = np.hstack([self.margins, margins[:, hit]])
        self._log_counts = np.vstack([self._log_counts, math.log(batch.draws) - mixture.log_ratios(self.hits)])
        self.batches.append(batch)

    def _is_too_large_with(self, batch: Batch) -> bool:
        hits = self.hits.shape[1] + batch.hits
        laws = sum(len(each.mixture.laws) for each in [*self.batches, batch])
        return bool(hits * len(self.hits) > _MOST_CELLS or hits * laws > _MOST_TERMS)

    def _forget(self) -> None:
        oldest = self.batches.pop(0).hits
        self.hits = self.hits[:, oldest:]
        self.margins = self.margins[:, oldest:]
        self._log_counts = self._log_counts[1:, oldest:]
