"""The project's length and what drives it."""

import math
import random

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

import mcfkit
from judging import assert_agrees
from mcfkit.capabilities import Simulation, require

HEADER = "id;duration;predecessors\n"


@pytest.fixture
def project(write):
    def build(rows, **options):
        files = {name: write(f"{name}.csv", options.pop(name)) for name in ("risks", "correlations") if name in options}
        return mcfkit.problem("pert", input=write("tasks.csv", HEADER + rows), **files, **options)

    return build


def test_the_house():
    result = assert_agrees(mcfkit.problem("pert"), "auto", 168.5651, within=1e-3, n=2e6)
    details, criticality = result.details, [1, 0.387, 0.613, 0.513, 0.424, 0.045, 0.018, 0.589, 0.411, 1]
    assert result.std_error * math.sqrt(2e6) == pytest.approx(10.284, abs=0.02)
    assert [details["percentiles"][key] for key in ("50", "80", "90")] == pytest.approx(
        [168.52, 177.38, 181.94], abs=0.05
    )
    assert list(details["criticality"].values()) == pytest.approx(criticality, abs=0.002)
    # Task 1 is always critical, so its correlation is its share of the standard deviation.
    assert details["influence"]["1"] == pytest.approx(16 / 12**0.5 / 10.284, abs=0.02)
    assert list(details["influence"])[2:4] == ["3", "8"]


def test_sobol_cuts_the_error_tenfold():
    plain, sobol = (
        mcfkit.run(mcfkit.problem("pert"), "crude", sampler=s, n=2**18, seed=1) for s in ("random", "sobol")
    )
    assert sobol.std_error < plain.std_error / 10 and sobol.estimate == pytest.approx(168.5651, abs=0.005)


def test_a_weighted_estimator_gets_percentiles_and_criticality_too():
    details = mcfkit.run(mcfkit.problem("pert"), "conditional", n=1000, seed=1).details
    assert details["percentiles"]["80"] == pytest.approx(177.38, abs=0.15)
    assert details["criticality"]["4"] == pytest.approx(0.513, abs=0.005)


def longest(durations, links):
    starts = []
    for duration, waits in zip(durations, links, strict=True):
        times = (
            starts[j] + durations[j] * (kind[0] == "F") + lag - duration * (kind[1] == "F") for j, kind, lag in waits
        )
        starts.append(max([0, *times]))
    return max(start + duration for start, duration in zip(starts, durations, strict=True))


@given(st.integers(0, 10**6))
@settings(max_examples=60)
def test_any_links_against_a_plain_forward_pass(project, seed):
    draws, kinds = random.Random(seed), ["FS", "FS", "SS", "FF", "SF"]
    links = [
        [(j, draws.choice(kinds), draws.choice([0, 0, 2, -3])) for j in range(i) if draws.random() < 0.6]
        for i in range(7)
    ]
    rows = "".join(
        f"{i};uniform(1, 9);{','.join(f'{j}{kind}{lag:+}d' for j, kind, lag in waits)}\n"
        for i, waits in enumerate(links)
    )
    problem, uniforms = project(rows), np.random.default_rng(seed).random((7, 150))
    lengths = require(problem, Simulation).evaluate(uniforms)
    assert lengths == pytest.approx([longest(1 + 8 * column, links) for column in uniforms.T])
    assert problem.quantity.support[0] <= lengths.min() and lengths.max() <= problem.quantity.support[1]
    crude, conditional = (mcfkit.run(problem, e, n=4000, seed=seed, workers=1) for e in ("crude", "conditional"))
    assert abs(crude.estimate - conditional.estimate) < 6 * crude.std_error


def test_ties_are_all_critical(project):
    result = mcfkit.run(project("a;0.1;\nb;0.2;a\nc;0.3;\nd;0.25;\n"))
    assert result.exact and result.details["criticality"] == {"a": 1, "b": 1, "c": 1, "d": 0}
    assert mcfkit.run(project("a;0.1;\nb;0.2;a\n", deadline=0.3)).estimate == 1


@pytest.mark.parametrize("estimator", ["crude", "conditional"])
def test_a_risk_delays_each_of_its_tasks(project, estimator):
    rows, risks = "a;uniform(4, 6);\nb;3;a\n", "risk;probability;impact;tasks\nstorm;25%;uniform(1, 3);a,b\n"
    result = assert_agrees(project(rows, risks=risks), estimator, 8 + 0.25 * 2 * 2, within=0.01)
    assert estimator != "crude" or next(iter(result.details["influence"])) == "risk storm"
    assert_agrees(project(rows, risks=risks, deadline=12), estimator, 0.125, complement=True, within=0.05)


def test_a_rare_risk_is_found(project):
    problem = project("a;uniform(4, 6);\n", risks="probability;impact;tasks\n1e-9;10;a\n", deadline=15)
    assert_agrees(problem, "auto", 5e-10, complement=True, within=0.11, n=None, rel_error=0.1)


@pytest.mark.parametrize("rho", [0.6, -0.5])
def test_correlated_durations(project, rho):
    rows, table, spread = (
        "a;normal(20, 2);\nb;normal(20, 2);a\n",
        f"tasks;correlation\na,b;{rho}\n",
        math.sqrt(8 + 8 * rho),
    )
    result = assert_agrees(project(rows, correlations=table), "crude", 40, within=0.01)
    assert result.std_error * math.sqrt(result.n) == pytest.approx(spread, rel=0.02)
    late = project(rows, correlations=table, deadline=40 + 6 * spread)
    assert_agrees(late, "importance", stats.norm.sf(6), complement=True, within=0.1)


@pytest.mark.parametrize("uncertainty", ["0.8,1.5", "-20%,+50%", (0.8, 1.5)])
def test_uncertainty_spreads_single_durations(project, uncertainty):
    assert_agrees(project("a;10;\nb;0;a\n", uncertainty=uncertainty), "crude", (8 + 40 + 15) / 6, within=0.005)


def test_a_project_of_5000_tasks(project):
    rows = "".join(f"{i};pert(1, {1 + i % 7}, 9);{i - 1 if i else ''}\n" for i in range(5000))
    truth = sum((1 + 4 * (1 + i % 7) + 9) / 6 for i in range(5000))
    assert_agrees(project(rows), "crude", truth, within=0.01, n=2000)
