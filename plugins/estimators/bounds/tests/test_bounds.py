import pytest

import mcfkit
from judging import assert_honest
from networks import example


@pytest.mark.parametrize("form", ["band", "skip"])
@pytest.mark.parametrize(("p", "gain"), [(0.1, 4.44), (0.2, 1.77), (0.3, 1.24), (0.4, 1.08), (0.5, 1.04), (0.9, 4.44)])
def test_the_gain_on_the_lab_graph(form, p, gain):
    details = mcfkit.run(example("lab", p=p), "bounds", bounds_form=form, n=200_000, seed=1).details
    assert details == {"l_min": 2, "l_max": 7, "gain": pytest.approx(gain, rel=0.01)}


def test_both_forms_are_honest_and_the_band_has_less_variance():
    problem = example("lab", p=0.9)
    for form in ("band", "skip"):
        assert_honest(problem, "bounds", 0.024110218, n=5000, easy=True, bounds_form=form)
    band, skip = (mcfkit.run(problem, "bounds", bounds_form=form, n=1e5, seed=1) for form in ("band", "skip"))
    assert band.std_error < skip.std_error / 2
