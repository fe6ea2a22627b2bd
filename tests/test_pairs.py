"""Every pair agrees with an independent truth, or is refused for its declared reason. tox runs one pair at a time."""

import os

import pytest

import mcfkit
from judging import assert_agrees
from pairs import CASES, ESTIMATORS, LACKS
from shell import answer

PAIRS = {f"{problem}-{estimator}": (problem, estimator) for problem in CASES for estimator in ESTIMATORS}
FEWER = {"splitting": 600, "annealing": 1500, "minimal-cuts": 10_000, "stochastic-enumeration": 5000}
"""The replications of the estimators in which one does much."""
ALONE = os.environ.get("MCF_PAIR")


@pytest.mark.parametrize("pair", [ALONE] if ALONE else PAIRS)
def test_pair(pair):
    name, estimator = PAIRS[pair]
    if ALONE:
        listed = answer("list")
        assert len(listed["problems"]) <= 3 and len(listed["estimators"]) <= 3 and not listed["faults"]
    for options, truth, fitting, reasons in CASES[name]:
        problem = mcfkit.problem(name, **options)
        if estimator in fitting.split():
            assert_agrees(problem, estimator, truth, within=0.05, n=FEWER.get(estimator, 50_000))
            continue
        reason = next(why for table in (reasons, LACKS) for who, why in table.items() if estimator in who.split())
        with pytest.raises(mcfkit.Incompatible, match=reason):
            mcfkit.run(problem, estimator, n=10, seed=1)
