"""The product outside its checkout: from wheels and from git, with uv and with pip, and with other people's plugins."""

import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

pytestmark = pytest.mark.install
ROOT, UV = Path(__file__).parents[1], [sys.executable, "-m", "uv"]
HEADLINE = ["run", "--problem", "zones", "--estimator", "crude", "--ci", "agresti-coull", "--seed", "1", "--json"]


def call(*words, **options):
    done = subprocess.run(list(map(str, words)), capture_output=True, text=True, **options)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def assert_runs(mcf, **options):
    assert json.loads(call(mcf, *HEADLINE, cwd=mcf.parent, **options))["estimate"] == pytest.approx(2809, abs=3)


@pytest.fixture(scope="module")
def clone(tmp_path_factory):
    """A repository of the working tree, so that no build leaves anything in the real one."""
    folder = tmp_path_factory.mktemp("git") / "mcfkit"
    shutil.copytree(
        ROOT, folder, ignore=shutil.ignore_patterns(".*", "build", "dist", "*.egg-info", "__pycache__", "uv.lock")
    )
    for command in (
        ["init"],
        ["add", "."],
        ["-c", "user.name=test", "-c", "user.email=test@example.org", "commit", "-m", "all"],
    ):
        call("git", *command, cwd=folder)
    return folder


@pytest.fixture(scope="module")
def wheels(clone, tmp_path_factory):
    call(*UV, "build", "--all-packages", "--out-dir", folder := tmp_path_factory.mktemp("dist"), cwd=clone)
    return folder


def environment(folder, *packages):
    """The scripts of a fresh environment."""
    call(*UV, "venv", "--python", sys.executable, folder / "env")
    call(*UV, "pip", "install", "--python", folder / "env", *packages, cwd=folder)
    return folder / "env" / "bin"


@pytest.fixture(scope="module")
def from_wheels(wheels, tmp_path_factory):
    """Only the core, one problem and one estimator, so that few kernels need compiling."""
    some = (next(wheels.glob(f"mcfkit_{name}-*.whl")) for name in ("core", "pert", "crude"))
    return environment(tmp_path_factory.mktemp("author"), *some, "pytest")


def test_wheels_run_even_where_no_cache_can_be_written(wheels, tmp_path):
    from_wheels = environment(tmp_path, *wheels.glob("*.whl"))
    # A file in a folder's place stops even the superuser.
    (tmp_path / "file").touch()
    blockers = [package / "__pycache__" for package in from_wheels.parent.glob("lib/*/site-packages/mcfkit_*[!o]")]
    for blocker in blockers:
        blocker.touch()
    assert_runs(from_wheels / "mcf", env=os.environ | dict.fromkeys(("HOME", "XDG_CACHE_HOME"), str(tmp_path / "file")))
    assert blockers and all(blocker.is_file() for blocker in blockers)


def test_the_tutorials_wheel_joins_list_compare_and_auto(clone, from_wheels, tmp_path):
    source, mcf = clone / "examples" / "control-variates", from_wheels / "mcf"
    assert len((source / "src" / "mcfkit_control_variates.py").read_text().splitlines()) < 60
    call(*UV, "build", "--wheel", "--out-dir", tmp_path, source)
    call(*UV, "pip", "install", "--python", from_wheels.parent, *tmp_path.glob("*.whl"), cwd=tmp_path)
    assert "control-variates" in call(mcf, "list")
    rows = json.loads(call(mcf, "compare", "--problem", "pert", "-n", "1e5", "--seed", "1", "--json"))["results"]
    assert {row["estimator"]: row["variance_reduction"] for row in rows}["control-variates"] > 4
    code = (
        "import mcfkit as m; print(m.run(m.Model(lambda u, v: u + v + u * v / 9, ['U(0, 1)'] * 2), seed=1).estimator)"
    )
    assert call(from_wheels / "python", "-c", code) == "control-variates\n"
    call(mcf, "check", "--estimator", "control-variates", "--seeds", "30")


@pytest.mark.parametrize("kind", ["estimator", "problem"])
def test_a_new_plugin_installs_shows_and_passes_its_tests(from_wheels, tmp_path, kind):
    call(from_wheels / "mcf", "new-plugin", f"new-{kind}", "--kind", kind, cwd=tmp_path)
    call(*UV, "pip", "install", "--python", from_wheels.parent, tmp_path / f"mcfkit-new-{kind}", cwd=tmp_path)
    assert f"new-{kind}" in json.loads(call(from_wheels / "mcf", "list", "--json"))[f"{kind}s"]
    call(from_wheels / "pytest", cwd=tmp_path / f"mcfkit-new-{kind}")
    call(*UV, "pip", "uninstall", "--python", from_wheels.parent, f"mcfkit-new-{kind}", cwd=tmp_path)


def test_pip_installs_from_a_git_url(clone, tmp_path):
    call(sys.executable, "-m", "venv", tmp_path)
    call(tmp_path / "bin" / "pip", "install", "--no-compile", f"git+{clone.as_uri()}", cwd=tmp_path)
    assert_runs(tmp_path / "bin" / "mcf")


def test_uv_installs_a_tool_from_a_git_url(clone, tmp_path):
    places = {"UV_TOOL_DIR": str(tmp_path / "tools"), "UV_TOOL_BIN_DIR": str(tmp_path / "bin")}
    call(
        *UV,
        "tool",
        "install",
        "--python",
        sys.executable,
        f"git+{clone.as_uri()}",
        env=os.environ | places,
        cwd=tmp_path,
    )
    assert_runs(tmp_path / "bin" / "mcf")
