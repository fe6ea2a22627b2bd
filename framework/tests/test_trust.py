"""Trust rests on all the evidence: pilots, declared extremes, tied points and the shape of the tails."""

import math

import attrs
import numpy as np
import pytest

import mcfkit
from judging import assert_honest, holds
from mcfkit import Estimate, Exhibit, Findings, Moments, Quantity
from mcfkit._engine.findings import without_errors
from mcfkit._engine.verdict import judge
from mcfkit.capabilities import Simulation
from toys import Coin, estimator, install_only, tosses

Z, U = "normal(0, 1)", "uniform(0, 1)"


@attrs.frozen
class RareLoss(mcfkit.Problem):
    """A cost of 100 on average, and a loss that adds another 100."""

    name = "rare-loss"
    quantity: Quantity = Quantity("cost")  # noqa: RUF009

    def offers(self):
        return {Simulation: lambda: Simulation(2, lambda u: 90 + 20 * u[0] + 1e6 * (u[1] < 1e-4))}


@pytest.mark.parametrize("seed", range(3))
def test_a_cheap_unbounded_mean_meets_a_target_only_after_real_work(seed):
    model = mcfkit.Model(lambda cost, u: cost + 1e6 * (u < 1e-4), ["normal(100, 10)", U])
    result = mcfkit.run(model, rel_error=0.2, confidence=0.999, seed=seed)
    assert result.stopped == "tolerance" and holds(result, 200)


def test_a_dear_unbounded_mean_is_spared_that_work(stopped_clock):
    def slow(x):
        stopped_clock(len(x) / 100)
        return 100 + x

    result = mcfkit.run(mcfkit.Model(slow, [Z]), rel_error=0.01, workers=1, seed=1)
    assert result.n < 1000 and result.trusted and "too slow" in result.warnings[0]


def test_what_a_pilot_saw_binds_a_short_run():
    results = [mcfkit.run(RareLoss(), n=1024, seed=seed) for seed in range(8)]
    assert any(result.estimate < 101 for result in results)
    assert all(holds(result, 200) or not result.trusted for result in results)


def test_a_declared_extreme_has_room_though_no_pilot_ran():
    assert_honest(RareLoss(Quantity("cost", extremes=(90, 1e6))), "crude", 200, n=1024, seeds=30)


def test_a_run_that_finds_far_less_than_a_pilot_is_not_trusted(monkeypatch):
    def plan(problem, setup):
        """Its pilot is the only one to draw from the true coin."""
        true, false = tosses(problem), tosses(Coin(0.1))
        return attrs.evolve(true, simulate=lambda stream, n: (false if n == 777 else true).simulate(stream, n))

    install_only(monkeypatch, estimator("forgetful", plan))
    result = mcfkit.run(Coin(), n=777, seed=1)
    assert not result.trusted and "a pilot found far more" in result.warnings[0]


def test_mirrored_hits_come_in_pairs():
    """With 2.08 pairs expected, one run in eight sees none, and its bound must still hold."""
    model = mcfkit.Model(abs, [Z], above=2.05)
    assert_honest(model, "crude", math.erfc(2.05 / math.sqrt(2)), n=104, seeds=60, sampler="antithetic")


def verdicts(draw, n, seeds=100):
    generator = np.random.default_rng(1)
    return [judge(Estimate(Moments.of(draw(generator, n))), Quantity("mean"), 0.95) for _ in range(seeds)]


@pytest.mark.parametrize("n", [1000, 30_000])
def test_an_infinite_variance_is_not_trusted(n):
    laws = [lambda g, n: g.pareto(1.5, n), lambda g, n: -g.pareto(1.3, n), lambda g, n: g.standard_t(1.5, n)]
    assert all(sum(verdict.trusted for verdict in verdicts(law, n)) <= 4 for law in laws)


@pytest.mark.parametrize(
    ("law", "n"),
    [
        (lambda g, n: g.normal(size=n), 150),
        (lambda g, n: g.exponential(size=n), 1000),
        (lambda g, n: g.lognormal(size=n), 10_000),
    ],
)
def test_a_finite_variance_still_is(law, n):
    assert sum(verdict.trusted for verdict in verdicts(law, n)) >= 90


def test_peaks_survive_merging_and_scaling():
    values = np.random.default_rng(1).normal(size=900)
    merged = Moments.of(values[:300]).merge(Moments.of(values[300:])).scaled(-2, 1)
    assert merged.peaks == pytest.approx(Moments.of(1 - 2 * values).peaks)
    assert merged.peaks[-3:] == pytest.approx(np.sort(1 - 2 * values)[-3:])


def test_a_result_says_what_its_trust_rests_on():
    network = mcfkit.problem("st-reliability")
    assert [mcfkit.run(network, name, n=1000, seed=1).basis for name in ("exact", "crude")] == ["exact", "bounded"]
    result = mcfkit.run(mcfkit.Model(abs, [Z]), n=1000, seed=1)
    assert result.basis == "empirical" and "empirical" in str(result) and result.details["could_miss"] in str(result)


def test_an_untrusted_runs_details_show_no_errors():
    table = Exhibit("Shares", "table", {"part": ["a"], "share": [0.5], "error": [1e-9]})
    findings = Findings(
        {"shares": {"a": 0.5}, "share_errors": {"a": 1e-9}, "parts": [{"raw": 2, "raw_error": 1e-9}]}, [table]
    )

    def plan(problem, setup):
        plain = tosses(problem, describe=lambda *_: findings)
        return attrs.evolve(plain, conclude=lambda tally: attrs.evolve(plain.conclude(tally), doubt="it is a guess"))

    result = mcfkit.run(Coin(), estimator("doubtful", plan)(), n=100, seed=1)
    assert result.details["shares"] == {"a": 0.5} and result.details["share_errors"] == {"a": None}
    assert result.details["parts"] == [{"raw": 2, "raw_error": None}]
    assert "1e-9" not in str(result)


def test_a_users_name_that_ends_in_error_is_no_error():
    details = {
        "components": {"human": {"raw": 3}, "human_error": {"raw": 2, "raw_error": 0.1}},
        "inputs": {"load": 5, "model_error": 1.2},
        "milestones": {"roof": {"dates": {"50": "May"}, "date_intervals": {"50": ["April", "June"]}}},
    }
    shown = without_errors(Findings(details)).details
    assert shown["components"]["human_error"] == {"raw": 2, "raw_error": None} and shown["inputs"] == details["inputs"]
    assert shown["milestones"]["roof"] == {"dates": {"50": "May"}, "date_intervals": {"50": [None, None]}}


def test_compare_gives_no_credit_for_what_a_run_missed():
    network = mcfkit.problem("st-reliability", example="dodecahedron", q=0.01)
    rows = mcfkit.compare(network, "crude,conditional,exact", n=10_000, seed=1).to_dict()["results"]
    assert rows[1]["complement"]["estimate"] < 0.6 * 2.061891098e-6 and rows[1]["variance_reduction"] < 1
