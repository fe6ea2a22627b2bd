"""P6's XER: its rules of scheduling, the proof of the reading, and bad files."""

import contextlib
import gzip
import random
from datetime import datetime, timedelta

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import mcfkit
from mcfkit.capabilities import Score, require

MONDAY = datetime(2027, 1, 4)
WEEKS = {  # the days of the week that work, with Monday as 0, and their hours
    "5": (range(5), [(8, 12), (13, 17)]),
    "6": (range(6), [(7, 17)]),
    "7": (range(7), [(0, 24)]),
    "night": (range(4), [(0, 6), (22, 24)]),
}
HOLIDAY = datetime(2027, 1, 13)
"""Off in the calendar "5" only."""


def calendar_data(key):
    days, hours = WEEKS[key]
    shifts = "".join(f"(0||{i}(s|{a:02}:00|f|{b % 24:02}:00)())" for i, (a, b) in enumerate(hours))
    week = "".join(f"(0||{(day + 1) % 7 + 1}()({shifts * (day in days)}))" for day in range(7))
    off = f"(0||0(d|{(HOLIDAY - datetime(1899, 12, 30)).days})())" * (key == "5")
    return f"(0||CalendarData()(\x7f\x7f(0||DaysOfWeek()({week}))(0||VIEW(ShowTotal|Y)())(0||Exceptions()({off}))))"


def task(code, hours, calendar="5", **fields):
    row = {"task_id": code, "proj_id": 1, "wbs_id": 1, "clndr_id": calendar, "task_type": "TT_Task"}
    return row | {"task_code": code, "task_name": f"Do {code}", "remain_drtn_hr_cnt": hours} | fields


def link(before, after, kind="FS", lag=0):
    return {"task_id": after, "pred_task_id": before, "pred_type": f"PR_{kind}", "lag_hr_cnt": lag}


def xer(tasks, links=(), project=(), options=(), **more):
    dates = {"plan_start_date": "2027-01-04 00:00", "last_recalc_date": "2027-01-04 00:00"}
    tables = {
        "PROJECT": [{"proj_id": 1, "proj_short_name": "P", "clndr_id": "5"} | dates | dict(project)],
        "SCHEDOPTIONS": [{"proj_id": 1} | dict(options)],
        "CALENDAR": [{"clndr_id": key, "clndr_name": key, "clndr_data": calendar_data(key)} for key in WEEKS],
        "TASK": list(tasks),
        "TASKPRED": list(links),
    }
    lines = ["ERMHDR\t20.12"]
    for name in tables | more:
        rows = tables.get(name, []) + more.get(name, [])
        fields = list(dict.fromkeys(field for row in rows for field in row))
        lines += [f"%T\t{name}", "\t".join(["%F", *fields])]
        lines += ["\t".join(["%R", *(str(row.get(field, "")) for field in fields)]) for row in rows]
    return "\r\n".join([*lines, "%E", ""])


@pytest.fixture
def run(write):
    def ran(text, codec="utf-8", n=2000, **options):
        files = {name: write(f"{name}.csv", options.pop(name)) for name in ("risks", "ranges") if name in options}
        problem = mcfkit.problem("pert", input=write("p.xer", text, codec), **files, **options)
        return mcfkit.run(problem, "crude", n=n, seed=1, workers=1)

    return ran


def finish(result):
    return result.details["planned_finish"].removeprefix("2027-01-")


def works(key, hour):
    """Whether a calendar works in the hour that begins so many after MONDAY."""
    moment = MONDAY + timedelta(hours=hour)
    days, hours = WEEKS[key]
    is_off = key == "5" and moment.date() == HOLIDAY.date()
    return moment.weekday() in days and any(a <= moment.hour < b for a, b in hours) and not is_off


def after(key, hour, hours):
    while hours:
        hours -= works(key, hour)
        hour += 1
    return hour


def by_the_hour(calendars, durations, links):
    """The finish, from a walk through the hours that shares no code with the product."""
    starts, finishes = [], []
    for key, duration, waits in zip(calendars, durations, links, strict=True):
        ready = [after(calendars[j], (starts if kind == "SS" else finishes)[j], lag) for j, kind, lag in waits]
        start = after(key, max([0, *ready]), 1) - 1
        starts.append(start)
        finishes.append(after(key, start, duration))
    return max(finishes)


@given(st.integers(0, 10**6))
@settings(max_examples=25)
def test_four_calendars_against_a_walk_through_the_hours(write, seed):
    draws = random.Random(seed)
    calendars = [draws.choice(list(WEEKS)) for _ in range(8)]
    planned = [draws.randint(1, 10) * 4 for _ in calendars]
    links = [
        [(j, draws.choice(["FS", "FS", "SS"]), draws.choice([0, 0, 8, 3])) for j in range(i) if draws.random() < 0.4]
        for i in range(8)
    ]
    rows = [link(j, i, kind, lag) for i, waits in enumerate(links) for j, kind, lag in waits]
    path = write("p.xer", xer(map(task, range(8), planned, calendars), rows))
    ranges = write("r.csv", "tasks,range\nall,uniform(0%; 400%)\n")
    problem = mcfkit.problem("pert", input=path, ranges=ranges, deadline="2027-01-04T00:00")

    from scipy.special import ndtri

    quarters = np.random.default_rng(seed).integers(1, 16, (8, 12))  # of each planned duration
    hours = 24 * require(problem, Score).evaluate(ndtri(quarters / 16))
    expected = [by_the_hour(calendars, (column * planned // 4).tolist(), links) for column in quarters.T]
    assert hours == pytest.approx(expected, abs=1e-3)

    result = mcfkit.run(mcfkit.problem("pert", input=path), workers=1)
    planned_finish = MONDAY + timedelta(hours=by_the_hour(calendars, planned, links))
    assert result.details["planned_finish"] == result.details["dates"]["80"] == planned_finish.isoformat()[:16]


A, B = task("A", 40), task("B", 8)
DATA_DATE = {"last_recalc_date": "2027-01-18 00:00"}
STARTED = {"act_start_date": "2027-01-04 08:00"}
DONE = STARTED | {"act_end_date": "2027-01-14 17:00"}
LAG = "sched_calendar_on_relationship_lag"
CASES = {
    "a holiday": (xer([task("A", 64)]), "14T17:00"),
    "a finish to a finish": (xer([A, B], [link("A", "B", "FF", 4)]), "11T12:00"),
    "a start to a finish": (xer([B, task("C", 8)], [link("B", "C", "SF", 20)]), "06T12:00"),
    "a lead": (xer([A, task("B", 16)], [link("A", "B", lag=-8)]), "11T17:00"),
    "a decimal comma": (xer([task("A", "4,5")]), "04T13:30"),
    "a lag on the predecessor's calendar": (xer([A, task("B", 1, "7")], [link("A", "B", lag=2)]), "11T11:00"),
    "on the successor's": (
        xer([A, task("B", 1, "6")], [link("A", "B", lag=2)], options={LAG: "rcal_Successor"}),
        "09T10:00",
    ),
    "on the clock": (xer([A, task("B", 1, "7")], [link("A", "B", lag=2)], options={LAG: "rcal_24Hour"}), "08T20:00"),
    "a finish milestone": (xer([A, task("M", 0, task_type="TT_FinMile")], [link("A", "M")]), "08T17:00"),
    "a start milestone": (xer([A, task("M", 0, task_type="TT_Mile")], [link("A", "M")]), "11T08:00"),
    "a level of effort": (xer([B, task("L", 400, task_type="TT_LOE")], [link("L", "B")]), "04T17:00"),
    "start on or after": (xer([B | {"cstr_type": "CS_MSOA", "cstr_date": "2027-01-09 00:00"}]), "11T17:00"),
    "finish on or after": (xer([B | {"cstr_type2": "CS_MEOA", "cstr_date2": "2027-01-07 12:00"}]), "07T12:00"),
    "finish on or before": (xer([A | {"cstr_type": "CS_MEOB", "cstr_date": "2027-01-05 17:00"}]), "08T17:00"),
    "a mandatory start": (
        xer([B, task("C", 16, cstr_type="CS_MANDSTART", cstr_date="2027-01-04 13:00")], [link("B", "C")]),
        "06T12:00",
    ),
    "work that remains": (xer([B | STARTED], project=DATA_DATE), "18T17:00"),
    "work that resumes": (xer([B | STARTED | {"resume_date": "2027-01-20 08:00"}], project=DATA_DATE), "20T17:00"),
    "a lag that has partly run": (xer([A | DONE, B], [link("A", "B", lag=24)], DATA_DATE), "20T17:00"),
    "retained logic": (xer([A, task("D", 0) | DONE, B], [link("A", "D"), link("D", "B")], DATA_DATE), "25T17:00"),
    "progress override": (
        xer([B, A | STARTED], [link("B", "A")], DATA_DATE, {"sched_progress_override": "Y"}),
        "22T17:00",
    ),
    "a resource's calendar": (
        xer(
            [task("A", 30, task_type="TT_Rsrc")],
            RSRC=[{"rsrc_id": 9, "clndr_id": "7"}],
            TASKRSRC=[{"task_id": "A", "rsrc_id": 9}],
        ),
        "05T06:00",
    ),
    "a base calendar": (
        xer([task("A", 64, "own")], CALENDAR=[{"clndr_id": "own", "base_clndr_id": "5"}]),
        "14T17:00",
    ),
}


@pytest.mark.parametrize(("text", "expected"), CASES.values(), ids=CASES)
def test_the_planned_finish(run, text, expected):
    result = run(text)
    assert finish(result) == expected and result.details["dates"]["50"].endswith(expected)
    assert not result.warnings


def test_the_stored_dates_are_compared_and_never_copied(run):
    def stored(hours):
        tasks = [task("A", hours, early_end_date="2027-01-08 17:00"), B | {"early_end_date": "2027-01-11 17:00"}]
        return run(xer(tasks, [link("A", "B")], {"scd_end_date": "2027-01-11 17:00"}))

    assert stored(40).details["stored_dates"] == "agree with ours for the finish and 2 unfinished tasks"
    changed = stored(48)
    assert finish(changed) == "12T17:00" and "but the file has 2027-01-11T17:00" in changed.warnings[0]
    assert "2 of 2 tasks differ, and first task A (Do A) finishes on 2027-01-11T17:00 here" in changed.warnings[0]


@pytest.mark.parametrize(("heeded", "expected"), [("SD_Both", "12T17:00"), ("SD_None", "04T17:00")])
def test_a_predecessor_in_another_project_keeps_its_dates(run, heeded, expected):
    other = task("X", 40, proj_id=2, early_start_date="2027-01-04 08:00", early_end_date="2027-01-08 17:00")
    text = xer([task("A", 8), other], [link("X", "A", lag=8)], options={"sched_outer_depend_type": heeded})
    assert finish(run(text)) == expected


def test_a_resource_dependent_activity_lasts_its_resources_work(run):
    """Its own duration counts the hours that pass meanwhile on its own calendar."""
    work = {"task_id": "A", "rsrc_id": 1, "remain_qty": 32, "remain_qty_per_hr": 2}
    text = xer([task("A", 20, "6", task_type="TT_Rsrc")], RSRC=[{"rsrc_id": 1, "clndr_id": "5"}], TASKRSRC=[work])
    assert finish(run(text)) == "05T17:00"


def test_levelling_is_told(run):
    result = run(xer([B | {"early_end_date": "2027-01-04 17:00", "reend_date": "2027-01-06 17:00"}]))
    assert "resource levelling is out of scope; its delay of task B is not used" in result.warnings[0]


def test_a_mandatory_finish_hides_no_delay(run):
    end = task("M", 0, task_type="TT_FinMile", cstr_type="CS_MANDFIN", cstr_date="2027-01-08 17:00")
    result = run(xer([A, end], [link("A", "M")]), ranges="task,range\nA,uniform(4; 7)\n", n=20_000)
    milestone = result.details["milestones"]["M"]
    assert milestone["chance_of_planned_finish"] == pytest.approx(1 / 3, abs=0.015)
    assert milestone["dates"]["20"] == "2027-01-08T17:00" and milestone["dates"]["80"][:10] == "2027-01-12"
    assert "fix task M in the plan" in result.warnings[0]


def test_a_finish_on_a_saturday_misses_a_friday_deadline(run):
    text, risks = xer([task("A", 50, "6")]), "probability,impact,tasks\n30%,5 hours,A\n"
    result = run(text, risks=risks, deadline="2027-01-08", n=20_000)
    assert result.estimate == pytest.approx(0.7, abs=0.015)
    assert (result.details["dates"]["50"], result.details["dates"]["80"]) == ("2027-01-08T17:00", "2027-01-09T12:00")


def test_ranges_by_branch_leave_finished_work_certain(run):
    branches = [
        {"wbs_id": key, "proj_id": 1, "wbs_short_name": code, "wbs_name": name, "parent_wbs_id": parent}
        for key, code, name, parent in [(1, "P", "All", 0), (2, "1", "Civil", 1), (3, "2", "Roads", 2)]
    ]
    tasks = [task("D", 0, wbs_id=3) | DONE, A | {"wbs_id": 3}, B | {"wbs_id": 2}, task("C", 8)]
    text = xer(tasks, [link("D", "A"), link("A", "B"), link("B", "C")], DATA_DATE, PROJWBS=branches)
    result = run(text, ranges="wbs,range\nP.1.2,200%\nCivil,+200%\n")
    assert finish(result) == "26T17:00" and result.details["dates"]["50"] == "2027-02-04T17:00"
    assert result.details["contingency"]["80"] == 7 and result.details["criticality"]["D"] == 0


def test_several_projects_ask_which(run):
    second = {"proj_id": 2, "proj_short_name": "Q", "clndr_id": "5", "last_recalc_date": "2027-01-05 00:00"}
    text = xer([A, B | {"proj_id": 2}], [link("A", "B")], PROJECT=[second])
    with pytest.raises(mcfkit.InputError, match="holds 2 projects; choose with --project from P, Q"):
        run(text)
    result = run(text, project="q")
    assert finish(result) == "05T17:00" and "links from other projects, to task B" in result.warnings[0]


@pytest.mark.parametrize(
    ("name", "codec"),
    [
        ("Étanchéité à l'étage", "cp1252"),
        ("Сдача объекта", "cp1251"),
        ("تسليم المشروع النهائي إلى المالك بعد الانتهاء من أعمال التشطيبات", "cp1256"),
        ("主体结构工程施工完成并通过验收，开始进行设备安装和系统调试工作", "gbk"),
        ("Сдача", "utf-16"),
    ],
)
def test_code_pages(run, name, codec):
    text = xer([task("M", 0, task_type="TT_Mile", task_name=name)])
    assert run(text, codec).details["milestones"]["M"]["name"] == name
    assert not run(text, codec, encoding=codec).warnings


def test_a_gzipped_file(tmp_path):
    (path := tmp_path / "P.XER.gz").write_bytes(gzip.compress(xer([A]).encode()))
    assert mcfkit.run(mcfkit.problem("pert", input=path), workers=1).estimate == 5


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("id,duration\n", "not an XER file"),
        (xer([A])[:-30], "cut short"),
        (xer([]), "no project with activities"),
        (xer([task("A", "soon")]), r"line \d+: remain_drtn_hr_cnt is 'soon'"),
        (xer([task("A", -1)]), "negative duration"),
        (xer([A | {"act_start_date": "4/1/27"}]), "act_start_date is '4/1/27'"),
        (xer([A, A | {"task_id": "B"}]), "two activities have the id A"),
        (xer([A, B], [link("A", "B"), link("B", "A")]), "form a cycle"),
        (xer([A, B], [link("A", "B", "XX")]), "pred_type is 'PR_XX'"),
        (xer([A]).replace("s|08:00", "s|88:00"), "the calendar '5' is damaged"),
    ],
    ids=range(10),
)
def test_a_bad_file_gets_one_line(run, text, message):
    with pytest.raises(mcfkit.InputError, match=f"p.xer.*{message}"):
        run(text)


@given(
    st.sampled_from([text for text, _ in CASES.values()]),
    st.integers(0, 10**4),
    st.integers(0, 9),
    st.text(max_size=3) | st.text("0129-:,.|()\t\n%", max_size=4),
)
@settings(max_examples=150)
def test_any_text_is_a_project_or_an_input_error(run, text, start, length, noise):
    cut = -(start % len(text)) if start % 2 else -(start % 400) - 1
    with contextlib.suppress(mcfkit.InputError):
        assert run(text[:cut] + noise + text[cut:][length:], n=10, uncertainty="0.5,2").estimate >= 0


def test_a_risk_in_hours_on_days_of_different_lengths(run):
    """Each task grows by 40 hours: to 5 days and a half of 8 hours, and to two days of 24."""
    text = xer([task("A", 4), task("B", 8, "7")], [link("A", "B")])
    result = run(text, risks="probability,impact,tasks\n1,40 hours,A B\n")
    assert result.details["dates"]["50"] == "2027-01-13T12:00"
