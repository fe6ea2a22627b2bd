"""Text, CSV, plots and reports, on a problem that shows every kind of exhibit."""

import csv
import datetime
import io
import logging
import math
import re
import shlex
import sys
from decimal import Decimal

import attrs
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import mcfkit
from mcfkit import Exhibit
from mcfkit._cli.terminal import print_data
from mcfkit._output.cells import printable, rounded, with_error
from mcfkit._output.plots.layout import completed, laid_out
from mcfkit._output.repeating import run_command, study_command
from mcfkit._output.result import Bounds, Result, Value
from mcfkit._output.tables import main_table, table_lines
from shell import answer, mcf

NAMES = ["<b>north</b>", "Łódź", "$\\frac{$", "=cmd()", "東京", *(f"part {i}" for i in range(20))]
DAYS = [datetime.datetime(2027, 3, 1, 17) + datetime.timedelta(days=i) for i in range(25)]
VALUES = [0.8**i for i in range(25)]
RANKING = Exhibit(
    "Importance",
    "ranking",
    {
        "name": NAMES,
        "days": VALUES,
        "days_error": [0.0123] * 25,
        "days_bound": [None, 0.0011] + [None] * 23,
        "tiny": [Decimal(f"{i}e-500") for i in range(25)],
    },
    labels={"days": "effect (days)"},
    beside="tiny",
    rows=10,
)
EXHIBITS = [
    Exhibit("Milestones", "table", {"name": NAMES[:2], "date": DAYS[:2]}),
    RANKING,
    Exhibit("Swing", "tornado", {"name": NAMES[:3], "low": [1, 2, 3], "high": [9, 7, 5]}, marks={"mean": 4}),
    Exhibit("Finish", "histogram", {"finish": DAYS, "share": VALUES}, marks={"P80": DAYS[9]}),
    Exhibit("S-curve", "curve", {"finish": DAYS, "chance": VALUES[::-1]}, marks={"plan": DAYS[3], "P80": DAYS[9]}),
    Exhibit(
        "Units", "map", {"name": NAMES[:3], "value": [0.1, None, 1], "longitude": [1, 2, 3], "latitude": [5, 7, 6]}
    ),
    Exhibit(
        "Weak points",
        "map",
        {"name": NAMES[:5], "value": [None, 0.4, None, 0.9, 0], "from": [None] * 3 + [0, 1], "to": [None] * 3 + [1, 2]},
        marks={"source": 0},
    ),
]


def result(**changes):
    def value(name, estimate, low, high):
        return Value(name, estimate, 0.001, Bounds("wilson", 0.95, low, high))

    fields = attrs.asdict(value("reliability", 0.98, 0.978, 0.982), recurse=False)
    fields |= {"complement": value("unreliability", 0.02, 0.018, 0.022), "problem": "toy", "estimator": "own"}
    fields |= {"sampler": "random", "exact": False, "trusted": True, "warnings": [], "stopped": "n", "n": 1000}
    fields |= {"seed": 7, "seconds": 0.1, "details": {}, "options": {"n": 1000}, "versions": {"numpy": "2"}}
    return Result(**fields | {"basis": "bounded"} | changes)


def test_text_shows_the_top_rows_with_errors_and_bounds():
    text = repr(result(exhibits=EXHIBITS))

    assert "effect (days)" in text and "1.000 ± 0.012" in text and "< 0.0011" in text and "2027-03-01T17:00" in text
    assert "part 4" in text and "part 5" not in text and "and 15 more" in text


def test_text_says_what_an_empirical_interval_could_miss():
    text = repr(result(basis="empirical", details={"could_miss": "a far peak"}))

    assert "basis: empirical; it could miss a far peak" in text and text.count("far peak") == 1
    assert "basis" not in repr(result())


def test_the_complement_can_lead():
    assert repr(result()).startswith("reliability: 0.98")
    assert repr(result(leads_with_complement=True)).startswith("unreliability: 0.02")


def test_a_run_without_a_replication_gives_no_estimate(tmp_path):
    everything = Bounds("none", 0.95, "-Infinity", "Infinity")
    empty = result(n=0, trusted=False, stopped="time", complement=None, std_error="Infinity", ci=everything)

    empty.plot(tmp_path / "p.svg")
    empty.report(tmp_path / "r.html")

    assert repr(empty).startswith("reliability: no estimate\n  it may lie anywhere in [-Infinity, Infinity]")
    assert "before its first replication" in (tmp_path / "r.html").read_text("utf-8")


def test_csv_holds_every_row_of_the_table_that_is_asked_for():
    full = result(exhibits=EXHIBITS, main_table=main_table(EXHIBITS))

    rows = list(csv.DictReader(io.StringIO(full.to_csv())))

    assert [row["name"].lstrip("'") for row in rows] == NAMES and Decimal(rows[2]["tiny"]) == Decimal("2e-500")
    assert full.to_csv("mile").splitlines()[2] == "Łódź,2027-03-02T17:00"
    with pytest.raises(mcfkit.InputError, match="Milestones; Importance"):
        full.to_csv("nothing")


@pytest.mark.parametrize(("platform", "mark"), [("linux", b""), ("win32", b"\xef\xbb\xbf")])
def test_csv_is_utf_8_whatever_the_code_page(monkeypatch, platform, mark):
    stream = io.TextIOWrapper(io.BytesIO(), encoding="cp1252", write_through=True)
    with monkeypatch.context() as patch:
        patch.setattr(sys, "stdout", stream)
        patch.setattr(sys, "platform", platform)
        print_data("Łódź,東京")

    assert stream.buffer.getvalue() == mark + "Łódź,東京".encode()


def test_names_in_other_scripts_keep_their_spelling_and_their_columns():
    assert printable("می\u200cخواهم\u202e") == "می\u200cخواهم\\u202e"
    assert table_lines(["name", "q"], [["東京", "1"], ["e\u0301", "2"]]) == ["name  q", "東京  1", "e\u0301     2"]


@settings(max_examples=50, derandomize=True)
@given(st.floats(-1e12, 1e12), st.floats(1e-9, 1e6))
def test_rounding_loses_less_than_the_error(value, error):
    shown, spread = map(float, with_error(value, error).split(" ± "))

    assert abs(shown - value) <= error / 10 + abs(value) * 1e-14 and spread == pytest.approx(error, rel=0.06)
    assert float(rounded(value)) == pytest.approx(value, rel=1e-11)


def test_a_report_stands_alone_and_keeps_names_as_text(tmp_path):
    doubtful = result(exhibits=EXHIBITS, trusted=False, warnings=["<script>look</script>"], model={"nodes": 73})

    doubtful.report(tmp_path / "r.html")

    page = (tmp_path / "r.html").read_text("utf-8")
    assert page.count("<svg") == 7 and "<b>" not in page and "<script" not in page
    assert not re.search(r"""(?:src|href)=["'](?!#|data:)""", page)
    for words in [
        "&lt;b&gt;north",
        "東京",
        "1 in 50",
        "NOT trusted",
        "73 nodes",
        "Seed 7",
        "part 19",
        "× 1e-499",
        "Mar",
    ]:
        assert words in page
    assert "&lt;b&gt;north" in doubtful._repr_html_() and "<html" not in doubtful._repr_html_()


def test_a_page_names_the_component_that_matters_most():
    ranked = {"components": {"pump": {"fussell_vesely": 0.712}, "valve": {"fussell_vesely": 0.1}}}

    assert "“pump”: if it never failed, about 71.2% of" in result(details=ranked)._repr_html_()
    assert "pump" not in result(details=ranked, trusted=False)._repr_html_()


def test_a_plot_warns_of_a_character_that_no_font_has(tmp_path, caplog):
    ranking = Exhibit("Names", "ranking", {"name": ["Łódź", "東京"], "value": [2, 1]})
    with pytest.MonkeyPatch.context() as patch, caplog.at_level(logging.WARNING, "mcfkit"):
        patch.setattr("matplotlib.font_manager.findSystemFonts", list)
        result(exhibits=[ranking], exact=True).plot(tmp_path / "p.png")

    (message,) = caplog.messages
    assert "no installed font has the characters 京 東," in message


def test_a_layout_unfolds_a_ring_and_fills_gaps():
    ends = np.array([(i, (i + 1) % 12) for i in range(12)])

    places = laid_out(12, ends)

    radii = np.linalg.norm(places - places.mean(axis=0), axis=1)
    assert np.ptp(radii) < 0.05 * radii.mean() and math.dist(places[0], places[6]) > 1.9 * radii.mean()
    assert completed(np.array([[0, 0], [np.nan] * 2, [2, 4]]), ends[:2])[1].tolist() == [1, 2]


@pytest.mark.parametrize(
    "line",
    [
        "run --problem st-reliability --example grid:3 --q 0.2 --all-terminal --estimator crude --ci wilson -n 1000",
        "run --problem zones --size 6",
        "compare --problem zones --estimator crude,exact -n 100",
        "sweep --problem st-reliability --vary p=0:1:0.5 --estimator crude -n 100 --confidence 0.9",
    ],
)
def test_the_command_in_a_report_repeats_the_numbers(line):
    def numbers(outcome):
        return [(row["estimator"], row["estimate"], row["ci"]) for row in outcome.get("results", [outcome])]

    first = answer(f"{line} --workers 1")

    command = study_command(first) if "results" in first else run_command(first)

    assert numbers(answer(shlex.join(shlex.split(command)[1:]))) == numbers(first)


def test_a_study_has_a_report(tmp_path):
    done = mcf(f"sweep --problem zones --vary size=4,5 --estimator crude -n 100 --seed 3 --report {tmp_path}/s.html")

    page = (tmp_path / "s.html").read_text("utf-8")
    assert done.status == 0 and "<svg" in page and "--seed 3 --vary size=4,5" in page and "at size = 4" in page


@pytest.mark.parametrize(("name", "cause"), [("r.txt", ".html"), ("nowhere/r.html", "does not exist")])
def test_a_report_that_cannot_be_written_is_refused_before_the_run(tmp_path, name, cause):
    done = mcf(f"run --problem zones --report {tmp_path / name}")

    assert (done.status, done.out) == (2, "") and cause in done.err


def test_a_large_standard_error_has_the_notation_of_its_estimate():
    model = mcfkit.Model(lambda u: 1e10 * u, ["uniform(0, 1)"])
    assert re.search(r"standard error \d\.\de8\n", repr(mcfkit.run(model, "crude", n=100, seed=1)))
