"""What a release promised: its names, flags and keys, and the files that users stored with it."""

import json
import operator
import re
import shutil
from pathlib import Path

import numpy as np
import pytest
from scipy import stats

import mcfkit
from shell import answer
from surface import python_names, surface

STORED = Path(__file__).with_name("stored")
PROMISED = set((STORED / "surface.txt").read_text().splitlines())


def records(name):
    return [json.loads(line) for line in (STORED / name).read_text("utf-8").splitlines()]


def pair(stored):
    return f"{stored['problem']}-{stored['estimator']}"


def test_nothing_public_is_lost_or_added_by_accident():
    present = surface()
    assert not PROMISED - present, "a released name is gone"
    assert not present - PROMISED, "add the new names to surface.txt, or make them private"


def test_the_pin_notices_a_lost_member_and_a_renamed_parameter(monkeypatch):
    before = set(python_names())
    monkeypatch.delattr(mcfkit.Study, "to_csv")
    monkeypatch.setattr(mcfkit.Result, "to_csv", mcfkit.Result.plot)
    assert PROMISED & before - set(python_names()) == {"mcfkit.Study.to_csv", "mcfkit.Result.to_csv(table) at 1"}


def test_every_member_has_the_version_of_the_core():
    root = STORED.parents[1]
    files = [root / "setup.py", root / "framework/pyproject.toml", *root.glob("plugins/*/*/pyproject.toml")]
    named = [re.findall(r'(?im)(?:^version = "|mcfkit-core==)([\d.]+)', file.read_text()) for file in files]
    assert all(versions and set(versions) == {mcfkit.__version__} for versions in named)


# Release 0.1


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


@pytest.mark.parametrize("stored", records("format-1/pairs.jsonl"), ids=pair)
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


# Release 0.2

NETWORK = "st-reliability --input repairs.csv --source Plant --target Town"
MODEL_FILES = [
    # The options, the answer by hand, and what the file holds. A link is down for 8 hours in 80.
    (NETWORK, 1 - 0.19**2, {"nodes": 4, "links": 4, "unused": ["Owner"]}),
    (f"{NETWORK} --nodes nodes.csv --groups groups.csv", 0.95 * (1 - (1 - 0.81 * 0.8) ** 2), {"groups": 1}),
    ("st-reliability --input headerless.txt --columns q=3 --all-terminal", 0.972, {"links": 3}),
    ("st-reliability --input adjacency.csv --columns p=entries --all-terminal", 0.9 * 0.8, {"links": 2}),
    ("st-reliability --input node-link.json --q-per-km 0.1 --all-terminal", 0.9**5, {"links": 2}),
    ("st-reliability --input sndlib.txt --q 0.1 --all-terminal", 0.972, {"links": 3}),
    ("st-reliability --input sndlib.xml --q 0.1 --all-terminal", 0.81, {"links": 2}),
    ("fault-tree --input open-psa.xml", 0.99 * 0.972, {"basic_events": 4}),
    ("pert --input p6.xer", 5 + 1 + 3, {"tasks": 3}),
    ("pert --input ms-project.xml", 2 + 4, {"tasks": 2}),
    ("pert --input tasks.csv --start 2027-01-04 --holidays holidays.csv", 2 + 1 + 6, {"tasks": 3}),
    ("pert --input tasks.csv --ranges ranges.csv --risks risks.csv", 2 + 1 + (3 + 4 * 6 + 15) / 6 + 2, {"tasks": 3}),
    ("zones --input records.csv --size 2", 2, {"zones": 3, "species": 2}),
    ("zones --input species-by-zone.csv --transpose --size 2", 2, {"zones": 3, "species": 2}),
    ("inequalities --input budget.opb", 3, {"variables": 3, "constraints": 2}),
    ("sat --input weighted.cnf", 1 - 0.1 * 0.2, {"variables": 2, "clauses": 1}),
    ("sat --input projected.cnf", 3, {"variables": 3, "clauses": 2}),
    ("union --input weighted.dnf", 1 - 0.9 * 0.9, {"variables": 3, "terms": 2}),
]


@pytest.fixture
def among_the_models(monkeypatch):
    monkeypatch.chdir(STORED / "0.2/models")


@pytest.mark.usefixtures("among_the_models")
@pytest.mark.parametrize(("options", "truth", "holds"), MODEL_FILES, ids=[row[0] for row in MODEL_FILES])
def test_each_kind_of_model_file_opens_whole(options, truth, holds):
    estimator = "crude" if options.startswith("pert") else "exact"
    result = answer(f"run --problem {options} --estimator {estimator} -n 10000 --seed 1")
    assert result["estimate"] == pytest.approx(truth, abs=4 * result["std_error"] + 1e-12)
    assert {key: result["model"][key] for key in holds} == holds


@pytest.mark.usefixtures("among_the_models")
@pytest.mark.parametrize(
    ("options", "finish"),
    [
        # From Monday the 4th. The first and the last take nine working days, and have the 6th off.
        ("p6.xer", "2027-01-15T17:00"),
        ("ms-project.xml", "2027-01-11T17:00"),
        ("tasks.csv --start 2027-01-04 --holidays holidays.csv", "2027-01-15T17:00"),
    ],
)
def test_a_schedule_keeps_its_calendar(options, finish):
    assert answer(f"run --problem pert --input {options}")["details"]["planned_finish"] == finish


def assert_holds_all_of(stored, now, *, with_values, place="result"):
    """Every key that was stored is still there, with the same type of content or, if asked, the same."""
    if isinstance(stored, dict):
        for key in stored:
            assert key in now, f"{place}.{key} is gone"
            is_fixed = with_values and key not in ("seconds", "versions", "warnings")
            assert_holds_all_of(stored[key], now[key], with_values=is_fixed, place=f"{place}.{key}")
    elif isinstance(stored, list):
        assert isinstance(now, list) and (len(now) == len(stored) or not with_values), place
        for old, new in zip(stored, now, strict=False):
            assert_holds_all_of(old, new, with_values=with_values, place=place)
    elif with_values:
        assert now == (pytest.approx(stored, rel=1e-9) if isinstance(stored, float) else stored), place
    elif stored is not None and now is not None:
        assert isinstance(now, str) == isinstance(stored, str), place


def assert_same_result(stored, now):
    """An estimator may draw other numbers in a later release, so a sampled result agrees only within its error."""
    assert_holds_all_of(stored, now, with_values=stored["exact"])
    assert_holds_all_of(stored["model"], now["model"], with_values=True, place="model")
    assert (now["quantity"], now["basis"]) == (stored["quantity"], stored["basis"])
    assert now["estimate"] == pytest.approx(
        stored["estimate"], abs=4 * (stored["std_error"] + now["std_error"]) + 1e-12
    )


def own_model(options):
    """It knows its function by name alone, and so alike in every version of Python."""
    return mcfkit.Model(operator.add, ["normal(1, 1)", stats.gumbel_r(0, 1)], **options)


@pytest.mark.usefixtures("among_the_models")
@pytest.mark.parametrize("stored", records("0.2/results.jsonl"), ids=lambda stored: stored["command"])
def test_a_command_still_gives_its_stored_result_or_study(stored):
    then, now = stored["output"], answer(stored["command"])
    if "results" not in then:
        assert_same_result(then, now)
        return
    assert (now["format"], now["vary"], now["notes"]) == (then["format"], then["vary"], then["notes"])
    for old, new in zip(then["results"], now["results"], strict=True):
        assert_same_result(old, new)


@pytest.mark.parametrize("stored", records("0.2/own-models.jsonl"), ids=lambda stored: stored["estimator"])
def test_a_users_model_still_gives_its_stored_explanation(stored):
    now = mcfkit.run(own_model(stored["options"]), stored["estimator"], **stored["run"])
    assert_same_result(stored["output"], now.to_dict())
    for name, then in stored["output"]["details"]["sensitivity"].items():
        assert now.details["sensitivity"][name]["total"] == pytest.approx(then["total"], abs=0.1)


@pytest.mark.usefixtures("among_the_models")
@pytest.mark.parametrize("stored", records("0.2/checkpoints.jsonl"), ids=pair)
@pytest.mark.parametrize("plan", ["today's", "another"])
def test_a_checkpoint_of_format_2_keeps_its_estimate_and_goes_on(monkeypatch, tmp_path, stored, plan):
    """That holds whether the plan adds to the stored tally, or has changed and pools the stored estimate."""
    if plan == "another":
        monkeypatch.setattr("mcfkit._engine.checkpoints.checkpoint._concludes", lambda *_: False)
    path = tmp_path / "run.json"
    path.write_text(json.dumps(stored["checkpoint"]))
    name, options = stored["problem"], stored["options"]
    problem = own_model(options) if name == "model" else mcfkit.problem(name, **options)
    n = stored["checkpoint"]["progress"]["n"]

    again = mcfkit.run(problem, stored["estimator"], n=n, checkpoint=path, **stored["run"])
    assert (again.n, again.seed) == (n, stored["checkpoint"]["seed"])
    assert (again.estimate, again.std_error) == pytest.approx((stored["estimate"], stored["std_error"]), rel=1e-7)

    further = mcfkit.run(problem, stored["estimator"], n=3 * n, checkpoint=path, **stored["run"])
    assert further.n == 3 * n and further.estimate != again.estimate
    assert further.estimate == pytest.approx(again.estimate, abs=4 * (again.std_error + further.std_error))
