"""What a project works out by itself, whichever estimator ran: its percentiles, and each risk's worth.

A risk's worth comes from common random numbers. Each replication is run again with that risk's
occurrence turned round, which gives its length both with the risk and without. The mean effect is the
risk's probability times the mean difference, so that a rare risk is measured as well as a common one.
The effect on P80 is the difference between the percentiles as drawn and without the risk; its error
comes from sections of the replications.
"""

import math
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mcfkit import Exhibit, Findings, Setup, Tally
from mcfkit_pert.findings import joined
from mcfkit_pert.model import Floats, label
from mcfkit_pert.simulation import Simulator

_SPREAD_WORK, _WORTH_WORK = 3e8, 3e9
"""Nanoseconds of counted work."""
_FEWEST, _MOST = 2048, 2**17
"""Replications."""
_MOST_KEPT = 2**23
"""Lengths, over all the risks."""
_CHUNK = 160_000
"""So many uniforms are drawn at once."""
_SECTIONS = 16
_P80 = 0.8
_ROUNDING = 1e-9


def supplement(simulator: Simulator, setup: Setup, level: float, details: Mapping[str, Any]) -> Iterator[Findings]:
    found = Findings()
    if "percentiles" not in details:
        for found in _spread(simulator, setup, level):
            yield found
    if setup.explain and simulator.plan.project.risks:
        for worth in _worth(simulator, setup):
            yield joined(found, worth)


def _spread(simulator: Simulator, setup: Setup, level: float) -> Iterator[Findings]:
    tally = Tally()
    for n in _stages(min(_SPREAD_WORK, setup.budget) / simulator.cost):
        for uniforms in _chunks(setup.generator, simulator.plan.inputs.dimension, n - tally.n):
            sums: dict[str, NDArray[Any]] = {}
            simulator.observe(uniforms, sums)
            tally = tally.merge(Tally(uniforms.shape[1], sums=sums))
        yield joined(simulator.describe(tally, level), Findings({"percentile_replications": n}))


def _worth(simulator: Simulator, setup: Setup) -> Iterator[Findings]:
    inputs = simulator.plan.inputs
    runs = len(inputs.project.risks) + 1
    lengths: list[Floats] = []
    occurrences: list[NDArray[np.bool_]] = []
    done = 0
    for n in _stages(min(min(_WORTH_WORK, setup.budget) / simulator.cost, _MOST_KEPT) / runs):
        for uniforms in _chunks(setup.generator, inputs.dimension, n - done):
            standard = inputs.from_uniforms(uniforms)
            impacts, occurs = inputs.impacts(standard), inputs.occurs(standard)
            lengths.append(np.array(list(_turned_round(simulator, standard, impacts, occurs))))
            occurrences.append(occurs > 0)
        done = n
        yield _worth_findings(simulator, np.hstack(lengths), np.hstack(occurrences))


def _turned_round(simulator: Simulator, standard: Floats, impacts: Floats, occurs: Floats) -> Iterator[Floats]:
    """The lengths as drawn, and then with each risk occurring just where it did not."""
    effects = impacts * occurs
    yield simulator.lengths(standard, effects)
    for k, impact in enumerate(impacts):
        effects[k] = impact * (1 - occurs[k])
        yield simulator.lengths(standard, effects)
        effects[k] = impact * occurs[k]


def _worth_findings(simulator: Simulator, lengths: Floats, occurrences: NDArray[np.bool_]) -> Findings:
    drawn = lengths[0]
    whole, by_section = _p80(drawn)
    worth: dict[str, dict[str, Any]] = {}
    for risk, turned, occurs in zip(simulator.plan.project.risks, lengths[1:], occurrences, strict=True):
        effects = risk.probability * np.where(occurs, drawn - turned, turned - drawn)
        without, without_by_section = _p80(np.where(occurs, turned, drawn))
        worth[risk.id] = {
            "name": risk.name,
            "probability": risk.probability,
            "mean_effect": float(effects.mean()),
            "mean_effect_error": _error(effects),
            "p80_effect": whole - without,
            "p80_effect_error": _error(by_section - without_by_section),
        }

    worth = dict(sorted(worth.items(), key=lambda row: (-abs(row[1]["p80_effect"]), -abs(row[1]["mean_effect"]))))
    keys = ("p80_effect", "p80_effect_error", "mean_effect", "mean_effect_error", "probability")
    columns = {"risk": [label(key, facts["name"]) for key, facts in worth.items()]}
    columns |= {key: [facts[key] for facts in worth.values()] for key in keys}
    unit = f" ({simulator.plan.unit})" if simulator.plan.unit else ""
    labels = {"p80_effect": f"on P80{unit}", "mean_effect": f"on the mean{unit}"}
    exhibit = Exhibit("Time gained by removing each risk", "ranking", columns, labels=labels, beside="mean_effect")
    return Findings({"risks": worth}, [exhibit])


def _p80(lengths: Floats) -> tuple[float, Floats]:
    """Of all the replications, and of each section of them."""
    sections = np.quantile(lengths.reshape(_SECTIONS, -1), _P80, axis=1, method="inverted_cdf")
    return float(np.quantile(lengths, _P80, method="inverted_cdf")), sections


def _error(values: Floats) -> float:
    """The standard error of their mean; 0 if they differ by rounding alone."""
    deviation = float(values.std(ddof=1))
    return deviation / math.sqrt(len(values)) if deviation > _ROUNDING * abs(values.mean()) else 0.0


def _stages(affordable: float) -> list[int]:
    """A first few replications, for a run that is short of time, and then all that it can afford."""
    n = int(min(max(affordable, _FEWEST), _MOST)) // _SECTIONS * _SECTIONS
    return [n] if n == _MOST else [_FEWEST // 4, n]


def _chunks(generator: np.random.Generator, dimension: int, n: int) -> Iterator[Floats]:
    size = max(_CHUNK // max(dimension, 1), 192)
    return (generator.random((dimension, min(size, n - done))) for done in range(0, n, size))
