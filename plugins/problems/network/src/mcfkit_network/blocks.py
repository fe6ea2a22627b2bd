"""Components that are merged in series and in parallel, and the way back from a merged one to its parts."""

from __future__ import annotations

import heapq
import math
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from mcfkit import check_time
from mcfkit_network.model import PERFECT, Floats, Indices

Logs = tuple[float, float]
Cut = tuple[float, tuple[int, ...]]
"""ln P(all the members fail), and the members."""

SOUND = -1
"""The block that never fails."""


class Merge(NamedTuple):
    left: int
    right: int
    in_series: bool


class Blocks:
    """The first blocks are a network's components. Each later one is merged from two before it."""

    def __init__(self, logs: Floats) -> None:
        self.components = len(logs)
        self._logs: list[Logs] = list(map(tuple, logs.tolist()))
        self._merges: list[Merge] = []

    def of(self, component: int) -> int:
        return SOUND if self._logs[component][1] == -math.inf else component

    def logs(self, block: int) -> Logs:
        return PERFECT if block == SOUND else self._logs[block]

    def series(self, left: int, right: int) -> int:
        """The block that works if both do."""
        if SOUND in (left, right):
            return max(left, right)
        return self._add(Merge(left, right, in_series=True), _both(self._logs[left], self._logs[right]))

    def parallel(self, left: int, right: int) -> int:
        """The block that fails if both do."""
        if SOUND in (left, right):
            return SOUND
        log_q, log_p = _both(self._logs[left][::-1], self._logs[right][::-1])
        return self._add(Merge(left, right, in_series=False), (log_p, log_q))

    def spread(self, tops: Indices, log_slopes: Floats, log_sound: Floats) -> tuple[Floats, Floats]:
        """Each component's ln dQ/dq, and ln Q if it never fails, from those of the outermost blocks.

        This is the chain rule. A component that is in none of them has no slope, and NaN for the other.
        """
        slopes = np.full(len(self._logs), -np.inf)
        sound = np.full(len(self._logs), np.nan)
        slopes[tops] = log_slopes
        sound[tops] = log_sound

        with np.errstate(invalid="ignore"):
            for block in reversed(range(self.components, len(self._logs))):
                left, right, in_series = self._merges[block - self.components]
                for part, other in ((left, right), (right, left)):
                    log_p, log_q = self._logs[other]
                    slopes[part] = slopes[block] + (log_p if in_series else log_q)
                    sound[part] = np.logaddexp(sound[block], slopes[block] + log_q) if in_series else sound[block]
                check_time()
        return slopes[: self.components], sound[: self.components]

    def owners(self, tops: Indices) -> Indices:
        """For each component, the place in `tops` of the block that holds it, or -1."""
        owner = np.full(len(self._logs), -1, np.int32)
        owner[tops] = np.arange(len(tops))
        for block in reversed(range(self.components, len(self._logs))):
            left, right, _ = self._merges[block - self.components]
            owner[left] = owner[right] = owner[block]
        return owner[: self.components]

    def likeliest_cuts(self, cuts: Sequence[Sequence[int]], count: int) -> list[Cut]:
        """The likeliest minimal cuts of components that these minimal cuts of outermost blocks stand for."""
        wanted = {block for cut in cuts for block in cut}
        for block in reversed(range(self.components, len(self._logs))):
            if block in wanted:
                wanted.update(self._merges[block - self.components][:2])

        ways: dict[int, list[Cut]] = {}
        for block in sorted(wanted):
            if block < self.components:
                ways[block] = [(self._logs[block][1], (block,))]
                continue
            left, right, in_series = self._merges[block - self.components]
            parts = ways.pop(left), ways.pop(right)
            ways[block] = _likeliest([*parts[0], *parts[1]], count) if in_series else _products(*parts, count)
            check_time()

        found: list[Cut] = []
        for cut in cuts:
            whole: list[Cut] = [(0.0, ())]
            for block in cut:
                whole = _products(whole, ways[block], count)
            found += whole
            check_time()
        return _likeliest(found, count)

    def log_likeliest_failures(self) -> Floats:
        """For each block, ln of the probability of its own likeliest cut."""
        logs = [log_q for _, log_q in self._logs[: self.components]]
        for left, right, in_series in self._merges:
            logs.append(max(logs[left], logs[right]) if in_series else logs[left] + logs[right])
        return np.array(logs)

    def _add(self, merge: Merge, logs: Logs) -> int:
        self._merges.append(merge)
        self._logs.append(logs)
        return len(self._logs) - 1


def _both(a: Logs, b: Logs) -> Logs:
    """(ln P, ln (1 - P)) for two independent events together. The smaller is summed, the other follows."""
    first = a[0] + b[0]
    if first < -0.7:
        return first, min(math.log1p(-math.exp(first)), -1e-300)
    low, high = sorted((a[1], a[0] + b[1]))
    return first, high + math.log1p(math.exp(low - high))


def _likeliest(cuts: Iterable[Cut], count: int) -> list[Cut]:
    return heapq.nlargest(count, cuts, key=lambda cut: cut[0])


def _products(first: list[Cut], second: list[Cut], count: int) -> list[Cut]:
    """The likeliest unions of one from each sorted list. That of the i-th and the j-th ranks i · j at best."""
    unions = (
        (log_a + log_b, a + b) for rank, (log_a, a) in enumerate(first, 1) for log_b, b in second[: count // rank]
    )
    return _likeliest(unions, count)
