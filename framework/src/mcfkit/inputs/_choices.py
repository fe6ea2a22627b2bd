"""What a user says about tables: --columns, --ignore-columns and --sheet.

Each choice applies to every table that it fits. `nodes:q=Outage` and `nodes:Sites` apply only to the
table of one option, or of one file. A choice that fits no table is refused.
"""

import csv
import re
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

import attrs

from mcfkit._contracts.errors import InputError

_NEXT_PAIR = re.compile(r"[,;](?=[^,;=]*=)")


@attrs.define(eq=False)
class Choice:
    flag: str
    value: str
    """A title, a column's number or a sheet's name."""
    column: str = ""
    """For --columns, what the title holds, perhaps with its unit."""
    scope: str = ""
    is_met: bool = False
    alternative: "Choice | None" = None
    """Another way to understand the same words."""
    misses: list[str] = attrs.field(factory=list)
    """What the tables that it was tried on have in its place."""

    def applies_to(self, path: Path, role: str) -> bool:
        names = (role, path.name, path.name.partition(".")[0], str(path))
        return not self.scope or self.scope.casefold().lstrip("-") in map(str.casefold, names)

    def complaint(self) -> str:
        scope = f"{self.scope}:" if self.scope else ""
        written = f"{scope}{self.column}={self.value}" if self.column else scope + self.value
        nothing = "no workbook" if self.flag == "--sheet" else "no table"
        causes = "; ".join(dict.fromkeys(self.misses)) or f"{nothing}{' of that name' if scope else ''} is read"
        return f"{self.flag} has {written!r}, but {causes}"


@attrs.frozen
class Choices:
    columns: list[Choice] = attrs.field(factory=list)
    ignored: list[Choice] = attrs.field(factory=list)
    sheets: list[Choice] = attrs.field(factory=list)

    @classmethod
    def of(cls, options: Mapping[str, Any]) -> "Choices":
        ignored = []
        for entry in _listed(options.get("ignore_columns")):
            ignored.append(whole := Choice("--ignore-columns", entry))
            if ":" in entry:  # it is a scope and a title, or a title with a colon
                scope, _, title = entry.partition(":")
                whole.alternative = Choice("--ignore-columns", title.strip(), scope=scope.strip(), alternative=whole)
                ignored.append(whole.alternative)

        sheets = []
        for entry in _listed(options.get("sheet")):
            scope, _, name = entry.rpartition(":")  # no sheet's name holds a colon
            sheets.append(Choice("--sheet", name.strip(), scope=scope.strip()))
        return cls(list(_column_choices(options.get("columns"))), ignored, sheets)

    def for_table(self, path: Path, role: str) -> "Choices":
        def applying(choices: list[Choice]) -> list[Choice]:
            fitting = [choice for choice in choices if choice.applies_to(path, role)]
            return sorted(fitting, key=lambda choice: not choice.scope)

        return Choices(applying(self.columns), applying(self.ignored), applying(self.sheets))

    def unmet(self) -> list[Choice]:
        choices = (*self.sheets, *self.columns, *self.ignored)
        return [choice for choice in choices if not (choice.is_met or (choice.alternative or choice).is_met)]


def _listed(given: Any) -> list[str]:
    if given is None:
        return []
    if isinstance(given, str) or not isinstance(given, Iterable):
        given = next(csv.reader([" ".join(str(given).splitlines())], skipinitialspace=True), [])
    return [str(entry).strip() for entry in given if str(entry).strip()]


def _column_choices(given: Any) -> Iterable[Choice]:
    if given is None:
        return
    if isinstance(given, Mapping):
        pairs = [f"{column}={title}" for column, title in given.items()]
    else:
        pairs = _listed(given) if isinstance(given, list | tuple) else _NEXT_PAIR.split(str(given).strip(",; "))

    for pair in pairs:
        name, _, title = pair.partition("=")
        scope, _, column = name.rpartition(":")
        if not column.strip() or not title.strip():
            raise InputError(f'--columns has {pair!r}; write COLUMN=TITLE, as in "source=From Bus,q=Outage"')
        yield Choice("--columns", title.strip().strip('"'), column.strip(), scope.strip())
