"""Joins findings, and withholds the errors of those that are not to be trusted."""

import re
from collections.abc import Mapping
from typing import Any

import attrs

from mcfkit._contracts.estimate import Findings
from mcfkit._output.result import jsonable

_ERROR_KEY = re.compile(r"(.*_)?(errors?|intervals)")
"""The names under which details and exhibits give their own errors."""


def joined(*parts: Findings) -> Findings:
    """Where two give the same detail or exhibit, the later one's stands."""
    exhibits = {(exhibit.title, exhibit.kind): exhibit for part in parts for exhibit in part.exhibits}
    return Findings(
        {key: item for part in parts for key, item in part.details.items()},
        list(exhibits.values()),
        list(dict.fromkeys(warning for part in parts for warning in part.warnings)),
    )


def without_errors(findings: Findings) -> Findings:
    """The findings of an untrusted run. Their errors come from the same replications, and would mislead."""
    details = {
        key: _blanked(item) if _ERROR_KEY.fullmatch(key) else _without_inner_errors(item)
        for key, item in jsonable(findings.details).items()
    }

    exhibits = []
    for exhibit in findings.exhibits:
        columns = {name: items for name, items in exhibit.columns.items() if not _ERROR_KEY.fullmatch(name)}
        exhibits.append(attrs.evolve(exhibit, columns=columns))
    return attrs.evolve(findings, details=details, exhibits=exhibits)


def _without_inner_errors(item: Any) -> Any:
    if isinstance(item, list):
        return [_without_inner_errors(part) for part in item]
    if not isinstance(item, dict):
        return item
    return {key: _blanked(part) if _is_error(key, item) else _without_inner_errors(part) for key, part in item.items()}


def _is_error(key: str, record: Mapping[str, Any]) -> bool:
    """Within a detail a key may be a user's name, such as "human_error". A true error stands beside its value."""
    name, _, suffix = key.rpartition("_")
    if suffix == "error":
        return not isinstance(record[key], dict) and (name in record or not name)
    return suffix in ("errors", "intervals") and (name in record or f"{name}s" in record)


def _blanked(item: Any) -> Any:
    """The same shape, with None for every figure."""
    if isinstance(item, dict):
        return {key: _blanked(part) for key, part in item.items()}
    if isinstance(item, list):
        return [_blanked(part) for part in item]
    return None
