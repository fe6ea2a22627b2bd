import itertools
import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from mcfkit.capabilities import Histogram, Independent, pack, states_of_size, unpack


def independent(q):
    return Independent(np.log1p(-np.array(q)), np.log(q))


@given(st.lists(st.booleans(), min_size=1, max_size=200))
def test_packing_round_trips(bits):
    assert unpack(pack(np.array([bits, bits])), len(bits)).tolist() == [bits, bits]


def test_binomial_weights_do_not_underflow():
    assert math.exp(independent([1e-5] * 60).log_sizes[15]) == pytest.approx(5.3186e-212, rel=1e-4)
    assert independent([0.3] * 10_000).log_sizes[0] == pytest.approx(10_000 * math.log(0.3))


@pytest.mark.parametrize("q", [[0.3] * 5, [0.1, 0.5, 0.02, 0.9, 0.3]])
@pytest.mark.parametrize("size", [1, 4])
def test_states_given_their_size(q, size):
    states = [state for state in itertools.product((False, True), repeat=5) if sum(state) == size]
    chances = np.array([math.prod(1 - x if up else x for x, up in zip(q, state, strict=True)) for state in states])
    law = independent(q)
    assert math.exp(law.log_sizes[size]) == pytest.approx(chances.sum())
    drawn = law.drawer(size, size)(np.full(50_000, size), np.random.default_rng(1))
    counts = [(state == drawn.T).all(axis=1).sum() for state in states]
    assert stats.chisquare(counts, chances / chances.sum() * 50_000).pvalue > 1e-3
    assert sorted(tuple(column) for block in states_of_size(5, size) for column in block.T) == states


def test_percentile_intervals_cover():
    histogram, generator, wrong = Histogram.spanning(1e-3, 30), np.random.default_rng(1), 0
    for _ in range(200):
        bins = ((generator.exponential(size=400).view(np.int64) - histogram.origin) >> histogram.shift).clip(
            0, histogram.bins - 1
        )
        details = histogram.findings(np.bincount(bins, minlength=histogram.bins), 0.95, "x").details
        low, high = details["percentile_intervals"]["80"]
        wrong += not low <= math.log(5) <= high
        assert low <= details["percentiles"]["80"] <= high < low + 0.7
    assert wrong <= 16
