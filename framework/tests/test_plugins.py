"""Third parties' plugins: broken ones, good ones under `auto`, and the contract checks."""

import os
import sys
import textwrap

import attrs
import numpy as np
import pytest

import mcfkit
from mcfkit import Estimate, Plan, Tally, testing
from mcfkit._plugins.registry import Entry, installed
from mcfkit.capabilities import Simulation, lack, require
from shell import answer, mcf, start

ESTIMATOR = """
import attrs, mcfkit
@attrs.frozen
class Mine(mcfkit.Estimator):
    name = {!r}
    {}: int = mcfkit.option("", int)
@mcfkit.hookimpl
def mcf_estimators():
    return [Mine]
"""
FAULTS = {
    "unimportable": ("import a_missing_module", "a_missing_module"),
    "exiting": ("raise SystemExit(3)", "SystemExit"),
    "signature": ("import mcfkit\n@mcfkit.hookimpl\ndef mcf_estimators(app): return []", "app"),
    "misspelt": ("import mcfkit\n@mcfkit.hookimpl\ndef mcf_estimator(): return []", "mcf_estimator"),
    "aclash": (ESTIMATOR.format("crude", "depth"), "mcfkit-crude has that name"),
    "reserved": (ESTIMATOR.format("one", "seed"), "--seed belongs to mcf itself"),
    "overlapping": (ESTIMATOR.format("two", "size"), "--size belongs to zones"),
    "incomplete": (
        "import mcfkit\n@mcfkit.hookimpl\ndef mcf_problems(): return [type('P', (), {'name': 'p'})]",
        "lacks",
    ),
}


def test_each_broken_plugin_gets_one_line_and_the_rest_work(tmp_path):
    for name, (source, _) in FAULTS.items():
        (info := tmp_path / f"{name}-1.0.dist-info").mkdir()
        (info / "METADATA").write_text(f"Metadata-Version: 2.1\nName: {name}\nVersion: 1.0\n")
        (info / "entry_points.txt").write_text(f"[mcf]\ncrude = {name}\n")
        (tmp_path / f"{name}.py").write_text(textwrap.dedent(source))
    process = start("run --problem zones --estimator crude -n 1000", env=os.environ | {"PYTHONPATH": str(tmp_path)})
    out, err = process.communicate()
    lines = [line for line in err.splitlines() if not line.startswith("note:")]
    assert process.returncode == 0 and out.startswith("covering selections") and len(lines) == len(FAULTS)
    for name, (_, cause) in FAULTS.items():
        assert any(f"plugin {name}" in line and cause in line for line in lines), name


@attrs.frozen
class Plain(mcfkit.Estimator):
    name = "plain"

    def refusal(self, problem):
        return lack(problem, Simulation) if problem.name == "model" else "it is for models"

    def plan(self, problem, setup):
        simulation = require(problem, Simulation)

        def simulate(stream, n):
            return Tally.of(self.values(simulation, stream, n))

        return Plan(simulate, lambda tally: self.estimate(tally.moments["value"], problem.quantity.support))

    def values(self, simulation, stream, n):
        return simulation.evaluate(stream.uniforms(simulation.dimension, n))

    def estimate(self, moments, support):
        return Estimate(moments, support)


class Biased(Plain):
    def values(self, simulation, stream, n):
        return super().values(simulation, stream, n) * 1.003


class Overconfident(Plain):
    def estimate(self, moments, support):
        return Estimate(attrs.evolve(moments, m2=moments.m2 / 4, m3=0), support)


class Global(Plain):
    def values(self, simulation, stream, n):
        return simulation.evaluate(np.random.random((simulation.dimension, n)))  # noqa: NPY002


class Crashing(Plain):
    name = "crashing"

    def suitability(self, problem):
        return 1

    def plan(self, problem, setup):
        return problem.links


@pytest.mark.parametrize(
    ("estimator", "failing"),
    [
        (Plain, set()),
        (Biased, {"bias"}),
        (Overconfident, {"coverage"}),
        (Global, {"workers", "random state"}),
        (Crashing, {"run"}),
    ],
)
def test_the_contract_checks_bite(estimator, failing):
    np.random.seed(1)  # noqa: NPY002
    failed = {outcome.check for outcome in testing.checks(estimator=estimator()) if not outcome.passed}
    assert failing <= failed <= failing | ({"coverage"} if estimator is Biased else set())


def test_a_problem_with_a_wrong_answer_fails_its_check():
    @attrs.frozen
    class Wrong(mcfkit.Problem):
        name, examples = "wrong", (mcfkit.Example({}, 0.51),)
        quantity = mcfkit.Quantity("mean", (0, 1))

        def offers(self):
            return {Simulation: lambda: Simulation(1, lambda uniforms: uniforms[0])}

    with pytest.raises(AssertionError, match="wrong x crude: bias"):
        testing.assert_contract(problem=Wrong)


@pytest.fixture
def install(monkeypatch):
    return lambda cls: monkeypatch.setitem(installed().entries["estimator"], cls.name, Entry(cls, "theirs", "1"))


@attrs.frozen
class Talkative(mcfkit.Estimator):
    """Written for release 0.1, when these names were free."""

    name = "talkative"
    explain: int = mcfkit.option("How much to say.", int, default=1)
    max_evaluations: int = mcfkit.option("The size of its pilot.", int, default=2)
    report: str = mcfkit.option("Whom to tell.", default="nobody")
    csv_table: str = mcfkit.option("Where to keep it.", default="nowhere")

    def refusal(self, problem):
        return None

    def plan(self, problem, setup):
        return mcfkit.Answer(1, findings=mcfkit.Findings({"got": [*attrs.astuple(self), setup.explain]}))


def test_an_estimator_keeps_its_options_whose_names_the_core_has_since_taken(install):
    install(Talkative)
    flags = "--problem pert --estimator talkative --explain 3 --max-evaluations 4 --report me --csv-table here"
    assert answer(f"run {flags}")["details"]["got"] == [3, 4, "me", "here", False]
    assert answer(f"compare {flags}")["results"][0]["details"]["got"] == [3, 4, "me", "here", False]

    house = mcfkit.problem("pert")
    assert mcfkit.run(house, "talkative", explain=0).details["got"][:2] == [0, 2]
    assert mcfkit.run(house, "talkative").details["got"][:2] == [1, 2]
    assert [row.details["got"][0] for row in mcfkit.sweep(house, "explain", [5, 6], "talkative").results] == [5, 6]


def test_such_an_estimator_takes_nothing_from_a_study_that_it_has_no_part_in(install):
    install(Talkative)
    model = mcfkit.Model(abs, ["normal(0, 1)"])
    assert mcfkit.compare(model, "crude", n=1000, max_evaluations=300, seed=1).results[0].n == 300


RARE = mcfkit.Model(lambda z: z, ["normal(0, 1)"], above=6)


def test_a_better_estimator_from_a_third_party_wins(install):
    class Shifted(Plain):
        name = "shifted"

        def suitability(self, problem):
            return 0.9

        def values(self, simulation, stream, n):
            z = 6 + stream.generator.exponential(1 / 6, n)
            return np.exp(6 * (z - 6) - z * z / 2) / 6 / np.sqrt(2 * np.pi)

        def estimate(self, moments, support):
            return Estimate.of_weights(moments)

    install(Shifted)
    result = mcfkit.run(RARE, rel_error=0.01, seed=1)
    assert result.estimator == "shifted" and result.estimate == pytest.approx(9.865876e-10, rel=0.02)
    assert result.to_dict()["estimate"] == mcfkit.run(RARE, "shifted", rel_error=0.01, seed=1).estimate


def test_auto_is_not_fooled_by_a_pilot_that_missed_the_event(install):
    class Blind(Plain):
        """It adds a tiny part exactly and samples the rest plainly, so its pilot has no variance."""

        name = "blind"

        def suitability(self, problem):
            return 1

        def estimate(self, moments, support):
            return Estimate(moments.scaled(1, 1e-12), support)

    install(Blind)
    install(Crashing)
    result = mcfkit.run(RARE, rel_error=0.02, seed=1)
    assert result.estimate == pytest.approx(9.865876e-10, rel=0.05) and "blind saw too little" in result.details["auto"]
    assert "crashing was passed over" in result.warnings[0]


@pytest.mark.parametrize("kind", ["estimator", "problem"])
def test_a_new_plugin_keeps_the_contract_at_once(tmp_path, monkeypatch, kind):
    assert mcf(f"new-plugin my-{kind} --kind {kind} --folder {tmp_path}").status == 0
    monkeypatch.syspath_prepend(tmp_path / f"mcfkit-my-{kind}" / "src")
    (cls,) = getattr(__import__(f"mcfkit_my_{kind}"), f"mcf_{kind}s")()
    testing.assert_contract(**{kind: cls() if kind == "estimator" else cls}, seeds=30)
    del sys.modules[f"mcfkit_my_{kind}"]
    for again in (f"my-{kind}", "crude", "../up"):
        assert mcf(f"new-plugin {again} --folder {tmp_path}").status == 2
