"""Task tables as planning tools export them. `/` stands for a new line."""

import re

import pytest

import mcfkit

READ = {
    "inactive": ("ID,Active,Duration,Predecessors / 1,Yes,2, / 2,No,30,1", 2, None),
    "an inactive link in a chain": (
        "ID,Active,Duration,Predecessors / 1,Yes,2, / 2,No,30,1 / 3,Yes,4,2",
        6,
        "inactive",
    ),
    "under an inactive summary": (
        "ID,Active,Duration,Predecessors,Outline Level / 1,No,9,,1 / 2,Yes,9,,2 / 3,Yes,4,,1",
        4,
        None,
    ),
    "unique ids beside links by row": ("Unique ID,Duration,Predecessors / 3,10, / 1,1, / 2,5,1", 15, "Unique ID"),
    "links by unique id": ("ID,Unique ID,Duration,Unique ID Predecessors / 1,3,10, / 2,1,1, / 3,2,5,1", 10, None),
    "both kinds of id": (
        "ID,Unique ID,Duration,Predecessors,Unique ID Predecessors / 1,3,10,, / 2,1,1,, / 3,2,5,2,1",
        10,
        None,
    ),
    "row numbers": (
        "Task Name,Duration,Predecessors / Dig,5d, / ,, / Pour,3d,1 / Pour,1d 4h,3FS +1d",
        10.5,
        "row numbers",
    ),
    "names": ("Task Name,Duration,Predecessors / Dig,5d, / Pour,3d,Dig", 8, None),
    "outline numbers": ("WBS,Name,Duration,Predecessors / 1,P,, / 1.1,a,5, / 1.2,b,3,1.1", 8, None),
    "types and lags apart": ("ID,Duration,Predecessors,Type,Lag / A,10,,, / B,4,,, / C,9,A;B,SS;FF,2;1", 11, None),
    "a lag in hours": ("ID,Duration,Predecessors,Lag (h) / A,10,, / B,4,A,16", 16, None),
    "numbered columns": ("ID,Duration,Pred 1,Lag 1,Pred 2,Lag 2 / A,1,,,, / B,10,,,, / C,1,A,20,B,2", 22, None),
    "numbered lags in hours": ("ID,Duration,Pred 1,Lag 1 (h),Pred 2,Lag 2 / A,1,,,, / B,1,,,, / C,1,A,8,B,16", 4, None),
    "link details": (
        "Activity ID,Original Duration,Predecessors,Predecessor Details / A,10,, / B,5,A,A: SS 6",
        11,
        None,
    ),
    "successors alone": ("ID,Duration,Successors / A,10,BSS+3 / B,10,", 13, None),
    "successors add no second link": ("ID,Duration,Predecessors,Successors / A,10,,B / B,10,ASS,", 10, None),
    "a level of effort": ("ID,Duration,Predecessors,Activity Type / A,10,M,Task / M,40,,Level of Effort", 10, None),
    "branches, not summaries": ("Activity ID,WBS,Duration,Predecessors / A,1,20, / B,1.1,1,A", 21, "branch"),
    "a summary by its code": ("ID,WBS,Duration,Predecessors / A,1,20, / B,1.1,1,", 1, "makes a summary of task A"),
    "indentation": ("ID,Name,Duration,Predecessors / 1,a,20, / 2,P,10,1 / 3,  b,5, / 4,  c,4,3", 29, "indentation"),
    "a stray space": ("ID,Name,Duration,Predecessors / 1,a,20, / 2, b,5,1", 25, "not read as an outline"),
    "a blank row": ("ID,Name,Duration,Predecessors,Outline Level / 1,a,1,,1 / 2,,,, / 3,b,1,1,1", 2, None),
    "per cent complete": ("ID,Duration,Predecessors,% Complete / 1,10,,100% / 2,8,1,25%", 6, "time that remains"),
    "completion": ("ID,Duration,Predecessors,Completion / 1,10,,100 / 2,8,1,50", 4, "time that remains"),
    "a lag that has partly run": ("ID,Duration,Predecessors,% Complete / 1,10,,40% / 2,8,1SS+5,0%", 9, "remains"),
    "remaining duration": ("ID,Duration,Remaining Duration,Predecessors / 1,10,0, / 2,8,3,1", 3, "time that remains"),
    "a status": ("ID,Duration,Predecessors,Status / 1,10,,Completed / 2,8,1,Not Started", 8, "time that remains"),
    "a column of units": ("Task,Duration,Unit,Predecessors / x,1,weeks, / y,1,days,x", 6, None),
    "one unit for all rows": ("Task,Duration,,Predecessors / x,1,weeks, / y,1,Week(s),x", 2, None),
    "a unit for three points": ("Task,Min,Mode,Max,UoM,Predecessors / x,8,8,8,h, / y,1,1,1,d,x", 2, None),
    "a unit for the lags": ("Task,Duration,Predecessors,Lag,Unit / x,1,,, / y,1,x,1,weeks", 7, None),
    "units that are not known": ("Task,Duration,Unit,Predecessors / x,1,years, / y,1,days,x", 2, "'Unit' is not used"),
    "units of a quantity": ("Task,Duration,Quantity,Unit,Predecessors / x,1,3,m3, / y,1,4,m,x", 2, None),
    "units of a rate": ("Task,Duration,Rate,Unit,Predecessors / x,1,3,hour, / y,1,4,day,x", 2, "'Unit' is not used"),
    "types under any title": ("Task,Duration,Predecessors,Rel / x,5,, / y,5,x,SS", 5, "types of the links"),
    "lags under another title": ("Task,Duration,Predecessors,Offset / x,5,, / y,5,x,3", 10, "if it holds lags"),
    "a lead who is a person": ("Task,Duration,Predecessors,Lead / x,5,,Al", 5, None),
    "a switch": ("Task,Duration,Predecessors,Include / x,5,,no", 5, "'Include' is not used"),
    "parents": ("ID,Duration,Predecessors,Parent / 1,3,, / 2,5,,1 / 3,5,2,1 / 4,1,1,", 11, None),
    "parents that lead round": ("ID,Duration,Predecessors,Parent / 1,3,,2 / 2,5,,1", 5, "'Parent' may bear"),
    "P6's bare links": ("Activity ID,Original Duration,Predecessors / A,5, / B,5,A", 10, "without their types"),
    "P6's headings": ("Activity ID,Activity Name,Duration,Predecessors / Shell,,50, / A,Dig,5,", 5, "heading"),
    "a lag that has run by what remains": (
        "ID,Duration,Remaining Duration,Predecessors / 1,10,2, / 2,5,5,1SS+8",
        5,
        "time that remains",
    ),
    "a lag before work that has begun": (
        "ID,Duration,% Complete,Predecessors / 1,10,100%, / 2,10,50%,1FS+20d",
        5,
        "time that remains",
    ),
    "two links to one task": ("ID,Duration,Pred 1,Pred 2 / A,10,, / B,4,ASS+2,AFF+3", 13, None),
    "a lag in the link, its type beside it": ("ID,Duration,Predecessors,Link Type / A,10,, / B,4,A+2,SS", 10, None),
    "two types": ("ID,Duration,Predecessors,Link Type / A,10,, / B,4,AFS,SS", 14, "Link Type is not used"),
    "two lags": ("ID,Duration,Predecessors,Lag / A,10,, / B,4,A+2,5", 16, "line 3: Lag is not used"),
    "a unit for numbered lags": (
        "ID,Duration,Pred 1,Lag 1,Pred 2,Lag 2,Lag Unit / A,1,,,,, / B,10,,,,, / C,1,A,1,B,2,weeks",
        21,
        None,
    ),
    "lags beside unique ids": ("Unique ID,Duration,Unique ID Predecessors,Lag / 1,10,, / 2,4,1,3", 17, None),
    "successors that differ": ("ID,Duration,Predecessors,Successors / A,10,,BFS+5 / B,4,A,", 14, "in Successors"),
    "a family with one value": ("ID,Duration,Distribution,Predecessors / A,5,lognormal,", 5, "'lognormal'"),
    "a parent that is missing": ("ID,Duration,Predecessors,Parent / P,,, / 2,5,,P / 3,7,,Q", 7, "'Q', which names no"),
    "progress where nothing says what remains": (
        "ID,Duration,Remaining Duration,% Complete,Predecessors / 1,10,2,80%, / 2,10,,50%,1",
        7,
        "time that remains",
    ),
    "three points of work that is done": (
        "ID,Min,Mode,Max,Remaining Duration,Predecessors / 1,8,10,12,0, / 2,4,4,4,4,1",
        4,
        "time that remains",
    ),
    "three points beside what remains": (
        "ID,Min,Mode,Max,Remaining Duration,Predecessors / 1,9,9,9,2,",
        9,
        "Remaining Duration is not used",
    ),
    "a share of a task that has begun": (
        "ID,Duration,% Complete,Predecessors / 1,10,50%, / 2,10,,1+50%",
        20,
        "remains",
    ),
    "a share from its start": ("ID,Duration,% Complete,Predecessors / 1,10,40%, / 2,10,,1SS+50%", 11, "remains"),
    "harmless columns": ("ID,Duration,Predecessors,Notes,Owner,Cost,Task Mode / 1,3,,x,Al,5,Auto", 3, None),
    "dates": ("ID,Duration,Predecessors,Start / 1,3,,2027-01-04", 3, "own dates are not used"),
}


def run(write, text, **options):
    problem = mcfkit.problem("pert", input=write("p.csv", text.replace(" / ", "\n")), **options)
    return mcfkit.run(problem, "crude", n=10, seed=1, workers=1)


@pytest.mark.parametrize(("text", "length", "warning"), READ.values(), ids=READ)
def test_an_export(write, text, length, warning):
    result = run(write, text)
    assert result.estimate == length
    assert len(result.warnings) == bool(warning) and (not warning or warning in result.warnings[0])


def test_a_summary_that_lost_its_outline_is_told(write):
    rows = "ID,Duration,Predecessors,Start,Finish / 1,4,,1/4,1/7 / 2,2,,1/4,1/5 / 3,2,2,1/6,{}"
    assert "the dates of task 1 look like a summary's" in run(write, rows.format("1/7")).warnings[0]
    assert len(run(write, rows.format("1/8")).warnings) == 1


def test_a_distribution_beside_the_planned_duration(write):
    path = write("p.csv", 'ID,Duration,Distribution,Predecessors\nA,12,"uniform(10, 30)",\n')
    problem = mcfkit.problem("pert", input=path)
    assert problem.quantity.support == (10, 30)
    assert mcfkit.run(problem, "crude", n=10, seed=1, workers=1).details["planned_duration"] == 12


@pytest.mark.parametrize(("wide", "narrow"), [("all", "Top"), ("Top", "Inner"), ("Inner", "Dig")])
def test_the_inner_of_two_names_for_the_same_work_has_the_range(write, wide, narrow):
    plan = "ID,Name,Duration,Predecessors,Outline Level / 1,Top,,,1 / 2,Inner,,,2 / 3,Dig,10,,3"
    ranges = "tasks,range\n{},200%\n{},300%\n"
    assert run(write, plan, ranges=write("r.csv", ranges.format(narrow, wide))).estimate == 20
    assert run(write, plan, ranges=write("r.csv", ranges.format(wide, narrow))).estimate == 30
    with pytest.raises(mcfkit.InputError, match="has a range in line 2 too"):
        run(write, plan, ranges=write("r.csv", ranges.format(narrow, narrow)))


@pytest.mark.parametrize(
    ("option", "text", "warning"),
    [
        ("ranges", "tasks,low,high\nall,-10%,+10%", "replace the spread that .* gives to task a$"),
        ("ranges", "tasks,low,high\nb,0.9,1.4", "the whole range of task b lies below the planned duration"),
        ("correlations", "tasks,correlation\na b,0.5", "line 2: the correlation has no effect"),
        ("risks", "probability,impact,likely,tasks\n1,2,20,a", "impact is not used where likely is given"),
    ],
)
def test_a_side_table_drops_nothing_in_silence(write, option, text, warning):
    plan = "ID,Min,Mode,Max,Predecessors / a,5,10,60, / b,3,3,3,"
    (given,) = run(write, plan, **{option: write("s.csv", text)}).warnings
    assert re.search(warning, given)


@pytest.mark.parametrize(
    ("option", "text"), [("ranges", "tasks,range\na,3 days"), ("risks", "probability,impact,tasks\n1,48,a")]
)
def test_a_side_table_on_elapsed_time(write, option, text):
    plan = "ID,Duration (hours),Predecessors / a,1 edays,"
    result = run(write, plan, start="2027-03-01", **{option: write("s.csv", text)})
    assert result.details["dates"]["50"] == "2027-03-04T08:00"


@pytest.mark.parametrize(
    ("option", "text", "mean"),
    [
        ("risks", 'probability,impact (weeks),distribution,tasks\n1,2,"uniform(1, 3)",a', 10 + 10),
        ("ranges", "tasks,low (weeks),likely,high\na,2,6,10", 30),
    ],
)
def test_the_unit_in_one_title_serves_a_whole_side_table(write, option, text, mean):
    result = run(write, "ID,Duration,Predecessors / a,10,", **{option: write("s.csv", text)})
    assert result.estimate == pytest.approx(mean, abs=4 * result.std_error)


@pytest.mark.parametrize(
    ("option", "text", "cause"),
    [
        ("risks", "probability,Impact ($),tasks\n1,2000,a", r'--ignore-columns "Impact \(\$\)"'),
        ("risks", "probability,Impact €,tasks\n1,2000,a", "'Impact €' holds money"),
        ("risks", "probability,impact,tasks\n1,14 edays,a", "write plain days"),
        ("ranges", "tasks,low,high\na,0,+3 days", "takes no sign"),
    ],
)
def test_a_side_table_takes_nothing_else_for_working_time(write, option, text, cause):
    with pytest.raises(mcfkit.InputError, match=cause):
        run(write, "ID,Duration,Predecessors / a,10,", start="2027-03-01", **{option: write("s.csv", text)})


def test_an_empty_middle_estimate_is_told(write):
    assert "line 2: Mode is empty" in run(write, "id,Min,Mode,Max,predecessors / a,1,,3,").warnings[0]
    assert '"most likely=Usual"' in run(write, "id,Min,Usual,Max,predecessors / a,1,2,3,").warnings[0]


def test_a_workbook_of_p6(tmp_path):
    import openpyxl

    book = openpyxl.Workbook()
    book.active.append(["task_code", "status_code", "task_name", "target_drtn_hr_cnt", "pred_details"])
    book.active.append(
        ["Activity ID", "Activity Status", "Activity Name", "Original Duration(d)", "(*)Predecessor Details"]
    )
    book.active.append(["A1000", "Not Started", "Dig", 10, None])
    book.active.append(["A1010", "Not Started", "Pour", 5, "A1000: FS -2"])
    book.save(tmp_path / "p.xlsx")
    assert mcfkit.run(mcfkit.problem("pert", input=tmp_path / "p.xlsx"), workers=1).estimate == 13


def p6_workbook(path, *links):
    import openpyxl

    book = openpyxl.Workbook()
    book.active.title = "TASK"
    book.active.append(["task_code", "task_name", "target_drtn_hr_cnt"])
    book.active.append(["Activity ID", "Activity Name", "Original Duration(d)"])
    book.active.append(["A1", "Dig", 10])
    book.active.append(["A2", "Pour", 9])

    sheet = book.create_sheet("TASKPRED")
    sheet.append(["pred_task_id", "task_id", "pred_type", "pred_proj_id", "proj_id", "lag_hr_cnt"])
    projects = ["(*)Predecessor Project", "(*)Successor Project"]
    sheet.append(["Predecessor", "Successor", "Relationship Type", *projects, "Lag(h)"])
    for link in links:
        sheet.append(link)
    book.save(path)
    return path


def test_links_on_a_sheet_of_their_own(tmp_path):
    path = p6_workbook(tmp_path / "p.xlsx", ["A1", "A2", "SS", "P", "P", 24], ["A1", "A2", "FS", "Q", "P", 0])
    result = mcfkit.run(mcfkit.problem("pert", input=path), workers=1)
    assert result.estimate == 12
    assert len(result.warnings) == 1 and "links between projects are left out" in result.warnings[0]

    with pytest.raises(mcfkit.InputError, match="TASKPRED links 'A7', which TASK lacks"):
        mcfkit.problem("pert", input=p6_workbook(path, ["A7", "A2", "FS", "P", "P", 0]))


def test_a_risk_takes_its_unit_from_a_column(write):
    risks = write("r.csv", "id,probability,impact,unit,tasks\nR,1,2,weeks,x\n")
    assert run(write, "Task,Duration,Predecessors / x,1,", risks=risks).estimate == 11


def test_csv_keeps_the_released_columns_first():
    header, first = mcfkit.run(mcfkit.problem("pert"), "crude", n=1000, seed=1, workers=1).to_csv().splitlines()[:2]
    assert header.startswith("task,correlation with the finish,error,criticality,")
    correlation, error = map(float, first.split(",")[1:3])
    assert error == pytest.approx((1 - correlation**2) / 1000**0.5, abs=1e-4)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("ID,Duration (years),Predecessors / 1,3,", "the unit of 'Duration .years.' is none of"),
        ("ID,Duration (calendar days),Predecessors / 1,3,", "is none of"),
        ("ID,Duration,Predecessors,Link Type / 1,3,, / 2,3,1,after", "line 3: Link Type is 'after'"),
        ("ID,Duration,Predecessors,Lag / 1,3,, / 2,3,, / 3,3,1;2,1;2;3", "3 values for 2 links"),
        ("ID,Duration,Successors / 1,3,7", "line 2: in Successors, '7' names no task"),
        ("ID,Duration,Successors / 1,3,,4", "line 2: 4 cells"),
        ("ID,Duration,Predecessors,% Complete / 1,3,,150%", "between 0 and 100%"),
        ("ID,Work,Predecessors / 1,3,", "--columns .duration=TITLE"),
    ],
)
def test_a_refusal(write, text, message):
    with pytest.raises(mcfkit.InputError, match=message):
        run(write, text)
