import contextlib
import errno
import functools
import hashlib
import json
import os
import signal
import sqlite3
import time
import types

import numpy as np
import pytest
from scipy import interpolate, special, stats

import mcfkit
from mcfkit._engine.checkpoints import format_1
from shell import answer, start

UNIT = ["uniform(0, 1)"]


def numbers(result):
    fields = result if isinstance(result, dict) else result.to_dict()
    return {key: fields[key] for key in ("estimator", "estimate", "ci", "n", "stopped", "details")}


def interrupt_at(share):
    def progress(done):
        if done > share:
            raise KeyboardInterrupt

    return progress


@pytest.mark.parametrize(
    ("name", "model", "options"),
    [
        ("pert", {}, {"estimator": "crude", "n": 1_000_003}),
        ("pert", {}, {"estimator": "crude", "sampler": "sobol", "n": 50_000}),
        ("pert", {"deadline": 205}, {"rel_error": 0.03}),
        ("st-reliability", {"example": "grid:5", "q": 0.1}, {"estimator": "polynomial", "rel_error": 0.01}),
        ("st-reliability", {"example": "complete:30", "q": 1e-20}, {"estimator": "cuts", "n": 30_000}),
    ],
)
def test_an_interrupted_run_resumes_to_the_same_numbers(tmp_path, name, model, options):
    problem, path = mcfkit.problem(name, **model), tmp_path / "run.json"
    first = mcfkit.run(problem, checkpoint=path, seed=7, progress=interrupt_at(0.1), **options)
    whole = numbers(mcfkit.run(problem, seed=7, **options))
    assert first.stopped == "interrupt" and first.n < whole["n"]
    for _ in range(2):  # the second time, the run is already complete
        assert numbers(mcfkit.run(problem, checkpoint=path, workers=3, **options)) == whole


def test_a_larger_n_or_a_tighter_target_carries_on(tmp_path):
    problem, path = mcfkit.problem("pert"), tmp_path / "run.json"
    for stop in ({"n": 10_000}, {"n": 70_001}, {"abs_error": 0.02}):
        result = mcfkit.run(problem, "crude", checkpoint=path, seed=1, **stop)
        assert numbers(result) == numbers(mcfkit.run(problem, "crude", seed=1, **stop))
        assert result.n / 2 < json.loads(path.read_text())["progress"]["n"] <= result.n
    with pytest.raises(mcfkit.InputError, match="more than -n"):
        mcfkit.run(problem, "crude", checkpoint=path, n=5000)


@pytest.mark.parametrize("stop", [signal.SIGKILL, signal.SIGINT])
def test_a_stopped_process_resumes(tmp_path, stop):
    path, line = tmp_path / "run.json", "run --problem pert --estimator crude --seed 1"
    process = start(f"{line} --max-time 120 --workers 1 --checkpoint {path} --json")
    while not (path.exists() and json.loads(path.read_text())["progress"]["n"]):
        assert process.poll() is None
        time.sleep(0.02)
    process.send_signal(stop)
    out, _ = process.communicate()
    if stop == signal.SIGINT:
        assert process.returncode == 130 and json.loads(out)["stopped"] == "interrupt"
    line += f" -n {json.loads(path.read_text())['progress']['n'] + 500_000}"
    assert numbers(answer(f"{line} --checkpoint {path}")) == numbers(answer(line))


def test_another_runs_checkpoint_is_refused_and_left_alone(tmp_path, write):
    path, links = tmp_path / "run.json", "source,target,p\na,b,0.9\nb,c,0.8\n"

    def run(text=links, name="links.csv", **changes):
        problem = mcfkit.problem("st-reliability", input=write(name, text), source="a", target=changes.pop("to", "c"))
        return mcfkit.run(problem, **{"estimator": "crude", "n": 5000, "seed": 1, "checkpoint": path} | changes)

    assert numbers(run()) == numbers(run(name="moved.csv"))
    good = path.read_text()
    for change in (
        {"text": links.replace("0.8", "0.7")},
        {"to": "b"},
        {"seed": 2},
        {"estimator": "bounds"},
        {"sampler": "lhs"},
    ):
        with pytest.raises(mcfkit.InputError, match="is the checkpoint of a run"):
            run(**change)
        assert path.read_text() == good
    for damaged in (
        good[:-9],
        good.replace('"blocks": ', '"blocks": 1'),
        "",
        "[]",
        good.replace('"format": 2', '"format": 3'),
    ):
        path.write_text(damaged)
        with pytest.raises(mcfkit.InputError, match=r"damaged|newer"):
            run()
        assert path.read_text() == damaged


def scaled(x, k):
    return k * x


class Scaler:
    def __init__(self, k):
        self.k = k

    def __call__(self, x):
        return self.k * x


def defined(source, k):
    """The function `f` of a user's script."""
    space = {"__name__": "script", "K": k, "np": np, "functools": functools}
    exec(source, space)
    return space["f"]


def in_a_module(k):
    module = types.ModuleType("settings")
    module.gain = k
    return lambda x: module.gain * x


FUNCTIONS = {
    "closure": lambda k: lambda x: k * x,
    "partial": lambda k: functools.partial(scaled, k=k),
    "object": Scaler,
    "method": lambda k: Scaler(k).__call__,
    "keyword default": lambda k: defined("def f(x, *, k=K): return k * x", k),
    "global in a generator": lambda k: defined("def f(x): return sum(K * x for _ in range(1))", k),
    "class attribute": lambda k: defined("class C:\n k = K\ndef f(x): return C.k * x", k),
    "cached helper": lambda k: defined("@functools.cache\ndef g(): return K\ndef f(x): return g() * x", k),
    "vectorize": lambda k: np.vectorize(lambda x: k * x),
    "ufunc": lambda k: {2: np.exp, 3: special.expit}[k],
    "module": in_a_module,
    "polynomial": lambda k: np.poly1d([k, 0]),
    "spline": lambda k: interpolate.CubicSpline([0, 0.5, 1], [0, k, 0]),
    "distribution": lambda k: stats.expon(scale=k).cdf,
    "histogram": lambda k: stats.rv_histogram(([1, k], [0, 0.5, 1])).cdf,
}


@pytest.mark.parametrize("make", FUNCTIONS.values(), ids=FUNCTIONS)
def test_a_changed_function_is_another_model(tmp_path, make):
    def run(function, n):
        return mcfkit.run(mcfkit.Model(function, UNIT), "crude", n=n, seed=1, checkpoint=tmp_path / "run.json")

    function = make(2)
    run(function, 64)
    assert run(function, 96).details["evaluations"] == 32
    assert run(make(2), 128).details["evaluations"] < 64
    with pytest.raises(mcfkit.InputError, match="another model"):
        run(make(3), 256)


def test_what_cannot_be_seen_does_not_pass_as_equal(tmp_path):
    with contextlib.closing(sqlite3.connect(":memory:")) as database:
        model = mcfkit.Model(lambda x: x * database.execute("select 2").fetchone()[0], UNIT)
        options = {"n": 64, "seed": 1, "workers": 1, "checkpoint": tmp_path / "run.json"}
        assert "will not be resumable" in " ".join(mcfkit.run(model, "crude", **options).warnings)
        with pytest.raises(mcfkit.InputError, match="refers to a Connection"):
            mcfkit.run(model, "crude", **options)


def test_a_file_named_on_the_command_line_may_move(tmp_path, write):
    for name, n in (("a.csv", 2048), ("b.csv", 4096)):
        path = write(name, "source,target,q\ns,t,0.5\ns,m,0.5\nm,t,0.5\n")
        line = f"run --problem st-reliability --input {path} --source s --target t --estimator crude -n {n} --seed 1"
        assert numbers(answer(f"{line} --checkpoint {tmp_path}/run.json")) == numbers(answer(line))


def test_two_runs_cannot_share_a_file(tmp_path):
    problem, path, refusals = mcfkit.problem("pert"), tmp_path / "run.json", []

    def intrude(share):
        if not refusals:
            with pytest.raises(mcfkit.InputError, match="in use by another run") as refusal:
                mcfkit.run(problem, "crude", n=2048, checkpoint=path)
            refusals.append(refusal)

    mcfkit.run(problem, "crude", n=2048, seed=1, checkpoint=path, progress=intrude)
    assert refusals and mcfkit.run(problem, "crude", n=4096, checkpoint=path).n == 4096


class Centred(mcfkit.Estimator):
    """It tallies the distance from what its pilot chose, so its tally means nothing under another pilot."""

    name = "centred"

    def __init__(self, centre):
        self.centre = centre

    def refusal(self, problem):
        return None

    def plan(self, problem, setup):
        return mcfkit.Plan(
            lambda stream, n: mcfkit.Tally.of(stream.uniforms(1, n) - self.centre),
            lambda tally: mcfkit.Estimate(tally.moments["value"].scaled(1, self.centre), (0, 1)),
        )


def test_replications_under_a_changed_plan_are_kept_and_read_rightly(tmp_path):
    model = mcfkit.Model(abs, UNIT)

    def run(centre, n):
        return mcfkit.run(model, Centred(centre), n=n, seed=1, checkpoint=tmp_path / "run.json")

    first, again = run(0.1, 200), run(7, 200)
    assert (again.n, again.estimate, again.ci) == (200, first.estimate, first.ci)
    for centre, n in ((7, 1000), (7, 2000), (-3, 4000)):
        result = run(centre, n)
        assert result.n == n and result.ci.low < 0.5 < result.ci.high
        assert result.std_error == pytest.approx((12 * n) ** -0.5, rel=0.05)
    assert "another plan" in " ".join(result.warnings)


def test_a_full_disk_loses_nothing(tmp_path, monkeypatch):
    def full(descriptor):
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    problem, path = mcfkit.problem("pert"), tmp_path / "run.json"
    mcfkit.run(problem, "crude", n=5000, seed=1, checkpoint=path)
    good = path.read_text()
    monkeypatch.setattr(os, "fsync", full)
    result = mcfkit.run(problem, "crude", n=50_000, checkpoint=path)
    assert result.n == 50_000 and "could not be saved" in result.warnings[0]
    assert path.read_text() == good and list(tmp_path.iterdir()) == [path]


def test_format_1_could_not_see_into_a_partial_so_fresh_replications_must_agree(tmp_path):
    def model(k):
        return mcfkit.Model(functools.partial(scaled, k=k), UNIT)

    path = tmp_path / "run.json"
    mcfkit.run(model(1), "crude", n=2048, seed=1, checkpoint=path)
    old = json.loads(path.read_text())
    old = {key: old[key] for key in ("kind", "run", "seed", "progress")} | {
        "format": 1,
        "block_size": 1024,
        "auto": None,
    }
    old["run"]["model"] = format_1.fingerprint(model(1)).removeprefix(format_1.MARK)
    path.write_text(json.dumps(old | {"sha256": hashlib.sha256(json.dumps(old, sort_keys=True).encode()).hexdigest()}))

    with pytest.raises(mcfkit.InputError, match="another model"):
        mcfkit.run(model(100), "crude", n=4096, checkpoint=path)
    assert mcfkit.run(model(1), "crude", n=4096, checkpoint=path).estimate == pytest.approx(0.5, abs=0.02)
