"""Finds the files of a Marxan project, by its parameter file (input.dat) or else by their usual names."""

from __future__ import annotations

import re
from pathlib import Path, PureWindowsPath

import attrs

from mcfkit import InputError
from mcfkit.inputs import note_file, read_text

_KEYS = {"pu": "PUNAME", "spec": "SPECNAME", "puvspr": "PUVSPRNAME", "blockdef": "BLOCKDEFNAME"}
_USUAL_NAMES = {
    "pu": ["pu"],
    "spec": ["spec", "species"],
    "puvspr": ["puvspr", "puvspr2", "puvsp", "puvsp2", "puvspr_sporder"],
    "blockdef": ["blockdef"],
    "bound": ["bound", "boundary"],
}
_SUFFIXES = (".dat", ".dat.gz", ".csv", ".csv.gz", ".txt")
_SETTING = re.compile(r"^[ \t]*([A-Z][A-Z0-9_]+)[ \t]+(\S.*)", re.MULTILINE)
_LONGEST_PARAMETER_FILE = 100_000


@attrs.frozen
class Project:
    pu: Path
    spec: Path
    puvspr: Path
    blockdef: Path | None
    warnings: list[str]


def is_parameter_file(path: Path) -> bool:
    if not path.is_file() or path.stat().st_size > _LONGEST_PARAMETER_FILE:
        return False
    if path.name.lower().removesuffix(".gz").rpartition(".")[2] not in ("dat", "txt"):
        return False
    return bool(re.search(r"^[ \t]*(INPUTDIR|PUNAME|SPECNAME|PUVSPRNAME)[ \t]", read_text(path), re.MULTILINE))


def is_part_of_one(path: Path) -> bool:
    return path.suffix.lower() == ".dat" and bool(_called(path.parent, "puvspr"))


def find(entry: Path) -> Project:
    """`entry` is a parameter file, the folder that holds one, or the folder of the tables."""
    if not entry.is_dir():
        return _as_named(entry)

    candidates = _parameter_files(entry) or [
        path for path in _parameter_files(entry.resolve().parent) if _names_folder(path, entry)
    ]
    usual = [path for path in candidates if path.name.lower() in ("input.dat", "input.dat.gz")]
    if usual or len(candidates) == 1:
        return _as_named((usual or candidates)[0])
    if not candidates:
        return _as_usual(entry)

    choice = f"give one of {', '.join(map(str, candidates[:6]))} as --input"
    try:
        project = _as_usual(entry)
    except InputError:
        raise InputError(f"{entry} has several parameter files and no input.dat; {choice}") from None
    warning = f"{entry}: there is no input.dat, so the tables are found by their usual names; for a scenario, {choice}"
    return attrs.evolve(project, warnings=[*project.warnings, warning])


def _entries(folder: Path) -> list[Path]:
    try:
        return sorted(folder.iterdir())
    except OSError:
        return []


def _parameter_files(folder: Path) -> list[Path]:
    paths = (path for path in _entries(folder) if re.fullmatch(r"input.*\.dat(\.gz)?", path.name.lower()))
    return list(filter(is_parameter_file, paths))


def _settings(path: Path) -> dict[str, str]:
    """As in Marxan, the last value of a parameter holds."""
    return {key: value.strip().strip('"') for key, value in _SETTING.findall(read_text(path))}


def _names_folder(path: Path, folder: Path) -> bool:
    return PureWindowsPath(_settings(path).get("INPUTDIR", "")).name.lower() == folder.resolve().name.lower()


def _locate(folder: Path, name: str) -> Path | None:
    """A path as any system may have written it: with either slash, in any letter case, perhaps gzipped since."""
    if name.startswith("/"):
        folder = Path("/")
    for part in filter(None, re.split(r"[/\\]", name)):
        spellings = (part.lower(), part.lower() + ".gz")
        entries = _entries(folder)
        if part in (".", "..") or folder / part in entries:
            folder /= part
        elif match := next((path for path in entries if path.name.lower() in spellings), None):
            folder = match
        else:
            return None
    return folder


def _as_named(path: Path) -> Project:
    settings = _settings(path)
    if "ZONESNAME" in settings:
        raise InputError(f"{path} is for Marxan with Zones (ZONESNAME); here a unit is only selected or left")
    warnings = _unheeded(path, settings)

    named = settings.get("INPUTDIR", ".")
    folder = _locate(path.parent, named)
    if folder is None:  # a path on the machine where the project was made
        last = PureWindowsPath(named).name
        folder = _locate(path.parent, last) or _locate(path.parent, f"../{last}") or path.parent
        warnings.append(f"{path}: there is no INPUTDIR {named}, so {folder} is read in its place")

    def table(role: str) -> Path:
        if (key := _KEYS[role]) not in settings:
            return _required(folder, role)
        if (found := _locate(folder, settings[key])) is None:
            raise InputError(f"{path}: {key} is {settings[key]}, but {folder} has no such file")
        return found

    used = {key: settings[key] for key in ("INPUTDIR", *_KEYS.values()) if key in settings}
    unused = [settings[key] for key in ("BOUNDNAME", "CONNECTIONNAME", "PENALTYNAME") if key in settings]
    has_blocks = settings.get("BLOCKDEFNAME", "NULL") != "NULL"
    unused += [] if has_blocks else [found.name for found in _called(folder, "blockdef")]
    note_file(path, "Marxan parameters", unused, parameters=used)
    return Project(table("pu"), table("spec"), table("puvspr"), table("blockdef") if has_blocks else None, warnings)


def _unheeded(path: Path, settings: dict[str, str]) -> list[str]:
    """Warnings of the parameters that bear on which selections Marxan accepts. The others steer its search."""

    def number(key: str, default: float) -> float:
        try:
            return float(settings.get(key, "").split()[0].replace(",", "."))
        except (ValueError, IndexError):
            return default

    warnings = []
    if (level := number("MISSLEVEL", 1)) != 1:
        warnings.append(f"{path}: MISSLEVEL is {level:g}, which is not used; a selection must meet each target in full")
    if (threshold := number("COSTTHRESH", 0)) > 0:
        warnings.append(f"{path}: COSTTHRESH is {threshold:g}, which is not used; only --size limits a selection")
    return warnings


def _as_usual(folder: Path) -> Project:
    pu, spec, puvspr = (_required(folder, role) for role in ("pu", "spec", "puvspr"))
    if boundaries := [path.name for path in _called(pu.parent, "bound")]:
        note_file(folder, "Marxan folder", boundaries)
    return Project(pu, spec, puvspr, next(iter(_called(spec.parent, "blockdef")), None), [])


def _called(folder: Path, role: str) -> list[Path]:
    """The file with a usual name, in the folder or its input folder. Failing that, those that end so: bay_pu.dat."""
    inner = [path for path in _entries(folder) if path.name.lower() == "input"]
    paths = [path for parent in (folder, *inner) for path in _entries(parent)]
    names = [stem + suffix for suffix in _SUFFIXES for stem in _USUAL_NAMES[role]]
    exact = [path for name in names for path in paths if path.name.lower() == name]
    return exact[:1] or [path for path in paths if path.name.lower().endswith(tuple(f"_{name}" for name in names))]


def _required(folder: Path, role: str) -> Path:
    found = _called(folder, role)
    if len(found) > 1:
        names = " or ".join(path.name for path in found[:4])
        raise InputError(f"{folder}: {role}.dat may be {names}; name it as {_KEYS[role]} in an input.dat")
    if not found:
        holds = "a Marxan folder holds an input.dat, or pu.dat, spec.dat and puvspr.dat"
        raise InputError(f"{folder}: there is no {role}.dat; {holds}")
    return found[0]
