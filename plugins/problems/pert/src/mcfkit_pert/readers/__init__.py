"""Readers of projects: task tables, benchmark formats, and the tables of risks and correlations."""

from pathlib import Path

from mcfkit_pert.model import Project
from mcfkit_pert.readers.benchmarks import FORMATS, read_benchmark
from mcfkit_pert.readers.durations import Conventions
from mcfkit_pert.readers.tasks import read_tasks
from mcfkit_pert.readers.uncertainty import spread, with_correlations, with_risks

__all__ = ["Conventions", "read"]


def read(
    source: Path | Project, conventions: Conventions, uncertainty: object, risks: Path | None, correlations: Path | None
) -> Project:
    if isinstance(source, Path):
        source = read_benchmark(source) if source.suffix.lower() in FORMATS else read_tasks(source, conventions)
    project = source if uncertainty is None else spread(source, uncertainty, conventions)
    project = with_risks(project, risks, conventions) if risks else project
    return with_correlations(project, correlations) if correlations else project
