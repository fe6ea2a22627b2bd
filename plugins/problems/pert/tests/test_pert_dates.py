"""Answers in dates, ranges, and risks with their worth."""

import math
from datetime import date

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import mcfkit
from judging import assert_agrees, holds
from mcfkit.inputs import Distribution
from mcfkit_pert.calendars import DAY, Calendar, shifts_of
from mcfkit_pert.circuit import Circuit, fixed
from mcfkit_pert.program import Program

MONDAY = "2027-01-04"


@pytest.fixture
def project(write):
    def build(rows, **options):
        tables = [name for name in ("risks", "ranges", "holidays", "correlations") if name in options]
        files = {name: write(f"{name}.csv", options.pop(name)) for name in tables}
        return mcfkit.problem("pert", input=write("p.csv", f"id;duration;predecessors\n{rows}\n"), **files, **options)

    return build


def run(problem, estimator="crude", n=20_000, **options):
    return mcfkit.run(problem, estimator, n=n, seed=1, workers=1, **options)


SHIFTS = st.lists(st.tuples(st.integers(0, DAY), st.integers(0, DAY)), max_size=3).map(shifts_of)


@given(st.lists(SHIFTS, min_size=7, max_size=7).filter(any), st.dictionaries(st.integers(-10, 20), SHIFTS, max_size=8))
@settings(max_examples=25)
def test_a_calendar_converts_as_counting_its_minutes_does(week, exceptions):
    calendar, days = Calendar.of(week, exceptions), range(-60, 80)
    working = np.zeros((len(days), DAY), int)
    for row, day in zip(working, days, strict=True):
        for begin, end in exceptions.get(day, week[day % 7]):
            row[begin:end] = 1
    worked = np.append(0, np.cumsum(working)) + calendar.worked(days[0] * DAY)
    minutes = np.random.default_rng(1).integers(8 * DAY, (len(days) - 8) * DAY, 200)
    cases = [
        (calendar.worked, minutes + days[0] * DAY, worked[minutes]),
        (calendar.finish, worked[minutes], np.searchsorted(worked, worked[minutes]) + days[0] * DAY),
        (calendar.start, worked[minutes], np.searchsorted(worked, worked[minutes], "right") - 1 + days[0] * DAY),
    ]
    for conversion, given_times, expected in cases:
        assert list(map(conversion, given_times)) == pytest.approx(expected, abs=1e-3)

        circuit = Circuit()
        time = circuit.converted(circuit.plus_duration(fixed(-1e6), 0), conversion)
        program = Program.of(circuit, [time], {0: 0}, [Distribution("uniform", 1e6, 1.0)], caps=False)
        assert program.run(given_times[None].astype(float))[0] == pytest.approx(expected, abs=1e-3)


def test_dates_of_a_table(project):
    rows, holidays = "dig;5;\ndug;0;dig\npour;uniform(0, 10);dug", "date,name\n2027-01-06,Epiphany\n"
    result = run(project(rows, start=MONDAY, holidays=holidays), n=100_000)
    details = result.details
    assert details["planned_finish"] == "2027-01-18T17:00" and details["unit"] == "working days"
    assert details["chance_of_planned_finish"] == pytest.approx(0.5, abs=0.01)
    assert set(details["milestones"]["dug"]["dates"].values()) == {"2027-01-11T17:00"}
    low, high = details["date_intervals"]["95"]
    assert "2027-01-25T11:30" < low <= details["dates"]["95"] <= high < "2027-01-25T13:30"
    assert details["contingency"]["80"] == pytest.approx(3, abs=0.05) and holds(result, 10)

    curve = next(exhibit for exhibit in result._exhibits if exhibit.kind == "curve")
    assert list(curve.marks) == ["plan", "P50", "P80"] and curve.columns["finish"][-1].date() == date(2027, 1, 25)


@pytest.mark.parametrize(
    ("deadline", "chance"),
    [
        ("2027-01-08", 0.5),
        (date(2027, 1, 10), 0.5),
        ("2027-01-11T12:00", 0.55),
        ("11 Jan 2027 1:00 pm", 0.55),
        (2, 0.2),
    ],
)
def test_a_deadline(project, deadline, chance):
    assert_agrees(project("a;uniform(0, 10);", start=MONDAY, deadline=deadline), "crude", chance, within=0.05)


def test_a_rare_deadline_keeps_the_percentiles(project):
    problem = project("a;normal(20, 1);", start=MONDAY, deadline="2027-02-05")
    result = assert_agrees(problem, "auto", 2.8665e-7, complement=True, within=0.11, n=None, rel_error=0.1)
    assert result.estimator != "crude" and result.details["criticality"] == {"a": 1}
    assert result.details["dates"]["80"][:13] == "2027-02-01T15"


def test_a_deadline_that_is_surely_met_keeps_them_too(project):
    result = run(project("a;uniform(4, 6);", start=MONDAY, deadline="2027-03-01"))
    assert result.exact and result.estimate == 1 and result.details["dates"]["80"][:10] == "2027-01-11"


@pytest.mark.parametrize(
    ("rows", "options", "finish"),
    [
        ("a;5;\nb;2 edays;a", {}, "10T17:00"),
        ("a;5;\nb;1;aFS+e3d", {}, "12T17:00"),
        ("a;12 h;", {"hours_per_day": 10}, "05T10:00"),
        ("a;5;", {"holidays": "from,to\n05/01/2027,14/01/2027\n"}, "20T17:00"),
        ("a;2;", {"holidays": "5.1.2027\n6.1.2027\n"}, "07T17:00"),
    ],
)
def test_the_calendar_of_a_table(project, rows, options, finish):
    assert run(project(rows, start=MONDAY, **options)).details["planned_finish"] == f"2027-01-{finish}"


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"deadline": MONDAY}, "has no calendar; give --start"),
        ({"deadline": -1}, "at least 0"),
        ({"start": "01/02/2027"}, "the day or the month may come first"),
        ({"start": MONDAY, "deadline": "2027-02-30"}, "must be a number or a date"),
        ({"holidays": "date\n2027-01-05\n"}, "--holidays needs --start"),
        ({"ranges": "task,low,high\nall,0.9,1.4\n"}, "line 2: the range of a whole branch is in per cent"),
        ({"ranges": "task,low,high\na,10%,30%\n"}, "below the planned duration"),
        ({"ranges": "task,range\na,3\na,4\n"}, "line 3: task a has a range in line 2 too"),
        ({"ranges": "task,low,high\nc,1,2\n"}, "'c' names no task"),
    ],
)
def test_refusals(project, options, message):
    with pytest.raises(mcfkit.InputError, match=message):
        project("a;10;\nb;20;a", **options)


@pytest.mark.parametrize(
    ("ranges", "mean"),
    [
        ("tasks,low,high\nall,-10%,+40%", 31.5),
        ("tasks,low (%),high (%)\nall,90,140", 31.5),
        ("tasks,low,likely,high\nall,100%,150%,200%\na,4,10,22", 41),
        ("tasks,low,high,distribution\nb,2 wks,6 wks,uniform", 30),
        ("tasks,range\na b,uniform(100%; 200%)", 45),
        ("tasks,low,high,distribution\nall,100%,160%,triangular", 36),
    ],
)
def test_ranges(project, ranges, mean):
    assert_agrees(project("a;10;\nb;20;a", ranges=ranges), "crude", mean, within=0.005)


def test_uncertainty_spreads_what_has_no_range(project):
    assert_agrees(project("a;10;\nb;20;a", ranges="task,range\na,10", uncertainty="1,2.5"), "crude", 35, within=0.005)


@pytest.mark.parametrize(
    ("risks", "mean"),
    [
        ("probability,impact,tasks\n0.5,20%,a\n1,50%,a\n1,4,a", 10 * 1.1 * 1.5 + 4),
        ("probability,impact,tasks\n0.5,-30,a", 5),
        ("probability,impact,tasks,type\n0.5,uniform(1; 3),a,Opportunity", 9),
        ("probability,impact,tasks,type\n0.5,2,a,Opportunities\n0.5,2,a,Positive\n1,1,a,Operational", 9),
        ("probability,impact,distribution,tasks\n1,2,uniform(10; 30),a", 30),
        ("probability,min,likely,max,tasks\n0.5,-10%,-20%,-30%,a", 9),
        ("probability (%),impact (%),tasks\n50,20,a", 11),
        ("probability,impact,tasks\n0.5,3,m", 11.5),
    ],
)
@pytest.mark.parametrize("start", [None, MONDAY])
def test_impacts(project, risks, mean, start):
    problem = project("a;10;\nm;0;a", risks=risks, start=start)
    assert problem.quantity.support[0] <= mean <= problem.quantity.support[1]
    assert_agrees(problem, "crude", mean, within=0.02)


def test_the_worth_of_each_risk(project):
    """Task b has float, and the fire is too rare for any replication."""
    risks = "id,name,probability,impact,tasks\nr,Rock,50%,20%,a\nw,Dry,25%,-8,a\nf,Fire,1e-9,1000,a\ns,Slip,0.5,5,b\n"
    result = run(project("a;100;\nb;50;", risks=risks), explain=True)
    worth = result.details["risks"]
    assert [worth[key]["mean_effect"] for key in "rwfs"] == pytest.approx([10, -2, 1e-6, 0])
    assert [worth[key]["p80_effect"] for key in "rwfs"] == pytest.approx([20, 0, 0, 0])
    assert "r Rock" in str(result) and "risk r Rock" in str(result)


def test_the_worth_is_within_its_errors(project):
    """The length is U(0, 10), plus 10 in half the cases: P80 is 16, and 8 without the risk."""
    problem = project("a;uniform(0, 10);", risks="id,probability,impact,tasks\nr,0.5,10,a\n")
    worth = run(problem, n=100, explain=True).details["risks"]["r"]
    assert abs(worth["p80_effect"] - 8) < 4 * worth["p80_effect_error"] < 0.2


def test_the_tornado_is_in_days(project):
    tornado = run(project("a;normal(50, 3);\nb;normal(50, 4);a"))._exhibits[-1]
    assert tornado.columns["task"] == ["b", "a"] and tornado.beside == "criticality"
    assert tornado.columns["effect"] == pytest.approx([4, 3], abs=0.15)


def test_a_rare_risk_counts_beside_an_unbounded_task(project):
    problem = project("a;normal(100, 10);", risks="probability,impact,tasks\n0.1%,2000,a\n")
    assert problem.quantity.support[1] == math.inf and problem.quantity.extremes[1] == 2100
    results = [mcfkit.run(problem, "crude", n=1024, seed=seed, workers=1) for seed in range(30)]
    assert sum(result.trusted and not holds(result, 102) for result in results) <= 3
