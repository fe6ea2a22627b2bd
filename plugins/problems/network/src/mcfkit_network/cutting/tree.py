"""The tree of a reduced network's cuts, and why each failed state belongs to exactly one of its leaves.

In a failed state, take the first target that the root does not reach, and the nodes that could
reach that target without passing a reached node if nothing had failed. The arcs into those nodes
are all blocked. They are the state's own cut, and the failed components on them are its reasons.

The tree asks first which target that is. Then it asks, of one item after another, whether it is
among the reasons: the item is taken or spared. When the items taken are a cut, that is a leaf. A
state's answers lead to one leaf, and all the items taken on the way have failed in it. Every
minimal cut is a leaf, since it is the only reason of the state in which nothing else has failed.

The item in question is always on the lightest cut that is still possible (see `descent`).
"""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from mcfkit import check_time
from mcfkit.capabilities import CutTree, Independent
from mcfkit_network.cutting import descent, ownership, paths
from mcfkit_network.cutting.descent import Descents
from mcfkit_network.cutting.wiring import wiring_of
from mcfkit_network.model import Floats, Indices, Network

_SLICE = 1e8
"""The nanoseconds of counted work between two looks at the time."""
_MOST_DECISIONS = 2**21
"""In the paths that are held at once."""
_BRANCH_COST, _FIND_COST = 300, 5000
_WORD = 64
_FEWEST_DRAWS = 8


class NetworkTree:
    """Branch 0 is the whole. A branch hangs from the one `above`; its owner is the nearest that took an item."""

    def __init__(self, network: Network, law: Independent, weights: Floats) -> None:
        self._wiring = wiring_of(network, weights)
        self._rates = np.minimum(-law.log_p, 800.0)
        # Where failures are common, so many draws would cost far more than the searches.
        failures = max(float(np.exp(law.log_q).sum()), 1e-9)
        self._draws = int(np.clip(len(self._wiring.halves) / 2 / failures, _FEWEST_DRAWS, _WORD))

        targets = len(self._wiring.targets)
        self._above = np.zeros(1 + targets, np.int32)
        self._owner = np.zeros(1 + targets, np.int32)
        self._decision = np.arange(-1, targets, dtype=np.int32)
        self._bound = np.append(np.inf, np.zeros(targets))
        self._taken = np.zeros(1 + targets)
        self._is_leaf = np.zeros(1 + targets, np.bool_)
        self._place = paths.depth_first(self._above)

    @property
    def draws(self) -> int:
        return self._draws

    def start(self) -> Iterator[float]:
        targets = np.arange(1, len(self._above), dtype=np.int32)
        for some, descents in self._descents(targets, descent.LOOK, np.random.default_rng(0)):
            self._bound[some] = descents.bounds
            yield descents.work

    def outline(self) -> CutTree.Outline:
        has_children = np.zeros(len(self._above), np.bool_)
        has_children[self._above] = True
        is_open = ~has_children & ~self._is_leaf & (self._bound < np.inf)
        # What hangs from a spared item belongs to the same owner, so that branch only passes it on.
        passes_on = has_children & (self._above > 0) & (self._decision % 2 == 0)
        log_bound = -np.where(self._is_leaf, self._taken, np.where(passes_on, np.inf, self._bound))
        return CutTree.Outline(self._owner, log_bound, -self._taken, is_open, self._is_leaf)

    def grow(self, branches: Indices, generator: np.random.Generator | None) -> Iterator[float]:
        """With no generator, each descent goes to the lightest cut."""
        mode = descent.RANDOM if generator else descent.GREEDY
        ordered = branches[np.argsort(self._place[branches])]
        for some, descents in self._descents(ordered, mode, generator or np.random.default_rng(0), keep=True):
            above, owner, decision, bound, taken = descents.growth.T
            self._above = np.append(self._above, above.astype(np.int32))
            self._owner = np.append(self._owner, owner.astype(np.int32))
            self._decision = np.append(self._decision, decision.astype(np.int32))
            self._bound = np.append(self._bound, bound)
            self._taken = np.append(self._taken, taken)
            self._is_leaf = np.append(self._is_leaf, np.zeros(len(above), np.bool_))

            self._bound[some] = descents.bounds
            self._bound[descents.last] = descents.last_bounds
            self._is_leaf[descents.last] = descents.log_values > -np.inf
            self._place = paths.depth_first(self._above)
            yield descents.work + _BRANCH_COST * len(above)

    def members(self, leaves: Indices) -> list[Indices]:
        cuts = []
        for ends, decisions in self._paths(leaves):
            owners, components = self._members(ends, decisions)
            cuts += np.split(components, np.searchsorted(owners, np.arange(1, len(ends))))
        return cuts

    def try_leaves(self, leaves: Indices, generator: np.random.Generator, critical: bool) -> CutTree.Trials:
        return CutTree.Trials.joined(
            [part for path in self._paths(leaves) for part in self._trials(*path, generator, critical)]
        )

    def descend(self, branches: Indices, generator: np.random.Generator) -> CutTree.Finds:
        order = np.argsort(self._place[branches], kind="stable")
        parts = [descents for _, descents in self._descents(branches[order], descent.RANDOM, generator)]
        ways = [way for part in parts for way in np.split(part.decisions, part.ends[:-1])]
        back = np.argsort(order)

        def try_some(places: Indices, generator: np.random.Generator, critical: bool) -> CutTree.Trials:
            chosen = [ways[place] for place in back[places].tolist()]
            ends = np.cumsum([len(way) for way in chosen], dtype=np.int64)
            decisions = np.concatenate([branches[:0], *chosen])
            return CutTree.Trials.joined(list(self._trials(ends, decisions, generator, critical)))

        log_weights = np.concatenate([np.zeros(0), *(part.log_values for part in parts)])
        return CutTree.Finds(log_weights[back], try_some, sum(part.work for part in parts) + _FIND_COST * len(branches))

    def _paths(self, branches: Indices) -> Iterator[tuple[NDArray[np.int64], Indices]]:
        while len(branches):
            ends, decisions = paths.paths(self._above, self._decision, branches, _MOST_DECISIONS)
            yield ends, decisions
            branches = branches[len(ends) :]

    def _descents(
        self, branches: Indices, mode: int, generator: np.random.Generator, *, keep: bool = False
    ) -> Iterator[tuple[Indices, Descents]]:
        """In slices: some of the branches, and the descents from them."""
        most = 1024
        while len(branches):
            check_time()
            ends, decisions = paths.paths(self._above, self._decision, branches[:most], _MOST_DECISIONS)
            some = branches[: len(ends)]
            owns = (self._above[some] == 0) | (self._decision[some] % 2 == 1)
            starts = np.column_stack([some, np.where(owns, some, self._owner[some]), self._bound[some]])
            first_new = len(self._above) if keep else 0
            descents = descent.descend(self._wiring, ends, decisions, starts, mode, first_new, _SLICE, generator)

            done = len(descents.ends)
            yield branches[:done], descents
            branches = branches[done:]
            most = 4 * done

    def _trials(
        self, ends: NDArray[np.int64], decisions: Indices, generator: np.random.Generator, critical: bool
    ) -> Iterator[CutTree.Trials]:
        done = 0
        count = 1
        while done < len(ends):
            check_time()
            begin = ends[done - 1] if done else 0
            some = ends[done : done + count] - begin
            own = decisions[begin : begin + some[-1]]
            verdicts = ownership.judge(self._wiring, self._rates, self._draws, some, own, critical, generator)

            trial, component = self._members(some, own) if critical else (own[:0], own[:0])
            owned, shares = (np.bitwise_count(words) / self._draws for words in verdicts[:2])
            yield CutTree.Trials(owned, trial, component, shares, verdicts.work)
            done += count
            count = max(int(count * min(_SLICE / verdicts.work, 16)), 1)

    def _members(self, ends: NDArray[np.int64], decisions: Indices) -> tuple[Indices, Indices]:
        """For each item taken, its path and its component."""
        is_taken = decisions % 2 == 1
        is_taken[np.append(0, ends[:-1])] = False
        places = np.flatnonzero(is_taken)
        owners = np.searchsorted(ends, places, side="right").astype(np.int32)
        return owners, self._wiring.component[decisions[places] // 2]
