"""The tree of a reduced network's cuts, and why each failed state belongs to exactly one of its leaves.

In a failed state, take the first target that the root does not reach, and the nodes that could
reach that target without passing a reached node if nothing had failed. The arcs into those nodes
are all blocked. They are the state's own cut, and the failed components on them are its reasons.

The tree asks first which target that is. Then it asks, of one item after another, whether it is
among the reasons: the item is taken or spared. When the items taken are a cut, that is a leaf. A
state's answers lead to one leaf, and all the items taken on the way have failed in it. Every
minimal cut is a leaf, since it is the only reason of the state in which nothing else has failed.

The item in question is always on the lightest cut that is still possible (see `flow`).
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import numpy as np

from mcfkit import check_time
from mcfkit.capabilities import CutTree, Independent
from mcfkit_network.cutting.branches import depth_first, first_branches, items_taken
from mcfkit_network.cutting.descent import DESCENT, GREEDY, LOOK, RANDOM, Descender, Descents
from mcfkit_network.cutting.drawing import DRAWS
from mcfkit_network.cutting.ownership import CUT, Judge
from mcfkit_network.cutting.variants import Variants
from mcfkit_network.cutting.wiring import Records, wiring_of
from mcfkit_network.model import Floats, Indices, Network

_SLICE = 1e8
"""The nanoseconds of counted work between two looks at the time."""
_BRANCH_COST = 300
_FIND_COST = 1000
_NO_DECISIONS = np.zeros(0, np.int32)


class NetworkTree:
    """A cut is as light as the sum of its components' weights."""

    def __init__(self, network: Network, law: Independent, weights: Floats) -> None:
        self._wiring = wiring_of(network, weights)
        self._descender = Descender(self._wiring)
        self._judge = Judge(self._wiring, law)
        self._variants = Variants(len(self._wiring.weights))
        self._branches = first_branches(len(self._wiring.targets))
        self._places = depth_first(self._branches)

    @property
    def draws(self) -> int:
        return DRAWS

    def start(self) -> Iterator[float]:
        targets = np.arange(1, len(self._branches), dtype=np.int32)
        for descents in self._descents(targets, LOOK, np.random.default_rng(0)):
            self._branches["bound"][descents.ways["start"]] = descents.ways["start_bound"]
            yield descents.work

    def outline(self) -> CutTree.Outline:
        """Each branch's parent is its owner. A grown branch that spared an item only passes that on, and is ignored."""
        above, owner, decision, is_leaf, bound, taken = (
            self._branches[field].copy() for field in ("above", "owner", "decision", "is_leaf", "bound", "taken")
        )
        is_grown = np.zeros(len(above), np.bool_)
        is_grown[above] = True
        is_open = ~is_grown & ~is_leaf & (bound < np.inf)

        bound[is_grown & (above > 0) & (decision & 1 == 0)] = np.inf
        bound[is_leaf] = taken[is_leaf]
        return CutTree.Outline(owner, -bound, -taken, is_open, is_leaf)

    def grow(self, branches: Indices, generator: np.random.Generator | None) -> Iterator[float]:
        """With no generator, each descent goes to the lightest cut."""
        mode = RANDOM if generator else GREEDY
        ordered = branches[np.argsort(self._places[branches])]
        for ways, _, growth, work in self._descents(ordered, mode, generator or np.random.default_rng(0), keep=True):
            self._variants.learn(growth, len(self._branches))
            tree = _joined([self._branches, growth])
            tree["bound"][ways["start"]] = ways["start_bound"]
            tree["bound"][ways["last"]] = ways["last_bound"]
            tree["is_leaf"][ways["last"]] = ways["log_weight"] > -np.inf
            self._branches = tree
            self._places = depth_first(tree)
            yield work + _BRANCH_COST * len(growth)

    def members(self, leaf: int) -> Indices:
        return self._wiring.component[items_taken(self._branches, leaf)]

    def try_leaves(self, leaves: Indices, generator: np.random.Generator, critical: bool) -> CutTree.Trials:
        cuts = np.zeros(len(leaves), CUT)
        cuts["branch"] = leaves
        return self._trials(cuts, _NO_DECISIONS, generator, critical)

    def descend(self, branches: Indices, generator: np.random.Generator) -> CutTree.Finds:
        order = np.argsort(self._places[branches], kind="stable")
        parts = list(self._descents(branches[order], RANDOM, generator))
        ways = _joined([np.zeros(0, DESCENT), *(part.ways for part in parts)])
        decisions = np.concatenate([_NO_DECISIONS, *(part.decisions for part in parts)])

        # Back to the order in which they were asked for.
        cuts = np.empty(len(branches), CUT)
        ends = np.cumsum(ways["length"])
        cuts["branch"] = branches
        cuts["begin"][order] = ends - ways["length"]
        cuts["end"][order] = ends
        log_weights = np.empty(len(branches))
        log_weights[order] = ways["log_weight"]

        def try_some(places: Indices, generator: np.random.Generator, critical: bool) -> CutTree.Trials:
            return self._trials(cuts[places], decisions, generator, critical)

        return CutTree.Finds(log_weights, try_some, sum(part.work for part in parts) + _FIND_COST * len(branches))

    def _descents(
        self, starts: Indices, mode: int, generator: np.random.Generator, *, keep: bool = False
    ) -> Iterator[Descents]:
        """In slices."""
        while len(starts):
            check_time()
            descents = self._descender.descend(
                self._branches, self._variants.typical, starts, mode, _SLICE, generator, keep=keep
            )
            yield descents
            starts = starts[len(descents.ways) :]

    def _trials(
        self, cuts: Records, decisions: Indices, generator: np.random.Generator, critical: bool
    ) -> CutTree.Trials:
        slices = self._judge.trials(self._branches, cuts, decisions, _SLICE, generator, critical=critical)
        return CutTree.Trials.joined(list(slices))


def _joined(parts: Sequence[Records]) -> Records:
    """As bytes, since numpy copies records field by field."""
    return np.concatenate([part.view(np.uint8) for part in parts]).view(parts[0].dtype)
