"""One level of a decision diagram: passing probabilities down it, and back up.

An array of probabilities has one for each state, and then those of FAILS and WORKS.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from mcfkit_network.model import Floats
from mcfkit_network.sweep.steps import FAILS, Children


class Arithmetic(NamedTuple):
    """Of probabilities as plain numbers, or as logarithms where they would underflow."""

    zero: float
    one: float
    plus: np.ufunc
    times: np.ufunc
    gap: Callable[[Floats, Floats], Floats]
    of_log: Callable[[Any], Any]
    log: Callable[[Any], Any]


def _gap_of_logs(x: Floats, y: Floats) -> Floats:
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.where(x == y, -np.inf, np.maximum(x, y) + np.log(-np.expm1(-abs(x - y))))


def _log(x: Any) -> Any:
    with np.errstate(divide="ignore"):
        return np.log(x)


PLAIN = Arithmetic(0.0, 1.0, np.add, np.multiply, lambda x, y: abs(x - y), np.exp, _log)
IN_LOGS = Arithmetic(-np.inf, 0.0, np.logaddexp, np.add, _gap_of_logs, np.asarray, np.asarray)


def descend(children: Children, weights: Floats, chances: Floats, states: int, arithmetic: Arithmetic) -> Floats:
    """The probabilities of the next level, which has so many states. `chances` is the component's (p, q)."""
    below = np.full(states + 2, arithmetic.zero)
    below[FAILS:] = weights[FAILS:]
    for child, chance in zip(children, chances, strict=True):
        arithmetic.plus.at(below, child, arithmetic.times(weights[:FAILS], chance))
    return below


def ascend(
    children: Children, weights: Floats, chances: Floats, below: Floats, arithmetic: Arithmetic
) -> tuple[Floats, float, float]:
    """Each state's chance of an outcome, from its children's in `below`.

    Also the size of the slope in q of the outcome's whole chance, and that chance if the component works.
    """
    plus = arithmetic.plus
    times = arithmetic.times
    p, q = chances
    if_working, if_failed = below.take(children)
    above = np.where(if_working == if_failed, if_working, plus(times(p, if_working), times(q, if_failed)))

    slope = plus.reduce(times(weights[:FAILS], arithmetic.gap(if_working, if_failed)))
    sound = plus.reduce(times(weights[:FAILS], if_working), initial=times(weights[FAILS], below[FAILS]))
    return np.concatenate([above, below[FAILS:]]), slope, sound
