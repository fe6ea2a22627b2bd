"""No installed plugin escapes the tox matrix, the contract checks or the project's own lists."""

import configparser
import re
import tomllib
from importlib import metadata
from pathlib import Path

import pytest

from mcfkit._plugins.registry import installed, load
from mcfkit.testing import assert_contract
from pairs import CASES, ESTIMATORS
from shell import answer

ROOT = Path(__file__).parents[1]


def test_every_installed_plugin_is_in_the_matrix():
    listed, tox = answer("list"), configparser.ConfigParser()
    tox.read(ROOT / "tox.ini")
    problems, estimators = (set(group.split(",")) for group in re.findall(r"\{(.*?)\}", tox["tox"]["env_list"]))
    assert set(listed["problems"]) == problems == set(CASES)
    assert set(listed["estimators"]) - {"auto"} == estimators == set(ESTIMATORS)


def test_every_member_is_installed_and_checked():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["tool"]
    names = {folder.parent.name for folder in ROOT.glob("plugins/*/*/pyproject.toml")}
    modules = {"mcfkit", *(f"mcfkit_{name.replace('-', '_')}" for name in names)}
    assert set(project["mypy"]["packages"]) == set(project["importlinter"]["root_packages"]) == modules
    assert set(project["uv"]["sources"]) == {f"mcfkit-{name}" for name in {"core", *names}}


@pytest.mark.parametrize("estimator", ESTIMATORS)
def test_our_own_estimators_keep_the_contract(estimator):
    assert_contract(estimator=estimator, seeds=20 if estimator in ("splitting", "importance", "annealing") else 50)


def test_problems_that_are_loaded_late_are_those_of_the_hooks_and_clash_with_nothing():
    stranger = metadata.EntryPoint("stranger", "json", "mcf")  # beside a third party, all are loaded and checked
    checked = load([*metadata.entry_points(group="mcf"), stranger])
    assert not checked.faults and checked.classes("problem") == installed().classes("problem")
