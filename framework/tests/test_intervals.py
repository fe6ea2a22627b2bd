import math

import numpy as np
import pytest
from scipy import stats

import mcfkit
from mcfkit import Estimate, Moments, Quantity
from mcfkit._engine.verdict import judge
from mcfkit._plugins.registry import installed

SHARE = Quantity.probability("p", "q")


def limits(name, estimate, level=0.95):
    return tuple(map(float, installed().get("interval", name)().limits(estimate, level)))


def verdict(estimate, name=None, quantity=SHARE):
    return judge(estimate, quantity, 0.95, name and installed().get("interval", name)())


@pytest.mark.parametrize("hits", [0, 1, 37, 99, 100])
@pytest.mark.parametrize(("name", "method"), [("wilson", "wilson"), ("clopper-pearson", "exact")])
def test_binomial_intervals_match_scipy(hits, name, method):
    expected = stats.binomtest(hits, 100).proportion_ci(0.9, method)
    assert limits(name, Estimate.binomial(hits, 100), 0.9) == pytest.approx(tuple(expected), abs=1e-9)


def test_agresti_coull_scales_to_a_count():
    centre, size = (930 + 1.920729) / 1003.841459, 1003.841459
    half = 1.959964 * math.sqrt(centre * (1 - centre) / size)
    expected = 3003 * (centre - half), 3003 * (centre + half)
    assert limits("agresti-coull", Estimate.binomial(930, 1000, 3003)) == pytest.approx(expected)


def test_intervals_for_a_mean():
    lives = Estimate(Moments.of([4546, 4162, 4010, 2649, 2977, 3756]), (1000, 5000))
    halves = {"normal": 1.959964 * 297.44, "student": 2.570582 * 297.44, "chebyshev": 297.44 / 0.05**0.5}
    halves["hoeffding"] = 4000 * math.sqrt(math.log(40) / 12)
    for name, half in halves.items():
        assert limits(name, lives) == pytest.approx((3683.33 - half, 3683.33 + half), abs=0.05)


@pytest.mark.parametrize("hits", [0, 1, 5, 300])
def test_gaffke_is_clopper_pearson_on_hits(hits):
    estimate = Estimate.binomial(hits, 1000)
    assert limits("gaffke", estimate) == pytest.approx(limits("clopper-pearson", estimate), rel=0.01, abs=3e-6)


@pytest.mark.parametrize("n", [1, 3, 20, 300])
@pytest.mark.parametrize(
    ("values", "chances"),
    [((0, 1), (0.99, 0.01)), ((0.01, 0.02, 1), (0.5, 0.497, 0.003)), ((0, 0.5, 1), (0.05, 0.9, 0.05))],
)
def test_gaffke_covers_at_any_n(n, values, chances):
    generator, truth = np.random.default_rng(n), np.dot(values, chances)
    counts = generator.multinomial(n, chances, 1000)
    found = [limits("gaffke", Estimate(Moments.of(values, row), (0, 1))) for row in counts]
    assert sum(low <= truth <= high for low, high in found) >= 940


@pytest.mark.parametrize("sigma", [0.5, 1.5, 3])
@pytest.mark.parametrize("n", [30, 3000])
def test_heavy_tails_are_covered_or_doubted(sigma, n):
    generator, mean = np.random.default_rng(1), Quantity("mean")
    samples = (Moments.of(generator.lognormal(0, sigma, n)) for _ in range(300))
    for estimates in zip(*((Estimate(moments), Estimate.of_weights(moments)) for moments in samples), strict=True):
        verdicts = [verdict(estimate, quantity=mean) for estimate in estimates]
        assert sum(v.trusted and not v.low <= math.exp(sigma**2 / 2) <= v.high for v in verdicts) <= 22
        assert all(v.trusted for v in verdicts) or (sigma, n) != (0.5, 3000)


@pytest.mark.parametrize("name", installed().classes("interval"))
@pytest.mark.parametrize("hits", [0, 500])
def test_no_hit_or_no_miss_gives_a_sound_bound(name, hits):
    found = verdict(Estimate.binomial(hits, 500), name)
    assert found.high - found.low >= 2.9 / 500 and found.warnings


def test_a_textbook_interval_on_few_hits_is_not_trusted():
    assert not verdict(Estimate.binomial(2, 1000), "normal").trusted
    assert verdict(Estimate.binomial(300, 1000), "normal").trusted


def test_an_interval_that_contradicts_a_known_bound_is_not_trusted():
    assert not verdict(Estimate(Moments.of([0.1, 0.11] * 500), (0, 0.2), limits=(0.5, 1))).trusted


@pytest.mark.parametrize("name", ["agresti-coull", "hoeffding"])
def test_an_invalid_interval_is_refused_with_the_valid_ones(name):
    with pytest.raises(mcfkit.Incompatible, match="use normal, student, chebyshev, gaffke"):
        verdict(Estimate(Moments.of([1, 2, 3])), name)


def test_sample_sizes():
    sizes = mcfkit.plan(abs_error=0.01, confidence=math.erf(3 / math.sqrt(2)))
    assert sizes == {"normal": 22_500, "chebyshev": 925_996, "hoeffding": 33_039}
    assert mcfkit.plan(rel_error=0.1, p=1e-6)["normal"] == pytest.approx(1.959964**2 * 1e8, rel=1e-5)
    assert mcfkit.plan(abs_error=1, std_dev=10) == {"normal": 385, "chebyshev": 2000, "hoeffding": None}
