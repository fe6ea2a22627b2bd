"""Readers of projects: task tables, benchmark formats, and the tables of risks and correlations."""

from pathlib import Path

from mcfkit_pert.model import Project
from mcfkit_pert.readers.benchmarks import FORMATS, read_benchmark
from mcfkit_pert.readers.durations import Conventions
from mcfkit_pert.readers.tasks import read_tasks


def read(path: Path, conventions: Conventions) -> Project:
    return read_benchmark(path) if path.suffix.lower() in FORMATS else read_tasks(path, conventions)
