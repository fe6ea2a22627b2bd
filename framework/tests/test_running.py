"""The runner, the samplers and a user's own model."""

import decimal
import itertools
import json
import math
import random
import threading

import attrs
import numpy as np
import pytest
from scipy import stats

import mcfkit
from judging import assert_agrees, assert_honest, half_width
from mcfkit._contracts.limits import Limits
from mcfkit._engine.blocks import BlockSizes, Feed
from mcfkit._engine.threads import in_threads
from toys import Coin, estimator, install_only, tosses

UNIT = ["uniform(0, 1)"] * 2
MEAN, TRUTH = mcfkit.Model(lambda u, v: np.exp(u + v), UNIT), (math.e - 1) ** 2


def numbers(result):
    return result.estimate, result.ci, result.n, result.stopped


@pytest.mark.parametrize("sampler", ["random", "antithetic", "lhs", "sobol"])
@pytest.mark.parametrize("stop", [{"n": 300_001}, {"abs_error": 0.003}])
def test_one_seed_gives_one_answer_for_any_worker_count(sampler, stop):
    one, five = (mcfkit.run(MEAN, "crude", sampler=sampler, seed=3, workers=w, **stop) for w in (1, 5))
    assert numbers(one) == numbers(five) and one.n == stop.get("n", one.n)


def test_a_drawn_seed_is_reported_and_no_global_state_is_touched():
    before = random.getstate(), np.random.get_state()[1].tobytes()  # noqa: NPY002
    first = mcfkit.run(MEAN, n=1000)
    with decimal.localcontext(prec=3):
        assert numbers(first) == numbers(mcfkit.run(MEAN, n=1000, seed=first.seed))
    assert first.estimate != mcfkit.run(MEAN, n=1000, seed=first.seed + 1).estimate
    assert before == (random.getstate(), np.random.get_state()[1].tobytes())  # noqa: NPY002


def test_a_relative_error_applies_to_the_smaller_side():
    result = mcfkit.run(mcfkit.Model(np.add, UNIT, above=0.1), "crude", rel_error=0.05, seed=1)
    assert result.stopped == "tolerance" and half_width(result.complement) <= 0.05 * result.complement.estimate


def test_stopping_on_a_tolerance_keeps_the_coverage():
    bounded = mcfkit.Model(lambda u, v: np.exp(u + v), UNIT, support=(1, 7.4))
    results = [mcfkit.run(bounded, "crude", rel_error=0.02, seed=seed, workers=1) for seed in range(300)]
    assert sum(r.ci.low <= TRUTH <= r.ci.high for r in results) >= 276


@pytest.mark.usefixtures("ticking")
def test_an_untrusted_interval_never_meets_a_tolerance():
    wild = mcfkit.Model(lambda u: (1 - u) ** -0.9, UNIT[:1])
    result = mcfkit.run(wild, "crude", rel_error=0.9, max_time=9, seed=1)
    assert (result.stopped, result.trusted) == ("time", False)


@pytest.mark.usefixtures("ticking")
def test_a_hopeless_target_stops_early_with_the_time_it_needs():
    result = mcfkit.run(mcfkit.problem("pert"), "crude", abs_error=1e-9, seed=1)
    assert result.stopped == "time" and result.n < 10_000 and "years" in result.warnings[0]


@pytest.mark.usefixtures("ticking")
def test_a_distant_target_is_announced_and_pursued_until_the_time_limit(caplog):
    result = mcfkit.run(MEAN, "crude", abs_error=1e-9, max_time=20, seed=1)
    assert result.stopped == "time" and result.n > 100 and "the target needs about" in caplog.text


@pytest.mark.usefixtures("ticking")
def test_a_run_with_a_checkpoint_does_not_give_up(tmp_path):
    blocks = itertools.count(1)

    def progress(share):
        if next(blocks) > 20:
            raise KeyboardInterrupt

    options = {"abs_error": 1e-9, "seed": 1, "workers": 1, "progress": progress}
    assert mcfkit.run(Coin(), estimator("plain")(), checkpoint=tmp_path / "run.json", **options).stopped == "interrupt"


def test_a_slow_exact_answer_in_a_study_keeps_the_options_that_were_asked_for(monkeypatch, stopped_clock):
    install_only(monkeypatch, estimator("solver", lambda *_: stopped_clock(3) or mcfkit.Answer(0.25)))
    (result,) = mcfkit.compare(Coin(), rel_error=0.01, seed=1).results
    assert result.seconds == 3 and result.options == {"rel_error": 0.01, "max_time": 10, "confidence": 0.95}


def test_a_sweep_explains_every_point(monkeypatch):
    def plan(problem, setup):
        plain = tosses(Coin(), describe=lambda *_: mcfkit.Findings({"why": "it is bent"}))
        return attrs.evolve(plain, reuse=lambda tally, _: plain.conclude(tally))

    install_only(monkeypatch, estimator("teacher", plan, explains=True))
    model = mcfkit.Model(abs, ["normal(0, 1)"], above=1)
    study = mcfkit.sweep(model, "above", [1, 2], "teacher", n=100, max_evaluations=200, explain=True, seed=1)
    assert [result.details.get("why") for result in study.results] == ["it is bent"] * 2


def test_an_interrupt_returns_the_result_so_far():
    def progress(share):
        if share > 1e-7:
            raise KeyboardInterrupt

    result = mcfkit.run(MEAN, "crude", n=1e12, seed=1, progress=progress)
    assert result.stopped == "interrupt" and result.estimate == mcfkit.run(MEAN, "crude", n=result.n, seed=1).estimate


def test_few_blocks_are_under_way_at_once():
    begun = []
    results = in_threads(begun.append, Feed(BlockSizes(8), 0, 0), 2, Limits(), in_place=False)
    assert [block.number for block, _ in itertools.islice(results, 100)] == list(range(100))
    results.close()
    assert len(begun) <= 116


def test_the_caller_works_too_and_an_error_waits_for_its_turn():
    caller = threading.get_ident()
    caller_failed = threading.Event()
    other_began = threading.Event()
    failed = []

    def work(block):
        if threading.get_ident() != caller:
            other_began.set()
            caller_failed.wait()
        elif other_began.is_set():
            failed.append(block.number)
            caller_failed.set()
            raise ValueError(block.number)
        else:
            other_began.wait()

    done = []
    with pytest.raises(ValueError) as raised:
        done.extend(
            block.number for block, _ in in_threads(work, Feed(BlockSizes(8), 0, 0), 2, Limits(), in_place=False)
        )
    assert raised.value.args == (failed[0],)
    assert done == list(range(failed[0]))


@pytest.mark.parametrize(("sampler", "gain"), [("antithetic", 2), ("lhs", 2), ("sobol", 30)])
def test_samplers_cut_the_error_and_stay_honest(sampler, gain):
    plain, better = (mcfkit.run(MEAN, "crude", sampler=s, n=2**16, seed=1) for s in ("random", sampler))
    assert better.std_error < plain.std_error / gain
    assert_honest(MEAN, "crude", TRUTH, n=2100, seeds=40, easy=True, sampler=sampler)
    assert_honest(mcfkit.Model(np.add, UNIT, above=1.96), "crude", 0.0008, n=2100, seeds=40, sampler=sampler)


def test_dependent_points_refuse_binomial_intervals_and_doubt_few_randomisations():
    with pytest.raises(mcfkit.Incompatible, match="lhs"):
        mcfkit.run(mcfkit.Model(np.add, UNIT, above=1), "crude", sampler="lhs", ci="wilson", n=1000)
    assert not mcfkit.run(mcfkit.Model(np.add, UNIT, above=1), "crude", sampler="sobol", n=10, seed=1).trusted


def test_a_model_takes_scipy_distributions_and_any_rarity():
    beam = mcfkit.Model(lambda strength, load: strength - load, [stats.norm(20, 1), "normal(5, 1)"], below=0)
    result = assert_agrees(beam, "auto", stats.norm.sf(15 / math.sqrt(2)), within=0.06, n=None, rel_error=0.05)
    assert result.estimator == "importance" and json.dumps(result.to_dict(), allow_nan=False)
    assert result._repr_html_().startswith("<p><strong>P(value &lt; 0): ")


@pytest.mark.parametrize(
    ("function", "inputs", "cause"),
    [(lambda u: 1.0, UNIT[:1], "vectorised"), (lambda u: u * np.nan, UNIT[:1], "NaN"), (np.add, [1, None], "None")],
)
def test_a_wrong_model_is_named(function, inputs, cause):
    with pytest.raises(mcfkit.InputError, match=cause):
        mcfkit.Model(function, inputs)


@pytest.mark.parametrize(
    "options",
    [
        *({"n": n} for n in (0, 1.5, "many")),
        *({"rel_error": 0}, {"abs_error": math.nan}, {"confidence": 95}, {"seed": -1}, {"n": 10, "rel_error": 0.1}),
        *({"workers": 0}, {"colour": 1}, {"sampler": "halton"}, {"estimator": "crud"}),
    ],
)
def test_wrong_options_are_input_errors(options):
    with pytest.raises(mcfkit.InputError):
        mcfkit.run(MEAN, **options)
