import contextlib
import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import integrate, stats

from mcfkit import InputError
from mcfkit.inputs import Marginals, distribution

LAWS = {
    "uniform(40, 56)": stats.uniform(40, 16),
    "U(2,5; 4)": stats.uniform(2.5, 1.5),
    "exponential(200)": stats.expon(scale=200),
    "exponential(rate=0.5)": stats.expon(scale=2),
    "Weibull(scale=900, shape=1.5)": stats.weibull_min(1.5, scale=900),
    "normal(10, 2)": stats.norm(10, 2),
    "lognormal(1, 0.5)": stats.lognorm(0.5, scale=math.e),
    "lognormal(mean=10, sd=10)": stats.lognorm(math.log(2) ** 0.5, scale=10 / 2**0.5),
    "triangular(1, 2, 5)": stats.triang(0.25, 1, 4),
    "triangular(1, 1, 5)": stats.triang(0, 1, 4),
    "triangular(1, 5, 5)": stats.triang(1, 1, 4),
    "pert(1, 2, 5)": stats.beta(2, 4, 1, 4),
    "Beta-PERT(1, 1, 5, lambda=6)": stats.beta(1, 7, 1, 4),
}


@pytest.mark.parametrize("text", LAWS)
def test_each_family_matches_scipy(text):
    ours, theirs, u = distribution(text), LAWS[text], np.array([1e-7, 0.1, 0.5, 0.99])
    x = theirs.ppf(u)
    assert ours.quantile(u) == pytest.approx(x) and ours.upper_quantile(u) == pytest.approx(theirs.isf(u))
    assert ours.cdf(x) == pytest.approx(u, rel=1e-5) and ours.survival(theirs.isf(u)) == pytest.approx(u, rel=1e-5)
    assert ours.excess(x[0] - 3) == pytest.approx(theirs.mean() - x[0] + 3, rel=1e-5)
    assert ours.excess(x[2]) == pytest.approx(integrate.quad(theirs.sf, x[2], theirs.isf(1e-14))[0], rel=1e-6)
    assert ours.excess(np.inf) == 0


@pytest.mark.parametrize("compiled", [False, True])
def test_many_at_once_from_uniforms_and_from_normals(compiled):
    marginals = Marginals([distribution(text) for text in LAWS], compiled)
    z = np.tile(np.linspace(-5, 7, 601), (len(LAWS), 1))
    expected = np.array(
        [np.where(z[0] > 0, law.isf(stats.norm.sf(z[0])), law.ppf(stats.norm.cdf(z[0]))) for law in LAWS.values()]
    )
    assert marginals.actual(marginals.standard_from_normals(z)) == pytest.approx(expected, rel=3e-6)
    assert marginals.actual(marginals.standard(stats.norm.cdf(z[:, :450]))) == pytest.approx(
        expected[:, :450], rel=3e-6
    )


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("unifrom(1, 2)", "did you mean uniform"),
        ("uniform(2, 1)", "low ≤ high"),
        ("weibull(2)", r"weibull\(shape, scale\)"),
        ("lognormal(1000, 200)", "mean= and sd="),
        ("__import__('os')", "not a distribution"),
        ("nan", "not a number"),
    ],
)
def test_wrong_ones_are_named(text, cause):
    with pytest.raises(InputError, match=cause):
        distribution(text)


WORDS = [
    "uniform",
    "pert",
    "lognormal",
    "weibull",
    "exp",
    "(",
    ")",
    ",",
    ";",
    "=",
    "mean",
    "sd",
    "1",
    "0",
    "-2",
    "1e299",
    "1e-320",
]


@given(st.text() | st.lists(st.sampled_from(WORDS)).map("".join))
def test_any_text_is_a_distribution_or_an_input_error(text):
    with contextlib.suppress(InputError):
        assert math.isfinite(distribution(text).quantile(0.5))
