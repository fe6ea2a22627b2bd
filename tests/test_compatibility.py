"""What a release promised: its names, flags and keys, and the files that users stored with it."""

import json
import shutil
from pathlib import Path

import numpy as np
import pytest
from scipy import stats

import mcfkit
from shell import answer
from surface import surface

STORED = Path(__file__).with_name("stored")
PAIRS = [json.loads(line) for line in (STORED / "format-1/pairs.jsonl").read_text().splitlines()]


def test_nothing_public_is_lost_or_added_by_accident():
    promised, present = set((STORED / "surface.txt").read_text().splitlines()), surface()
    assert not promised - present, "a released name is gone"
    assert not present - promised, "add the new names to surface.txt, or make them private"


def test_a_result_and_a_checkpoint_of_format_1(tmp_path):
    stored, checkpoint = (
        json.loads((STORED / "result.json").read_text()),
        shutil.copy(STORED / "checkpoint.json", tmp_path),
    )
    resumed = answer(
        f"run --problem st-reliability --example lab --p 0.5 --estimator crude -n 5000 --checkpoint {checkpoint}"
    )
    for key in stored.keys() - {"seconds", "versions", "ci", "complement"}:
        assert resumed[key] == stored[key], key
    assert resumed["ci"] == pytest.approx(stored["ci"]) and resumed["complement"].keys() >= stored["complement"].keys()


def test_a_model_file_of_format_1_and_a_checkpoint_of_randomisations(tmp_path):
    line, checkpoint = (
        f"run --problem satellite --input {STORED / 'system.toml'}",
        shutil.copy(STORED / "checkpoint-lhs.json", tmp_path),
    )
    assert answer(line)["estimate"] == pytest.approx(3400 / 7)
    resumed = answer(f"{line} --estimator conditional --sampler lhs -n 4096 --checkpoint {checkpoint}")
    saved = json.loads((STORED / "checkpoint-lhs.json").read_text())["progress"]
    assert (resumed["n"], resumed["estimate"], resumed["trusted"]) == (4096, float(saved["moments"]["value"][1]), True)


@pytest.mark.parametrize("stored", PAIRS, ids=lambda stored: f"{stored['problem']}-{stored['estimator']}")
def test_every_pair_resumes_its_checkpoint_of_format_1(tmp_path, stored):
    """Such a tally does not say which plan made it, so today's plan must read it as the first release did."""
    path = tmp_path / "run.json"
    path.write_text(json.dumps(stored["checkpoint"]))
    problem, n = mcfkit.problem(stored["problem"], **stored["options"]), stored["run"]["n"]
    again, further = (
        mcfkit.run(problem, stored["estimator"], checkpoint=path, **stored["run"] | {"n": size}) for size in (n, 2 * n)
    )
    if again.exact:  # the estimator has since learnt to answer this case for certain
        assert again.estimate == pytest.approx(stored["estimate"], abs=4 * stored["std_error"])
        return
    assert (again.n, further.n) == (n, 2 * n)
    assert (again.estimate, again.std_error) == pytest.approx((stored["estimate"], stored["std_error"]), rel=1e-7)
    assert abs(further.estimate - again.estimate) <= again.ci.high - again.ci.low


@pytest.mark.parametrize(
    ("estimator", "event", "estimate"),
    [("crude", {}, 1.5009016048913633), ("importance", {"above": 9}, 5.408136604e-4)],
)
def test_a_users_model_resumes_its_checkpoint_of_format_1(tmp_path, estimator, event, estimate):
    path = shutil.copy(STORED / f"format-1/model-{estimator}.json", tmp_path)
    model = mcfkit.Model(np.add, ["normal(1, 1)", stats.gumbel_r(0, 1)], **event)
    again = mcfkit.run(model, estimator, n=2048, checkpoint=path)
    assert again.estimate == pytest.approx(estimate, rel=1e-9) and "has format 1" in " ".join(again.warnings)
    further = mcfkit.run(model, estimator, n=4096, checkpoint=path)
    assert further.n == 4096 and abs(further.estimate - estimate) <= again.ci.high - again.ci.low
