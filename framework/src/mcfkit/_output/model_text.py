"""What was read, in a line or two."""

from collections.abc import Mapping, Sequence
from pathlib import PurePath
from typing import Any

_MOST_TITLES = 12
_LONGEST_TITLE = 40


def model_lines(model: Mapping[str, Any]) -> list[str]:
    counts = ", ".join(_counted(name, count) for name, count in model.items() if type(count) is int)
    remarks: dict[str, list[str]] = {}
    for file in model.get("files", ()):
        remarks.setdefault(file["path"], []).extend(_remarks(file))
    files = ", ".join(_with_remarks(path, list(dict.fromkeys(said))) for path, said in remarks.items())
    lines = [f"{counts} from {files}" if counts and files else counts or (files and f"read: {files}")]
    if model.get("unused"):
        lines.append(f"not used: {_listed(model['unused'])}")
    return [line for line in lines if line]


def _counted(name: str, count: int) -> str:
    words = name.replace("_", " ")
    if count == 1 and not words.endswith(("species", "series", "ss")):
        words = words[:-3] + "y" if words.endswith("ies") else words.removesuffix("s")
    return f"{count:,} {words}"


def _with_remarks(path: str, remarks: Sequence[str]) -> str:
    return PurePath(path).name + (f" ({', '.join(remarks)})" if remarks else "")


def _remarks(file: Mapping[str, Any]) -> list[str]:
    """Whatever a reader could not take for granted."""
    remarks = []
    if file.get("format") not in (None, "table", "workbook"):
        remarks.append(file["format"])
    if "sheet" in file:
        remarks.append(f"sheet {file['sheet']}")
    if (line := file.get("header_line", 1)) != 1:
        remarks.append("no header" if line is None else f"header in {'row' if 'sheet' in file else 'line'} {line}")
    if file.get("header_rows", 1) > 1:
        remarks.append(f"header of {file['header_rows']} rows")

    for column, title in file.get("columns", {}).items():
        if not isinstance(title, str):
            continue
        unit = file.get("units", {}).get(column, "")
        is_in_title = unit in title if unit == "%" else title.rstrip(")] ").endswith(unit)
        in_unit = "" if is_in_title else f" in {unit}"
        if unit and not in_unit and title.casefold().startswith(column.casefold()):
            remarks.append(_short(title))
        elif title.casefold() != column.casefold():
            remarks.append(f"{column} = {_short(title)}{in_unit}")
        elif in_unit:
            remarks.append(column + in_unit)
    return remarks


def _listed(titles: Sequence[str]) -> str:
    more = f" and {len(titles) - _MOST_TITLES:,} more" if len(titles) > _MOST_TITLES else ""
    return ", ".join(map(_short, titles[:_MOST_TITLES])) + more


def _short(title: str) -> str:
    title = " ".join(title.split())
    return title if len(title) <= _LONGEST_TITLE else title[: _LONGEST_TITLE - 3] + "..."
