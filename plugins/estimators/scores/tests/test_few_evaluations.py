"""A user's function: few evaluations, and no failure mode lost."""

import collections
import math

import numpy as np
import pytest
from scipy import stats

import mcfkit
from judging import assert_agrees, holds

Z = "normal(0, 1)"
TAIL = stats.norm.sf


def least(*values):
    return np.minimum.reduce(values)


def most(*values):
    return np.maximum.reduce(values)


def either(*chances):
    return 1 - math.prod(1 - chance for chance in chances)


def counted(function):
    def wrapper(*inputs):
        wrapper.points += len(inputs[0])
        return function(*inputs)

    wrapper.points = 0
    return wrapper


# Failure is a value below 0.
CASES = {
    "four design points": (
        lambda a, b: 12.5 - np.abs(a * b),
        [Z] * 2,
        stats.norm.expect(lambda a: 4 * TAIL(12.5 / a), lb=0.1, ub=12),
    ),
    "modes in different units": (
        lambda a, b, c: least(1e4 * (4 - (a + b) / math.sqrt(2)), 4.3 - c),
        [Z] * 3,
        either(TAIL(4), TAIL(4.3)),
    ),
    "a parallel system behind a plane": (
        lambda a, b, c, d: least(1e4 * most(2 - a, 2 + b, 2 - c), 4.3 - d),
        [Z] * 4,
        either(TAIL(2) ** 3, TAIL(4.3)),
    ),
    "many small inputs behind a plane": (
        lambda load, *x: least(1e3 * (sum(x) - 2.5), 4.5 - load),
        [Z] + ["exponential(1)"] * 12,
        either(stats.gamma(12).cdf(2.5), TAIL(4.5)),
    ),
    "a small island among margins": (
        lambda x, y, load: (1e3 * (np.hypot(x - 3, y) - 0.02), 4.7 - load),
        [Z] * 3,
        either(stats.ncx2(2, 9).cdf(0.02**2), TAIL(4.7)),
    ),
    "pass or fail": (lambda *x: np.where(sum(x) > 8, -1.0, 1.0), [Z] * 4, TAIL(4)),
    "a bulk far from its design point": (lambda *x: 100 - sum(x), ["exponential(1)"] * 60, stats.gamma(60).sf(100)),
    "a failing origin": (lambda *x: sum(v * v for v in x) - 15, [Z] * 40, stats.chi2(40).cdf(15)),
    "a ring": (lambda a, b: 25 - a * a - b * b, [Z] * 2, math.exp(-12.5)),
    "counts": (lambda a, b: 27.5 - a - b, [stats.poisson(3)] * 2, stats.poisson(6).sf(27)),
}


@pytest.mark.parametrize("case", CASES)
def test_ten_per_cent_in_twenty_thousand_evaluations(case):
    function, inputs, truth = CASES[case]
    model = mcfkit.Model(function := counted(function), inputs, below=0)
    function.points = 0
    result = mcfkit.run(model, rel_error=0.1, max_evaluations=20_000, seed=1, workers=1)
    assert result.stopped == "tolerance" and result.estimate == pytest.approx(truth, rel=0.2)
    assert result.details["evaluations"] == function.points <= 20_000
    assert result.basis == "empirical" and "failure mode" in result.details["could_miss"]


def test_trusted_intervals_hold_with_modes_in_different_units():
    function, inputs, truth = CASES["a parallel system behind a plane"]
    model = mcfkit.Model(function, inputs, below=0)
    results = [mcfkit.run(model, rel_error=0.1, max_evaluations=20_000, seed=s, workers=1) for s in range(20)]
    trusted = [result for result in results if result.trusted]
    assert len(trusted) >= 17
    assert sum(not holds(result, truth) for result in trusted) <= 3


def test_a_search_that_is_cut_short_is_not_trusted():
    model = mcfkit.Model(lambda *x: most(*x), [Z] * 50, above=5)
    result = mcfkit.run(model, "importance", max_evaluations=4000, seed=1)
    assert not result.trusted and "ran out of evaluations" in " ".join(result.warnings)


def test_an_event_in_every_direction_is_covered_without_a_list_of_its_causes():
    model = mcfkit.Model(lambda *x: sum(v * v for v in x), [Z] * 5, above=30)
    assert assert_agrees(model, "importance", stats.chi2(5).sf(30), within=0.6, n=8000, max_evaluations=12_000).trusted


def test_a_thousand_inputs():
    model = mcfkit.Model(lambda *x: sum(x), [Z] * 1000, above=5 * math.sqrt(1000))
    assert assert_agrees(model, "importance", TAIL(5), within=0.15, n=2000).trusted


def test_several_margins_of_which_one_nearly_always_fails():
    model = mcfkit.Model(lambda a, b: (1e3 * (a - 3), b - 2), [Z] * 2, below=0)
    assert_agrees(model, "importance", TAIL(3) * TAIL(2), complement=True, n=5000)


def test_splitting_climbs_each_margin_on_its_own_scale():
    model = mcfkit.Model(lambda a, b: (1e3 * (4 - a), 4.2 - b), [Z] * 2, below=0)
    assert_agrees(model, "splitting", either(TAIL(4), TAIL(4.2)), within=0.4, n=120)


@pytest.mark.parametrize("vectorized", [True, False])
def test_a_function_is_in_error_only_where_its_nan_has_weight(vectorized):
    root = np.sqrt if vectorized else math.sqrt

    def model(spread):
        return mcfkit.Model(
            lambda r, s: 5 + 1e-9 * root(r) - s, [f"normal(10, {spread})", Z], below=0, vectorized=vectorized
        )

    assert_agrees(model(1), "importance", TAIL(5), n=2000)
    with pytest.raises(ValueError, match=r"NaN at r = -|math domain"), np.errstate(invalid="ignore"):
        mcfkit.run(model(2), "importance", n=2000, seed=1, workers=1)


def test_design_points_and_their_shares():
    margins = collections.namedtuple("Margins", "yielding sway")
    inputs = {"r": "normal(10, 1)", "s": "normal(4, 1)", "wind": "normal(0, 2)", "limit": 9}
    model = mcfkit.Model(lambda r, s, wind, limit: margins(1e6 * (r - s), limit - abs(wind)), inputs, below=0)
    details = mcfkit.run(model, explain=True, rel_error=0.04, seed=1, workers=1).details
    first, *others = details["design_points"]

    assert first["margin"] == details["sensitivity_of"] == "yielding"
    assert first["inputs"] == pytest.approx({"r": 7, "s": 7, "wind": 0, "limit": 9}, abs=0.05)
    assert first["beta"] == pytest.approx(6 / math.sqrt(2), abs=0.01)
    share = TAIL(6 / math.sqrt(2)) / (TAIL(6 / math.sqrt(2)) + 2 * TAIL(4.5))
    assert abs(first["share"] - share) < 4 * first["share_error"] < 0.06
    assert sorted(point["inputs"]["wind"] for point in others) == pytest.approx([-9, 9], abs=0.05)
    assert details["sensitivity"]["r"]["first"] == pytest.approx(0.5, abs=0.02)
