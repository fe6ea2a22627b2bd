"""What kind of row each is in a task table, and how far its work has got."""

import re
from collections.abc import Collection

from mcfkit.inputs import Table
from mcfkit_pert.readers.directory import kind_of, pieces

COLUMNS = {
    "summary": ["is summary"],
    "milestone": ["is milestone"],
    "active": ["is active"],
    "inactive": [],
    "activity type": ["task type", "type"],
    "status": ["activity status", "task status", "state"],
    "complete": [
        *("% complete", "percent complete", "pct complete", "completion", "progress", "% done", "percent done"),
        *("activity % complete", "duration % complete", "completed", "done"),
    ],
}
_YES = {"yes", "y", "true", "1", "1.0", "x", "ja", "oui", "sí", "si", "sim"}
_SPANNING = {"levelofeffort", "loe", "ttloe", "hammock", "wbssummary", "ttwbs"}
_MILESTONES = {"milestone", "startmilestone", "finishmilestone", "ttmile", "ttfinmile"}
_SUMMARIES = {"summary", "summarytask"}
_WORK = {"task", "activity", "normal", "taskdependent", "resourcedependent", "tttask", "ttrsrc"}
_WORK |= {"fixedunits", "fixedduration", "fixedwork"}
_DONE = {"complete", "completed", "done", "finished", "closed", "tkcomplete"}
_DROPPED = {"cancelled", "canceled", "inactive", "deleted", "removed"}
_TO_COME = {"notstarted", "tknotstart", "todo", "planned", "open", "new", "futuretask", "pending"}


class States:
    def __init__(self, table: Table) -> None:
        self._table = table
        self._settle_type()
        types = _words(table, "activity type")
        statuses = _words(table, "status")

        self.summaries = _rows(_words(table, "summary"), _YES) | _rows(types, _SUMMARIES)
        self.milestones = _rows(_words(table, "milestone"), _YES) | _rows(types, _MILESTONES)
        self.spanning = _rows(types, _SPANNING)
        """Levels of effort, which last as long as other tasks do and drive none."""
        self.inactive = _rows(statuses, _DROPPED)
        for column, when in (("active", False), ("inactive", True)):
            self.inactive |= {row for row, flag in enumerate(table.flags(column)) if flag is when}

        self.done = self._shares_done()
        for row in _rows(statuses, _DONE):
            self.done[row] = 1.0

        self._warn_of_others("activity type", types, _SPANNING | _MILESTONES | _SUMMARIES | _WORK, "an ordinary task")
        if "complete" not in table and "remaining" not in table:
            self._warn_of_others("status", statuses, _DONE | _DROPPED | _TO_COME, "a task with all its work to come")

    def _settle_type(self) -> None:
        """A column called "Type", or one of any unknown title, may hold the types of the links."""
        table = self._table

        def words_in(column: str | int) -> set[str]:
            return {word for cell in set(table.text(column)) for word in pieces(cell)} - {"", "-"}

        if "link type" in table:
            return
        if (words := words_in("activity type")) and all(map(kind_of, words)):
            table.places["link type"] = table.places.pop("activity type")
            return
        for place in table.unused():
            words = words_in(place)
            # Two letters may as well be somebody's initials, so only the English ones count.
            if words and all(word.upper() == kind_of(word) or (len(word) > 2 and kind_of(word)) for word in words):
                table.places["link type"] = place
                table.warn(f"{table.title(place)!r} is read as the types of the links")
                return

    def _shares_done(self) -> list[float]:
        table = self._table
        cells = table.text("complete")
        if not any(re.search(r"\d", cell) for cell in cells):
            return [float(bool(flag)) for flag in table.flags("complete")]

        numbers = [float(table.number(row, "complete", cell)) if cell else 0.0 for row, cell in enumerate(cells)]
        bare = [number for number, cell in zip(numbers, cells, strict=True) if "%" not in cell]
        in_per_cent = max(bare, default=0) > 1 or (table.named("complete") and table.unit("complete") == "%")
        if not in_per_cent and any(bare):
            flag = f'--columns "complete (%)={table.title("complete")}"'
            table.warn(f"in {table.title('complete')}, 1 is read as 100%; if it is 1%, give {flag}")

        shares = [x / 100 if in_per_cent and "%" not in cell else x for x, cell in zip(numbers, cells, strict=True)]
        for row, share in enumerate(shares):
            if not 0 <= share <= 1:
                raise table.error(row, f"{table.title('complete')} is {cells[row][:40]}; it lies between 0 and 100%")
        return shares

    def _warn_of_others(self, column: str, words: list[str], known: set[str], reading: str) -> None:
        row = next((row for row, word in enumerate(words) if word and word not in known), None)
        if row is not None:
            table = self._table
            table.warn(f"{table.title(column)} is {table.text(column)[row][:40]!r}, which is read as {reading}", row)


def _words(table: Table, column: str) -> list[str]:
    return [re.sub(r"[-_ ]", "", cell.lower()) if cell else "" for cell in table.text(column)]


def _rows(words: list[str], wanted: Collection[str]) -> set[int]:
    return {row for row, word in enumerate(words) if word in wanted}
