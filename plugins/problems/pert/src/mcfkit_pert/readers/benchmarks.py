"""PSPLIB and Patterson files, through the psplib package."""

import tempfile
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from mcfkit import InputError
from mcfkit.inputs import note_file, read_text, refuse_foreign, suffix_of
from mcfkit_pert.model import Link, Project, Task, certain

FORMATS = {".sm": "psplib", ".rcp": "patterson"}


def read_benchmark(path: Path) -> Project:
    import psplib

    refuse_foreign(path)
    text = read_text(path)
    form = FORMATS[suffix_of(path)]
    with tempfile.TemporaryDirectory() as folder:  # psplib opens a path, in the machine's own encoding
        clean = Path(folder, "instance")
        clean.write_bytes(text.encode("ascii", "replace"))
        try:
            activities = psplib.parse(clean, instance_format=form).activities
            links = _links(activities)
            days = [float(activity.modes[0].duration) for activity in activities]
        except (ValueError, LookupError, OverflowError, StopIteration, RuntimeError, TypeError) as error:
            raise InputError(f"{path} is not a whole {form} file ({error or 'it ends early'})") from None
    if not days:
        raise InputError(f"{path} has no jobs")

    tasks = [Task(str(i + 1), "", certain(d), links[i], planned=d, is_milestone=not d) for i, d in enumerate(days)]
    note_file(path, {"psplib": "PSPLIB", "patterson": "Patterson"}[form])
    return Project(str(path), tasks, warnings=[f"{path}: resources are out of scope, and the file's are not used"])


def _links(activities: Sequence[Any]) -> list[list[Link]]:
    """Each job's links to its predecessors. Raises ValueError for a job that is not whole."""
    links: list[list[Link]] = [[] for _ in activities]
    for before, activity in enumerate(activities):
        has_one_duration = len(activity.modes) == 1 and activity.modes[0].duration >= 0
        if not has_one_duration or min(activity.successors, default=0) < 0:
            raise ValueError(f"job {before + 1} needs one duration of 0 or more, and successors from 1 up")
        for after in activity.successors:
            links[after].append(Link(before))
    return links
