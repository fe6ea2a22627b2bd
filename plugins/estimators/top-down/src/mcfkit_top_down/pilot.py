"""Lists likely cuts, and learns which members to choose for the failures that those leave.

The guide is fitted by cross-entropy: a member's chance is its share of the weight that passes its gate.
"""

from __future__ import annotations

import math

import attrs
import numpy as np

from mcfkit import check_time
from mcfkit.capabilities._circuit import Circuit
from mcfkit_top_down.kernels import CHOICES, NOTHING, STEP_COST, Draws, Floats, Gates, Guide
from mcfkit_top_down.sampler import Cut, Sampler, edge_owners, gates_of, guide_of, listed_of, note_owners
from mcfkit_top_down.search import Search

_POWERS = (1.0, 0.5, 0.2, 0.0)
"""The search draws with each of these powers of the first guess at the members' probabilities."""
_RANDOM_WORK, _EXCHANGE_WORK, _LEARNING_WORK, _TRIAL_WORK = 0.2, 0.25, 0.5, 0.05
"""The shares of the pilot's work."""
_ROUNDS = 8
_MOST_DRAWS = 50_000
_FEWEST_EFFECTIVE = 0.02
"""In a round, weights are flattened until their effective number is this share of those above 0."""
_PRIOR_DRAWS = 5.0
"""The guide so far counts at each gate as so many effective draws."""
_DEFENCE = 0.05
"""So much of each choice follows a flat guide, in case the pilot missed a way to fail."""
_ON_LIST = 0.05, 0.7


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
        search.at_random(Sampler(gates, guide, unlisted), generator, _RANDOM_WORK * work / len(guides))
    search.by_exchange(_EXCHANGE_WORK * work)
    cuts = search.likeliest()

    flat = np.mean([guide.chances for guide in guides[1:]], axis=0)
    learnt = (guides[0].chances + flat) / 2
    sampler = Sampler(gates, guide_of(gates, learnt), listed_of(cuts, gates.log_q))
    for _ in range(_ROUNDS):
        draws = sampler.sample(CHOICES, generator, _MOST_DRAWS, _LEARNING_WORK * work / _ROUNDS)
        if np.isneginf(draws.log_weights).all():
            break
        learnt = _refitted(gates, learnt, draws)
        sampler = attrs.evolve(sampler, guide=guide_of(gates, (1 - _DEFENCE) * learnt + _DEFENCE * flat))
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
    logs = guesses[gates.members]
    best = np.full(len(gates.lack), -np.inf)
    np.maximum.at(best, edge_owners(gates), logs)
    return guide_of(gates, np.exp(power * (logs - best[edge_owners(gates)])) + 1e-12)


def _refitted(gates: Gates, chances: Floats, draws: Draws) -> Floats:
    weights = _flattened(draws.log_weights)[note_owners(draws)]
    owners = edge_owners(gates)
    flows = np.bincount(draws.notes, weights, len(owners))
    totals = np.bincount(owners, flows)[owners]
    squares = np.bincount(owners[draws.notes], weights**2, len(gates.lack))[owners]

    met = squares > 0
    prior = _PRIOR_DRAWS * squares[met] / totals[met]
    refitted = chances.copy()
    refitted[met] = (flows[met] + prior * chances[met]) / (totals[met] + prior)
    return refitted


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
