"""How `auto` chooses, and who explains."""

import attrs
import pytest

import mcfkit
from mcfkit import Answer, Estimate, Findings, Incompatible
from mcfkit._plugins.registry import installed
from mcfkit.capabilities import Supplement
from toys import Coin, estimator, install_only, tosses

PLAIN = estimator("plain", suitability=0.8, baseline=True)


def solver(seconds):
    def plan(problem, setup):
        if setup.budget < seconds * 1e9:
            raise Incompatible("it is past the budget")
        return Answer(problem.p)

    return estimator("solver", plan, suitability=0.95)


def zoomed(cost):
    """It sees a rare coin at once."""
    return estimator("zoomed", lambda problem, setup: tosses(problem, scale=1.25 * problem.p, cost=cost))


def test_an_affordable_exact_answer_beats_a_pilot_that_saw_nothing(monkeypatch):
    install_only(monkeypatch, solver(15), PLAIN)
    assert mcfkit.run(Coin(1e-20), rel_error=0.01, seed=1).estimate == 1e-20
    assert mcfkit.run(Coin(0.25), rel_error=0.01, seed=1).estimator == "plain"


@pytest.mark.usefixtures("stopped_clock")
def test_a_slow_method_that_found_something_beats_a_bound(monkeypatch):
    install_only(monkeypatch, PLAIN, zoomed(cost=1e8))
    result = mcfkit.run(Coin(1e-20), n=20, max_time=2, seed=1)
    assert result.estimator == "zoomed" and result.estimate > 0


def test_a_quick_method_loses_where_n_is_too_few_for_it(monkeypatch):
    install_only(monkeypatch, estimator("plain", lambda p, _: tosses(p, cost=0.5), suitability=0.8), zoomed(cost=1e6))
    assert mcfkit.run(Coin(1e-4), rel_error=0.01, seed=1).estimator == "plain"
    assert mcfkit.run(Coin(1e-4), n=200, seed=1).estimator == "zoomed"


def test_auto_takes_an_estimator_that_explains_and_others_say_which_does(monkeypatch):
    def plan(problem, setup):
        return tosses(problem, describe=lambda *_: Findings({"why": setup.explain}))

    install_only(monkeypatch, solver(0), PLAIN, estimator("teacher", plan, explains=True))
    assert mcfkit.run(Coin(), n=100, seed=1).estimator == "solver"
    assert mcfkit.run(Coin(), n=100, explain=True, seed=1).details["why"] is True
    with pytest.raises(Incompatible, match=r"plain cannot explain .* these can: teacher"):
        mcfkit.run(Coin(), "plain", explain=True)


def test_a_problem_may_explain_itself_after_any_estimator(monkeypatch):
    install_only(monkeypatch, solver(0), PLAIN)
    coin = Coin(supplement=Supplement(lambda *_: iter([Findings({"why": "it is bent"})]), explains=True))
    for name in ("solver", "plain"):
        assert mcfkit.run(coin, name, n=100, explain=True, seed=1).details["why"] == "it is bent"
        assert "why" not in mcfkit.run(coin, name, n=100, seed=1).details
    assert "adds nothing" in mcfkit.run(Coin(), explain=True, seed=1).warnings[0]


def test_a_plugin_that_derives_from_nothing_still_runs():
    """As the first release allowed, with only the members that it knew."""

    class Bare:
        name, baseline, examples = "bare", False, ()
        quantity, p = Coin().quantity, 0.25
        offers, settled, warnings, extras, files = dict, type(None), tuple, tuple, tuple

        def summary(self):
            return "a name that the core has since taken"

        def refusal(self, problem):
            return None

        def plan(self, problem, setup):
            return tosses(problem)

    result = mcfkit.run(Bare(), Bare(), n=4000, seed=1)
    assert result.ci.low < 0.25 < result.ci.high and result.model == {}


def test_extras_are_borrowed_from_an_estimator_that_gives_them(monkeypatch):
    def plan(problem, setup):
        return tosses(problem, describe=lambda *_: Findings({"bend": 3, "bend_error": 1, "its_own": 2}))

    install_only(monkeypatch, PLAIN, estimator("lender", plan))
    monkeypatch.setattr(Coin, "extras", lambda self: ("bend",))
    coin = Coin(supplement=Supplement(lambda *_: iter(()), borrows=True))
    details = mcfkit.run(coin, "plain", n=100, seed=1).details
    assert (details["bend"], details["bend_error"], details["extras_by"]) == (3, 1, "lender")
    assert "its_own" not in details

    install_only(monkeypatch, PLAIN)
    assert "there is no bend" in mcfkit.run(coin, "plain", n=100, seed=1).warnings[0]


def test_a_functions_own_error_is_raised_and_a_plugins_is_passed_over(monkeypatch):
    def solver(x):
        if x.max() > 2:
            raise ArithmeticError("it diverged")
        return x

    crude = installed().get("estimator", "crude")
    install_only(monkeypatch, crude, estimator("faulty", lambda *_: 1 / 0, suitability=1))
    assert "faulty was passed over" in " ".join(mcfkit.run(mcfkit.Model(abs, ["normal(0, 1)"]), n=200, seed=1).warnings)
    with pytest.raises(ArithmeticError, match="it diverged"):
        mcfkit.run(mcfkit.Model(solver, ["normal(0, 1)"]), seed=1)


def test_a_promising_pilot_is_finished_before_a_solver_gets_more_time(monkeypatch):
    def plan(problem, setup):
        plain = tosses(problem, scale=2 * problem.p, cost=2e6)
        return attrs.evolve(plain, conclude=lambda tally: Estimate.of_weights(plain.conclude(tally).moments))

    install_only(monkeypatch, solver(4), estimator("walks", plan))
    assert mcfkit.run(Coin(1e-9), rel_error=0.2, seed=1).estimator == "walks"
