"""A user's function as a problem: its inputs, its calls, and what a mean comes with."""

import math
import threading

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import special, stats

import mcfkit
from judging import assert_agrees
from mcfkit._model import function as calling
from mcfkit._model.scipy_law import ScipyLaw
from mcfkit.inputs import Distribution, Marginals, distribution

Z = "normal(0, 1)"
U = "uniform(0, 1)"


def run(model, estimator="crude", **options):
    return mcfkit.run(model, estimator, **{"seed": 1, "workers": 1} | options)


def test_named_listed_and_scalar_inputs_agree():
    laws = [stats.gumbel_r(3, 1), "weibull(2, 1)", 2]
    listed = mcfkit.Model(lambda a, b, c: a - b * c, laws)
    named = mcfkit.Model(lambda c, b, a: a - b * c, dict(zip("abc", laws, strict=True)))
    scalar = mcfkit.Model(lambda a, b, c: math.fsum([a, -b * c]), laws, vectorized=False)
    assert run(named, n=500).estimate == run(listed, n=500).estimate
    assert_agrees(scalar, "crude", 3 + np.euler_gamma - math.sqrt(math.pi), within=0.1, n=5000)


@pytest.mark.parametrize("correlation", [{("a", "b"): -0.6}, [[1, 0, -0.6], [0, 1, 0], [-0.6, 0, 1]]])
def test_correlation_is_that_of_the_normal_scores(correlation):
    inputs = {"a": "lognormal(0, 0.5)", "k": 3, "b": stats.lognorm(0.5)}
    model = mcfkit.Model(lambda a, k, b: k * a * b, inputs, correlation=correlation)
    assert_agrees(model, "crude", 3 * math.exp(0.25 * (1 - 0.6)), within=0.02, n=20_000)


@pytest.mark.parametrize("index", [range(3), ["b", "c", "a"]])
def test_a_data_frames_labels_order_its_correlations(index):
    class Frame(list):
        columns = ("b", "c", "a")

    frame = Frame([[1, 0, 1], [0, 1, 0], [1, 0, 1]])
    frame.index = index
    model = mcfkit.Model(lambda a, b, c: a - b, [Z, Z, Z], correlation=frame)
    assert run(model, n=100).std_error < 1e-9


def test_a_masked_value_is_undefined():
    with pytest.raises(mcfkit.InputError, match="gave NaN at x1 = -"):
        run(mcfkit.Model(lambda *x: np.ma.sqrt(x[0]), ["normal(1, 1)"]), n=100)


def test_inputs_may_be_perfectly_correlated():
    model = mcfkit.Model(np.add, [Z, Z], correlation=np.ones((2, 2)), above=10)
    assert_agrees(model, "importance", stats.norm.sf(5), n=2000)


@pytest.mark.parametrize(
    ("function", "inputs", "options", "cause"),
    [
        (lambda x: math.sqrt(x), [U], {}, "vectorized=False"),
        (lambda x: x if x > 0 else 0, [Z], {}, "vectorized=False"),
        (lambda x, y: x - np.linalg.norm([x, y]), [Z, Z], {}, "a point alone"),
        (lambda x: None, [Z], {"vectorized": False}, "gave None"),
        (lambda x: (x, -x), [Z], {}, "2 margins, which need"),
        (lambda load: load, {"laod": Z}, {}, "does not take its inputs .laod."),
        (lambda load: load, {"load": "normal(1)"}, {}, "input load: 'normal.1.' is not"),
        (np.abs, [stats.gamma], {}, "freeze it"),
        (np.abs, [stats.norm(0, -1)], {}, "not valid"),
        (lambda x: x + 5, [U], {"support": (0, 1)}, "at x = .*, outside its support"),
        (np.abs, [U], {"support": (1, 0)}, "first end"),
        (np.add, [Z, Z], {"correlation": [[1, 0.5], [0.4, 1]]}, "symmetric"),
        (np.add, [Z, Z], {"correlation": [[4, 1], [1, 4]]}, "between -1 and 1"),
        (np.add, [Z, Z], {"correlation": np.eye(3)}, "2 x 2"),
        (lambda a, b: a, [Z, Z], {"correlation": {("a", "c"): 0.5}}, "no input is named 'c'"),
        (lambda *x: x[0], [Z] * 3, {"correlation": 1.9 * np.eye(3) - 0.9}, "contradict"),
    ],
)
def test_a_mistake_gets_a_message_of_ours(function, inputs, options, cause):
    with pytest.raises(mcfkit.InputError, match=cause):
        mcfkit.Model(function, inputs, **options)


def test_a_declared_range_bounds_the_interval_and_may_settle_an_event():
    assert run(mcfkit.Model(np.sin, [Z]), n=1000).basis == "empirical"
    assert run(mcfkit.Model(np.sin, [Z], support=(-1, 1)), n=1000).basis == "bounded"
    impossible = run(mcfkit.Model(np.sin, [Z], support=(-1, 1), above=1))
    assert impossible.exact and impossible.estimate == 0


def test_how_a_batch_is_sliced_changes_no_number(monkeypatch):
    sizes = []

    def function(x):
        sizes.append(len(x))
        x *= 2  # writing to an argument does no harm either
        return x

    whole = run(mcfkit.Model(function, [Z], above=8), "importance", n=200)
    monkeypatch.setattr(calling._Pace, "note", lambda *_: None)
    model = mcfkit.Model(function, [Z], above=8)
    sizes.clear()
    assert run(model, "importance", n=200).estimate == whole.estimate
    assert set(sizes) == {1}


def test_the_pilot_of_a_slow_scalar_function_is_spread_over_the_workers(monkeypatch):
    monkeypatch.setattr(calling, "_THREAD_SECONDS", -1.0)
    threads = []

    def function(x):
        threads.append(threading.current_thread())
        return x

    model = mcfkit.Model(function, [Z], above=4, vectorized=False)
    alone = run(model, "importance", n=100)
    threads.clear()
    spread = run(model, "importance", n=100, workers=2)
    assert spread.estimate == alone.estimate
    assert spread.details["evaluations"] == len(threads)
    assert threading.current_thread() not in threads[:200]


@pytest.mark.parametrize("law", [stats.poisson(3), stats.poisson(400), stats.binom(200, 0.3), stats.nbinom(4, 0.2)])
def test_a_discrete_law_reaches_both_far_tails(law):
    scores = np.linspace(-12, 12, 97)
    values = ScipyLaw(law).from_normals(scores)
    tails = special.ndtr(-np.abs(scores))
    upper = scores > 0
    assert (law.sf(values) <= tails)[upper].all() and (law.sf(values - 1) > tails)[upper].all()
    assert (law.cdf(values) >= tails)[~upper].all() and (law.cdf(values - 1) < tails)[~upper].all()


def test_a_continuous_law_whose_inverse_fails_is_inverted_by_its_tail():
    class Plain(stats.rv_continuous):
        def _sf(self, x):
            return np.exp(-x)

        def _ppf(self, u):
            return -np.log(1 - u)

    scores = np.array([9.0, 20.0])
    with np.errstate(divide="ignore"):
        assert ScipyLaw(Plain(a=0)).from_normals(scores) == pytest.approx(-special.log_ndtr(-scores))
    assert ScipyLaw(stats.Normal(mu=1, sigma=2)).from_normals(scores) == pytest.approx(1 + 2 * scores)


@settings(max_examples=25, deadline=None, derandomize=True)
@given(mode=st.floats(0, 1), weight=st.floats(0, 100))
def test_compiled_beta_tails(mode, weight):
    law = distribution(f"pert(0, {mode:f}, 1, {weight:f})")
    a, b = law.shapes
    scores = np.array([3.9, 5, 9, 20])
    lower, upper = Marginals([law, law], compiled=True).standard_from_normals(np.array([-scores, scores]))
    assert special.betainc(a, b, lower) == pytest.approx(special.ndtr(-scores), rel=1e-7, abs=0)
    assert upper[:2] == pytest.approx(stats.beta(a, b).isf(special.ndtr(-scores[:2])), rel=1e-9)


@pytest.mark.parametrize(("mean", "sd"), [(0, 1), (-1e9, 0.01), (3e-12, 1e-12)])
def test_percentiles_at_any_sign_and_scale(mean, sd):
    result = run(mcfkit.Model(lambda z: mean + sd * z, [Z]), n=50_000, confidence=0.9999)
    for percent, (low, high) in result.details["percentile_intervals"].items():
        assert low <= stats.norm(mean, sd).ppf(int(percent) / 100) <= high
        assert low < result.details["percentiles"][percent] < high < low + 0.2 * sd
    histogram = next(exhibit for exhibit in result._exhibits if exhibit.kind == "histogram")
    assert sum(histogram.columns["share"]) == pytest.approx(0.999, abs=1e-3)


def test_the_percentiles_of_a_count_are_whole():
    percentiles = run(mcfkit.Model(lambda k: k, [stats.poisson(3)]), n=20_000).details["percentiles"]
    assert [percentiles[percent] for percent in ("10", "50", "90")] == [1, 3, 5]


def assert_indices(found, **truths):
    for name, (first, total) in truths.items():
        own = found[name]
        assert abs(own["first"] - first) <= 4.5 * own["first_error"] + 1e-9 < 0.03
        assert abs(own["total"] - total) <= 4.5 * own["total_error"] + 1e-9 < 0.03


def test_sobol_indices_of_a_product():
    model = mcfkit.Model(lambda a, b, c, k: k * a + b * c, {"a": Z, "b": Z, "c": Z, "k": 1})
    found = run(model, n=1000, explain=True).details["sensitivity"]
    assert_indices(found, a=(0.5, 0.5), b=(0, 0.5), c=(0, 0.5), k=(0, 0))


def test_sobol_indices_of_correlated_inputs():
    """Var(a + 2b) = 7. Given a its mean is 2a, and given b it is 2.5b; each keeps 3/4 of its variance to itself."""
    model = mcfkit.Model(lambda a, b: a + 2 * b, [Z, Z], correlation={("a", "b"): 0.5})
    found = run(model, n=1000, explain=True).details["sensitivity"]
    assert_indices(found, a=(4 / 7, 0.75 / 7), b=(6.25 / 7, 3 / 7))


def test_sobol_indices_keep_within_the_cap():
    result = run(mcfkit.Model(np.add, [Z, Z]), n=200, max_evaluations=1000, explain=True)
    assert result.details["evaluations"] <= 1000
    assert result.details["sensitivity"]["x1"]["first"] == pytest.approx(0.5, abs=0.25)


@pytest.mark.parametrize("count", [3, 150], ids=["a few shapes", "many"])
def test_the_beta_table_joins_its_far_tails(count):
    laws = [Distribution("beta", 0, 1, (1 + x, 5 - x)) for x in np.linspace(0, 4, count)]
    tails = np.geomspace(1e-9, 0.5, 60)
    uniforms = np.concatenate([[0.0], tails, 1 - tails])
    values = Marginals(laws, compiled=True).standard(np.tile(uniforms, (count, 1)))
    assert values == pytest.approx(np.array([law.quantile(uniforms) for law in laws]), abs=1.5e-6)
