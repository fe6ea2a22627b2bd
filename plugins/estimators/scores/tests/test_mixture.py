import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from mcfkit_scores.mixture import Mixture
from mcfkit_scores.normal import Normal


@settings(max_examples=12, deadline=None, derandomize=True)
@given(seed=st.integers(0, 2**32), dimension=st.integers(2, 4), inward=st.floats(0.3, 1.5))
def test_the_density_is_that_of_the_draws(seed, dimension, inward):
    """Only then does reweighting give back the standard normal law, and importance sampling has no bias."""
    generator = np.random.default_rng(seed)
    centres = generator.normal(size=(2, dimension))
    spreads = generator.uniform(0.4, 1.5, (2, dimension))
    axes = np.linalg.qr(generator.normal(size=(dimension, 2)))[0].T
    turned = Normal(centres[0], spreads[0], axes, generator.uniform(0.3, 1.5, 2), inward)
    cornered = Normal(centres[1], spreads[1], axes[:0], np.zeros(0), inward, walls=(0, 1))
    mixture = Mixture([turned, cornered, Normal.round(np.zeros(dimension))], [0.4, 0.4, 0.2])

    n = 40_000
    points = mixture.place(generator.standard_normal((dimension, n)), generator.random(n))
    weighted = np.exp(mixture.log_ratios(points)) * np.vstack([np.ones(n), points, points**2])
    errors = weighted.std(axis=1) / np.sqrt(n)
    standard = np.array([1] + [0] * dimension + [1] * dimension)
    assert (weighted.mean(axis=1) - standard) / errors == pytest.approx(0, abs=4.5)
