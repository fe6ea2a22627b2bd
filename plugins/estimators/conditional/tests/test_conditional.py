import pytest

import mcfkit
from judging import assert_agrees


@pytest.mark.parametrize(
    ("name", "options", "truth"),
    [
        ("pert", {}, 168.5651),
        ("pert", {"deadline": 190}, 0.98201),
        ("satellite", {"example": "panels"}, 11000 / 3),
        ("satellite", {"example": "computers"}, 875 / 3),
        ("satellite", {"example": "panels", "mission_time": 3000}, 26 / 32),
        ("zones", {}, 2809),
        ("st-reliability", {"example": "lab"}, 0.41796875),
    ],
)
@pytest.mark.parametrize("sampler", ["random", "lhs"])
def test_it_is_unbiased_and_lowers_the_variance(name, options, truth, sampler):
    problem = mcfkit.problem(name, **options)
    result = assert_agrees(problem, "conditional", truth, within=0.02, sampler=sampler)
    assert result.std_error < 0.95 * mcfkit.run(problem, "crude", n=result.n, seed=1).std_error
