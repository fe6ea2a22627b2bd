"""Schedules in dates: the whole command on a large XER file, and what calendars and size cost a task."""

import json
import random
import statistics
import tempfile
from pathlib import Path

import mcfkit
import models
import report
import timing

_UNCERTAINTY = "0.9,1.4"
_WEEKS = [  # P6's days of the week, from Sunday as 1, and their shifts
    (range(2, 7), [("08:00", "12:00"), ("13:00", "17:00")]),
    (range(2, 8), [("07:00", "17:00")]),
    (range(1, 8), [("00:00", "00:00")]),
    (range(2, 6), [("07:00", "12:00"), ("12:30", "17:30")]),
]
_HOLIDAYS = range(46400, 53700, 37)
"""Ten a year for twenty years from 2027, as P6 numbers days."""

_Task = tuple[int, int, list[int]]
"""Its days, its calendar and its predecessors."""


def measure(quick: bool) -> None:
    size, n, seconds, turns = (400, 1000, 0.1, 1) if quick else (4000, 10_000, 1.0, 5)
    report.heading("Schedules in dates")
    with tempfile.TemporaryDirectory() as folder:
        xer = _write_xer(Path(folder, "plan.xer"), _tasks(size))
        _command(xer, size, n, turns)

        files = {
            f"{size // 4:,} tasks, no calendar": (size // 4, _write_table(Path(folder, "small.csv"), size // 4)),
            f"{size * 5 // 2:,} tasks, no calendar": (
                size * 5 // 2,
                _write_table(Path(folder, "big.csv"), size * 5 // 2),
            ),
            f"{size:,} tasks, four calendars": (size, xer),
        }
        _cost_of_a_task(files, seconds, turns)


def _command(xer: Path, size: int, n: int, turns: int) -> None:
    flags = ("--problem", "pert", "--uncertainty", _UNCERTAINTY, "-n", n, "--workers", 1)
    report.paragraph(
        f"`mcf run {' '.join(map(str, flags))}` on an XER file of {size:,} tasks, each on one of four calendars "
        f"at random, with its kernels cached; the median of {turns} runs."
    )
    usages = [timing.command(*timing.MCF, "run", *flags, "--input", xer, "--json") for _ in range(turns + 1)][1:]
    whole = statistics.median(usage.seconds for usage in usages)
    run = statistics.median(json.loads(usage.output)["seconds"] for usage in usages)
    row = (report.seconds(whole), report.seconds(run), report.mebibytes(max(usage.peak_bytes for usage in usages)))
    report.table(("Command", "Run", "Peak memory"), [row])


def _cost_of_a_task(files: dict[str, tuple[int, Path]], seconds: float, turns: int) -> None:
    report.paragraph(f"Crude simulation with percentiles and criticality; medians of {turns} turns.")
    problems = {name: mcfkit.problem("pert", input=path, uncertainty=_UNCERTAINTY) for name, (_, path) in files.items()}
    rivals = {name: timing.lasting(seconds, timing.simulator(problem, "crude")) for name, problem in problems.items()}
    samples = timing.in_turns(rivals, turns)

    first = next(iter(files))
    rows = []
    for name, (size, _) in files.items():
        nanoseconds = 1e9 / timing.median_rate(samples[name]) / size
        against = timing.speedup(samples[first], samples[name]) * files[first][0] / size
        rows.append((name, f"{nanoseconds:.1f} ns", report.ratio(against)))
    report.table(("Schedule", "A task in a replication", "Against the first"), rows)


def _tasks(size: int) -> list[_Task]:
    draws = random.Random(1)
    return [
        (draws.randint(1, 20), draws.randrange(len(_WEEKS)), draws.sample(range(max(i - 200, 0), i), min(i, 2)))
        for i in range(size)
    ]


def _write_table(path: Path, size: int) -> Path:
    rows = ((i, days, ";".join(map(str, after))) for i, (days, _, after) in enumerate(_tasks(size)))
    return models.write_table(path, ("id", "duration", "predecessors"), rows)


def _write_xer(path: Path, tasks: list[_Task]) -> Path:
    tables = {
        "PROJECT": ("proj_id clndr_id last_recalc_date", [(1, 0, "2027-01-04 00:00")]),
        "CALENDAR": ("clndr_id clndr_data", [(key, _calendar(*week)) for key, week in enumerate(_WEEKS)]),
        "TASK": (
            "task_id proj_id clndr_id task_type remain_drtn_hr_cnt",
            [(i, 1, calendar, "TT_Task", 8 * days) for i, (days, calendar, _) in enumerate(tasks)],
        ),
        "TASKPRED": (
            "task_id pred_task_id pred_type",
            [(i, before, "PR_FS") for i, (_, _, after) in enumerate(tasks) for before in after],
        ),
    }
    lines = ["ERMHDR\t20.12"]
    for name, (fields, rows) in tables.items():
        lines += [f"%T\t{name}", "\t".join(["%F", *fields.split()])]
        lines += ["\t".join(["%R", *map(str, row)]) for row in rows]
    path.write_text("\n".join([*lines, "%E", ""]))
    return path


def _calendar(days: range, shifts: list[tuple[str, str]]) -> str:
    hours = "".join(f"(0||{i}(s|{start}|f|{finish})())" for i, (start, finish) in enumerate(shifts))
    week = "".join(f"(0||{day}()({hours if day in days else ''}))" for day in range(1, 8))
    holidays = "".join(f"(0||{i}(d|{day})())" for i, day in enumerate(_HOLIDAYS))
    return f"(0||CalendarData()((0||DaysOfWeek()({week}))(0||Exceptions()({holidays}))))"
