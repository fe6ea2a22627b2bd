"""Lists likely cuts, and learns which members to choose for the failures that those leave.

The guide is fitted by cross-entropy: a member's chance is its share of the weight that passes its gate.
"""

from __future__ import annotations

import math

import attrs
import numpy as np
from numpy.typing import NDArray

from mcfkit import check_time
from mcfkit.capabilities import Circuit
from mcfkit_top_down.layout import CHOICES, DECLINED, NOTHING, PULLED, STEP_COST, WAYS, Draws, Floats, Gates, Guide
from mcfkit_top_down.sampler import Cut, Sampler, edge_owners, gates_of, guide_of, listed_of, note_owners
from mcfkit_top_down.search import Search

_POWERS = (1.0, 0.5, 0.2, 0.0)
"""The search draws with each of these powers of the first guess at the members' probabilities."""
_RANDOM_WORK, _EXCHANGE_WORK, _LEARNING_WORK, _TRIAL_WORK = 0.2, 0.25, 0.5, 0.05
"""The shares of the pilot's work."""
_ROUNDS = 8
_MOST_DRAWS = 50_000
_FEWEST_EFFECTIVE = 0.1
"""In a round, weights are flattened until their effective number is this share of those above 0."""
_PRIOR_DRAWS = 2.0
"""The guide so far counts as so many effective draws for each option."""
_DEFENCE = 0.05
"""So much of each choice follows a flat guide, so that a way which strays once is still drawn."""
_LEAST_CHANCE = 1e-12
_MANY_VISITS = 500
_ON_LIST = 0.05, 0.7
"""The least and the greatest share of the draws that start from the list."""


@attrs.frozen
class Pilot:
    sampler: Sampler
    cuts: list[Cut]
    log_heaviest: float
    """The greatest weight of a trial of the final sampler."""


def pilot(circuit: Circuit, generator: np.random.Generator, work: float) -> Pilot:
    gates = gates_of(circuit)
    guesses = _guesses(gates)
    guides = [_by_guesses(gates, guesses, power) for power in _POWERS]
    unlisted = listed_of([], gates.log_q)

    search = Search(circuit, gates)
    for guide in guides:
        search.at_random(Sampler(gates, guide, guide, unlisted), generator, _RANDOM_WORK * work / len(guides))
    search.by_exchange(_EXCHANGE_WORK * work)
    cuts = search.likeliest()

    flat = np.mean([guide.chances for guide in guides[1:]], axis=0)
    learnt = guide_of(gates, guides[0].chances + flat, guides[0].pulls, guesses)
    sampler = Sampler(gates, learnt, guide_of(gates, flat, learnt.pulls, guesses), listed_of(cuts, gates.log_q))
    for _ in range(_ROUNDS):
        draws = sampler.sample(CHOICES, generator, _MOST_DRAWS, _LEARNING_WORK * work / _ROUNDS)
        if np.isneginf(draws.log_weights).all():
            break
        learnt = _refitted(gates, learnt, draws)
        defended = (1 - _DEFENCE) * learnt.chances + _DEFENCE * flat
        pulls = np.where(learnt.pulls > 0, np.clip(learnt.pulls, _DEFENCE, 1 - _DEFENCE), 0.0)
        sampler = attrs.evolve(sampler, guide=guide_of(gates, defended, pulls, guesses))
    return _allotted(sampler, cuts, generator, _TRIAL_WORK * work)


def cost(sampler: Sampler, noting: int, generator: np.random.Generator) -> float:
    """The nanoseconds of a replication."""
    draws = sampler.sample(noting, generator, 256, 1e7)
    return 100 + STEP_COST * draws.steps / len(draws.ends)


def _guesses(gates: Gates) -> Floats:
    """ln P(each node fails), roughly, as if nothing were shared."""
    logs = np.append(gates.log_q, np.zeros(len(gates.lack) - len(gates.log_q)))
    for node in range(len(gates.log_q), len(logs)):
        check_time()
        members = logs[gates.members[gates.first[node] : gates.first[node + 1]]]
        if gates.lack[node] > 1:
            # Beside the likeliest members but one, any of the others will do.
            members = -np.sort(-members)
            logs[node] = members[: gates.lack[node] - 1].sum()
        logs[node] = min(logs[node] + np.logaddexp.reduce(members[gates.lack[node] - 1 :]), 0.0)
    return logs


def _by_guesses(gates: Gates, guesses: Floats, power: float) -> Guide:
    owners = edge_owners(gates)
    logs = guesses[gates.members]
    best = np.full(len(gates.lack), -np.inf)
    np.maximum.at(best, owners, logs)

    # A member can be favoured if it lacks several failures or serves several gates, and never at the first choice.
    can_be_favoured = (gates.lack > 1) | (np.diff(gates.served) > 1)
    can_look_ahead = np.bincount(owners, can_be_favoured[gates.members]) > 0
    can_look_ahead[-1] = False
    return guide_of(gates, np.exp(power * (logs - best[owners])) + _LEAST_CHANCE, can_look_ahead / 2, guesses)


def _refitted(gates: Gates, guide: Guide, draws: Draws) -> Guide:
    weights = _flattened(draws.log_weights)[note_owners(draws)]
    edges, ways = np.divmod(draws.notes, WAYS)
    owners = edge_owners(gates)

    plain = ways != PULLED
    chances = _shares(guide.chances, owners, edges[plain], weights[plain])

    offered = (ways == PULLED) | (ways == DECLINED)
    either = np.column_stack([1 - guide.pulls, guide.pulls]).ravel()
    taken = 2 * owners[edges[offered]] + (ways[offered] == PULLED)
    pulls = _shares(either, np.arange(len(either)) // 2, taken, weights[offered])[1::2]

    # Looking ahead takes time, so it ends at a gate where it has often been tried and never found anything.
    visits = np.bincount(owners[edges], minlength=len(pulls))
    offers = np.bincount(owners[edges[offered]], minlength=len(pulls))
    pulls[(visits >= _MANY_VISITS) & (offers == 0)] = 0.0
    return guide_of(gates, chances, pulls, guide.guesses)


def _shares(chances: Floats, groups: NDArray[np.intp], taken: NDArray[np.intp], weights: Floats) -> Floats:
    """Each option's share of the weight in its group, shrunk toward its chance so far."""
    flows = np.bincount(taken, weights, len(groups))
    totals = np.bincount(groups, flows)[groups]
    squares = np.bincount(groups[taken], weights**2, groups[-1] + 1)[groups]

    met = squares > 0
    prior = _PRIOR_DRAWS * np.bincount(groups)[groups[met]] * squares[met] / totals[met]
    shares = chances.copy()
    shares[met] = (flows[met] + prior * chances[met]) / (totals[met] + prior)
    return shares


def _flattened(log_weights: Floats) -> Floats:
    """A power of the weights, up to 1, at which a few do not decide everything."""
    wanted = _FEWEST_EFFECTIVE * np.isfinite(log_weights).sum()
    logs = log_weights - log_weights.max()
    while (weights := np.exp(logs)).sum() ** 2 < wanted * np.square(weights).sum():
        logs *= 0.8
    return np.asarray(weights)


def _allotted(sampler: Sampler, cuts: list[Cut], generator: np.random.Generator, work: float) -> Pilot:
    """Divides the draws between the list and the top as their root mean squares are, which gives the least variance."""
    trials = [
        attrs.evolve(sampler, on_list=on_list).sample(NOTHING, generator, _MOST_DRAWS // 5, work / 2).log_weights
        for on_list in (1.0, 0.0)
    ]
    log_sizes = [(np.logaddexp.reduce(2 * logs) - math.log(len(logs))) / 2 for logs in trials]
    on_list = float(np.clip(np.exp(log_sizes[0] - np.logaddexp(*log_sizes)), *_ON_LIST))
    heaviest = max(trials[0].max() - math.log(on_list), trials[1].max() - math.log1p(-on_list))
    return Pilot(attrs.evolve(sampler, on_list=on_list), cuts, float(heaviest))
