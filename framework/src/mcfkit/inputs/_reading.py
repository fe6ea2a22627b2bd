"""The record of what a problem reads while it is built.

The readers write to the reading that is open, so a problem passes nothing to them and collects
nothing from them. When the problem is complete, the record becomes its results' `model`.
"""

from __future__ import annotations

import functools
import gc
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from pathlib import Path
from typing import TYPE_CHECKING, Any

import attrs

from mcfkit._contracts.errors import InputError
from mcfkit._contracts.estimate import Findings
from mcfkit._contracts.options import option
from mcfkit.inputs._account import closed, is_read_again
from mcfkit.inputs._choices import Choices

if TYPE_CHECKING:
    from mcfkit.inputs._table import Table

_OPEN: ContextVar[Reading | None] = ContextVar("reading", default=None)
_KEPT_AS = "_mcfkit_read"


@attrs.define
class Reading:
    choices: Choices = attrs.field(factory=Choices)
    files: dict[Path, dict[str, Any]] = attrs.field(factory=dict)
    """What is known of each file as a whole, in the order of reading."""
    tables: list[Table] = attrs.field(factory=list)
    warnings: list[str] = attrs.field(factory=list)

    def add(self, table: Table) -> None:
        """A table that is read again, in another way, replaces the first attempt."""
        self.files.setdefault(table.path, {})
        self.tables = [*(other for other in self.tables if not is_read_again(table, other)), table]

    def findings(self) -> Findings:
        if unmet := self.choices.unmet():
            raise InputError(unmet[0].complaint())

        accounts = []
        warnings = list(self.warnings)
        for path, facts in self.files.items():
            parts = [closed(table) for table in self.tables if table.path == path] or [Findings()]
            for part in parts:
                unused = [*part.details.get("unused", ()), *(facts.get("unused", ()) if part is parts[-1] else ())]
                accounts.append({"path": str(path), **part.details, **facts, "unused": unused})
                warnings += part.warnings

        everything = dict.fromkeys(title for account in accounts for title in account["unused"])
        details = {"files": accounts, "unused": list(everything)} if accounts else {}
        return Findings(details, warnings=list(dict.fromkeys(warnings)))

    def keep_with(self, problem: object) -> None:
        findings = self.findings()
        if hasattr(problem, "__dict__"):  # true of every subclass of Problem, frozen and slotted ones too
            vars(problem).setdefault(_KEPT_AS, findings)


def current() -> Reading:
    """The reading that is open. Outside of one, the record is dropped."""
    return _OPEN.get() or Reading()


def kept_with(problem: object) -> Findings:
    findings: Findings = getattr(problem, _KEPT_AS, Findings())
    return findings


@contextmanager
def recording(choices: Choices) -> Iterator[Reading]:
    reading = Reading(choices)
    token = _OPEN.set(reading)
    try:
        yield reading
    except InputError as error:
        # A mistyped title is the likely cause of whatever else went wrong.
        missed = [choice for choice in choices.unmet() if choice.misses and choice.flag != "--ignore-columns"]
        if missed and missed[0].complaint() != str(error):
            raise InputError(f"{error} ({missed[0].complaint()})") from None
        raise
    finally:
        _OPEN.reset(token)


@contextmanager
def without_collection() -> Iterator[None]:
    """Reading makes millions of objects and no cycles, and the garbage collector's visits would double its time."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()


def note_file(path: Path, format: str, unused: Iterable[str] = (), **facts: Any) -> None:
    """Says in the result's `model` how a file was read, and which of its parts were left out.

    Tables need no such note. The facts must be values that JSON can hold.
    """
    known = current().files.setdefault(path, {})
    left_out = dict.fromkeys([*known.get("unused", ()), *unused])
    known.update(format=format, unused=list(left_out), **facts)


@attrs.frozen(eq=False, slots=False)
class TableOptions:
    """A base class that gives a problem --columns, --ignore-columns and --sheet.

    Every `read_table` that is called while the problem is built obeys them.
    """

    columns: Any = option('Which title holds which column, as in "source=From Bus,q (ppm)=Outage".', object)
    ignore_columns: Any = option("Titles of columns to leave out, with commas; * stands for any text.", object)
    sheet: Any = option("The worksheet to read; for one of several tables, OPTION:NAME.", object)

    @classmethod
    def __attrs_init_subclass__(cls) -> None:
        cls.__init__ = _recorded(cls.__init__)  # type: ignore[method-assign]


def _recorded(initialise: Callable[..., None]) -> Callable[..., None]:
    @functools.wraps(initialise)
    def initialise_and_record(problem: object, /, *arguments: Any, **options: Any) -> None:
        with recording(Choices.of(options)) as reading, without_collection():
            initialise(problem, *arguments, **options)
        reading.keep_with(problem)

    return initialise_and_record
