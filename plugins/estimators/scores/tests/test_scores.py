import math

import networkx as nx
import numpy as np
import pytest
from scipy import stats

import mcfkit
from judging import assert_agrees, assert_honest
from networks import example, network

TAIL = stats.norm.sf
CASES = {
    "a late project": (lambda: mcfkit.problem("pert", deadline=205), 3125 / 196_608_000, True),
    "an early failure with five causes": (lambda: mcfkit.problem("satellite", mission_time=1004), 4.996e-12, True),
    "a network": (lambda: example("dodecahedron", q=1e-3), 2.006018089e-9, True),
    "a rare success": (lambda: example("lab", p=1e-4), 1.0002e-8, False),
    "both tails": (lambda: mcfkit.Model(np.abs, ["normal(0, 1)"], above=6), 2 * TAIL(6), False),
    # The first input scores higher nearly all the way, and the second is 180 times the likelier cause.
    "a cause that scores low until late": (
        lambda: mcfkit.Model(np.maximum, ["normal(100, 1)", "normal(50, 11)"], above=106),
        TAIL(6) + TAIL(56 / 11),
        False,
    ),
    "a sum of eight exponentials": (
        lambda: mcfkit.Model(lambda *x: sum(x), ["exponential(1)"] * 8, above=28),
        stats.gamma.sf(28, 8),
        False,
    ),
}


@pytest.mark.parametrize("case", CASES)
@pytest.mark.parametrize(("estimator", "n", "within"), [("importance", 60_000, 0.15), ("splitting", 300, 0.8)])
def test_no_cause_is_lost(case, estimator, n, within):
    build, truth, complement = CASES[case]
    assert assert_agrees(build(), estimator, truth, complement=complement, within=within, n=n).trusted


@pytest.mark.parametrize(("estimator", "n"), [("importance", 5000), ("splitting", 120)])
def test_coverage_with_two_causes(estimator, n):
    model = mcfkit.Model(np.maximum, ["normal(10, 1)", "exponential(1.2)"], above=14.3)
    assert_honest(model, estimator, 1 - (1 - TAIL(4.3)) * -math.expm1(-14.3 / 1.2), n=n, seeds=20, easy=True)


def test_more_causes_than_the_pilot_can_find_are_not_passed_off(monkeypatch):
    """Any two of a ring's 20 links cut it: 190 causes, of which the pilot may list 30."""
    for module in ("search", "survey"):
        monkeypatch.setattr(f"mcfkit_scores.{module}.MOST_CAUSES", 30)
    result = mcfkit.run(network(nx.cycle_graph(20), q=1e-7), "importance", n=5000, seed=1)
    assert not result.trusted and "more causes" in result.warnings[0]


def test_a_rare_deadline_of_a_thousand_tasks(tmp_path):
    """Two chains of 500 tasks, side by side."""
    rows = [f't{i},"normal(10, 1)",{f"t{i - 1}" if i % 500 else ""}' for i in range(1000)]
    (tmp_path / "plan.csv").write_text("\n".join(["id,duration,predecessors", *rows]))
    late = mcfkit.problem("pert", input=tmp_path / "plan.csv", deadline=5000 + 5 * math.sqrt(500))
    assert assert_agrees(late, "importance", 2 * TAIL(5), complement=True, within=0.15, n=3000).trusted
