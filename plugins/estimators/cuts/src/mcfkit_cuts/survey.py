"""Grows the tree of cuts where its probability lies, and guesses what is below each branch that stays open."""

from __future__ import annotations

from collections.abc import Iterable

import attrs
import numpy as np

from mcfkit import Incompatible, kernel
from mcfkit.capabilities import CutTree
from mcfkit_cuts.arrays import Floats, Indices

_FIRST_ROUND = 8
_ROUNDS_AHEAD = 3
"""A round grows so few branches that the work left would pay for so many more rounds."""
_BRANCH_COST = 60
"""The nanoseconds that each branch adds to a round."""
_PATIENCE = 20
_SMALL_REST = 0.3
"""A survey may take so many times its worth, while bounds mislead it and the rest seems more than this share."""
_HOPE = 0.3
"""A hopeful guess lets off this share of the weight that a branch's lightest cut has yet to take."""
_MIXTURE = (0.5, 0.44, 0.03, 0.03)
"""The shares of the draws that follow the guesses, the pooled guesses, their square roots, and the hopeful ones."""


@attrs.frozen(eq=False)
class Survey:
    """The probabilities are in units of exp(log_unit), which is the listed cuts' sum plus the guess at the rest."""

    log_unit: float
    leaves: Indices
    """The likeliest first."""
    listed: Floats
    """The probability of each leaf's cut."""
    open: Indices
    chances: Floats
    """With which each open branch is drawn."""
    rest: float
    """The guess at the sum over all the cuts that are not listed."""


def survey(tree: CutTree, generator: np.random.Generator, negligible: float, worth: float, limit: float) -> Survey:
    """It ends when even the hopeful guess at the rest is a negligible share, or after the work that it is worth."""
    spent = _within(tree.start(), limit)
    worth += spent
    count = _FIRST_ROUND
    hoped_for = 0
    while True:
        # Weigh what is listed against what is not.
        outline = tree.outline()
        branches = np.flatnonzero(outline.is_open).astype(np.int32)
        log_guesses = _log_guesses(outline)[branches]
        log_hopes = (1 - _HOPE) * outline.log_bound[branches] + _HOPE * outline.log_decided[branches]
        leaves = np.flatnonzero(outline.is_leaf).astype(np.int32)
        log_listed = _log_sum(outline.log_bound[leaves])
        log_rest = _log_sum(log_guesses)
        log_enough = log_listed + np.log(negligible)
        if max(log_rest, _log_sum(log_hopes)) < log_enough:
            break

        # Where bounds are loose, descents find no leaf, and the guesses are far too high until more is grown.
        is_misled = len(leaves) < hoped_for and log_rest > log_listed + np.log(_SMALL_REST)
        allowed = min(_PATIENCE * worth, limit / 2) if is_misled else worth
        if spent > allowed and len(leaves):
            break

        # Grow the branches that promise most.
        log_least = log_enough - np.log(len(branches))
        chosen = branches[np.union1d(_largest(log_guesses, count, log_least), _largest(log_hopes, count, log_least))]
        work = _within(tree.grow(chosen, generator), limit - spent) + _BRANCH_COST * len(outline.parent)
        spent += work
        hoped_for = len(leaves) + len(chosen) // 2
        count = int(np.clip((allowed - spent) / work * len(chosen) / _ROUNDS_AHEAD, _FIRST_ROUND, 2 * count))

    # Give the branches that stay open their chances.
    log_unit = float(np.logaddexp(log_listed, log_rest))
    log_pooled = _pooled(log_guesses, outline.log_bound[branches], outline.log_decided[branches])
    ways = (log_guesses, log_pooled, log_pooled / 2, log_hopes)
    chances = np.dot(_MIXTURE, [np.exp(logs - _log_sum(logs)) for logs in ways])
    leaves = leaves[np.argsort(-outline.log_bound[leaves], kind="stable")]
    listed = np.exp(outline.log_bound[leaves] - log_unit)
    return Survey(log_unit, leaves, listed, branches, chances, float(np.exp(log_rest - log_unit)))


def _pooled(log_guesses: Floats, log_bounds: Floats, log_decided: Floats) -> Floats:
    """Guesses without the noise of single descents: the variants grow at one rate with the weight yet to be taken."""
    weights = np.exp(log_guesses - _log_sum(log_guesses))
    to_take = log_decided - log_bounds
    rate = (weights * (log_guesses - log_bounds)).sum() / max((weights * to_take).sum(), 1e-9)
    return np.asarray(log_bounds + rate * to_take)


def _within(works: Iterable[float], limit: float) -> float:
    spent = 0.0
    for work in works:
        spent += work
        if spent > limit:
            raise Incompatible("its search for cuts takes too long on a system of this size")
    return spent


def _largest(logs: Floats, count: int, least: float) -> Indices:
    places = np.flatnonzero(logs >= least)
    return places[np.argsort(-logs[places], kind="stable")[:count]].astype(np.int32)


def _log_sum(logs: Floats) -> float:
    top = float(logs.max(initial=-np.inf))
    return top + float(np.log(np.exp(logs - top).sum())) if top > -np.inf else top


def _log_guesses(outline: CutTree.Outline) -> Floats:
    """For each open branch, a guess at the sum over the cuts below it.

    That sum exceeds the likeliest cut by a factor that counts its variants, which may be 1 or 1e30.
    An open branch is given the factor of those beside it that were grown.
    """
    grown_sum, grown_bounds, open_bounds = np.full((3, len(outline.parent)), -np.inf)
    log_factor = np.zeros(len(outline.parent))
    _fill_factors(outline, grown_sum, grown_bounds, open_bounds, log_factor)
    return np.asarray(outline.log_bound + log_factor[outline.parent])


@kernel
def _fill_factors(
    outline: CutTree.Outline, grown_sum: Floats, grown_bounds: Floats, open_bounds: Floats, log_factor: Floats
) -> None:
    """From the leaves up. The other arrays hold logarithms of sums over each branch's children."""
    parent, log_bound, _, is_open, is_leaf = outline
    for branch in range(len(parent) - 1, -1, -1):
        if grown_sum[branch] > -np.inf:
            log_factor[branch] = max(grown_sum[branch] - grown_bounds[branch], 0.0)

        above = parent[branch]
        if is_open[branch]:
            open_bounds[above] = np.logaddexp(open_bounds[above], log_bound[branch])
        elif log_bound[branch] > -np.inf:
            log_sum = np.logaddexp(grown_sum[branch], open_bounds[branch] + log_factor[branch])
            grown_sum[above] = np.logaddexp(grown_sum[above], log_bound[branch] if is_leaf[branch] else log_sum)
            grown_bounds[above] = np.logaddexp(grown_bounds[above], log_bound[branch])
