"""Birnbaum's importance of every component, from the failures that crude simulation meets.

A component is critical when the others are such that it alone decides, which has probability B.
So among n states, about n·q·B are failures that its repair would mend. That says little about a
component that hardly ever fails. A pilot therefore flips every component in n' further states, and
finds it critical in about n'·B. The two counts, over n·q + n', are unbiased for B.

Where a repair can harm, the states in which it would are counted likewise, and subtracted.
"""

import math
from collections.abc import Iterable, Iterator
from typing import Any

import attrs
import numpy as np
from numpy.typing import NDArray

from mcfkit import Findings, Setup, Tally
from mcfkit.capabilities import Components, Importance, Independent, unpack
from mcfkit_crude import flips
from mcfkit_crude.cut_search import drawn_failures, likely_cut_sets
from mcfkit_crude.flips import Flags, System, Words
from mcfkit_crude.states import Drawer

_PILOT_WORK = 3e8
"""The nanoseconds for the pilot's flips, and again for the search for cut sets."""
_MOST_PILOT_STATES = 2**16
_FREE_WORK = 5e8
"""Every failure is examined until that has taken so many nanoseconds."""
_OVERHEAD = 2.0
"""From then on, examining takes at most so many times the work of simulating."""
_MOST_CELLS = 2**22
_ENOUGH_FAILURES = 100


class Explainer:
    def __init__(self, system: System, law: Independent, components: Components, setup: Setup, is_monotone: bool):
        self._system = system
        self._law = law
        self._components = components
        self._is_monotone = is_monotone

        work = min(_PILOT_WORK, setup.budget / 8)
        drawer = Drawer(law)
        self._cut_sets = likely_cut_sets(system, law, setup.generator, work, is_monotone=is_monotone)
        self._pilot_size = min(flips.affordable(system, law.size, work), _MOST_PILOT_STATES)
        self._pilot_counts = np.zeros((2, law.size), np.int64)
        for done, states in _numbered(drawer.chunks(setup.generator, self._pilot_size)):
            down = ~unpack(states, min(self._pilot_size - done, 64 * states.shape[1])).T
            self._pilot_counts += flips.decisive(system, down, np.ones_like(down))

        _, rate = drawn_failures(system, law, setup.generator, work / 8)
        tried = np.exp(law.log_q).sum() + 1 if is_monotone else law.size
        examining = max(rate * flips.cost(system, tried), 1e-9)
        self.cost = min(examining, _OVERHEAD * (system.cost + drawer.cost))
        self._share = self.cost / examining
        self._free = _FREE_WORK / examining

    def examine(self, chunks: Iterable[Words], start: int, n: int) -> tuple[list[Words], dict[str, NDArray[Any]]]:
        """Whether the system works in a block's states, and the sums from the failures among the first of them."""
        examined = min(math.ceil(max(self._free - start, self._share * n)), n)
        sums = {"examined": np.array([examined, 0]), "critical": np.zeros((2, self._law.size), np.int64)}
        outcomes = []
        waiting: list[Flags] = []

        def count() -> None:
            down = np.concatenate(waiting)
            waiting.clear()
            sums["examined"][1] += len(down)
            sums["critical"] += flips.decisive(self._system, down, down if self._is_monotone else np.ones_like(down))

        for done, states in _numbered(chunks):
            works = self._system.works(states)
            outcomes.append(works)
            if done < examined and (~works).any():
                waiting.append(flips.failed_states(states, works, examined - done))
                if sum(down.size for down in waiting) > _MOST_CELLS:
                    count()
        if any(map(len, waiting)):
            count()
        return outcomes, sums

    def describe(self, tally: Tally, level: float) -> Findings:
        n, failures = tally.sums["examined"].tolist() if "examined" in tally.sums else (0, 0)
        if not failures:
            return Findings(
                warnings=["crude saw no failure to explain; use a larger -n or an estimator for rare events"]
            )

        # Row 0 is for repairs that help, and row 1 for those that harm.
        exposures = n * np.exp([self._law.log_q, self._law.log_p]) + self._pilot_size
        weights = np.array([[1], [-1]]) / np.maximum(exposures, 1e-100)
        own, own_variance = _weighted(weights, tally.sums["critical"], n)
        pilot, pilot_variance = _weighted(weights, self._pilot_counts, self._pilot_size)
        birnbaum = own + pilot

        one_count = weights[0] if self._is_monotone else np.abs(weights).max(axis=0)
        is_seen = (tally.sums["critical"] + self._pilot_counts) > 0
        variance = own_variance + pilot_variance + (is_seen * weights**2).sum(axis=0)  # with room for one more
        # The delta method for B / Q. Each count of the run's own is also one of the failures.
        failure_variance = (1 - failures / n) / failures
        ratio_variance = variance + birnbaum * (birnbaum - 2 * own) * failure_variance

        log_failure = math.log(failures / n)
        with np.errstate(divide="ignore"):
            importance = Importance(
                self._law.log_q,
                log_failure,
                np.log(np.abs(birnbaum)),
                negative=None if self._is_monotone else birnbaum < 0,
                failure_error=math.sqrt(failure_variance),
                log_errors=np.log(variance) / 2,
                log_share_errors=np.log(np.maximum(ratio_variance, 0)) / 2 + self._law.log_q - log_failure,
                log_bounds=np.log(-math.log1p(-level) * one_count + 2 * np.sqrt(variance)),
            )
        findings = importance.findings(self._components, self._cut_sets, proven=False)
        if failures < _ENOUGH_FAILURES:
            rough = f"the importance measures rest on only {failures} failures, so even their errors are rough"
            return attrs.evolve(findings, warnings=[f"{rough}; use a larger -n"])
        return findings


def _numbered(chunks: Iterable[Words]) -> Iterator[tuple[int, Words]]:
    """Each chunk, with the number of states before it."""
    done = 0
    for states in chunks:
        yield done, states
        done += 64 * states.shape[1]


def _weighted(weights: NDArray[Any], counts: NDArray[Any], n: int) -> tuple[NDArray[Any], NDArray[Any]]:
    """The weighted sum of the counts of two exclusive events in n trials, and its variance."""
    total = (weights * counts).sum(axis=0)
    return total, np.maximum((weights**2 * counts).sum(axis=0) - total**2 / max(n, 1), 0)
