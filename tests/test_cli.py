import csv
import io
import os
import pty
import subprocess
import sys

import pytest

import mcfkit
from mcfkit._output.cells import rounded
from mcfkit._studies.ranges import parse_values
from shell import answer, mcf

HEADLINE = "run --problem zones --estimator crude --ci agresti-coull"


def test_text_leads_with_the_answer():
    lines = mcf(f"{HEADLINE} -n 1e3 --seed 1").out.splitlines()
    assert lines[0].startswith("covering selections: 2")
    assert "95% interval [" in lines[1] and "(agresti-coull), standard error" in lines[1]
    assert "1,000 replications, seed 1," in lines[3]


def test_a_tiny_complement_leads():
    out = mcf("run --problem st-reliability --example dodecahedron --q 1e-200").out
    assert out.startswith("unreliability: 2e-600 (exact)\nreliability: 1 - 2e-600\n")


@pytest.mark.parametrize(
    ("value", "error", "text"),
    [
        (168.56512, 0.0123, "168.565"),
        (2809.4, 48, "2809"),
        ("2.0004e-594", "1e-596", "2.000e-594"),
        (7639123, 21000, "7.639e6"),
    ],
)
def test_digits_follow_the_error(value, error, text):
    assert rounded(value, error) == text


def test_json_is_what_python_gives():
    result = mcfkit.run(mcfkit.problem("zones"), "crude", ci="agresti-coull", n=1000, seed=1)
    assert answer(f"{HEADLINE} -n 1e3 --seed 1") | {"seconds": 0} == result.to_dict() | {"seconds": 0}


def test_every_problem_runs_with_no_options_and_has_help():
    for name in answer("list")["problems"]:
        assert answer(f"run --problem {name} --seed 1")["trusted"]
        assert "--input" in mcf(f"run --problem {name} --help").out
    assert "--bounds-form" in mcf("run --problem zones --estimator bounds --help").out


@pytest.mark.parametrize("command", ["", "run", "list", "compare", "sweep", "plan", "check", "new-plugin"])
def test_every_help_has_an_example(command):
    assert f"Example: mcf {command}" in mcf(f"{command} --help").out


def test_version_list_and_plan():
    assert mcf("--version").out == f"mcf {mcfkit.__version__}\n"
    assert {"problem": "pert", "quantity": "mean duration", "estimators": ["conditional", "crude"]} in answer("list")[
        "fits"
    ]
    assert "9,604" in mcf("plan --abs-error 0.01").out


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("run", "give --problem"),
        ("run --problem zone", "did you mean zones"),
        ("run --problem zones --size 16", "--size is 16"),
        ("run --problem zones --deadline 3", "--deadline"),
        ("run --problem zones -n", "-n"),
        ("run --problem zones --plot out.txt", ".png"),
        ("run --problem zones --input nowhere.csv", "nowhere.csv: no such file"),
        ("run --problem pert --estimator polynomial", "these fit: conditional, crude"),
        ("run --problem pert --estimator crude --ci wilson", "wilson"),
        ("run --problem zones --estimator recursive --sampler sobol", "sobol"),
        ("run --problem st-reliability --example grid:40 --estimator exact", "cuts"),
        ("sweep --problem zones", "--vary"),
        ("sweep --problem zones --vary colour=1,2", "colour"),
        ("sweep --problem zones --vary size=1:x", "not a range"),
        ("plan", "--abs-error"),
        ("frobnicate", "frobnicate"),
    ],
)
def test_bad_input_gets_one_line(line, cause):
    done = mcf(line)
    errors = [text for text in done.err.splitlines() if not text.startswith("note:")]
    assert (done.status, done.out, len(errors)) == (2, "", 1) and cause in errors[0]


def test_names_from_a_file_stay_text(write, tmp_path):
    path = write("z.csv", 'zone,a,b\n"=cmd()",1,0\n\x1b[2Jclear,0,1\n$\\frac{$,1,1\n')
    line = f"run --problem zones --input {path} --size 2"
    assert "\x1b" not in mcf(line).out + mcf(f"{line} --csv").out
    assert "'=cmd()" in [row[0] for row in csv.reader(io.StringIO(mcf(f"{line} --csv").out))]
    assert mcf(f"{line} --plot {tmp_path}/z.svg").status == 0


def modules_imported_by(line):
    code = f"from mcfkit._cli import execute; import sys; execute({line.split()}); print(*sys.modules, file=sys.stderr)"
    return set(subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stderr.split())


def test_listing_imports_nothing_heavy():
    modules = modules_imported_by("list")
    assert "mcfkit_network" in modules
    assert not {"numba", "scipy", "networkx", "matplotlib", "pydantic", "numpy.random"} & modules


def test_a_network_of_ordinary_size_is_solved_without_numba():
    modules = modules_imported_by("run --problem st-reliability --example grid:8 --q 0.01")
    assert "mcfkit_network.sweep.frontier" in modules
    assert not {"numba", "scipy"} & modules


def test_a_first_run_on_a_terminal_says_that_it_compiles_and_shows_a_bar(tmp_path):
    """The run has no end, and is stopped once both were seen, so the machine's speed does not matter."""
    ours, theirs = pty.openpty()
    line = [sys.executable, "-m", "mcfkit", "run", "--problem", "pert", "--estimator", "crude", "-n", "1e15"]
    environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path), "TERM": "xterm"}
    with subprocess.Popen([*line, "--workers", "1"], stderr=theirs, env=environment) as process:
        os.close(theirs)
        shown = b""
        try:
            while b"%" not in shown or b"compiling" not in shown:
                shown += os.read(ours, 4096)  # raises if the run dies
        finally:
            process.kill()
    os.close(ours)
    assert b"error" not in shown


@pytest.mark.parametrize(
    ("text", "values"),
    [
        ("0:1:0.1", [0, 0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9, 1]),
        ("0.1:1e-3:x10", [0.1, 0.01, 0.001]),
        ("6:4", [6, 5, 4]),
        ("5, 6", [5, 6]),
        ("grid:3,grid:4", ["grid:3", "grid:4"]),
    ],
)
def test_ranges(text, values):
    assert parse_values(text) == (values, False)


def test_compare_measures_against_crude_and_the_exact_value(tmp_path):
    line = (
        "compare --problem st-reliability --example dodecahedron --q 1e-4 -n 2e4 --estimator crude,merge,exact --seed 1"
    )
    crude, merge, exact = answer(f"{line} --plot {tmp_path}/c.pdf")["results"]
    truth = exact["complement"]["estimate"]
    assert crude["error"] == -truth and abs(merge["error"]) < 0.1 * truth
    ci = merge["complement"]["ci"]
    supported = ((ci["high"] - ci["low"]) / 2 / 1.959964) ** 2 * 2e4
    assert merge["variance_reduction"] == pytest.approx(truth / supported) and merge["efficiency"] > 0
    assert (tmp_path / "c.pdf").read_bytes().startswith(b"%PDF")


def test_compare_takes_all_that_fit_and_samplers():
    rows = list(
        csv.DictReader(io.StringIO(mcf("compare --problem pert --sampler random,sobol -n 65536 --seed 1 --csv").out))
    )
    assert [(row["estimator"], row["sampler"]) for row in rows] == [
        (e, s) for e in ("conditional", "crude") for s in ("random", "sobol")
    ]
    assert float(rows[2]["variance_reduction"]) == 1 and float(rows[3]["variance_reduction"]) > 50


@pytest.mark.parametrize("estimator", ["permutation", "polynomial"])
def test_a_sweep_reuses_one_run_for_the_whole_curve(estimator, tmp_path):
    line = f"sweep --problem st-reliability --example grid:5 --vary p=0:1:0.1 --estimator {estimator},exact -n 1e5"
    rows = answer(f"{line} --confidence 0.9999 --seed 1 --plot {tmp_path}/s.png")["results"]
    assert [row["estimate"] for row in (rows[0], rows[10])] == [0, 1]
    assert sum("reused" in row["details"] for row in rows) == 8
    for ours, exact in zip(rows[:11], rows[11:], strict=True):
        assert ours["ci"]["low"] <= exact["estimate"] <= ours["ci"]["high"] < ours["ci"]["low"] + 0.03


def test_a_sweep_reuses_a_run_only_where_it_meets_the_target():
    problem = mcfkit.problem("st-reliability", example="grid:4", q=0.5)
    for result in mcfkit.sweep(problem, "q", [0.5, 1e-3], "permutation", rel_error=0.05, seed=1).results:
        assert result.complement.ci.high - result.complement.ci.low <= 0.1 * result.complement.estimate


def test_a_point_that_is_refused_does_not_cost_the_others():
    study = answer("sweep --problem st-reliability --vary example=grid:3,grid:40,lab --estimator exact")
    assert [row["value"] for row in study["results"]] == ["grid:3", "lab"] and "grid:40" in study["notes"][0]


@pytest.mark.usefixtures("ticking")
def test_an_open_sweep_ends_at_the_time_limit():
    rows = answer("sweep --problem pert --vary n=10::x10 --estimator crude --max-time 6 --seed 1")["results"]
    assert [row["stopped"] for row in rows] == ["n"] * 4 + ["time"]
    assert [row["n"] for row in rows] == [10, 100, 1000, 10_000, 32_768]


@pytest.mark.parametrize("words", ["--estimator conditional -n 1000", "--deadline 500"])
def test_csv_stays_a_row_where_the_estimator_has_no_table_of_its_own(words):
    line = f"run --problem pert {words} --seed 1"
    assert mcf(f"{line} --csv").out.startswith("estimator,sampler,quantity,estimate,")
    assert mcf(f"{line} --csv-table percentiles").out.startswith("percentile,")
