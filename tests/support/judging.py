"""How the tests judge results against a truth."""

import math
import statistics
from decimal import Decimal

import mcfkit


def number(value):
    return Decimal(str(value))


def rare_side(result):
    """The smaller of a probability and its complement; any other quantity itself."""
    complement = result.complement
    return complement if complement and number(complement.estimate) < number(result.estimate) else result


def holds(value, truth, slack="1e-9"):
    truth = number(truth)
    room = abs(truth) * number(slack)
    return number(value.ci.low) - room <= truth <= number(value.ci.high) + room


def half_width(value):
    return (number(value.ci.high) - number(value.ci.low)) / 2


def assert_agrees(problem, estimator, truth, *, complement=False, within=0.2, **options):
    """A 99.99% interval holds the truth, and is narrow enough for that to mean something."""
    result = mcfkit.run(problem, estimator, **{"n": 50_000, "seed": 1, "confidence": 0.9999, "workers": 1} | options)
    value = result.complement if complement else result
    assert holds(value, truth), f"{value} against {truth}"
    assert half_width(value) <= number(within) * number(truth), f"too wide: {value}"
    return result


def assert_honest(problem, estimator, truth, *, n, seeds=100, easy=False, **options):
    """Over many seeds, trusted 95% intervals miss the rare side's truth no more than chance allows.

    On an easy case they must also be trusted, not needlessly wide, and centred on the truth.
    """
    results = [mcfkit.run(problem, estimator, n=n, seed=seed, workers=1, **options) for seed in range(seeds)]
    trusted = [rare_side(result) for result in results if result.trusted]
    wrong = sum(not holds(value, truth) for value in trusted)
    assert wrong <= 0.05 * seeds + 2.8 * math.sqrt(0.0475 * seeds), f"{wrong} of {seeds} trusted and wrong"
    assert all(result.trusted or result.warnings for result in results)
    if easy:
        errors = [float(number(rare_side(result).estimate) / number(truth)) - 1 for result in results]
        spread, width = statistics.pstdev(errors), statistics.median(half_width(v) / number(truth) for v in trusted)
        assert len(trusted) >= 0.9 * seeds
        assert width <= max(6 * spread, 0.005)
        assert abs(statistics.fmean(errors)) <= 4 * spread / math.sqrt(seeds) + float(width) / 20 + 1e-9
