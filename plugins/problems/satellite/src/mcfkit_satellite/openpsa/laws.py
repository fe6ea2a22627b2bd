"""The format's built-in laws: the probability that a component is unavailable at a time.

Each is written with positive terms only, so that a tiny probability keeps its digits.
"""

import math

import numpy as np

from mcfkit_satellite.gates import Floats

_AVAILABLE, _FAILED, _IN_REPAIR = 0, 1, 2
_ON_TIME = 1e-12
"""A time that is this near a test, as a share of itself, is that of the test."""


def exponential_hazard(rate: float, time: float) -> float:
    _not_negative(rate=rate, time=time)
    return rate * time


def weibull_hazard(scale: float, shape: float, shift: float, time: float) -> float:
    _positive(scale=scale, shape=shape)
    _not_negative(shift=shift, time=time)
    return math.pow(max(time - shift, 0.0) / scale, shape)


def exponential(rate: float, time: float) -> float:
    return -math.expm1(-exponential_hazard(rate, time))


def weibull(scale: float, shape: float, shift: float, time: float) -> float:
    return -math.expm1(-weibull_hazard(scale, shape, shift, time))


def repairable(on_demand: float, rate: float, repair_rate: float, time: float) -> float:
    """The GLM: it starts failed with some probability, and moves toward λ / (λ + μ)."""
    _probability(gamma=on_demand)
    _not_negative(rate=rate, repair_rate=repair_rate, time=time)
    total = rate + repair_rate
    return on_demand * math.exp(-total * time) + (rate / total * exponential(total, time) if total else 0.0)


def tested_and_renewed(rate: float, period: float, first: float, time: float) -> float:
    """Tests and repairs take no time."""
    tests, since = _tests(period, first, time)
    return exponential(rate, since if tests else time)


def tested_and_repaired(rate: float, repair_rate: float, period: float, first: float, time: float) -> float:
    """Tests take no time, and find every failure."""
    return tested(rate, 0.0, repair_rate, period, first, 0.0, 0.0, 1.0, 1.0, 0.0, time)


def tested(
    rate: float,
    rate_in_test: float,
    repair_rate: float,
    period: float,
    first: float,
    broken_by_test: float,
    duration: float,
    available_in_test: float,
    coverage: float,
    bad_restart: float,
    time: float,
) -> float:
    """A Markov chain on available, failed and in repair, with one matrix for a test and one for the time between."""
    _not_negative(rate=rate, rate_in_test=rate_in_test, repair_rate=repair_rate, test_duration=duration)
    _probability(gamma=broken_by_test, sigma=coverage, omega=bad_restart)
    if duration > period:
        raise ValueError("its tests last longer than the time between them")
    tests, since = _tests(period, first, time)
    if not tests:
        return exponential(rate, time)

    def running(span: float) -> Floats:
        return _running(rate, repair_rate, bad_restart, span)

    def in_test(span: float) -> Floats:
        """One that is in repair is not tested."""
        passes = (1 - broken_by_test) * math.exp(-rate_in_test * span)
        fails = broken_by_test + (1 - broken_by_test) * exponential(rate_in_test, span)
        found = np.array([0.0, 1 - coverage, coverage])
        return np.array([np.array([passes, 0.0, 0.0]) + fails * found, found, running(span)[_IN_REPAIR]])

    cycles = np.linalg.matrix_power(in_test(duration) @ running(period - duration), tests - 1)
    before = running(first)[_AVAILABLE] @ cycles
    if since > duration:
        after = before @ in_test(duration) @ running(since - duration)
    elif available_in_test:
        after = before @ in_test(since)
    else:
        return float(1 - before[_IN_REPAIR] * running(since)[_IN_REPAIR, _AVAILABLE])
    return min(float(after[_FAILED] + after[_IN_REPAIR]), 1.0)


def _running(rate: float, repair_rate: float, bad_restart: float, span: float) -> Floats:
    """The transitions outside a test. A failure stays hidden, and a repair ends."""
    repaired = exponential(repair_rate, span)
    apart = abs(repair_rate - rate) * span
    still_up = repair_rate * span * math.exp(-min(rate, repair_rate) * span)
    still_up *= -math.expm1(-apart) / apart if apart else 1.0
    down_again = bad_restart * repaired + (1 - bad_restart) * max(repaired - still_up, 0.0)
    return np.array(
        [
            [math.exp(-rate * span), exponential(rate, span), 0.0],
            [0.0, 1.0, 0.0],
            [(1 - bad_restart) * still_up, down_again, math.exp(-repair_rate * span)],
        ]
    )


def _tests(period: float, first: float, time: float) -> tuple[int, float]:
    """How many tests have begun before this time, and how long ago the last did."""
    _positive(time_between_tests=period)
    _not_negative(time_before_tests=first, time=time)
    tests = max(math.ceil((time - first - _ON_TIME * time) / period), 0)
    return tests, min(time - first - (tests - 1) * period, period)


def _not_negative(**values: float) -> None:
    for name, value in values.items():
        if value < 0:
            raise ValueError(f"its {name.replace('_', ' ')} is {value:g}, and must not be negative")


def _positive(**values: float) -> None:
    for name, value in values.items():
        if value <= 0:
            raise ValueError(f"its {name.replace('_', ' ')} is {value:g}, and must be above 0")


def _probability(**values: float) -> None:
    for name, value in values.items():
        if not 0 <= value <= 1:
            raise ValueError(f"its {name} is {value:g}; a probability lies between 0 and 1")
