"""What a release promised: its names, flags and keys, and the files that users stored with it."""

import json
import shutil
from pathlib import Path

import pytest

from shell import answer
from surface import surface

STORED = Path(__file__).with_name("stored")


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
