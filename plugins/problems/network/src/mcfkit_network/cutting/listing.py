"""The likeliest minimal cuts of a reduced network, by growing its tree of cuts best first."""

from typing import NamedTuple

import numpy as np

from mcfkit.capabilities import unpack
from mcfkit_network.cutting.tree import NetworkTree
from mcfkit_network.model import Floats, Indices
from mcfkit_network.system import NetworkSystem

_MOST_WORK = 4e8
_ROUNDING = 1e-9
_BRANCH_COST = 30
_CHECK_COST = 200
"""Checking that a cut is minimal takes as long as judging so many states."""
_FIRST_ROUND = 4


class Listing(NamedTuple):
    cuts: list[Indices]
    log_missing: float
    """No cut that is missing is likelier."""


def likeliest_cuts(system: NetworkSystem, weights: Floats, count: int) -> Listing:
    """About the `count` lightest under these weights."""
    tree = NetworkTree(system.network, system.law, weights)
    allowed = _MOST_WORK + sum(tree.start())
    found: list[tuple[float, Indices]] = []
    known = np.zeros(0, np.int32)
    spent = 0.0
    while True:
        # Keep the likeliest minimal cuts among the new leaves.
        outline = tree.outline()
        leaves = np.flatnonzero(outline.is_leaf).astype(np.int32)
        new = np.setdiff1d(leaves, known)
        known = leaves
        for leaf in new:
            cut = tree.members(leaf)
            if _is_minimal(system, cut):
                found.append((float(outline.log_bound[leaf]), cut))
        found.sort(key=lambda entry: -entry[0])
        del found[count:]

        # End if no open branch can hold a likelier one. Else grow those that can.
        branches = np.flatnonzero(outline.is_open).astype(np.int32)
        branches = branches[np.argsort(-outline.log_bound[branches], kind="stable")]
        log_missing = float(outline.log_bound[branches].max(initial=-np.inf)) - _ROUNDING
        log_last = found[-1][0] if len(found) == count else -np.inf
        if log_missing <= log_last or (found and spent > allowed):
            return Listing([cut for _, cut in found], max(log_missing, log_last - _ROUNDING))

        better = branches[outline.log_bound[branches] > log_last]
        spent += sum(tree.grow(better[: _FIRST_ROUND + len(leaves) // 2], None)) + _BRANCH_COST * len(outline.parent)
        spent += _CHECK_COST * system.cost * len(new)


def _is_minimal(system: NetworkSystem, cut: Indices) -> bool:
    """Whether the repair of any one member mends it. State i has all but member i failed."""
    if len(set(cut.tolist())) < len(cut):
        return False
    places = np.arange(len(cut))
    states = np.full((system.law.size, (len(cut) + 63) // 64), ~np.uint64(0))
    states[cut] = 0
    states[cut, places // 64] = np.uint64(1) << (places % 64).astype(np.uint64)
    return bool(unpack(system.works(states), len(cut)).all())
