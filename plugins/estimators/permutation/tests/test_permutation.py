import itertools

import mpmath
import networkx as nx
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

import mcfkit
from judging import assert_agrees
from mcfkit._plugins.samplers import Random
from mcfkit_permutation.hypoexponential import log_tails
from mcfkit_permutation.orders import raw_words, shuffled
from networks import example, network


def assert_tails(rates, digits):
    """Against the alternating sum, with enough digits to survive its cancellation."""
    with mpmath.workdps(digits):
        exact = [mpmath.mpf(rate) for rate in rates]
        upper = mpmath.fsum(mpmath.exp(-a) * mpmath.fprod(b / (b - a) for b in exact if b is not a) for a in exact)
        expected = [float(mpmath.log(1 - upper)), float(mpmath.log(upper))]
    assert log_tails(rates[None], np.zeros(1, np.int32), len(rates))[:, 0] == pytest.approx(expected, abs=1e-8)


@pytest.mark.parametrize(("rate", "first"), [(2.3, 3), (0.7, 250), (0.01, 1)])
def test_500_links_with_nearly_equal_rates(rate, first):
    assert_tails(np.cumsum(rate * (1 + 1e-9 * np.arange(500)))[first:], 1500)


@given(st.lists(st.floats(-7, 3), min_size=1, max_size=25))
@settings(max_examples=200)
def test_rates_over_ten_decades(exponents):
    assert_tails(np.cumsum(10.0 ** np.array(exponents)), 600)


@pytest.mark.parametrize("independent", [True, False])
def test_every_order_is_equally_likely(independent):
    orders = shuffled(mcfkit.Stream(np.random.default_rng(1), Random()), 4, 48_000, independent=independent)
    assert (
        stats.chisquare([(orders == order).all(axis=1).sum() for order in itertools.permutations(range(4))]).pvalue
        > 1e-3
    )


def test_a_rare_failure_and_a_rare_success():
    assert_agrees(example("dodecahedron", q=1e-6), "permutation", 2.000006e-18, complement=True, within=0.15, n=2e6)
    graph = nx.Graph(
        [(0, 1, {"p": 1e-30}), (1, 2, {"p": 2e-30}), (0, 3, {"p": 3e-30}), (3, 2, {"p": 1e-30}), (1, 3, {"p": 1e-30})]
    )
    for estimator in ("permutation", "merge"):
        assert_agrees(network(graph, 0, 2), estimator, 5e-60, within=0.05)


def test_merging_cuts_the_variance_to_the_known_figure():
    result = mcfkit.run(example("dodecahedron", q=1e-3), "merge", n=200_000, seed=1)
    assert (result.std_error / 2.006e-9) ** 2 * result.n == pytest.approx(19, rel=0.15)


def test_raw_words_are_numpys_own_and_leave_the_generator_where_it_would():
    ours, theirs = (np.random.Generator(np.random.SFC64(1)) for _ in range(2))
    for count in (1, 0, 1001):
        assert raw_words(ours, count).tolist() == theirs.bit_generator.random_raw(count).tolist()
        assert ours.integers(2**32, dtype=np.uint32) == theirs.integers(2**32, dtype=np.uint32)
