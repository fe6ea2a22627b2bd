import contextlib

import pytest
from hypothesis import given
from hypothesis import strategies as st

import mcfkit
from judging import assert_agrees

EXPORT = """ID,Name,Duration,Predecessors,Outline Level,Resource Names
1,Build,99 days,,1,
2,Dig,2 wks,,2,Crew
3,Pour,"2,5 days?",2.0,2,Crew
4,Finish,99 days,1FS+4 hrs,1,
5,Paint,8 hrs,,2,
6,Tile,3d,"5SS-1d,3FF+1,5 days",2,
7,Done,0 days,4,1,
8,Report,1 day,4SS+10d,1,
"""
PATTERSON = "4 1\n5\n0 0 2 2 3\n6 1 1 4\n4 2 1 4\n0 0 0\n"


def run(path, **options):
    return mcfkit.run(mcfkit.problem("pert", input=path, **options), "crude", n=100, seed=1)


def test_an_export_with_summaries_units_and_lags(write):
    """Build ends at 12.5; Finish runs from 13 to 16; the report starts 10 days after Finish does."""
    result = run(write("p.csv", EXPORT))
    assert result.estimate == 24 and list(result.details["criticality"]) == ["2", "3", "5", "6", "7", "8"]
    assert result.model["unused"] == ["Resource Names"] and not result.warnings
    assert run(write("p.csv", EXPORT.replace("4SS+10d", ""))).estimate == 16
    assert run(write("p.csv", EXPORT), hours_per_day=4).estimate == 24.5


@pytest.mark.parametrize(
    ("link", "length"),
    [
        ("1", 14),
        ("1FS+2 days", 16),
        ("1fs-3d", 11),
        ("1SS+8d", 12),
        ("1FF+1d", 11),
        ("1SF+13d", 13),
        ("1+1w", 19),
        ("1FS+50%", 19),
        ("1FS +1d 4h", 15.5),
        ("1: SS 8", 12),
        ("1-FS=P-1D", 13),
        ("1AA+8 Tage", 12),
        ("Dig", 14),
        ("-", 10),
    ],
)
def test_links(write, link, length):
    assert (
        run(write("p.csv", f"ID,Name,Duration,Predecessors\n1,Dig,10 days,\n2,Pour,4 days?,{link}\n")).estimate
        == length
    )


def test_ids_that_look_like_links(write):
    text = "id,duration,predecessors\nT-1,1,\nCLASS,2,T-1\nc,4,CLASS T-1\nd,8,CLASSSS+1;T-1FS-1\n"
    assert run(write("p.csv", text)).estimate == 10


def test_a_unit_in_the_header_and_an_outline_by_numbers(write):
    result = run(write("p.csv", "WBS,Duration (hours),Predecessors\n1,,\n1.1,4,\n1.2,6,\n2,2,1FS+1d\n"))
    assert (result.estimate, result.details["unit"]) == (16, "hours")


@pytest.mark.parametrize(("options", "mean"), [({}, 3), ({"three_point": "triangular"}, 4), ({"pert_lambda": 2}, 3.5)])
def test_three_points(write, options, mean):
    path = write("p.csv", "Task_ID,Predecessors,Optimistic,Most_Likely,Pessimistic\nA,,1,2,9\n")
    assert_agrees(mcfkit.problem("pert", input=path, **options), "crude", mean, within=0.01)


def test_a_duration_is_never_ignored_silently(write):
    assert "'slack' looks like" in run(write("p.csv", "id,duration,predecessors,slack\na,1,,3 days\n")).warnings[0]
    assert "is not used where" in run(write("p.csv", "id,duration,predecessors,min,mode,max\na,1,,1,2,3\n")).warnings[0]


def test_a_distribution_needs_no_quotation_marks(write):
    problem = mcfkit.problem(
        "pert", input=write("p.csv", "id,duration,predecessors\na,uniform(1, 2),\nb,pert(1,2,4) wks,a")
    )
    assert problem.quantity.support == (6, 22)


def test_a_patterson_file(write):
    result = run(write("p.rcp", PATTERSON, "utf-16"))
    assert result.estimate == 6 and "resources are out of scope" in result.warnings[0]
    with pytest.raises(mcfkit.InputError, match="not a whole patterson file"):
        run(write("p.rcp", PATTERSON[:-9]))


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("dig,1,pour\npour,2,dig\nz,1,dig", "cycle: (dig -> pour -> dig|pour -> dig -> pour)"),
        ("a,1,a", "cycle: a -> a"),
        ("a,1,\nb,1,c", "line 3: in predecessors, 'c' names no task"),
        ("3,1,\n5,1,\n6,1,3-5", "'3-5' names no task"),
        ("a,1,\na,2,", "line 3: two tasks have the id a"),
        ("a,,", "task a has no duration"),
        ("a,1,\nTotal,1,", "a row of totals"),
        ("a,n/a,", "not a number"),
        ("a,-1,", "cannot be negative"),
        ("a,3 edays,", "needs a calendar"),
        ("a,3 parsecs,", "parsecs is not one of"),
        ("a,50%,", "percentage"),
        ("a,1,\nb,1,\nc,1,a,b", "quotation marks"),
    ],
)
def test_the_cause_and_the_place_are_named(write, rows, message):
    with pytest.raises(mcfkit.InputError, match=f"p.csv.*{message}"):
        run(write("p.csv", f"id,duration,predecessors\n{rows}\n"))


SAMPLES = [
    ("input", "p.csv", EXPORT),
    ("input", "p.rcp", PATTERSON),
    ("risks", "r.csv", "id,probability,min,mode,max,tasks\nrain,0.5,1,2,4 days,3;4\n"),
    ("correlations", "c.csv", "tasks,correlation\n1 2,-0.5\nall,0.2\n"),
]


@given(
    st.sampled_from(SAMPLES),
    st.integers(0, 400),
    st.integers(0, 9),
    st.text(max_size=4) | st.text('0129,;+-.FSd"\n', max_size=4),
)
def test_any_text_is_a_project_or_an_input_error(write, sample, start, length, noise):
    option, name, text = sample
    with contextlib.suppress(mcfkit.InputError):
        path = write(name, text[: start % len(text)] + noise + text[start % len(text) + length :])
        assert mcfkit.run(mcfkit.problem("pert", **{option: path}), "crude", n=10, seed=1, workers=1).estimate >= 0
