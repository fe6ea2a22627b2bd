"""Time limits, interrupts and caps on evaluations. The clock moves only when a test moves it."""

import threading

import numpy as np
import pytest
from threadpoolctl import threadpool_info, threadpool_limits

import mcfkit
from mcfkit import Findings
from mcfkit.capabilities import Supplement
from toys import Coin, estimator, install_only, tosses

Z = "normal(0, 1)"


@pytest.fixture
def hang(stopped_clock):
    """Work that takes so many seconds without a look at the clock, and is still at it when the run ends."""
    over = threading.Event()

    def work(seconds):
        stopped_clock(seconds)
        over.wait()

    yield work
    over.set()


def test_a_plan_that_never_ends_gives_the_whole_range(hang):
    result = mcfkit.run(Coin(), estimator("stuck", lambda *_: hang(11))(), max_time=10, seed=1)
    assert (result.stopped, result.n, result.trusted) == ("time", 0, False)
    assert (result.ci.low, result.ci.high) == (0, 1) and "not one replication" in str(result)


def test_a_plan_that_checks_the_time_ends_with_the_limit(stopped_clock):
    steps = []

    def plan(problem, setup):
        try:
            while True:
                steps.append(stopped_clock(1))
                mcfkit.check_time()
        except Exception:
            pytest.fail("a plugin's own handler must not catch the limit")

    assert mcfkit.run(Coin(), estimator("slow", plan)(), max_time=10, seed=1).stopped == "time"
    assert len(steps) == 11


def test_auto_falls_back_on_plain_simulation(monkeypatch, hang):
    stuck = estimator("stuck", lambda *_: hang(8), suitability=0.9)
    install_only(monkeypatch, stuck, estimator("plain", baseline=True))
    result = mcfkit.run(Coin(), rel_error=0.01, max_time=10, seed=1)
    assert (result.estimator, result.stopped) == ("plain", "time") and result.ci.low < 0.25 < result.ci.high
    assert "cut the choice of a method short" in " ".join(result.warnings)


def test_a_pilot_is_the_best_that_a_run_has_when_planning_took_all_the_time(monkeypatch, hang):
    install_only(monkeypatch, estimator("first", suitability=0.9), estimator("stuck", lambda *_: hang(12)))
    result = mcfkit.run(Coin(), rel_error=1e-6, max_time=10, seed=1)
    assert (result.estimator, result.stopped, result.n) == ("first", "time", 400_000)
    assert " 0 seconds" not in " ".join(result.warnings)


def test_tiny_blocks_stand_in_for_a_first_one_that_is_too_long(hang):
    slow = estimator("slow", lambda problem, setup: tosses(problem, on_block=lambda n: n > 64 and hang(10)))
    result = mcfkit.run(Coin(), slow(), n=500, max_time=10, workers=1, seed=1)
    assert result.stopped == "time" and result.n == 500


@pytest.mark.parametrize("seconds_a_call", [1e-3, 0.1])
def test_a_slow_function_is_asked_for_no_more_than_the_time_allows(stopped_clock, seconds_a_call):
    def slow(x):
        stopped_clock(len(x) * seconds_a_call)
        return x

    result = mcfkit.run(mcfkit.Model(slow, [Z], above=1), max_time=40, workers=1, seed=1)
    assert result.stopped == "time" and result.n > 100 and result.seconds <= 51


def test_a_limit_that_is_not_reached_changes_no_number(stopped_clock):
    problem = mcfkit.problem("pert")
    free, limited = (mcfkit.run(problem, "crude", n=50_000, seed=1, max_time=limit) for limit in (None, 5))
    assert (free.estimate, free.ci) == (limited.estimate, limited.ci)


def test_long_planning_shows_signs_of_life(stopped_clock, caplog):
    def plan(problem, setup):
        for _ in range(5):
            stopped_clock(1)
            mcfkit.check_time()
        return tosses(problem)

    shares = []
    with caplog.at_level("INFO", "mcfkit"):
        mcfkit.run(Coin(), estimator("slow", plan)(), n=10, seed=1, progress=shares.append)
    assert shares == [0] * 5 + [1] and "slow is preparing" in caplog.text


def test_an_interrupt_during_the_choice_gives_the_best_pilot(monkeypatch):
    def interrupted(problem, setup):
        raise KeyboardInterrupt

    install_only(monkeypatch, estimator("first", suitability=0.9), estimator("second", interrupted))
    result = mcfkit.run(Coin(), rel_error=1e-6, seed=1)
    assert (result.estimator, result.stopped, result.n) == ("first", "interrupt", 400_000)


def test_a_supplement_gives_the_last_that_it_found_in_time(hang):
    def find(setup, level, details):
        yield Findings({"spread": 1})
        yield Findings({"spread": 2})
        hang(100)
        yield Findings({"spread": 3})

    coin = Coin(supplement=Supplement(find), expected=("spread",))
    result = mcfkit.run(coin, estimator("plain")(), n=100, max_time=10, seed=1)
    assert result.details["spread"] == 2 and "cut the details short" in result.warnings[0]


def test_the_limit_holds_for_the_details_of_a_lender(monkeypatch, hang):
    described = []

    def describe(tally, level):
        described.append(tally.n)
        if tally.n > described[0]:  # the pilot is over, and it was chosen
            assert threading.current_thread() is not threading.main_thread(), "it could not be left behind"
            hang(100)
        return Findings({"bend": 3})

    lender = estimator("lender", lambda problem, setup: tosses(problem, describe=describe))
    install_only(monkeypatch, lender)
    coin = Coin(supplement=Supplement(lambda *_: iter(()), borrows=True), expected=("bend",))
    result = mcfkit.run(coin, estimator("plain")(), n=100, max_time=10, seed=1)
    assert result.n == 100 and result.warnings == ["there is no bend, since --max-time left no time for it"]


@pytest.mark.parametrize("cap", [3, 150, 5000])
@pytest.mark.parametrize("name", ["auto", "crude", "importance", "splitting"])
def test_the_cap_on_evaluations_is_hard_and_all_are_counted(name, cap):
    calls = []
    model = mcfkit.Model(lambda x, y: calls.append(len(x)) or x + y, [Z, Z], above=6)
    calls.clear()
    try:
        result = mcfkit.run(model, name, rel_error=1e-4, max_evaluations=cap, workers=2, seed=1)
    except mcfkit.Incompatible:
        assert name in ("importance", "splitting") and sum(calls) <= cap
    else:
        assert result.stopped == "evaluations" and result.details["evaluations"] == sum(calls) <= cap


def test_pilots_scale_to_n():
    assert mcfkit.run(mcfkit.Model(abs, [Z]), n=1000, seed=1).details["evaluations"] == 1000
    assert mcfkit.run(mcfkit.Model(abs, [Z], above=5), n=1000, seed=1).details["evaluations"] <= 5500


def test_a_cap_is_refused_where_nothing_is_counted():
    with pytest.raises(mcfkit.InputError, match="function of your own"):
        mcfkit.run(Coin(), max_evaluations=100)


def test_blas_has_one_thread_for_the_length_of_a_run():
    def threads():
        return {library["num_threads"] for library in threadpool_info() if library["user_api"] == "blas"}

    np.ones((2, 2)) @ np.ones(2)
    during = []
    watcher = estimator("watcher", lambda problem, setup: tosses(problem, on_block=lambda n: during.append(threads())))
    mcfkit.run(Coin(), watcher(), n=10, seed=1)  # loads scipy's own BLAS
    with threadpool_limits(2):
        before = threads()
        mcfkit.run(Coin(), watcher(), n=10, seed=1)
        assert during[-1] <= {1} and threads() == before
