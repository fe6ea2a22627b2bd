"""PSPLIB and Patterson files, through the psplib package."""

import tempfile
from pathlib import Path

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
        (clean := Path(folder, "instance")).write_bytes(text.encode("ascii", "replace"))
        try:
            activities = psplib.parse(clean, instance_format=form).activities
            links: list[list[Link]] = [[] for _ in activities]
            for before, activity in enumerate(activities):
                if (
                    len(activity.modes) != 1
                    or activity.modes[0].duration < 0
                    or min(activity.successors, default=0) < 0
                ):
                    raise ValueError(f"job {before + 1} needs one duration of 0 or more, and successors from 1 up")
                for after in activity.successors:
                    links[after].append(Link(before))
            days = [float(activity.modes[0].duration) for activity in activities]
        except (ValueError, LookupError, OverflowError, StopIteration, RuntimeError, TypeError) as error:
            raise InputError(f"{path} is not a whole {form} file ({error or 'it ends early'})") from None
    if not days:
        raise InputError(f"{path} has no jobs")

    tasks = [Task(str(i + 1), "", certain(d), links[i], planned=d, is_milestone=not d) for i, d in enumerate(days)]
    note_file(path, {"psplib": "PSPLIB", "patterson": "Patterson"}[form])
    return Project(str(path), tasks, warnings=[f"{path}: resources are out of scope, and the file's are not used"])
