"""Readers of projects, and of the side tables that make them uncertain."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING

import attrs

from mcfkit import InputError
from mcfkit.inputs import suffix_of
from mcfkit_pert.calendars import HOUR
from mcfkit_pert.examples import house
from mcfkit_pert.model import Project
from mcfkit_pert.readers import benchmarks, dates, ranges, risks
from mcfkit_pert.readers.durations import Conventions

if TYPE_CHECKING:
    from mcfkit_pert.problem import Pert

_XML = (".xml", ".mspdi", ".gan")


def read_project(options: Pert) -> Project:
    weight = 4.0 if options.pert_lambda is None else options.pert_lambda
    conventions = Conventions(options.hours_per_day or 8.0, options.three_point or "pert", weight, bool(options.start))
    project = _tasks(options.input, options, conventions)

    if project.dating:
        _refuse(options, "start holidays hours_per_day", f"is for task tables; {options.input} has its own calendars")
        conventions = attrs.evolve(conventions, hours_per_day=project.dating.day / HOUR)
    elif options.start:
        project = dates.with_calendar(project, options.start, options.holidays, conventions)
    else:
        _refuse(options, "holidays", "needs --start")

    conventions = attrs.evolve(conventions, unit=project.unit or "days")
    if options.ranges:
        project = ranges.with_ranges(project, options.ranges, conventions)
    if options.uncertainty is not None:
        project = ranges.spread(project, options.uncertainty, conventions)
    if options.risks:
        project = risks.with_risks(project, options.risks, conventions)
    if options.correlations:
        project = risks.with_correlations(project, options.correlations)
    return project


def _tasks(path: Path | None, options: Pert, conventions: Conventions) -> Project:
    """Each reader is imported only for its own format."""
    suffix = suffix_of(path) if path else ""
    if path and suffix == ".xer":
        from mcfkit_pert.readers.p6 import read_p6

        return read_p6(path, options.project, options.encoding)

    _refuse(options, "project encoding", "is for XER files")
    if path is None:
        return house()
    if suffix in _XML:
        from mcfkit_pert.readers.mspdi import read_mspdi

        return read_mspdi(path)
    if suffix in benchmarks.FORMATS:
        return benchmarks.read_benchmark(path)
    from mcfkit_pert.readers.tasks import read_tasks

    return read_tasks(path, conventions)


def _refuse(options: Pert, names: str, why: str) -> None:
    for name in names.split():
        if getattr(options, name) is not None:
            raise InputError(f"--{name.replace('_', '-')} {why}")
