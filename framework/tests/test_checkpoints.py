import errno
import json
import os
import signal
import time

import numpy as np
import pytest

import mcfkit
from shell import answer, start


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
        good.replace('"format": 1', '"format": 2'),
    ):
        path.write_text(damaged)
        with pytest.raises(mcfkit.InputError, match=r"damaged|newer"):
            run()
        assert path.read_text() == damaged


def test_a_changed_function_is_another_model(tmp_path):
    def run(power):
        model = mcfkit.Model(lambda u: np.power(u, power), ["uniform(0, 1)"])
        return mcfkit.run(model, "crude", n=3000, checkpoint=tmp_path / "run.json")

    assert numbers(run(2)) == numbers(run(2))
    with pytest.raises(mcfkit.InputError, match="another model"):
        run(3)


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
