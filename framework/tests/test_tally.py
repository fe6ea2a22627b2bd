from decimal import Decimal, localcontext

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from mcfkit import InputError, Moments, Tally
from mcfkit._contracts.wide import WIDE, plain


def test_six_lifetimes():
    moments = Moments.of([4546, 4162, 4010, 2649, 2977, 3756])
    assert (float(moments.mean), float(moments.std_error)) == pytest.approx((3683.33, 297.44), abs=0.005)


@given(st.lists(st.integers(-1000, 1000), min_size=3, max_size=40, unique=True), st.integers(0, 40))
def test_merging_parts_equals_tallying_the_whole(values, cut):
    merged = Moments.of(values[:cut]).merge(Moments.of(values[cut:]))
    assert (merged.n, merged.least, merged.greatest) == (len(values), min(values), max(values))
    found = float(merged.mean), float(merged.variance), merged.skewness
    assert found == pytest.approx((np.mean(values), np.var(values, ddof=1), stats.skew(values)), abs=1e-9)


def test_a_large_mean_keeps_the_variance():
    assert float(Moments.of(1e12 + np.tile([1.0, 3.0], 20_000)).variance) == pytest.approx(1, rel=1e-4)


def test_counts_stand_for_repeats():
    counted, repeated = Moments.of([1, 5, 9], [3, 0, 2]), Moments.of([1, 1, 1, 9, 9])
    assert (counted.n, float(counted.m2), float(counted.m3)) == pytest.approx(
        (5, float(repeated.m2), float(repeated.m3))
    )


def test_values_beyond_a_double():
    with localcontext(WIDE):
        moments = Moments.of_logs(np.log([1, 3]) - 594 * np.log(10))
        assert float(moments.mean / Decimal("1e-594")) == pytest.approx(2)
        assert float(moments.std_error / Decimal("1e-594")) == pytest.approx(1)


def test_sums_add_by_name():
    merged = Tally(1, sums={"a": np.array([1, 2])}).merge(Tally(2, sums={"a": np.array([3, 4]), "b": np.array(1)}))
    assert (merged.n, merged.sums["a"].tolist(), merged.sums["b"]) == (3, [4, 6], 1)


def test_nan_is_refused():
    with pytest.raises(InputError, match="not a number"):
        Moments.of([1, np.nan])


def test_numbers_that_json_would_round_become_text():
    assert plain(Decimal("2e-594")) == "2.0000000000000000e-594"
    assert (plain(2**53), plain(2**53 + 1)) == (2**53, "9007199254740993")
    assert len(plain(10**5000)) == 5001
    assert plain(1 - Decimal("1e-20"), -1) < 1 == plain(1 - Decimal("1e-20"), +1)
