"""Exact reliability by a frontier sweep.

Components are decided one by one. The past matters only through the state of the frontier, the
nodes with links on both sides (see `partitions` and `origins`). Equal states are merged and their
probabilities added. Success and failure are each summed directly, from positive terms, so the
smaller keeps its full relative precision.

The states form a decision diagram. One pass back up it gives each state's chance of failure, and
with that the slope of the whole in every component's q: its Birnbaum importance.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from decimal import Decimal
from typing import Any, NamedTuple

import numpy as np

from mcfkit import Answer, Incompatible, check_time
from mcfkit_network.circuit import uncertain
from mcfkit_network.model import PERFECT, Floats, Network
from mcfkit_network.sweep import diagram, origins, partitions
from mcfkit_network.sweep.allowance import without_kernels
from mcfkit_network.sweep.merging import merge, merge_at_once
from mcfkit_network.sweep.ordering import WIDEST, link_order
from mcfkit_network.sweep.steps import FAILS, WORKS, Children, Link, States, steps_of

_MOST_WORDS = 12_000_000
"""In the states of one level, which with their successors fill most of a gigabyte."""
_MOST_KEPT = 12_000_000
"""The states whose children and probabilities are kept for the pass back. Earlier ones are worked out again."""
_FIRST_FORECAST = 2000
_SMALLEST = 1e-250
"""Below this, the sweep is repeated in logarithms."""
_STEP_COST = 2e4
_STATE_COST, _WORD_COST, _MISS_COST = 35.0, 30.0, 100.0
"""The nanoseconds of a state in one step, of each word past its second, and of states that outgrow the cache."""
_CACHED_STATES = 3e5
_NUMPY_STEP, _NUMPY_STATE = 1e5, 70.0
"""The nanoseconds that numpy takes longer than the kernels, for a step and for each of its states."""


class Slopes(NamedTuple):
    """Of the failure probability Q, for the components that can fail."""

    answer: Answer
    log_failure: float
    log_birnbaum: Floats
    log_sound: Floats
    """ln Q if the component never fails; NaN where Q is too near 1 for that to help."""


class _Level(NamedTuple):
    """What is known before a step."""

    step: int
    states: States
    weights: Floats
    """Each state's probability, and then those of FAILS and WORKS."""


class Sweep:
    """Over a reduced network. It raises `Incompatible` as soon as it foresees more work than the budget."""

    def __init__(self, network: Network, budget: float) -> None:
        order = link_order(network)
        if order is None:
            raise Incompatible(f"every sweep that was tried has more than {WIDEST} nodes on its frontier")
        self._steps = steps_of(network, order)
        self._widths = np.array([step.width for step in self._steps], float)
        self._logs = np.vstack([network.component_logs[uncertain(network)], PERFECT])
        self._budget = budget
        self._arithmetic = diagram.PLAIN

        self._start = partitions.START
        self._slots = None
        if network.one_way is not None:
            self._slots = 1 + max(max(step.action[:2]) for step in self._steps if isinstance(step.action, Link))
            self._start = origins.start(self._slots)

    def answer(self) -> Answer:
        weights = self._first_level().weights
        for _, _, level in self._affordable_descent():
            weights = level.weights
        return self.answer() if self._switches_to_logs(weights) else self._answer(weights)

    def slopes(self) -> Slopes:
        restarts = [self._first_level()]
        kept: list[tuple[Children, Floats]] = []
        size = 0
        for children, weights, level in self._affordable_descent():
            kept.append((children, weights))
            size += len(weights)
            if size > _MOST_KEPT and len(level.states):
                restarts.append(level)
                kept = []
                size = 0
        if self._switches_to_logs(level.weights):
            return self.slopes()

        # The rarer outcome has the same slopes but for their sign, and loses fewer digits in a difference.
        arithmetic = self._arithmetic
        answer = self._answer(level.weights)
        chances = np.full(len(level.weights), arithmetic.zero)
        chances[FAILS if answer.complement else WORKS] = arithmetic.one
        slopes = np.zeros(len(self._logs))
        sound = np.zeros(len(self._logs))
        for number in reversed(range(len(self._steps))):
            if number < restarts[-1].step:
                end = restarts.pop().step
                kept = [(children, weights) for children, weights, _ in self._descent(restarts[-1], end)]
            check_time()
            component = self._steps[number].component
            chances, slopes[component], sound[component] = diagram.ascend(
                *kept.pop(), self._chances(component), chances, arithmetic
            )

        log_failure = float(arithmetic.log(level.weights[FAILS]))
        log_sound = arithmetic.log(sound[:-1]) if answer.complement else np.full(len(sound) - 1, np.nan)
        return Slopes(answer, log_failure, arithmetic.log(slopes[:-1]), log_sound)

    def _descent(self, level: _Level, end: int) -> Iterator[tuple[Children, Floats, _Level]]:
        """For each step: its states' children and weights, and the next level."""
        for number in range(level.step, end):
            check_time()
            component, action, _ = self._steps[number]
            states, children = self._successors(level.states, action)
            weights = diagram.descend(children, level.weights, self._chances(component), len(states), self._arithmetic)
            following = _Level(number + 1, states, weights)
            yield children, level.weights, following
            level = following

    def _successors(self, states: States, action: Link | int) -> tuple[States, Children]:
        if not isinstance(action, Link):
            return _flagged(states, action)
        if self._slots is not None:
            return merge(*origins.successors(self._slots, states, action))
        if without_kernels.covers(_NUMPY_STEP + _NUMPY_STATE * len(states)):
            return merge_at_once(*partitions.successors_at_once(states, action))
        return merge(*partitions.successors(states, action))

    def _affordable_descent(self) -> Iterator[tuple[Children, Floats, _Level]]:
        spent = _STEP_COST * len(self._steps)
        next_forecast = _FIRST_FORECAST
        for children, weights, level in self._descent(self._first_level(), len(self._steps)):
            count, words = level.states.shape
            spent += _cost(count, words)
            to_come = 0.0
            peak = float(count)
            if count > next_forecast:
                next_forecast = 2 * count
                counts = self._forecast(level.step - 1, count)
                to_come = _cost(counts, words).sum()
                peak = max(counts.max(), peak)

            if spent + to_come > self._budget or peak * words > _MOST_WORDS:
                limit = f"{self._budget / 1e9:g} seconds and 1 GB"
                width = math.ceil(self._widths.max()) + 1
                raise Incompatible(f"a frontier of {width} nodes takes more than the budget of {limit}")
            yield children, weights, level

    def _forecast(self, step: int, count: int) -> Floats:
        """A low one: half of what follows if each node past the second multiplies the states as now."""
        beyond_two = np.maximum(self._widths[step:] - 2, 1)
        return np.asarray(count ** np.minimum(beyond_two / beyond_two[0], 10) / 2)

    def _first_level(self) -> _Level:
        zero = self._arithmetic.zero
        return _Level(0, self._start, np.array([self._arithmetic.one, zero, zero]))

    def _switches_to_logs(self, outcomes: Floats) -> bool:
        if self._arithmetic is diagram.IN_LOGS or outcomes[FAILS:].min() > _SMALLEST:
            return False
        self._arithmetic = diagram.IN_LOGS
        return True

    def _answer(self, outcomes: Floats) -> Answer:
        smaller = float(outcomes[FAILS:].min())
        value = Decimal(smaller).exp() if self._arithmetic is diagram.IN_LOGS else smaller
        return Answer(value, complement=bool(outcomes[FAILS] < outcomes[WORKS]))

    def _chances(self, component: int) -> Floats:
        return np.asarray(self._arithmetic.of_log(self._logs[component]))


def _flagged(states: States, flag: int) -> tuple[States, Children]:
    """The states after a node or a group is decided. Its flag is new, so none is equal to another."""
    after = np.concatenate([states, states])
    after[len(states) :, 0] |= np.uint64(flag)
    return after, np.arange(len(after), dtype=np.int32).reshape(2, -1)


def _cost(states: Any, words: int) -> Any:
    return states * (_STATE_COST + _WORD_COST * (words - 2) + _MISS_COST * (states > _CACHED_STATES))
