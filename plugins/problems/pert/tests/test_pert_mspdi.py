"""MS Project's XML: its rules of scheduling, its calendars, and bad files."""

import contextlib
from datetime import datetime

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import mcfkit


def xml(tag, content):
    """A dict holds an element's children, and a list repeats it."""
    if isinstance(content, list):
        return "".join(xml(tag, item) for item in content)
    inside = "".join(map(xml, content, content.values())) if isinstance(content, dict) else content
    return f"<{tag}>{inside}</{tag}>\n"


def at(day, hour=8):
    return f"2027-01-{day:02}T{hour:02}:00:00"


def task(uid, hours, *links, **fields):
    row = {"UID": uid, "ID": uid, "Name": f"Task {uid}", "OutlineLevel": 1, "Duration": f"PT{hours}H0M0S"}
    return row | {"PredecessorLink": list(links)} | fields


def link(before, kind="FS", lag=0, form=7):
    return {"PredecessorUID": before, "Type": ["FF", "FS", "SF", "SS"].index(kind), "LinkLag": lag, "LagFormat": form}


def period(first, last):
    return {"TimePeriod": {"FromDate": first, "ToDate": last}}


def mspdi(*tasks, calendar=(), crew=(), **fields):
    """From Monday, 4 January 2027. Resource 1 is away on the 5th, and resource 2 works Saturdays too."""
    away = {"Exceptions": {"Exception": period(at(5, 0), at(5, 23)) | {"DayWorking": 0}}}
    hours = {"WorkingTimes": {"WorkingTime": {"FromTime": "08:00:00", "ToTime": "16:00:00"}}}
    saturdays = {"WeekDays": {"WeekDay": {"DayType": 7, "DayWorking": 1} | hours}}
    calendars = [
        {"UID": 1} | dict(calendar),
        *({"UID": 2 + i, "BaseCalendarUID": 1} | own for i, own in enumerate([away, saturdays])),
    ]
    project = {
        "StartDate": at(4),
        "CalendarUID": 1,
        **fields,
        "Calendars": {"Calendar": calendars},
        "Tasks": {"Task": [task(0, 1, OutlineLevel=0), *tasks]},
        "Resources": {"Resource": [{"UID": i, "Type": 1, "CalendarUID": i + 1} for i in (1, 2)]},
        "Assignments": {"Assignment": [{"TaskUID": 1, "Units": 1} | row for row in crew]},
    }
    return xml("Project", project).replace("<Project>", '<Project xmlns="http://schemas.microsoft.com/project">')


@pytest.fixture
def run(write):
    def ran(text, n=10, **options):
        problem = mcfkit.problem("pert", input=write("p.xml", text), **options)
        return mcfkit.run(problem, "crude", n=n, seed=1, workers=1)

    return ran


WEEK = task(1, 40)
STARTED = {"ActualStart": at(4), "RemainingDuration": "PT8H0M0S"}
GAPS = [{"Type": 1, "Start": start, "Finish": at(6), "Value": "PT0H0M0S"} for start in ("2027-01-04T17:-0:00", at(5))]
SPLIT = {"RemainingWork": "PT40H0M0S", "Finish": at(11, 17), "TimephasedData": GAPS}
SHORT_FRIDAY = {
    "DayType": 6,
    "DayWorking": 1,
    "WorkingTimes": {"WorkingTime": {"FromTime": "08:00", "ToTime": "12:00"}},
}
CASES = {
    "a lag in tenths of a minute": (mspdi(WEEK, task(2, 8, link(1, lag=2400))), "12T12:00"),
    "an elapsed lag": (mspdi(WEEK, task(2, 8, link(1, lag=3 * 14400, form=8))), "12T17:00"),
    "a lag in per cent": (mspdi(WEEK, task(2, 40, link(1, "SS", 40, form=19))), "12T17:00"),
    "an elapsed duration": (mspdi(task(1, 130, DurationFormat=8)), "09T18:00"),
    "a milestone": (mspdi(WEEK, task(2, 0, link(1), Milestone=1)), "08T17:00"),
    "start no earlier than": (mspdi(task(1, 8, ConstraintType=4, ConstraintDate=at(9))), "11T17:00"),
    "finish no earlier than": (mspdi(task(1, 8, ConstraintType=6, ConstraintDate=at(7, 17))), "07T17:00"),
    "must start on": (mspdi(WEEK, task(2, 40, link(1), ConstraintType=2, ConstraintDate=at(6))), "12T17:00"),
    "unless links come first": (
        mspdi(WEEK, task(2, 40, link(1), ConstraintType=2, ConstraintDate=at(6)), HonorConstraints=0),
        "15T17:00",
    ),
    "linked summaries": (
        mspdi(WEEK, task(2, 1, link(1)), task(3, 8, OutlineLevel=2), task(4, 16, OutlineLevel=2), task(5, 8, link(2))),
        "13T17:00",
    ),
    "a summary's constraint": (
        mspdi(task(1, 1, ConstraintType=4, ConstraintDate=at(7)), task(2, 8, OutlineLevel=2)),
        "07T17:00",
    ),
    "an inactive task": (mspdi(WEEK, task(2, 400, link(1), Active=0), task(3, 8, link(2))), "11T17:00"),
    "a blank row": (mspdi(WEEK, {"UID": 2, "ID": 2, "IsNull": 1}), "08T17:00"),
    "work that resumes": (mspdi(WEEK | STARTED | {"Resume": at(12)}), "12T17:00"),
    "a link from an actual start": (mspdi(WEEK | STARTED | {"Resume": at(6)}, task(2, 32, link(1, "SS"))), "07T17:00"),
    "work that is done": (mspdi(WEEK | STARTED | {"ActualFinish": at(5, 17)}, task(2, 8, link(1))), "06T17:00"),
    "a manual task on a Sunday": (mspdi(task(1, 16, Manual=1, Start=at(10), Finish=at(11, 17))), "11T17:00"),
    "a manual task in the evening": (mspdi(task(1, 8, Manual=1, Start=at(4, 18), Finish=at(5, 10))), "05T10:00"),
    "a manual summary before its predecessor": (
        mspdi(WEEK, task(2, 8, link(1), Manual=1, Start=at(5), Finish=at(5, 17)), task(3, 40, OutlineLevel=2)),
        "11T17:00",
    ),
    "a manual task, whatever its resource's leave": (
        mspdi(WEEK | {"Manual": 1, "Start": at(4), "Finish": at(8, 17)}, crew=[{"ResourceUID": 1}]),
        "08T17:00",
    ),
    "a constraint before a manual summary": (
        mspdi(
            task(1, 8, Manual=1, Start=at(6), Finish=at(6, 17)),
            task(2, 32, OutlineLevel=2, ConstraintType=4, ConstraintDate=at(4)),
        ),
        "07T17:00",
    ),
    "a resource who is behind": (
        mspdi(
            task(1, 16, Finish=at(7, 17), Resume=at(6), **STARTED),
            crew=[{"ResourceUID": 2, "RemainingWork": "PT16H0M0S", "Resume": at(6), "Finish": at(7, 17)}],
        ),
        "07T17:00",
    ),
    "dates that stand for none": (
        mspdi(WEEK | {"ActualStart": "2000-01-01T00:00:00", "ActualFinish": "2000-01-01T00:00:00"}),
        "08T17:00",
    ),
    "a manual summary": (
        mspdi(task(1, 40, Manual=1, Start=at(5), Finish=at(11, 17)), task(2, 8, OutlineLevel=2), task(3, 8, link(1))),
        "12T17:00",
    ),
    "a resource's leave": (mspdi(WEEK, crew=[{"ResourceUID": 1}]), "11T17:00"),
    "within the task's own calendar": (mspdi(WEEK | {"CalendarUID": 2}, crew=[{"ResourceUID": 2}]), "11T17:00"),
    "which may ignore it": (
        mspdi(WEEK | {"CalendarUID": 1, "IgnoreResourceCalendar": 1}, crew=[{"ResourceUID": 1}]),
        "08T17:00",
    ),
    "the resource that ends last": (
        mspdi(
            task(1, 56, Finish=at(11, 17)),
            crew=[
                {"ResourceUID": 1, "RemainingWork": "PT20H0M0S", "Units": 0.5, "Finish": at(11, 17)},
                {"ResourceUID": 2, "RemainingWork": "PT48H0M0S", "Finish": at(9, 16)},
            ],
        ),
        "11T17:00",
    ),
    "a work week": (
        mspdi(
            WEEK, calendar={"WorkWeeks": {"WorkWeek": period(at(1), at(31)) | {"WeekDays": {"WeekDay": SHORT_FRIDAY}}}}
        ),
        "11T12:00",
    ),
    "an exception as 2003 wrote it": (
        mspdi(WEEK, calendar={"WeekDays": {"WeekDay": period(at(5, 0), at(6, 23)) | {"DayType": 0, "DayWorking": 0}}}),
        "12T17:00",
    ),
}


@pytest.mark.parametrize(("text", "expected"), CASES.values(), ids=CASES)
def test_the_planned_finish(run, text, expected):
    result = run(text)
    assert result.details["planned_finish"] == result.details["dates"]["50"] == f"2027-01-{expected}"
    assert not result.warnings


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (mspdi(WEEK, task(2, 8, link(1), LevelingDelay=3 * 14400)), "14T17:00"),
        (mspdi(WEEK | {"Start": at(4)}, crew=[{"WorkContour": 8, "Finish": at(12, 17)}]), "12T17:00"),
        (mspdi(WEEK, task(2, 8, link(1), LevelingDelay=14400)), "12T17:00"),
        (mspdi(WEEK | {"Start": at(4)}, crew=[SPLIT]), "11T17:00"),
    ],
    ids=["a delay", "a split", "a delay over a weekend", "a split in flat work"],
)
def test_levelling_is_kept_as_stored_and_told(run, text, expected):
    result = run(text)
    assert result.details["planned_finish"] == f"2027-01-{expected}" and "levelling" in result.warnings[0]


def test_a_link_from_another_project_keeps_the_stored_start(run):
    result = run(mspdi(task(1, 16, link(99) | {"CrossProject": 1}, Start=at(7), Finish=at(8, 17))))
    assert result.details["planned_finish"] == "2027-01-08T17:00"
    assert len(result.warnings) == 1 and "links from other projects" in result.warnings[0]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (mspdi(WEEK | {"Start": at(4), "Finish": at(7, 17)}), "span 32 working hours, and its duration is 40"),
        (mspdi(WEEK, task(2, 8, link(1), Start=at(4), Finish=at(4, 17))), "sooner than its links"),
        (mspdi(task(1, 8, Start=at(6), Finish=at(6, 17)), crew=[{"ResourceUID": 2}]), "by resource levelling"),
        (mspdi(task(1, 8, Start=at(6), Finish=at(6, 17))), "not for its resources"),
        (mspdi(WEEK | {"Finish": at(8, 17)}, FinishDate=at(20)), "stored finish may be out of date"),
        (mspdi(WEEK, FinishDate=at(20)), "never scheduled"),
    ],
    ids=range(6),
)
def test_a_difference_is_given_its_likely_cause(run, text, cause):
    assert cause in run(text).warnings[0]


def test_a_calendar_that_works_on_its_exceptions_alone(run):
    closed = {"WeekDays": {"WeekDay": [{"DayType": day, "DayWorking": 0} for day in range(1, 8)]}}
    windows = {"Exceptions": {"Exception": [period(at(day), at(day)) | {"DayWorking": 1} for day in (9, 16, 23)]}}
    result = run(mspdi(task(1, 16), calendar=closed | windows))
    assert result.details["planned_finish"] == "2027-01-16T17:00" and "assumed after 2027-01-23" in result.warnings[0]


def test_a_lag_in_per_cent_grows_with_its_predecessor(run, write):
    text = mspdi(WEEK, task(2, 8, link(1, lag=100, form=19)))
    assert run(text, ranges=write("r.csv", "task,range\n1,200%\n")).estimate == 21


def test_what_is_as_late_as_possible_starts_early(run):
    result = run(mspdi(WEEK | {"Finish": at(8, 17)}, task(2, 8, ConstraintType=1, Finish=at(8, 17))))
    assert result.details["stored_dates"] == "agree with ours for 1 unfinished task"
    assert "as soon as it can: task 2" in result.warnings[0]


@pytest.mark.parametrize(
    ("rule", "days"),
    [
        ({"Type": 7, "Period": 200}, ["01-01", "07-20"]),
        ({"Type": 6, "Period": 20, "DaysOfWeek": 4}, ["05-18", "10-05"]),
        ({"Type": 4, "Period": 6, "MonthDay": 15}, ["01-15", "07-15"]),
        ({"Type": 5, "Period": 7, "MonthItem": 8, "MonthPosition": 4}, ["01-29", "08-27"]),
        ({"Type": 2, "Month": 2, "MonthDay": 17}, ["03-17"]),
        ({"Type": 3, "Month": 10, "MonthItem": 7, "MonthPosition": 3}, ["11-25"]),
    ],
)
def test_recurring_exceptions(write, rule, days):
    from mcfkit_pert.calendars import day_of
    from mcfkit_pert.readers.mspdi import read_mspdi

    exception = period(at(1, 0), "2027-12-31T23:59:00") | rule | {"DayWorking": 0}
    project = read_mspdi(write("p.xml", mspdi(WEEK, calendar={"Exceptions": {"Exception": exception}})))
    expected = [(day_of(datetime.fromisoformat(f"2027-{day}")), ()) for day in days]
    assert list(project.dating.calendar.exceptions) == expected


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("<APIBusinessObjects/>", "export the project from P6 as XER"),
        ("<html/>", "its root is <html>"),
        (mspdi(WEEK)[:-40], "line"),
        (mspdi(), "no active task"),
        (mspdi(WEEK, WEEK), r"line \d+: UID is '1'; another task has it too"),
        (mspdi(WEEK | {"Duration": "5 days"}), "Duration is '5 days'"),
        (mspdi(WEEK, StartDate="soon"), "StartDate is 'soon'"),
        (mspdi(task(1, 8, link(2)), task(2, 8, link(1))), "form a cycle"),
        (mspdi(WEEK | {"OutlineLevel": 1000}), "the limit is 100"),
    ],
    ids=range(9),
)
def test_a_bad_file_gets_one_line(run, text, message):
    with pytest.raises(mcfkit.InputError, match=f"p.xml.*{message}"):
        run(text)


def test_a_file_with_calendars_takes_no_start(run):
    with pytest.raises(mcfkit.InputError, match="--start is for task tables"):
        run(mspdi(WEEK), start="2027-01-04")


@given(
    st.sampled_from([text for text, _ in CASES.values()]),
    st.integers(0, 10**4),
    st.sampled_from(["", "0", "1", "2", "-1", "9e9", "x", "PT0H0M0S", "PT999999H", at(2), "1899-01-01T00:00:00"]),
)
@settings(max_examples=200)
def test_any_field_gives_a_project_or_an_input_error(run, text, place, value):
    lines = text.splitlines()
    fields = [i for i, line in enumerate(lines) if not line.startswith("</")]
    line = fields[place % len(fields)]
    head, _, tail = lines[line].rpartition("</")
    lines[line] = f"{head.rpartition('>')[0]}>{value}</{tail}"
    with contextlib.suppress(mcfkit.InputError):
        assert run("\n".join(lines), uncertainty="0.5,2").estimate >= 0
